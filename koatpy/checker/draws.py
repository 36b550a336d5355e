"""Averaging over a branch's draws, which are independent of each other and of the past."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import product as combinations
from math import prod

from koatpy.checker import data as read
from koatpy.checker.bounds import is_concave, symbols
from koatpy.checker.data import Data
from koatpy.checker.limits import MOST_OUTCOMES, require, spend
from koatpy.checker.polynomials import ONE, Monomial, Number, Poly, Symbol, bits_of, division_work, norm, product, total
from koatpy.checker.program import Branch

Case = tuple[Fraction, Mapping[str, Poly]]
"""A probability, and values for some draws."""


def outcomes(branch: Branch, name: str) -> list[Case]:
    return [(mass, {name: Poly.of(value)}) for mass, value in branch.laws[name].outcomes()]


def jointly(tables: Iterable[list[Case]]) -> list[Case]:
    """The cases of several draws together."""
    tables = list(tables)
    require((count := prod(map(len, tables))) <= MOST_OUTCOMES, "some draws have too many outcomes")
    spend(count * len(tables) * (1 + division_work(sum(max(bits_of(p) for p, _ in table) for table in tables))))
    return [
        (prod((p for p, _ in row), start=Fraction(1)), {name: v for _, values in row for name, v in values.items()})
        for row in combinations(*tables)
    ]


def expectation(value: Poly, branch: Branch) -> Poly:
    """The mean over those draws whose moments are polynomials. The others stay, and so count at their worst."""
    require(all(Poly.of(s).names.isdisjoint(branch.laws) for s in symbols(value)), "a draw stands within a symbol")
    for name in (name for name in value.factors if name in branch.laws):
        moments = {k: branch.laws[name].moment(k) for k in {monomial.count(name) for monomial in value.terms}}
        if len(known := {k: moment for k, moment in moments.items() if moment is not None}) == len(moments):
            rests = ((m.count(name), Poly({tuple(f for f in m if f != name): c})) for m, c in value.terms.items())
            value = total(known[order] * rest for order, rest in rests)
    return value


def spread(e: Poly, branch: Branch) -> list[tuple[Poly, Poly]]:
    """Pairs (w, max(0, c)) whose products sum to at least max(0, e), where w >= 0 and c holds no draw.

    Theorem. Write e as a sum of terms w*c, with w a product of the draws' distances from their least outcomes.
    """
    lowest = {name: law.lowest for name, law in branch.laws.items()}
    parts: dict[Monomial, dict[Monomial, Number]] = {}
    for m, c in e.substitute({name: low + Poly.of(name) for name, low in lowest.items()}).terms.items():
        parts.setdefault(tuple(f for f in m if f in lowest), {})[tuple(f for f in m if f not in lowest)] = c
    pairs = ((product(Poly.of(f) - lowest[f] for f in drawn), norm(Poly(rest))) for drawn, rest in parts.items())
    return [(weight, size) for weight, size in pairs if size]


def mean(value: Poly, branch: Branch, ways: Data) -> Poly:
    """At least a bound's mean, if each norm that still holds a draw is read at its largest over the draws.

    `ways` lists products of norms with how to average them: over their "outcomes", or by "moments" after `spread`.
    The mean enters a logarithm by Jensen's inequality. Other products stay.
    """
    chosen = {read.bound(part, len(branch.draws)): way for part, way in (read.items(w, 2) for w in read.items(ways))}

    def of_sum(bound: Poly) -> Poly:
        return total(of_product(Poly({monomial: 1}), monomial) * c for monomial, c in bound.terms.items())

    def of_product(whole: Poly, monomial: Monomial) -> Poly:
        arguments = [f.arguments[0] for f in monomial if isinstance(f, Symbol) and f.kind == "norm"]
        if len(arguments) < len(monomial):
            return Poly.of(Symbol("log", of_sum(*symbols(whole)[0].arguments))) if is_concave(whole) else whole
        if chosen.get(whole) == "outcomes":
            cases = jointly(outcomes(branch, name) for name in sorted(whole.names.intersection(branch.laws)))
            return total(whole.substitute(values) * mass for mass, values in cases)
        if chosen.get(whole) != "moments":
            return whole
        terms = [(ONE, ONE)]
        for e in arguments:
            terms = [(w * weight, s * size) for weight, size in spread(e, branch) for w, s in terms]
        moments = [(expectation(weight, branch), size) for weight, size in terms]
        require(all(moment.names.isdisjoint(branch.laws) for moment, _ in moments), "a moment is no polynomial")
        return total(norm(moment) * size for moment, size in moments)

    return of_sum(value)
