"""Size bounds for nodes that feed each other.

Let M be the largest value that one of the nodes has had. If each application of a rule makes it at most
scale * M + increase, then M <= (start + sum of time * increase) * product of scale^time.
"""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from functools import partial
from math import prod
from typing import NamedTuple, Protocol

from koatpy.algebra.bound import INFINITY, NOTHING, UNIT, Bound
from koatpy.algebra.complexity import UNBOUNDED, Complexity
from koatpy.algebra.factors import Norm
from koatpy.algebra.polynomial import Polynomial
from koatpy.analysis.bounds.derived import UNKNOWN, Derived, largest, total
from koatpy.analysis.bounds.expectation import (
    Alternative,
    Size,
    at_sizes,
    class_at_sizes,
    expected_largest,
    over_applications,
)
from koatpy.analysis.bounds.flows import Flow, Node
from koatpy.analysis.bounds.table import Table
from koatpy.program.model import GeneralTransition
from koatpy.program.proof import Step
from koatpy.techniques.interface import ITERATIONS, Rules


class Lookup(Protocol):
    def __call__(self, node: Node, /, *, expected: bool) -> Derived: ...


class Cycle(NamedTuple):
    """The reason for one bound on several nodes: their flows, and the worst-case times of those flows' rules."""

    flows: Mapping[Node, Sequence[Flow]]
    times: Mapping[str, Step | None]


class Reset(NamedTuple):
    """The reason for a bound on the largest value of a local bound at a location."""

    location: str
    local: Bound


class _Growth(NamedTuple):
    """A flow that feeds on the nodes: scale * max(1, M)^degree + increase, and just scale * M for degree 1."""

    flow: Flow
    scale: Bound
    degree: int
    increase: Bound


class _Effect(NamedTuple):
    """What some rules do to M in every run, and how often."""

    time: Derived
    scale: Derived
    degree: int
    increase: Derived

    @property
    def grows(self) -> bool:
        return bool(self.increase.bound) or self.degree > 1 or self.scale.bound != UNIT


def flow_class(table: Table, flow: Flow, lookup: Lookup, *, expected: bool) -> Complexity:
    """The class of the largest value that a flow yields, given the sizes that feed it."""
    return UNBOUNDED if flow.noise else class_at_sizes(flow.local, _size(table, flow, lookup), expected=expected)


def solve_cycle(
    table: Table,
    flows: Mapping[Node, Sequence[Flow]],
    entering: Sequence[Alternative],
    lookup: Lookup,
    *,
    expected: bool,
) -> Derived:
    """One bound for all the nodes, given their values on entering the component. `lookup` knows the other nodes."""
    growths = [_growth(flow, flows) for own in flows.values() for flow in own]
    if not all(growth.increase.is_finite for growth in growths):
        return UNKNOWN
    if expected and any(not g.scale.is_constant or g.scale.constant > 1 or g.degree > 1 for g in growths):
        return UNKNOWN
    resets = {(g.flow.rule.source, g.flow.loops, g.increase): g.flow for g in growths if not g.scale}
    sized = [(here, local, _size(table, flow, lookup)) for (here, _, local), flow in resets.items()]
    by_rule: dict[Rules, list[_Growth]] = {}
    for growth in growths:
        if growth.scale or growth.flow.noise:
            by_rule.setdefault(growth.flow.loops or (growth.flow.rule,), []).append(growth)
    if expected:
        start = expected_largest([*entering, *(_reset(here, local, size) for here, local, size in sized)])
        increases = (_expected_increase(table, rule, group, lookup) for (rule,), group in by_rule.items())
        return total([start, *increases]).because(Cycle(flows, {}), expected=True)
    start = largest([*(one.worst for one in entering), *(at_sizes(x, size, expected=False) for _, x, size in sized)])
    value = _in_every_run(start, [_effect(table, rules, group, lookup) for rules, group in by_rule.items()])
    timed = (rule for rules in (*by_rule, *(loops for _, loops, _ in resets)) for rule in rules)
    times = {rule.name: table.step(rule, expected=False) for rule in timed}
    return value.because(Cycle(flows, times), expected=False)


