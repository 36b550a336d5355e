"""What linear facts say about a few monomials, or about one combination of them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import Final, NamedTuple

from koatpy.certificate.refutation.cases import lemma
from koatpy.certificate.refutation.elimination import Elimination
from koatpy.certificate.refutation.lines import Line, Terms, negative
from koatpy.certificate.refutation.work import Work
from koatpy.checker.polynomials import Monomial

_MOST_GROWTH: Final = 40
"""Rows that eliminating a variable may add. Past that, the rows with that variable are dropped."""
_VALUE: Final = ("`", "value")


class Interval(NamedTuple):
    """The facts value - low >= 0 and high - value >= 0, as far as they are known."""

    lower: Line | None
    upper: Line | None

    @property
    def low(self) -> int | None:
        return -self.lower.constant if self.lower else None

    @property
    def high(self) -> int | None:
        return self.upper.constant if self.upper else None

    @property
    def is_point(self) -> bool:
        return self.low is not None and self.low == self.high

    @property
    def lines(self) -> list[Line]:
        return [line for line in self if line]


def shadow(lines: Sequence[Line], kept: Collection[Monomial], work: Work) -> list[Line]:
    """Consequences of the lines over the kept monomials."""
    system = Elimination(_around(lines, kept, work), work, kept)
    system.run(_MOST_GROWTH)
    if system.contradiction:
        return [system.contradiction]
    return [row for row in system.rows.values() if all(m in kept for m in row.terms)]


def interval(terms: Terms, lines: Sequence[Line], work: Work) -> Interval:
    """The range of terms whose coefficients are coprime."""
    (m, sign), *others = terms.items()
    if others:
        m, sign, lines = _VALUE, 1, _around(lines, terms, work)
        rows = shadow([Line({**terms, m: -1}, 0), Line({**negative(terms), m: 1}, 0), *lines], {m}, work)
    else:
        rows = shadow(lines, {m}, work)

    def bound(side: int) -> Line | None:
        row = next((row for row in rows if row.terms.get(m) == side * sign), None)
        if not (row and others):
            return row
        premises = [line for line in lines if not line.assumptions & ~row.assumptions]
        own = terms if side > 0 else negative(terms)
        stated = (line for line in lines if line.constant == row.constant and line.terms == own)
        return next(stated, None) or lemma(own, row.constant, premises, work)

    return Interval(bound(1), bound(-1))


def _around(lines: Sequence[Line], monomials: Iterable[Monomial], work: Work) -> list[Line]:
    """The lines that the monomials reach, directly or through others."""
    reached, count = set(monomials), -1
    while True:
        work.spend(2 + len(lines) // 4)
        near = [line for line in lines if not reached.isdisjoint(line.terms)]
        if len(near) == count:
            return near
        count = len(near)
        reached.update(*[line.terms for line in near])
