"""Atoms over the integers, and their conjunctions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Final, NamedTuple

from koatpy.algebra.polynomial import ZERO, Number, Polynomial, quote
from koatpy.algebra.sorts import require_integers


class Atom(NamedTuple):
    """`polynomial >= 0`, or `polynomial = 0`. Build one with `at_least` or `equal`, which normalise.

    An atom over a rational variable is built as it stands, and is fit only for a linear program.
    """

    polynomial: Polynomial
    is_equality: bool = False

    @property
    def sides(self) -> tuple[Polynomial, ...]:
        """The polynomials that are all non-negative exactly where the atom holds."""
        return (self.polynomial, -self.polynomial) if self.is_equality else (self.polynomial,)

    def negations(self) -> tuple[Atom, ...]:
        """Atoms whose disjunction is this one's negation."""
        require_integers(self.polynomial.terms)
        return tuple(at_least(-side, 1) for side in self.sides)

    def substitute(self, values: Mapping[str, Polynomial]) -> Atom:
        image = self.polynomial.substitute(values)
        if image is self.polynomial:
            return self
        return equal(image) if self.is_equality else at_least(image)

    def holds(self, state: Mapping[str, Number]) -> bool:
        value = self.polynomial.evaluate(state)
        return value == 0 if self.is_equality else value >= 0

    def format(self, name: Callable[[str], str] = quote) -> str:
        left = Polynomial({m: c for m, c in self.polynomial.terms.items() if m and c > 0})
        right = left - self.polynomial
        if not left:
            return f"{right.homogeneous.format(name)} {'=' if self.is_equality else '<='} {-right.constant}"
        if not self.is_equality and right.constant == 1:
            return f"{left.format(name)} > {right.homogeneous.format(name)}"
        return f"{left.format(name)} {'=' if self.is_equality else '>='} {right.format(name)}"

    def __str__(self) -> str:
        return self.format()

    def __repr__(self) -> str:
        return self.format()


Constraint = tuple[Atom, ...]
"""A conjunction; `()` is true."""

TRUE: Final = Atom(ZERO)
FALSE: Final = Atom(Polynomial.of(-1))


def at_least(left: Polynomial, right: Polynomial | Number = 0) -> Atom:
    """`left >= right`, with coprime coefficients and the constant rounded as the integers allow."""
    difference = left - right if right else left
    if difference.is_constant:
        return TRUE if difference.constant >= 0 else FALSE
    factor, part = difference.homogeneous.primitive()
    if factor == 1 and type(difference.constant) is int:
        return Atom(difference)
    require_integers(part.terms)
    return Atom(part + difference.constant // factor)


def equal(left: Polynomial, right: Polynomial | Number = 0) -> Atom:
    """`left = right`, with coprime coefficients of which the leading one is positive."""
    difference = left - right if right else left
    if difference.is_constant:
        return FALSE if difference else TRUE
    factor, part = difference.homogeneous.primitive()
    if difference.constant % factor:
        require_integers(part.terms)
        return FALSE
    part += difference.constant // factor
    return Atom(part if part.terms[min(m for m in part.terms if m)] > 0 else -part, is_equality=True)


def conjunction(atoms: Iterable[Atom]) -> Constraint:
    """The atoms in order, less repeats and `TRUE`; just `(FALSE,)` if that is among them."""
    kept = dict.fromkeys(atoms)
    kept.pop(TRUE, None)
    return (FALSE,) if FALSE in kept else tuple(kept)


def substitute(constraint: Constraint, values: Mapping[str, Polynomial]) -> Constraint:
    return conjunction(atom.substitute(values) for atom in constraint) if values else constraint


def variables_of(constraint: Iterable[Atom]) -> tuple[str, ...]:
    return tuple(sorted({name for atom in constraint for name in atom.polynomial.variables}))


def format_constraint(constraint: Constraint, name: Callable[[str], str] = quote) -> str:
    return " && ".join(atom.format(name) for atom in constraint) or "TRUE"
