"""Linear facts about non-linear monomials from the intervals of their factors (McCormick's envelopes)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from koatpy.certificate.refutation.lines import Line, Product, Square, Sum
from koatpy.certificate.refutation.shadows import Interval, interval
from koatpy.certificate.refutation.work import Work
from koatpy.checker.polynomials import Monomial

_MOST_DEGREE: Final = 16
"""Twice what the analysis goes up to, for what an update makes of such a monomial."""


class Envelopes:
    """The intervals of the names in products, and the `facts` that follow for the products."""

    def __init__(self, lines: Sequence[Line], work: Work) -> None:
        self.facts: list[Line] = []
        self.intervals: dict[Monomial, Interval] = {}
        self._lines, self._work = lines, work
        for m in dict.fromkeys(m for line in lines for m in line.terms if 1 < len(m) <= _MOST_DEGREE):
            self._visit(m)

    def _visit(self, m: Monomial) -> Interval:
        if m not in self.intervals:
            if len(m) == 1:
                self.intervals[m] = interval({m: 1}, self._lines, self._work)
                self.facts += self.intervals[m].lines
            else:
                left, right = _factors(m)
                facts = self._envelope(left, right)
                self._work.spend(15 * len(facts))
                self.facts += facts
                ends = [*self.intervals[left].lines, *self.intervals[right].lines]
                stated = [line for line in self._lines if len(line.terms) == 1 and m in line.terms]
                self.intervals[m] = interval({m: 1}, [*facts, *ends, *stated], self._work)
                self.facts += self.intervals[m].lines
        return self.intervals[m]

    def _envelope(self, left: Monomial, right: Monomial) -> list[Line]:
        a, b = self._visit(left), self._visit(right)
        facts: list[Line] = [Product(p, q) for p in a.lines for q in b.lines]
        if left == right:
            nearest = a.low if a.low and a.low > 0 else a.high if a.high and a.high < 0 else 0
            facts += [Square({m: c for m, c in ((left, 1), ((), k - nearest)) if c}) for k in (0, 1)]
        for fixed, other in ((a, right), (b, left)):
            if fixed.lower and fixed.upper and fixed.low == fixed.high:
                facts += multiples(fixed.lower, fixed.upper, other)
        return facts


def multiples(zero: Line, opposite: Line, m: Monomial) -> list[Line]:
    """The equation times a monomial of any sign, which is a difference of two facts that always hold."""
    plus, minus = Square({m: 1, (): 1}), Square({m: 1})
    return [Sum((Product(plus, a), Product(minus, b)), (1, 1)) for a, b in ((zero, opposite), (opposite, zero))]


def _factors(m: Monomial) -> tuple[Monomial, Monomial]:
    """Two equal factors if the monomial is a square; otherwise a name of odd exponent, and the rest."""
    for index, name in enumerate(m):
        if m.count(name) % 2:
            return (name,), m[:index] + m[index + 1 :]
    return m[::2], m[::2]
