"""The attempts on polynomial facts without choices, from the cheapest to the dearest."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from random import Random
from typing import Final

from koatpy.certificate.refutation import linear
from koatpy.certificate.refutation.elimination import Elimination
from koatpy.certificate.refutation.envelopes import Envelopes
from koatpy.certificate.refutation.equations import solved
from koatpy.certificate.refutation.lines import Known, Line, Model, Proof, Terms, holds, strongest
from koatpy.certificate.refutation.products import refute_by_degree, refute_by_divisors
from koatpy.certificate.refutation.shadows import interval
from koatpy.certificate.refutation.work import Work

_SAMPLES: Final = 24
"""Points that are tried as models. A false claim mostly fails at one of the first."""
_SPREADS: Final = (1, 3, 20, 1000)
"""How far from 0 those points lie, in turn."""
_MOST_GROWTH: Final = 40
"""Rows that eliminating a variable may add, on the way to those points."""
_MOST_DEGREE: Final = 6
"""Of all products: a cubic potential, times a denominator."""
_FEW_VALUES: Final = 64
"""A name with no more values than this is split until it is fixed."""


class Attempts:
    """Each gives None where it fails. `names` are those that the products reach through the lines."""

    def __init__(self, lines: Sequence[Line], work: Work) -> None:
        self._work = work
        reached, count = {name for line in lines if line.degree > 1 for name in line.names}, -1
        while count != len(reached):
            count = len(reached)
            self._lines = [line for line in lines if not reached.isdisjoint(line.names)]
            reached.update(*[line.names for line in self._lines])
            work.spend(3 * len(lines))
        self.names = reached

    def quick(self) -> Proof | None:
        """Replace the names that equations define, and use the products that bring no new monomials."""
        if all(line.degree <= 1 for line in self._solved):
            outcome = linear.decide(self._solved, self._work)
            return None if isinstance(outcome, dict) else outcome
        return refute_by_divisors(self._solved, self._work)

    def by_envelopes(self) -> Proof | None:
        outcome = linear.decide([*self._lines, *self._envelopes.facts], self._work)
        return None if isinstance(outcome, dict) else outcome

    def thorough(self) -> Proof | None:
        """First tighten each linear fact as far as integers allow, which also brings hidden equations to light."""
        lines = list(self._solved)
        directions = [line.terms for line in lines if line.degree == 1 and len(line.terms) > 1]
        directions += [{(name,): 1} for name in sorted({name for line in lines for name in line.names})]
        bounds = [bound for terms in directions for bound in interval(terms, lines, self._work).lines]
        lines = solved([*lines, *bounds], self._work)
        outcome = linear.decide(lines, self._work)
        if not isinstance(outcome, dict):
            return outcome
        degree = max((line.degree for line in lines), default=0)
        if not 1 < degree <= _MOST_DEGREE:
            return refute_by_divisors(lines, self._work)
        return refute_by_degree(lines, degree, self._work)

    def model(self, clauses: Sequence[Known], start: Model) -> Model | None:
        """A model among some points that meet the linear facts. Names that no product reaches keep their values."""
        system = Elimination([line for line in self._lines if line.degree <= 1], self._work)
        system.run(_MOST_GROWTH)
        chance, names = Random(0), [(name,) for name in sorted(self.names)]
        size = sum(len(line.terms) for line in self._lines)
        for index in range(0 if system.rows else _SAMPLES):
            self._work.spend(10 + size)
            spread = _SPREADS[index % len(_SPREADS)]
            aim: Model = {m: chance.randint(-spread, spread) for m in names}
            point = system.free(aim)
            if system.extend(point, aim) is None:
                point = {**start, **point}
                if all(holds(fact, point) for facts in (self._lines, clauses) for fact in facts):
                    return point
        return None

    def split(self) -> tuple[Terms, int] | None:
        """A fact about a name in a product. It halves a short range, tells a sign, or cuts off the values near 0."""
        known = [*self._lines, *self._envelopes.facts]
        options = []
        for m in (m for m in self._envelopes.intervals if len(m) == 1):
            bounds = interval({m: 1}, known, self._work)
            low, high = bounds.low, bounds.high
            if self._envelopes.intervals[m].is_point:
                continue
            if low is not None and high is not None and high - low <= _FEW_VALUES:
                is_new = low != self._envelopes.intervals[m].low
                options.append((0, high - low, m, -1, low - 1 if low == high and is_new else (low + high) // 2))
            elif low is not None and low >= 0:
                options.append((2, low, m, -1, 2 * low if high is None else min(2 * low, high - 1)))
            elif high is not None and high <= 0:
                options.append((2, -high, m, 1, -2 * high if low is None else min(-2 * high, -low - 1)))
            else:
                options.append((1, 0, m, -1, -1))
        for _, _, m, sign, constant in sorted(options):
            return {m: sign}, constant
        return None

    @cached_property
    def _solved(self) -> list[Line]:
        return solved(self._lines, self._work)

    @cached_property
    def _envelopes(self) -> Envelopes:
        return Envelopes(list(strongest(self._lines).values()), self._work)
