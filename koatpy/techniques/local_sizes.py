"""Local size bounds: a value at one rule, bounded by norms of the program variables before that rule.

Each holds in every state that meets the rule's guard and invariant, for every temporary and every draw.
"""

from __future__ import annotations

from collections.abc import Callable, Container
from functools import cache
from typing import Final

from koatpy.algebra.bound import INFINITY, Bound
from koatpy.algebra.constraint import Constraint
from koatpy.algebra.polynomial import Monomial, Number, Polynomial, absolute
from koatpy.solvers.polyhedron import polyhedron
from koatpy.solvers.projection import upper_bounds

_MOST_SIGNED: Final = 8


def constant_bound(premise: Constraint, value: Polynomial) -> Bound:
    high = polyhedron(premise).maximum(value)
    return INFINITY if high is None else Bound.of(high)


def dominating(premise: Constraint, value: Polynomial, allowed: Callable[[str], bool]) -> list[Polynomial]:
    """Polynomials over the allowed variables that the value never exceeds, the simplest first."""
    if all(map(allowed, value.variables)):
        return [value]
    free = Polynomial({m: c for m, c in value.terms.items() if not all(map(allowed, m))})
    found = upper_bounds(premise, value, lambda monomial: all(map(allowed, monomial)))
    if not found and free != value:
        found = [bound + value - free for bound in upper_bounds(premise, free, lambda m: all(map(allowed, m)))]
    return sorted(found, key=lambda bound: (bound.degree, len(bound.homogeneous.terms), str(bound)))[:4]


def over_state(premise: Constraint, value: Polynomial, variables: Container[str]) -> Polynomial:
    """The simplest polynomial over the program variables that the value never exceeds; failing that, the value."""
    return next(iter(dominating(premise, value, variables.__contains__)), value)


def by_variables(premise: Constraint, value: Polynomial, variables: Container[str]) -> Bound:
    """max(0, value) in terms of norms max(0, v) and max(0, -v) of single program variables."""
    known = polyhedron(premise)

    @cache
    def signed(name: str, sign: int) -> Bound:
        single = Polynomial.variable(name) * sign
        if (constant := constant_bound(premise, single)).is_finite or name in variables:
            return constant if constant.is_finite else Bound.norm(single)
        above = dominating(premise, single, variables.__contains__)
        return by_variables(premise, above[0], variables) if above and above[0].is_linear else INFINITY

    def term(monomial: Monomial, c: Number) -> Bound:
        """The part of the monomial that has the coefficient's sign, from the signs of its factors."""
        if len(monomial) > _MOST_SIGNED:
            largest = Bound.maximum(signed(name, sign) for name in value.variables for sign in (1, -1))
            return largest ** len(monomial) * absolute(c)
        plus, minus = Bound.of(max(0, c)), Bound.of(max(0, -c))
        for name in dict.fromkeys(monomial):
            power = monomial.count(name)
            up, down = (signed(name, sign) ** power for sign in (1, -1))
            up, down = (up, down) if power % 2 else (up + down, Bound.of(0))
            plus, minus = plus * up + minus * down, plus * down + minus * up
        return plus

    constant, parts = value.constant, []
    for monomial, c in value.homogeneous.terms.items():
        if (high := known.maximum(Polynomial({monomial: c}))) is not None:
            constant += high
        else:
            parts.append(
                term(monomial, c) if len(monomial) > 1 else signed(monomial[0], 1 if c > 0 else -1) * absolute(c)
            )
    return Bound.sum([*parts, Bound.of(constant)])
