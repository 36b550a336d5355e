"""Size bounds for nodes that feed each other.

Let M be the largest value that one of the nodes has had. If each application of a rule makes it at most
scale * M + increase, then M <= (start + sum of time * increase) * product of scale^time.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from functools import partial
from math import prod
from typing import NamedTuple

from koatpy.algebra.bound import INFINITY, NOTHING, Bound
from koatpy.algebra.complexity import UNBOUNDED, Complexity
from koatpy.algebra.factors import Norm
from koatpy.algebra.polynomial import Polynomial
from koatpy.analysis.bounds.expectation import Size, at_sizes, class_at_sizes, expected_largest, over_applications
from koatpy.analysis.bounds.flows import Flow, Node
from koatpy.analysis.bounds.table import UNKNOWN, Derived, Table, largest, total
from koatpy.program.model import GeneralTransition
from koatpy.techniques.interface import ITERATIONS, Rules

Lookup = Callable[[Node, bool], Derived]
Entering = Sequence[tuple[Derived, Derived]]
"""Per branch that enters the component, the value after it: in every run, and in expectation."""


class _Growth(NamedTuple):
    """A flow that feeds on the nodes: scale * max(1, M)^degree + increase, and just scale * M for degree 1."""

    flow: Flow
    scale: Bound
    degree: int
    increase: Bound


def flow_class(table: Table, flow: Flow, lookup: Lookup, expected: bool) -> Complexity:
    """The class of the largest value that a flow yields, given the sizes that feed it."""
    return UNBOUNDED if flow.noise else class_at_sizes(flow.local, _size(table, flow, lookup), expected)


def solve_cycle(
    table: Table, nodes: Container[Node], flows: Sequence[Flow], entering: Entering, lookup: Lookup, expected: bool
) -> Derived:
    """One bound for all the nodes. `lookup` is asked only about other nodes."""
    growths = [_growth(flow, nodes) for flow in flows]
    if not all(growth.increase.is_finite for growth in growths):
        return UNKNOWN
    resets = {(g.flow.rule.source, g.flow.loops, g.increase): g.flow for g in growths if not g.scale}
    sized = [(local, _size(table, flow, lookup)) for (_, _, local), flow in resets.items()]
    starts = [*entering, *((at_sizes(local, size, False), at_sizes(local, size, expected)) for local, size in sized)]
    by_rule: dict[Rules, list[_Growth]] = {}
    for growth in growths:
        if growth.scale or growth.flow.noise:
            by_rule.setdefault(growth.flow.loops or (growth.flow.rule,), []).append(growth)
    if not expected:
        return _in_every_run(table, largest(worst for worst, _ in starts), by_rule, lookup)
    if any(not g.scale.is_constant or g.scale.constant > 1 or g.degree > 1 for g in growths):
        return UNKNOWN
    increases = (_expected_increase(table, rule, group, lookup) for (rule,), group in by_rule.items())
    return total([expected_largest(starts), *increases])


def _in_every_run(table: Table, start: Derived, by_rule: dict[Rules, list[_Growth]], lookup: Lookup) -> Derived:
    steps = []
    for rules, group in by_rule.items():
        scale = largest(at_sizes(g.scale, _size(table, g.flow, lookup), False) for g in group)
        increase = largest(at_sizes(g.increase, _size(table, g.flow, lookup), False) for g in group)
        steps.append((_time(table, rules), scale, max(g.degree for g in group), increase))
    uses = total(
        [
            start,
            *(part for time, s, d, i in steps if i.bound or d > 1 or s.bound != Bound.of(1) for part in (time, s, i)),
        ]
    ).uses
    if (degree := max((degree for _, _, degree, _ in steps), default=1)) > 1:
        # With N at least 2 and every start, scale and increase, each application makes M <= N^k at most N^(degree*k+2).
        base = Bound.maximum([Bound.of(2), start.bound, *(part.bound for _, s, _, i in steps for part in (s, i))])
        growing = Bound.sum(time.bound for time, s, d, i in steps if i.bound or d > 1 or s.bound != Bound.of(1))
        return Derived(Bound.power(base, Bound.power(degree, growing) * 3), uses)
    grown = Bound.sum([start.bound, *(time.bound * increase.bound for time, _, _, increase in steps)])
    return Derived(prod((Bound.power(scale.bound, time.bound) for time, scale, _, _ in steps), start=grown), uses)


def _expected_increase(table: Table, rule: GeneralTransition, group: list[_Growth], lookup: Lookup) -> Derived:
    amounts = []
    for branch in rule.branches:
        if own := [growth for growth in group if growth.flow.branch is branch]:
            amount = Bound.maximum(g.increase for g in own if g.scale) + Bound.sum(g.flow.noise for g in own)
            amounts.append((branch, amount, _size(table, own[0].flow, lookup)))
    return over_applications(table, rule, amounts, True)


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
    return total(table.time(rule, False) for rule in rules)


def _size(table: Table, flow: Flow, lookup: Lookup) -> Size:
    return partial(_source_size, table, flow, lookup)


def _source_size(table: Table, flow: Flow, lookup: Lookup, norm: Polynomial, expected: bool) -> Derived:
    if ITERATIONS not in norm.variables:
        return lookup(flow.source(norm), expected)
    time = _time(table, flow.loops)
    bound = Bound.sum(time.bound ** len(monomial) * c for monomial, c in norm.terms.items())
    return Derived(bound, time.uses) if norm.variables == (ITERATIONS,) else UNKNOWN
