"""Guards as a range per expression, which finds most impossible paths and repeated tests without a solver."""

from __future__ import annotations

from collections.abc import Mapping
from math import inf

from koatpy.algebra.constraint import Atom, Constraint, at_least, equal
from koatpy.algebra.polynomial import Polynomial

Guard = Mapping[Polynomial, tuple[float, float]]
"""Each limit is an int, or infinite."""


def restrict(guard: Guard, atom: Atom) -> Guard | None:
    """The guard with the atom; None if they contradict each other. The same object if the atom adds nothing."""
    if atom.polynomial.is_constant:
        return guard if atom.holds({}) else None
    subject, limit = atom.polynomial.homogeneous, -int(atom.polynomial.constant)
    new: tuple[float, float] = (limit, limit if atom.is_equality else inf)
    if subject.terms[min(subject.terms)] < 0:
        subject, new = -subject, (-new[1], -new[0])
    old = guard.get(subject, (-inf, inf))
    low, high = max(old[0], new[0]), min(old[1], new[1])
    return None if low > high else guard if (low, high) == old else {**guard, subject: (low, high)}


def cases(guard: Guard, atom: Atom) -> list[tuple[Guard, bool]]:
    """Disjoint guards that cover this one, each with the atom's truth there."""
    options = [(atom, True), *((negation, False) for negation in atom.negations())]
    return [(part, holds) for option, holds in options if (part := restrict(guard, option)) is not None]


def as_constraint(guard: Guard) -> Constraint:
    atoms = []
    for subject, (low, high) in guard.items():
        if low == high:
            atoms.append(equal(subject, int(low)))
        else:
            atoms += [at_least(subject, int(low))] if low > -inf else []
            atoms += [at_least(-subject, -int(high))] if high < inf else []
    return tuple(atoms)
