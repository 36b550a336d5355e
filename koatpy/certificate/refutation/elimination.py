"""Fourier-Motzkin elimination over the integers, with each monomial as a variable. Every new fact is tightened.

An equation without a coefficient of 1 gets one by Euclid's changes of coordinates, so divisibility is not lost.
"""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import NamedTuple

from koatpy.certificate.refutation.lines import Alias, Direction, Line, Model, Sum, Terms, add_to
from koatpy.certificate.refutation.work import Work
from koatpy.checker.polynomials import Monomial


class Gap(NamedTuple):
    """Two bounds on a variable with no integer between them, at a point that meets the rest."""

    lower: Line
    upper: Line
    lower_slope: int
    upper_slope: int
    variable: Terms
    floor: int


class Elimination:
    """`rows` holds what is left of the facts; `contradiction` is set once they are refuted.

    If some monomials are `kept`, the coordinates never change.
    """

    def __init__(self, lines: Iterable[Line], work: Work, kept: Container[Monomial] = ()) -> None:
        self.rows: dict[Direction, Line] = {}
        self.contradiction: Line | None = None
        self._work, self._kept = work, kept
        self._bounds: dict[Monomial, tuple[dict[Line, None], dict[Line, None]]] = {}
        self._equations: list[tuple[Line, Line]] = []
        self._trail: list[tuple[Monomial, list[Line], list[Line]]] = []
        self._meanings: dict[Monomial, Terms] = {}
        for line in lines:
            self._add(line)
            if self.contradiction:
                break

    def run(self, most_growth: int) -> None:
        """Eliminate variables as long as none adds more than that many rows."""
        while self.rows and not self.contradiction:
            if self._equations:
                zero, opposite = self._equations.pop()
                if self.rows.get(zero.direction) is zero and self.rows.get(opposite.direction) is opposite:
                    self._solve(zero, opposite)
                continue
            best, least = None, (True, most_growth + 1)
            self._work.spend(len(self._bounds) // 4)
            for m, (lower, upper) in self._bounds.items():
                if m in self._kept:
                    continue
                growth = len(lower) * len(upper) - len(lower) - len(upper)
                if not lower or not upper:
                    best = m
                    break
                if growth <= most_growth and (False, growth) < least:
                    is_lossy = any(row.terms[m] > 1 for row in lower) and any(row.terms[m] < -1 for row in upper)
                    if (is_lossy, growth) < least:
                        best, least = m, (is_lossy, growth)
            if best is None:
                return
            lows, highs = self._take(best)
            self._trail.append((best, lows, highs))
            for low in lows:
                for high in highs:
                    self._add(Sum((low, high), (-high.terms[best], low.terms[best])))

    def extend(self, model: Model, aim: Model) -> Gap | None:
        """Give the eliminated variables values near the aim, in a model of the rows that are left."""
        for m, lows, highs in reversed(self._trail):
            least = most = lower = upper = None
            for line in lows:
                value = -(line.value(model) // line.terms[m])
                if least is None or value > least:
                    least, lower = value, line
            for line in highs:
                value = line.value(model) // -line.terms[m]
                if most is None or value < most:
                    most, upper = value, line
            if lower and upper and least is not None and most is not None and least > most:
                low, high = (Alias(self.original(line.terms), line.constant, (line,)) for line in (lower, upper))
                return Gap(low, high, lower.terms[m], -upper.terms[m], self.original({m: 1}), most)
            value = aim.get(m, 0)
            value = value if least is None else max(value, least)
            model[m] = value if most is None else min(value, most)
        for m in self._meanings:
            model.pop(m, None)
        return None

    def free(self, values: Model) -> Model:
        """The values of the variables that are not eliminated."""
        gone = {m for m, _, _ in self._trail}
        return {m: value for m, value in values.items() if m not in gone}

    def original(self, terms: Terms) -> Terms:
        """The terms in the coordinates of the given facts."""
        result: Terms = {}
        for m, c in terms.items():
            add_to(result, self._meanings.get(m) or {m: 1}, c)
        return result

    def _add(self, line: Line) -> None:
        self._work.spend(6 + len(line.terms))
        if not line.terms:
            if line.constant < 0 and not self.contradiction:
                self.contradiction = line
            return
        if old := self.rows.get(line.direction):
            if old.constant <= line.constant:
                return
            self._remove(old)
        if opposite := self.rows.get(line.opposite):
            if (width := line.constant + opposite.constant) < 0:
                self._add(Sum((line, opposite), (1, 1)))
            elif width == 0:
                self._equations.append((line, opposite))
        self.rows[line.direction] = line
        for m, c in line.terms.items():
            if m not in self._bounds:
                self._bounds[m] = {}, {}
            self._bounds[m][c < 0][line] = None

    def _remove(self, line: Line) -> None:
        del self.rows[line.direction]
        for m, c in line.terms.items():
            sides = self._bounds[m]
            del sides[c < 0][line]
            if not sides[0] and not sides[1]:
                del self._bounds[m]

    def _take(self, m: Monomial) -> tuple[list[Line], list[Line]]:
        lows, highs = map(list, self._bounds[m])
        for line in lows + highs:
            self._remove(line)
        return lows, highs

    def _solve(self, zero: Line, opposite: Line) -> None:
        candidates = [m for m in zero.terms if m not in self._kept]
        if not candidates:
            return
        m = min(candidates, key=lambda m: (abs(zero.terms[m]), sum(map(len, self._bounds[m]))))
        if zero.terms[m] < 0:
            zero, opposite = opposite, zero
        lows, highs = self._take(m)
        slope = zero.terms[m]
        if slope == 1 or self._kept:
            self._trail.append((m, [zero], [opposite]))
            for line in lows + highs:
                if line is not zero and line is not opposite:
                    c = line.terms[m]
                    self._add(Sum((line, opposite if c > 0 else zero), (slope, abs(c))))
            return
        fresh = ("`", str(len(self._meanings)))
        meaning = {n: quotient for n, c in zero.terms.items() if (quotient := (2 * c + slope) // (2 * slope))}
        self._meanings[fresh] = self.original(meaning)
        definition = {**meaning, fresh: -1}
        self._trail.append((m, [Line(definition, 0)], [Line({n: -c for n, c in definition.items()}, 0)]))
        for line in lows + highs:
            terms = dict(line.terms)
            add_to(terms, definition, -terms[m])
            self._add(Alias(terms, line.constant, (line,)))
