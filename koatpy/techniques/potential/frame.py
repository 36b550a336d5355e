"""Norms before and after one rule, as polynomials over variables with linear facts, so that no case split is needed.

A norm whose sign the premise settles is e or 0. Any other norm before the rule is a new variable m, with m >= 0 and
m >= e. A norm after the rule is replaced by something that is at least as large. The new variables are rational:
max(0, x - 1/2) is no integer.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Final

from koatpy.algebra.constraint import Atom, Constraint, conjunction
from koatpy.algebra.polynomial import ONE, ZERO, Monomial, Number, Polynomial
from koatpy.algebra.sorts import is_whole, rational_variable
from koatpy.solvers.polyhedron import polyhedron
from koatpy.techniques.draws import HIGHEST_DEGREE, Draws, split_off_draws
from koatpy.techniques.local_sizes import dominating

_MOST_DEGREE: Final = 4
_MOST_TERMS: Final = 30

UNLIMITED: Final = rational_variable("unlimited")
"""Stands for a value with no upper bound: no fact mentions it, so what it multiplies can only get the coefficient 0."""


class Frame:
    """The variables and facts for one rule. With `has_choice`, the solver picks among a norm's upper bounds."""

    def __init__(
        self, premise: Constraint, variables: frozenset[str], norms: Sequence[Polynomial], *, has_choice: bool
    ) -> None:
        self.premise, self._known, self._variables = premise, polyhedron(premise), variables
        self._norms, self._has_choice = norms, has_choice
        self._open: dict[Polynomial, Polynomial] = {}
        self._uppers: dict[Polynomial, Polynomial] = {}
        self._jumps: dict[Polynomial, Polynomial] = {}
        self._choices: list[Polynomial] = []

    def exact(self, norm: Polynomial) -> Polynomial:
        """max(0, norm) before the rule."""
        if (settled := _settled(self.premise, norm)) is not None:
            return settled
        return self._open.setdefault(norm, rational_variable(f"m{len(self._open)}"))

    def jump(self, argument: Polynomial) -> Polynomial:
        """min(1, max(0, argument)) before the rule."""
        if (settled := _settled_jump(self.premise, argument)) is not None:
            return settled
        return self._jumps.setdefault(argument, rational_variable(f"j{len(self._jumps)}"))

    def upper_jump(self, argument: Polynomial, draws: Draws, support: Constraint) -> Polynomial:
        """At least min(1, max(0, argument)), for every outcome of the draws."""
        if (settled := _settled_jump(conjunction(self.premise + support), argument)) is not None:
            return settled
        return self._jumps.get(argument, ONE)

    def is_settled(self, value: Polynomial, support: Constraint) -> bool:
        return _settled(conjunction(self.premise + support), value) is not None

    def upper(self, value: Polynomial, draws: Draws, support: Constraint) -> Polynomial:
        """At least max(0, value), for every outcome of the draws. No new variable in it depends on them."""
        if value.degree > HIGHEST_DEGREE or len(value.terms) > _MOST_TERMS:
            return UNLIMITED
        if draws.keys().isdisjoint(value.variables):
            return self._upper(value)
        if (settled := _settled(conjunction(self.premise + support), value)) is not None:
            return settled
        low = polyhedron(conjunction(self.premise + support)).minimum(value)
        if low is not None and low >= -1:
            return value - low
        return Polynomial.sum(weight * self._upper(c) for weight, c in split_off_draws(value, draws))

    def _upper(self, value: Polynomial) -> Polynomial:
        if (settled := _settled(self.premise, value)) is not None:
            return settled
        factor = value.homogeneous.primitive()[0]
        value = value * (1 / Fraction(factor))
        if value not in self._uppers:
            options = [self.exact(value)] if value in self._norms else list(dict.fromkeys(self._options(value)))
            self._uppers[value] = options[0]
            if self._has_choice and len(options) > 1:
                self._uppers[value] = actual = rational_variable(f"n{len(self._choices)}")
                self._choices += [option - actual for option in options[:5]]
        return self._uppers[value] * factor

    def _options(self, value: Polynomial) -> Iterator[Polynomial]:
        """Polynomials that are at least max(0, value), the most promising first. There is always one."""
        related = [
            norm for norm in self._norms if self._known.around(norm.terms) or norm.homogeneous == value.homogeneous
        ]
        gaps = [(gap, norm) for norm in related if (gap := self._known.maximum(value - norm)) is not None]
        gaps.sort(key=lambda pair: (pair[1].homogeneous != value.homogeneous, max(0, pair[0]), -pair[0]))
        low, high = self._known.minimum(value), self._known.maximum(value)
        shifted = [] if low is None else [value - low]
        is_near = low is not None and (low >= -4 or not gaps or _settled(self.premise, gaps[0][1]) is not None)
        yield from shifted if is_near else ()
        for index, (gap, norm) in enumerate(gaps):
            if gap > 0 or not index or norm.homogeneous != gaps[index - 1][1].homogeneous:
                yield self.exact(norm) + max(0, gap)
        yield from shifted
        yield from () if high is None else [Polynomial.of(high)]
        if not self._variables.issuperset(value.variables):
            yield from map(self._upper, dominating(self.premise, value, self._variables.__contains__))
        elif not gaps:
            yield from self._in_parts(value)
        yield self.exact(value)

    def _in_parts(self, value: Polynomial) -> Iterator[Polynomial]:
        """By max(0, a + b) <= max(0, a) + max(0, b)."""
        terms = value.homogeneous.terms
        within = [norm for norm in self._norms if norm.homogeneous.terms.items() < terms.items()]
        for norm in sorted(within, key=lambda norm: (-len(norm.homogeneous.terms), (value - norm) not in self._norms))[
            :2
        ]:
            yield self.exact(norm) + self._upper(value - norm)
        if len(terms) > 1 or not value.is_linear:
            parts = (self._term(monomial, c) for monomial, c in terms.items())
            yield Polynomial.sum(parts) + max(0, value.constant)

    def _term(self, monomial: Monomial, c: Number) -> Polynomial:
        """At least max(0, c * monomial), from the positive and negative parts of its factors."""
        if (settled := _settled(self.premise, Polynomial({monomial: c}))) is not None:
            return settled
        plus, minus = Polynomial.of(max(0, c)), Polynomial.of(max(0, -c))
        for name in monomial[:_MOST_DEGREE]:
            up, down = (self._upper(Polynomial.variable(name) * sign) for sign in (1, -1))
            plus, minus = plus * up + minus * down, plus * down + minus * up
        return plus if len(monomial) <= _MOST_DEGREE else self.exact(Polynomial({monomial: c}))

    def whole_norms(self) -> list[Polynomial]:
        """The variables of the norms that are integers after all, since their e is one."""
        return [variable for norm, variable in self._open.items() if is_whole(norm)]

    def facts(self) -> tuple[list[Atom], list[Polynomial]]:
        """What is known of the new variables: inequalities, and polynomials that are 0."""
        sides = self._choices + [side for variable in self._jumps.values() for side in (variable, 1 - variable)]
        for norm, variable in self._open.items():
            low, high = self._known.minimum(norm), self._known.maximum(norm)
            sides += [variable, variable - norm]
            if low is not None and high is not None:
                sides.append((norm - low) * high - variable * (high - low))
            else:
                sides += [] if low is None else [norm - low - variable]
                sides += [] if high is None else [high - variable]
        parallel: dict[Polynomial, list[Polynomial]] = {}
        for norm in sorted(self._open, key=lambda norm: norm.constant):
            parallel.setdefault(norm.homogeneous, []).append(norm)
        for lower, higher in (pair for group in parallel.values() for pair in pairwise(group)):
            gap = self._open[higher] - self._open[lower]
            sides += [gap, higher - lower - gap]
        zeros = [variable * (variable - norm) for norm, variable in self._open.items() if norm.is_linear]
        return [Atom(side) for side in sides], zeros


def _settled(premise: Constraint, value: Polynomial) -> Polynomial | None:
    """max(0, value), if the premise settles the sign."""
    known = polyhedron(premise)
    return value if known.is_nonnegative(value) else ZERO if known.is_nonnegative(-value) else None


def _settled_jump(premise: Constraint, argument: Polynomial) -> Polynomial | None:
    known = polyhedron(premise)
    return ONE if known.is_nonnegative(argument - 1) else ZERO if known.is_nonnegative(-argument) else None
