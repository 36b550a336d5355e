"""Logarithmic time: a quotient N/D of integers shrinks by a factor.

Theorem. Let F be max(0, log2(N/D) + s) where N and D are positive, and 0 elsewhere and outside the part. Then
F <= log2(1 + max(0, N)) + s. A rule does not raise F if N' <= N, and D' = D or D' >= D >= 1. Otherwise let it need
1 <= D <= N, so that F >= s. Take a case with D <= r*D'. If N' <= c*N, F falls by min(s, -log2(c*r)). If N' >= 0 and
E[N'] <= c*N, then for any f with f*r >= 2^-s it falls by -log2((c + f)*r) on average, because
F' <= F + log2(r * max(N'/N, f)) and by Jensen's inequality. If F falls by d on the counted rules and never rises,
surely or on average, then F/d is a potential.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from fractions import Fraction
from functools import reduce
from itertools import product as combinations
from math import prod
from typing import Final, NamedTuple

from koatpy.checker import data as read
from koatpy.checker.bounds import Operation, product_of, sum_of
from koatpy.checker.claims import Scope
from koatpy.checker.data import Data
from koatpy.checker.draws import expectation
from koatpy.checker.limits import require, spend
from koatpy.checker.local import Local, Part
from koatpy.checker.polynomials import Number, Poly, added, norm
from koatpy.checker.program import Branch, Rule

_PLACES: Final = 48


class _Measure(NamedTuple):
    top: Poly
    bottom: Poly
    slack: Number
    expected: bool


def logarithmic(scope: Scope, part: Part, data: Data) -> Local:
    top, bottom = (scope.over_state(read.whole(read.field(data, key))) for key in ("top", "bottom"))
    slack, loss = (read.positive(read.field(data, key)) for key in ("slack", "loss"))
    measure = _Measure(top, bottom, slack, read.flag(read.field(data, "expected")))
    cases, places = read.table(read.field(data, "cases")), {rule.source for rule in part.rules.values()}
    for rule in part.rules.values():
        if rule.name in cases:
            fall = _fall(scope, rule, places, measure, read.items(cases[rule.name]))
        else:
            fall, what = 0, f"{rule.name} does not raise the quotient"
            for branch in (branch for branch in rule.branches if branch.target in places):
                growth = bottom.substitute(branch.update) - bottom
                for goal in (top - top.substitute(branch.update), *((growth, bottom - 1) if growth else ())):
                    scope.proofs.entail(rule.known(branch), goal, what)
        require(fall >= (loss if rule.name in part.counted else 0), f"the quotient shrinks too little on {rule.name}")
    bound = product_of(sum_of([Operation("log", (norm(top),)), Poly.of(slack)]), Poly.of(1 / Fraction(loss)))
    return Local(dict.fromkeys(places, bound), measure.expected)


def _fall(scope: Scope, rule: Rule, places: Container[str], measure: _Measure, given: Sequence[Data]) -> Number:
    """What F loses at least. `given` has an entry per branch that stays in the part."""
    for goal in (measure.bottom - 1, measure.top - measure.bottom):
        scope.proofs.entail(rule.guard, goal, f"{rule.name} needs the quotient to be at least 1")
    staying = [branch for branch in rule.branches if branch.target in places]
    falls = [(b.p, _fall_of_branch(scope, rule, b, measure, own)) for b, own in zip(staying, given, strict=True)]
    falls += [(branch.p, measure.slack) for branch in rule.branches if branch.target not in places]
    if not measure.expected:
        return min(fall for _, fall in falls)
    rest = 1 - sum(p for p, _ in falls if p is not None)
    return sum(p * f for p, f in falls if p is not None) + rest * min((f for p, f in falls if p is None), default=0)


def _fall_of_branch(scope: Scope, rule: Rule, branch: Branch, measure: _Measure, data: Data) -> Number:
    """From [a way to split each draw, and [r, c, f] for each combination of their parts]; f may be None."""
    (ways, factors), (top, bottom, slack, expected), what = read.items(data, 2), measure, f"{rule.name} scales as said"
    tables = [_parts(branch, name, way) for name, way in zip(branch.laws, read.items(ways), strict=True)]
    falls = []
    for row, own in zip(combinations(*tables), read.items(factors, prod(map(len, tables))), strict=True):
        facts = [*rule.known(branch), *(fact for _, case in row for fact in case)]
        new_top, (slowing, factor, floor) = top.substitute(branch.update), read.items(own, 3)
        slowing, factor, cut = (
            read.positive(slowing),
            read.positive(factor),
            0 if floor is None else read.positive(floor),
        )
        scope.proofs.entail(facts, bottom.substitute(branch.update) * slowing - bottom, what)
        if cut:
            require(expected and not any(ways) and log2_below(cut * slowing) >= -slack, "a mean may not be used here")
            scope.proofs.entail(facts, new_top, what)
            new_top = expectation(new_top, branch)
        scope.proofs.entail(facts, top * factor - new_top, what)
        falls.append((prod(p for p, _ in row), min(slack, log2_below(1 / Fraction((factor + cut) * slowing)))))
    return reduce(added, (p * fall for p, fall in falls)) if expected else min(fall for _, fall in falls)


def _parts(branch: Branch, name: str, way: Data) -> list[tuple[Number, list[Poly]]]:
    """A draw as a mixture of cases, with facts on each. UNIFORM(a, b) is a + floor(u*(b - a + 1)) for a u that is
    uniform in [0, 1), and its "quarters" are those of u."""
    law, draw = branch.laws[name], Poly.of(name)
    if way is None:
        return [(1, [])]
    if way == "outcomes":
        return [(mass, [draw - value, -draw + value]) for mass, value in law.outcomes()]
    require(way == "quarters" and law.kind == "UNIFORM", "a draw cannot be split so")
    scaled, width = (draw - law.lowest) * 4, law.parameters[1] - law.lowest + 1
    return [(Fraction(1, 4), [scaled + 3 - width * i, width * (i + 1) - scaled - 1]) for i in range(4)]


def log2_below(value: Number) -> Fraction:
    """At most log2(value), for value > 0: binary places by squaring, rounded down; or by ln(v) >= 1 - 1/v."""
    spend(_PLACES + Poly.of(value).weight ** 2)
    whole = value.numerator.bit_length() - value.denominator.bit_length() - 1
    unit, found = 1 << 2 * _PLACES, Fraction(whole)
    rest = int(value / Fraction(2) ** whole * unit)  # between 1 and 4, in units
    for place in range(_PLACES):
        if rest >= 2 * unit:
            rest, found = rest // 2, found + Fraction(1, 1 << place)
        rest = rest * rest // unit
    return max(found, (1 - 1 / Fraction(value)) * Fraction(1442 if value >= 1 else 1443, 1000))
