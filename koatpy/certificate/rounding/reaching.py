"""Searching for laws that lead from a bound to one that an aim covers."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from koatpy.analysis.bounds.polishing import exchanges
from koatpy.certificate.notation import as_bound, as_poly
from koatpy.certificate.rounding.hints import Laws, Writer, followed, of_parts
from koatpy.certificate.rounding.replay import Replay
from koatpy.checker.bounds import INFINITY, Operation, is_covered, symbols
from koatpy.checker.limits import spend
from koatpy.checker.polynomials import ONE, Monomial, Number, Poly, Symbol, content
from koatpy.checker.rounding import worked_out

Way = tuple[Number, Laws]
"""Laws that lead to this multiple of a monomial."""


class Reaching:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._ways: dict[tuple[str, str], Way | None] = {}

    def __call__(self, value: Poly, aim: Poly) -> Laws | None:
        if value == INFINITY:
            return None
        for start in self._starts(value, aim):
            if (rest := self._moved(self._after(value, start), aim)) is not None:
                return start + rest
        return self._towered(value, aim)

    def polished(self, value: Poly, aim: Poly) -> Laws | None:
        """By the steps of polishing."""
        laws: Laws = []
        for pair in exchanges(as_bound(value)) if value != INFINITY else ():
            old, new = map(as_poly, pair)
            if (own := self._exactly(old, new)) is None:  # a jump, and arithmetic knows only minima of integers
                whole = old.replace({s: _whole(s) for s in symbols(old) if s.kind == "min"})
                own = (self._exactly(old, whole) or []) + self._writer.to("swap", new)
            laws += self._writer.focus(ONE, old, own)
            value = value - old + new
        return laws if is_covered(value, aim) else None

    def _after(self, value: Poly, laws: Laws) -> Poly:
        return worked_out(value, followed(None, laws), self._writer.scope)

    def _exactly(self, value: Poly, aim: Poly) -> Laws | None:
        if (laws := self(value, aim)) is None:
            return None
        return laws if self._after(value, laws) == aim else laws + self._writer.to("raise", aim)

    def _starts(self, value: Poly, aim: Poly) -> Iterator[Laws]:
        """No law; or coarsening as the aim suggests, first where that alone suffices."""
        if is_covered(value, aim):
            yield []
        coarse = [
            self._writer.coarsen(Poly.of(largest).names, degree)
            for largest in symbols(aim)
            if largest.kind == "max"
            for degree in {0, *(len(m) for m in aim.terms if set(m) == {largest})}
        ]
        yield from (laws for laws in coarse if is_covered(self._after(value, laws), aim))
        yield []

    def _moved(self, value: Poly, aim: Poly) -> Laws | None:
        """Move each coefficient's excess to monomials that have room, greedily: the one with the fewest ways first."""
        room = {m: c for m, c in (aim - value).terms.items() if c > 0}
        excess = {m: c for m, c in (value - aim).terms.items() if c > 0}
        known = {str(symbol): symbol for symbol in (*symbols(value), *symbols(aim))}
        options = {}
        for small in excess:
            options[small] = {large: way for large in room if (way := self._monomial(small, large, known))}
            if not options[small]:
                return None
        laws: Laws = []
        for small in sorted(excess, key=lambda m: len(options[m])):
            for large in sorted(options[small], key=lambda m: (len(m), options[small][m][0])):
                scale, own = options[small][large]
                if amount := min(excess[small], Fraction(room[large]) / scale):
                    laws += self._writer.focus(Poly.of(amount), Poly({small: 1}), own)
                    excess[small] -= amount
                    room[large] -= amount * scale
            if excess[small]:
                return None
        return laws

    def _monomial(self, small: Monomial, large: Monomial, known: dict[str, Symbol]) -> Way | None:
        """Round the factors that differ one by one, and make up the rest by largest variables, which are at least 1."""
        spend(1 + len(small) + len(large))
        value, free, laws = Poly({small: 1}), Counter(large) - Counter(small), Laws()
        for factor in (Counter(small) - Counter(large)).elements():
            for image, own in self._images(known[factor], [known[name] for name in +free]):
                if Counter(*image.terms) <= free:
                    others = _without(value, factor)
                    laws += self._writer.focus(others, Poly.of(factor), own)
                    value, free = others * image, free - Counter(*image.terms)
                    break
            else:
                return None
        for factor, count in free.items():
            if known[factor].kind != "max":
                return None
            laws += self._writer.focus(value, ONE, self._writer.coarsen(Poly.of(factor).names, count))
            value *= Poly.of(factor) ** count
        return value.terms[large], laws

    def _images(self, small: Symbol, free: list[Symbol]) -> Iterator[tuple[Poly, Laws]]:
        """Single terms above a symbol."""
        for large in free:
            if (small, large) not in self._ways:
                self._ways[small, large] = self._symbol(small, large)
            if way := self._ways[small, large]:
                yield Poly.of(large) * way[0], way[1]
        for large in (inner for symbol in free for inner in _largests(symbol)):
            laws = self._writer.coarsen(Poly.of(large).names, 0)
            yield self._after(Poly.of(small), laws), laws
        parts = enumerate(small.arguments if small.kind == "min" else ())
        for place, part in sorted(parts, key=lambda pair: sum(pair[1].terms.values())):
            if len(part.terms) == 1:
                yield part, [["open", [None, ["drop", None, [place]]]]]

    def _symbol(self, small: Symbol, large: Symbol) -> Way | None:
        if small.kind != large.kind or small.kind == "max" or len(small.arguments) != len(large.arguments):
            return None
        if small.kind == "norm":
            one, other = (content(c for m, c in s.arguments[0].terms.items() if m) for s in (small, large))
            gap = large.arguments[0] * (scale := Fraction(one) / other) - small.arguments[0]
            return (
                (scale, self._writer.to("swap", Poly.of(large) * scale))
                if gap.is_constant and gap.constant >= 0
                else None
            )
        hints = []
        for own, aim in zip(small.arguments, large.arguments, strict=True):
            if (laws := self._exactly(own, aim)) is None:
                return None
            hints.append(followed(None, laws))
        return 1, [["open", of_parts(hints)]]

    def _towered(self, value: Poly, aim: Poly) -> Laws | None:
        """Put the whole bound, or what the aim has no room for, below one of the aim's powers."""
        excess = Poly({m: c for m, c in (value - aim).terms.items() if c > 0})
        for power in (s for s in symbols(aim) if s.kind == "power" and s.arguments[0] == Poly.of(2)):
            own = Poly({(power,): value.terms.get((power,), 0)})
            for part in dict.fromkeys([value, excess + own - Poly({(power,): excess.terms.get((power,), 0)})]):
                scale = aim.terms.get((power,), 0)
                if not scale or not is_covered(value - part, aim - Poly.of(power) * scale):
                    continue
                part *= 1 / Fraction(scale)
                log = Replay(self._writer)(Operation("log", (part,)))
                if (laws := self._exactly(as_poly(log.bound), power.arguments[1])) is not None:
                    return self._writer.focus(
                        Poly.of(scale), part, [["tower", of_parts([None, followed(log.hint, laws)])]]
                    )
        return None


def _without(term: Poly, factor: str) -> Poly:
    ((monomial, c),) = term.terms.items()
    place = monomial.index(factor)
    return Poly({monomial[:place] + monomial[place + 1 :]: c})


def _largests(symbol: Symbol) -> list[Symbol]:
    """The symbol if it is a largest variable, or those that it is the logarithm of."""
    inner = symbols(symbol.arguments[0]) if symbol.kind == "log" else [symbol]
    return [largest for largest in inner if largest.kind == "max"]


def _whole(minimum: Symbol) -> Poly:
    parts = (Poly({m: math.ceil(c) for m, c in part.terms.items()}) for part in minimum.arguments)
    return Poly.of(Symbol("min", *parts))
