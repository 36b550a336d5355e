"""Telling rational variables from integer ones.

A variable is an integer unless `rational_variable` made it. The sort is part of the name, so it survives substitution.
Each step that holds only of integers (rounding, negating an atom, m*m >= m, isl) calls `require_integers` first.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Final

from koatpy.algebra.polynomial import INTERNAL, Monomial, Polynomial

_RATIONAL: Final = f"{INTERNAL}/"


def rational_variable(name: str) -> Polynomial:
    """A made-up variable that need not be an integer."""
    return Polynomial.variable(_RATIONAL + name)


def integer_part(monomial: Monomial) -> Monomial:
    """The monomial less its rational variables."""
    return tuple(name for name in monomial if not name.startswith(_RATIONAL))


def is_whole(value: Polynomial) -> bool:
    """Whether the value is plainly an integer in every state."""
    return all(c.denominator == 1 and integer_part(monomial) == monomial for monomial, c in value.terms.items())


def require_integers(monomials: Iterable[Monomial]) -> None:
    """Raises TypeError for a rational variable: that is a bug in the caller, and must not become a wrong bound."""
    for monomial in monomials:
        for name in monomial:
            if name.startswith(_RATIONAL):
                raise TypeError(f"the rational variable {name.removeprefix(_RATIONAL)} is treated as an integer")
