"""The rule for sizes that feed each other.

The step names nodes (location, e, unless). A node takes the value max(0, e) when a rule not in `unless` leads to its
location, and M is the largest value that any has had. A value arrives by an entry from a lower level, or by a flow:
after a branch within a level it is at most scale * max(1, M)^degree + increase, and just scale * M + increase for
degree 1. A flow with no scale is a reset. Let S be the largest value that an entry or a reset gives.

Theorem, in every run. For degree 1, M <= (S + the sum of time * increase) * the product of max(1, scale)^time.
Otherwise let N be at least 2, S and each scale and increase, and d the highest degree. A flow takes M <= N^k to at
most N^(d*k + 2), so M <= N^(3 * d^time).
Theorem, in expectation. Let no scale or degree exceed 1, and let a flow also add max(0, z), for a random z. Then M
is at most S plus the sum of all increases and all max(0, z), and each of the latter may count with its mean.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from koatpy.checker import data as read
from koatpy.checker.bounds import Operation, Term, max_of, product_of, raised_to, substituted, sum_of
from koatpy.checker.ceilings import ceiling, with_ceilings
from koatpy.checker.claims import Claim, Conclusion, Quantity, Scope, greatest, place, unbounded
from koatpy.checker.closed_forms import closed_forms, iteration
from koatpy.checker.data import Data
from koatpy.checker.draws import mean
from koatpy.checker.limits import require
from koatpy.checker.polynomials import ONE, ZERO, Monomial, Number, Poly, norm, total
from koatpy.checker.program import Branch, Rule
from koatpy.checker.rounding import rounded

_ITERATIONS = Poly.of(read.draw(0))


class _Flow(NamedTuple):
    """A bound on a node after a branch of one rule, over the state before it, to which a mean `noise` may add.

    If `loops` is not empty, it is a bound after any number of these rules in a row, over that number and the state
    before the first of them; and each of their applications counts as one flow.
    """

    rules: tuple[Rule, ...]
    loops: frozenset[str]
    branch: int
    local: Poly
    noise: Poly = ZERO


class _Growth(NamedTuple):
    flow: _Flow
    scale: Poly
    degree: int
    increase: Poly


def cycle(scope: Scope, step: Data) -> Conclusion:
    nodes, entries, flows = list[Quantity](), list[Claim](), list[_Flow]()
    for node in read.items(read.field(step, "nodes")):
        location, e = read.name(read.field(node, "location")), read.polynomial(read.field(node, "value"))
        unless, given = frozenset(scope.rules(read.field(node, "unless"))), read.field(node, "flows")
        nodes.append(("size", location, unless, scope.over_state(norm(e))))
        require(location != scope.program.start, "a node lies at the start")
        if (repeated := read.field(node, "loops")) is not None:
            require(not unless, "a node with loops leaves rules out")
            flows += _repeated(scope, location, e, repeated)
        for rule, branch in scope.program.edges_into(location):
            if scope.is_entry(rule, branch):
                entries.append(scope.entry(rule, branch, norm(e)))
            elif repeated is None and rule.name not in unless:
                flows.append(_flow(scope, rule, branch, e, read.items(read.field(given, rule.name))))
    own = set(nodes)
    growths = [_growth(flow, own) for flow in flows]
    resets = {(g.flow.rules[0].source, g.flow.loops, g.increase): g.flow for g in growths if not g.scale}
    groups: dict[tuple[str, ...], list[_Growth]] = {}
    for growth in growths:
        if growth.scale or growth.flow.noise:
            groups.setdefault(tuple(rule.name for rule in growth.flow.rules), []).append(growth)
    if not scope.expected:
        times = read.table(read.field(step, "times"))
        start = max_of([*(c.bound for c in entries), *(_sized(scope, f, f.local, times) for f in resets.values())])
        return nodes, _in_every_run(scope, start, list(groups.values()), times)
    for reset in resets:
        quantity = ("size", *reset)
        entries.append(scope.find(quantity, expected=True) or unbounded(quantity))
    return nodes, sum_of([greatest(entries), *(_expected_increase(scope, group) for group in groups.values())])


def _flow(scope: Scope, rule: Rule, branch: Branch, e: Poly, given: Sequence[Data]) -> _Flow:
    """From [ceiling, random], where `random` is None or [z, means, ceilings, noise].

    The noise is over the state alone, so it also covers a draw or a temporary that the mean of max(0, z) still holds.
    """
    index, facts, draws = place(rule, branch), rule.known(branch), len(branch.draws)
    (local, random), z, noise = read.items(read.pick(given, index), 2), ZERO, ZERO
    if random is not None:
        require(scope.expected, "a mean is used as a bound on every run")
        z, ways, ceilings, noise = read.items(random, 4)
        z = read.polynomial(z, draws)
        term = with_ceilings(scope, facts, mean(norm(z), branch, ways), ceilings, draws)
        noise = rounded(term, scope.proofs, scope.over_state(read.bound(noise)))
    local = ceiling(scope, facts, e.substitute(branch.update) - z, local, draws)
    return _Flow((rule,), frozenset(), index, scope.over_state(local), noise)


def _repeated(scope: Scope, location: str, e: Poly, data: Data) -> Iterator[_Flow]:
    """Every value at the location comes of zero or more of some self-loops, after an arrival by another rule.

    Theorem. After n of them, e is one of its first `delay` values, or a closed form at some m <= n/period.

    For n = 0 no time pays for the flow. So it must not scale, and it must start from a value that real flows account
    for: a node that leaves the loops out has no loops of its own.
    """
    loops = scope.rules(read.field(data, "rules"))
    branches = [branch for rule in loops.values() for branch in rule.branches]
    places = {*(rule.source for rule in loops.values()), *(branch.target for branch in branches)}
    require(places == {location} and not scope.expected, "some rules are no self-loops, or the claim is expected")
    require(all(c == 1 for c in norm(e).terms.values()), "a node with loops is scaled")
    early, forms = closed_forms(e, iteration(scope, [b.update for b in branches]), data, read.field(data, "delay"))
    rounds = product_of(norm(_ITERATIONS), Poly.of(Fraction(1, len(forms))))
    sums = (
        sum_of(product_of(norm(c), raised_to(rounds, d), Operation("power", (Poly.of(b), rounds))) for b, d, c in form)
        for form in forms
    )
    whole = rounded(max_of([*map(norm, early), *sums]), scope.proofs)
    term = with_ceilings(scope, (), whole, read.field(data, "ceilings"), 1)
    for local in (rounded(term, scope.proofs, read.bound(read.field(data, "local"), 1)), norm(e)):
        yield _Flow(tuple(loops.values()), frozenset(loops), 0, local)


def _growth(flow: _Flow, nodes: Container[Quantity]) -> _Growth:
    scales, increase, degree = list[Poly](), dict[Monomial, Number](), 1
    for monomial, c in flow.local.terms.items():
        others = tuple(f for f in monomial if ("size", flow.rules[0].source, flow.loops, Poly.of(f)) not in nodes)
        if others == monomial:
            increase[monomial] = c
        else:
            scales.append(Poly({others: c}))
            degree = max(degree, len(monomial) - len(others))
    return _Growth(flow, total(scales), degree, Poly(increase))


def _time(scope: Scope, flow: _Flow, times: Data) -> Term:
    return sum_of(scope.time(times.get(rule.name), rule).bound for rule in flow.rules)


def _sized(scope: Scope, flow: _Flow, value: Poly, times: Data) -> Term:
    def image(e: Poly) -> Term:
        if flow.loops and e in (_ITERATIONS, -_ITERATIONS):
            return _time(scope, flow, times) if e == _ITERATIONS else ZERO
        return scope.size(flow.rules[0].source, e, flow.loops, None, expected=False)

    return substituted(value, image)


def _in_every_run(scope: Scope, start: Term, groups: Sequence[Sequence[_Growth]], times: Data) -> Term:
    effects = []
    for group in groups:
        scale = rounded(max_of(_sized(scope, g.flow, g.scale, times) for g in group), scope.proofs)
        increase = rounded(max_of(_sized(scope, g.flow, g.increase, times) for g in group), scope.proofs)
        if (degree := max(g.degree for g in group)) > 1 or increase or scale != ONE:
            effects.append((_time(scope, group[0].flow, times), scale, degree, increase))
    if (degree := max((degree for _, _, degree, _ in effects), default=1)) > 1:
        base = max_of([Poly.of(2), start, *(part for _, scale, _, increase in effects for part in (scale, increase))])
        steps = Operation("power", (Poly.of(degree), sum_of(time for time, *_ in effects)))
        return Operation("power", (base, product_of(steps, Poly.of(3))))
    grown = sum_of([start, *(product_of(time, increase) for time, _, _, increase in effects)])
    return product_of(grown, *(Operation("power", (scale, time)) for time, scale, _, _ in effects))


def _expected_increase(scope: Scope, group: Sequence[_Growth]) -> Poly:
    require(all(g.scale.is_constant and g.scale.constant <= 1 and g.degree == 1 for g in group), "a size is scaled up")
    amounts, claim = read.named(scope.totals, group[0].flow.rules[0].name)
    for index, amount in enumerate(amounts):
        own = [growth for growth in group if growth.flow.branch == index]
        increase = sum_of([max_of(g.increase for g in own if g.scale), sum_of(g.flow.noise for g in own)])
        rounded(increase, scope.proofs, scope.over_state(amount))
    return claim.bound