def _reset(location: str, local: Bound, size: Size) -> Alternative:
    worst, mean = (at_sizes(local, size, expected=mode) for mode in (False, True))
    reason = Reset(location, local)
    return Alternative(worst.because(reason, expected=False), mean.because(reason, expected=True))


def _effect(table: Table, rules: Rules, group: Sequence[_Growth], lookup: Lookup) -> _Effect:
    scale = largest(at_sizes(g.scale, _size(table, g.flow, lookup), expected=False) for g in group)
    increase = largest(at_sizes(g.increase, _size(table, g.flow, lookup), expected=False) for g in group)
    return _Effect(_time(table, rules), scale, max(g.degree for g in group), increase)


def _in_every_run(start: Derived, effects: Sequence[_Effect]) -> Derived:
    growing = [effect for effect in effects if effect.grows]
    parts = [start, *(part for e in growing for part in (e.time, e.scale, e.increase))]
    parts += [e.scale for e in effects if not e.grows] + [e.increase for e in effects if not e.grows]
    premises = tuple(dict.fromkeys(premise for part in parts for premise in part.premises))
    if (degree := max((effect.degree for effect in growing), default=1)) > 1:
        # With N at least 2 and every start, scale and increase, each application makes M <= N^k at most N^(degree*k+2).
        base = Bound.maximum([Bound.of(2), start.bound, *(p.bound for e in growing for p in (e.scale, e.increase))])
        return Derived(Bound.power(base, Bound.power(degree, Bound.sum(e.time.bound for e in growing)) * 3), premises)
    grown = Bound.sum([start.bound, *(e.time.bound * e.increase.bound for e in growing)])
    return Derived(prod((Bound.power(e.scale.bound, e.time.bound) for e in growing), start=grown), premises)


def _expected_increase(table: Table, rule: GeneralTransition, group: list[_Growth], lookup: Lookup) -> Derived:
    amounts = []
    for branch in rule.branches:
        own = [growth for growth in group if growth.flow.branch is branch]
        amounts.append(Bound.maximum(g.increase for g in own if g.scale) + Bound.sum(g.flow.noise for g in own))
    return over_applications(table, rule, amounts, [_size(table, group[0].flow, lookup)] * len(amounts), expected=True)


def _growth(flow: Flow, nodes: Container[Node]) -> _Growth:
    def feeds(bound: Bound) -> bool:
        return any(flow.source(norm) in nodes for norm in bound.norms())

    if not flow.local.is_finite or not flow.noise.is_finite or feeds(flow.noise):
        return _Growth(flow, NOTHING, 1, INFINITY)
    scales, increase, degree = [], {}, 1
    for product, c in flow.local.terms.items():
        others = tuple(f for f in product if not (isinstance(f, Norm) and flow.source(f.argument) in nodes))
        if feeds(Bound({others: 1})):
            return _Growth(flow, NOTHING, 1, INFINITY)
        if others == product:
            increase[product] = c
        else:
            scales.append(Bound({others: c}))
            degree = max(degree, len(product) - len(others))
    return _Growth(flow, Bound.sum(scales), degree, Bound(increase))


def _time(table: Table, rules: Rules) -> Derived:
    return total(table.time(rule, expected=False) for rule in rules)


def _size(table: Table, flow: Flow, lookup: Lookup) -> Size:
    return partial(_source_size, table, flow, lookup)


def _source_size(table: Table, flow: Flow, lookup: Lookup, norm: Polynomial, *, expected: bool) -> Derived:
    if ITERATIONS not in norm.variables:
        return lookup(flow.source(norm), expected=expected)
    time = _time(table, flow.loops)
    bound = Bound.sum(time.bound ** len(monomial) * c for monomial, c in norm.terms.items())
    return Derived(bound, time.premises) if norm.variables == (ITERATIONS,) else UNKNOWN
