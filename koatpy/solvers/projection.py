"""Projections and joins of conjunctions. Each result is implied by what it was computed from."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping
from functools import lru_cache
from typing import Final

from koatpy.algebra.constraint import FALSE, Atom, Constraint, at_least, conjunction, equal, substitute, variables_of
from koatpy.algebra.polynomial import INTERNAL, Monomial, Number, Polynomial, absolute
from koatpy.solvers.isl import IntegerSet
from koatpy.solvers.polyhedron import blocks, dimensions, polyhedron

_MOST_INVERSIONS: Final = 24
_MOST_COEFFICIENT: Final = 12


def project(atoms: Constraint, keep: Callable[[Monomial], bool]) -> Constraint:
    """Irredundant consequences of the atoms over the monomials to keep."""
    result: list[Atom] = []
    for block in blocks(atoms):
        monomials = dimensions(block)
        kept = tuple(monomial for monomial in monomials if keep(monomial))
        if len(block) == 1:
            result += block if len(kept) == len(monomials) else ()
        elif kept:
            result += _shadow(block, kept)
    return conjunction(result)


@lru_cache(maxsize=8192)
def _shadow(block: Constraint, kept: tuple[Monomial, ...]) -> Constraint:
    order = [*kept, *(monomial for monomial in dimensions(block) if monomial not in kept)]
    shadow = IntegerSet(block, order).shadow(len(kept))
    if shadow is None:
        return tuple(atom for atom in block if all(not m or m in kept for m in atom.polynomial.terms))
    return shadow


def minimal(atoms: Constraint) -> Constraint:
    """An equivalent conjunction without redundant atoms."""
    return project(atoms, lambda _: True)


def upper_bounds(atoms: Constraint, value: Polynomial, keep: Callable[[Monomial], bool]) -> list[Polynomial]:
    """Polynomials over the monomials to keep that `value` never exceeds, where the atoms hold."""
    factor, whole = value.primitive()
    below = at_least(whole, Polynomial.variable(INTERNAL))
    shadow = project((*polyhedron(atoms).around(value.terms), below), lambda m: m == (INTERNAL,) or keep(m))
    sides = (side for atom in shadow for side in atom.sides if side.coefficient(INTERNAL) < 0)
    return [side.solved_for(INTERNAL) * factor for side in sides]


def join(left: Constraint, right: Constraint) -> Constraint:
    """Linear atoms that hold of both sides: their own atoms and variable bounds, relaxed, the affine hull, and the
    edges between pairs of bounds that move in opposite directions. An exact hull takes exponential time."""
    a, b = polyhedron(left), polyhedron(right)
    if a.is_empty or all(map(a.entails, right)):
        return right
    if b.is_empty or all(map(b.entails, left)):
        return left
    shared = [atom for atom in left if b.entails(atom)] + [atom for atom in right if a.entails(atom)]
    lost = [atom for atom in left + right if atom not in shared]
    directions = [Polynomial.variable(name) * sign for name in variables_of(lost) for sign in (1, -1)]
    directions += [side.homogeneous for atom in lost for side in atom.sides]
    rising: list[tuple[Polynomial, Number]] = []
    falling: list[tuple[Polynomial, Number]] = []
    for direction in dict.fromkeys(directions):
        if (low_a := a.minimum(direction)) is not None and (low_b := b.minimum(direction)) is not None:
            shared.append(at_least(direction, min(low_a, low_b)))
            if low_a != low_b:
                (rising if low_b > low_a else falling).append((direction - low_a, absolute(low_b - low_a)))
    edges = conjunction(at_least(up * fall + down * rise) for up, rise in rising for down, fall in falling)
    shared += sorted((edge for edge in edges if is_simple(edge)), key=intricacy)[:_MOST_INVERSIONS]
    return minimal(conjunction([*_affine_hull(left, right), *shared]))


def _affine_hull(left: Constraint, right: Constraint) -> Constraint:
    a, b = (tuple(x for x in one if x.is_equality and x not in other) for one, other in ((left, right), (right, left)))
    if len(a) < 2 or len(b) < 2:
        return ()
    monomials = dimensions(a + b)
    hull = IntegerSet(a, monomials).affine_hull(IntegerSet(b, monomials))
    return tuple(equal(atom.polynomial) for atom in hull if atom.is_equality and atom != FALSE)


def intricacy(atom: Atom) -> tuple[int, Number]:
    """How many variables the atom relates, and its largest coefficient."""
    coefficients = [absolute(c) for monomial, c in atom.polynomial.terms.items() if monomial]
    return len(coefficients), max(coefficients, default=0)


def is_simple(atom: Atom) -> bool:
    width, coefficient = intricacy(atom)
    return width <= 5 and coefficient <= _MOST_COEFFICIENT


def onto(atoms: Constraint, names: Container[str]) -> Constraint:
    """Linear consequences of the atoms over the named variables."""
    if all(len(m) == 1 and m[0] in names for atom in atoms for m in atom.polynomial.terms if m):
        return atoms
    return project(polyhedron(atoms).atoms, lambda monomial: len(monomial) == 1 and monomial[0] in names)


def image(atoms: Constraint, update: Mapping[str, Polynomial], names: Container[str]) -> Constraint:
    """Linear atoms over the named variables that hold after the update, if the given atoms held before it."""
    update = {name: value for name, value in update.items() if name in names}
    steps = {name: value - Polynomial.variable(name) for name, value in update.items()}
    if all(step.is_constant for step in steps.values()):
        return substitute(onto(atoms, names), {name: Polynomial.variable(name) - step for name, step in steps.items()})
    known = polyhedron(atoms).covering(m for value in update.values() for m in value.terms).atoms
    old = {name: Polynomial.variable(f"{INTERNAL}{name}") for name in update}
    links = (equal(Polynomial.variable(name), value.substitute(old)) for name, value in update.items())
    return project(conjunction([*substitute(known, old), *links]), lambda m: len(m) == 1 and m[0] in names)
