"""Global size bounds, on demand: how large max(0, e) gets at a location, in terms of the start values.

Within a component, a first round follows the updates. Where that gives more than a linear bound, further rounds
swap in what guards and closed forms give, wherever the round before suggests that this is lower.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Final, NamedTuple

from koatpy.algebra.bound import Bound
from koatpy.algebra.complexity import EXPONENTIAL, LINEAR, Complexity
from koatpy.algebra.constraint import Constraint
from koatpy.algebra.polynomial import ZERO, Polynomial
from koatpy.analysis import tuning
from koatpy.analysis.bounds.cycles import Lookup, flow_class, solve_cycle
from koatpy.analysis.bounds.derived import UNKNOWN, Derived, best, largest
from koatpy.analysis.bounds.expectation import (
    Alternative,
    Size,
    at_sizes,
    expected_largest,
    over_applications,
    weighted,
)
from koatpy.analysis.bounds.flows import Flow, Flows, Node
from koatpy.analysis.bounds.reasons import Grown, Rise
from koatpy.analysis.bounds.table import Table
from koatpy.program.graph import components
from koatpy.program.model import GeneralTransition, Transition
from koatpy.program.proof import Step, steps_behind
from koatpy.solvers.effort import Effort
from koatpy.techniques.draws import mean
from koatpy.techniques.interface import SizeTechnique
from koatpy.techniques.local_sizes import by_variables, constant_bound, dominating

_DEEPEST: Final = 12
"""Queries within each other, which must stay well below Python's limit on recursion."""
_FINAL: Final = -1


class Query(NamedTuple):
    """The largest value of max(0, value) whenever the rule is applied, and the branch taken if there is one."""

    rule: GeneralTransition
    branch: Transition | None
    premise: Constraint
    value: Polynomial


class Peak(NamedTuple):
    """The reason for the answer to a query: the value is at most max(0, kept) + spread, and so at most `local`."""

    query: Query
    local: Bound
    kept: Polynomial = ZERO
    spread: Polynomial = ZERO


class Entry(NamedTuple):
    """The reason for a bound on `value` right after a branch that enters a component."""

    rule: GeneralTransition
    branch: Transition
    value: Bound
    is_averaged: bool


class _Postponed(Exception):
    """Carries a query up from deep recursion, to be answered first."""


class Sizes:
    """The size bounds that follow from a table's time bounds. Once `effort` is spent, only first rounds are made."""

    def __init__(self, table: Table, closed_form: SizeTechnique | None, effort: Effort) -> None:
        self._table, self._program, self.effort = table, table.program, effort
        self._flows = Flows(table, closed_form)
        self._values: list[dict[tuple[Node, bool, int], Derived]] = [{} for _ in table.components]
        self._entering: dict[tuple[Node, bool], list[Alternative]] = {}
        self._norms: dict[tuple[str, Polynomial], bool] = {}
        self._norm_count: Counter[str] = Counter()
        self._nesting = 0
        self._asked: dict[int, dict[tuple[str, Constraint, Polynomial, bool], Derived]] = defaultdict(dict)

    def forget(self, location: str) -> None:
        """The time bounds of the location's component have improved. No later component may have been asked about."""
        self._values[self._table.component_of[location]].clear()
        self._asked.pop(self._table.component_of[location], None)

    def before(self, rule: GeneralTransition, branch: Transition | None = None) -> Size:
        """Sizes of polynomials over the state, the temporaries and the branch's draws, whenever the rule is applied."""
        return partial(self._under, rule, branch, self._program.premise(rule, branch))

    def summed(self, rule: GeneralTransition, amounts: Sequence[Bound], *, expected: bool) -> Derived:
        """The sum over the rule's applications of an amount per branch, which is over the state before it."""
        sizes = [self.before(rule, branch) for branch in rule.branches]
        return over_applications(self._table, rule, amounts, sizes, expected=expected)

    def on_entry(self, at: Mapping[str, Bound], *, expected: bool) -> Derived:
        """A bound per location of one component, in the state in which a run enters the component, if it does."""
        values = [value for here, bound in at.items() for value in self._entries(here, bound, expected=expected)]
        return expected_largest(values) if expected else largest(value.worst for value in values)

    def _entries(self, location: str, bound: Bound, *, expected: bool) -> list[Alternative]:
        values = []
        for rule, branch in self._flows.edges(location, inside=False):
            local, size = bound.after(branch.update), self.before(rule, branch)
            plain, reason = at_sizes(local, size, expected=False), Entry(rule, branch, bound, is_averaged=False)
            worst = average = plain.because(reason, expected=False)
            if expected:
                average = best([plain, at_sizes(mean(local, branch.draws), size, expected=True)])
                reason = reason._replace(is_averaged=average is not plain)
                # A rule on a cycle can be tried again and again until it takes this branch.
                average = average if self._table.is_cyclic(rule) else weighted(branch, average)
                average = average.because(reason, expected=True)
            values.append(Alternative(worst, average))
        return values

    def _under(
        self,
        rule: GeneralTransition,
        branch: Transition | None,
        premise: Constraint,
        value: Polynomial,
        *,
        expected: bool,
    ) -> Derived:
        asked, key = self._asked[self._table.component_of[rule.source]], (rule.source, premise, value, expected)
        if key not in asked:
            self.effort.spend(tuning.EFFORT_PER_SIZE_QUERY)
            asked[key] = self._find(Query(rule, branch, premise, value), expected=expected)
        return asked[key]

    def _find(self, query: Query, *, expected: bool) -> Derived:
        location, premise, value = query.rule.source, query.premise, query.value
        constant = constant_bound(premise, value)
        found = UNKNOWN
        if constant.is_finite:
            reason = Peak(query, constant, spread=Polynomial.of(constant.constant))
            found = Derived(constant).because(reason, expected=expected)
        if value.is_constant or (constant.is_finite and not expected):
            return found
        variables, barred = self._program.variable_set, set[str]()
        for _ in range(tuning.SIZE_SUBSTITUTES):
            candidates = dominating(premise, value, variables.difference(barred).__contains__)
            found = best([found, *(self._of(query, above, expected=expected) for above in candidates)])
            if found.bound.complexity <= LINEAR or not candidates:
                break
            barred.update(
                name for above in candidates for name in above.variables if self._is_large(location, above, name)
            )
        if found.bound.complexity > LINEAR:
            found = best([found, self._by_variables(query, value, expected=expected)])
        return found

    def _is_large(self, location: str, value: Polynomial, name: str) -> bool:
        single = Polynomial.variable(name) * (-1 if value.coefficient(name) < 0 else 1)
        return self.at(Node(location, single), expected=False).bound.complexity > LINEAR

    def _of(self, query: Query, above: Polynomial, *, expected: bool) -> Derived:
        """Follow the polynomial itself, which keeps bounds tight, unless too many are followed here already."""
        location, (factor, norm) = query.rule.source, above.primitive()
        if (location, norm) not in self._norms:
            is_single = len(norm.terms) == 1 and norm.degree == 1
            self._norm_count[location] += not is_single
            has_room = self._norm_count[location] <= tuning.MOST_NORMS
            self._norms[location, norm] = is_single or (_is_simple(norm) and has_room)
        if above.is_constant or not self._norms[location, norm]:
            return self._by_variables(query, above, expected=expected)
        size = self.at(Node(location, norm), expected=expected).times(Derived(Bound.of(factor)))
        return size.because(Peak(query, Bound.norm(above), kept=above), expected=expected)

    def _by_variables(self, query: Query, above: Polynomial, *, expected: bool) -> Derived:
        def size(norm: Polynomial, *, expected: bool) -> Derived:
            return self.at(Node(query.rule.source, norm), expected=expected)

        local = by_variables(query.premise, above, self._program.variable_set)
        return at_sizes(local, size, expected=expected).because(Peak(query, local, spread=above), expected=expected)

    def at(self, node: Node, *, expected: bool) -> Derived:
        if node.location == self._program.start:
            return Derived(Bound.norm(node.norm))
        expected = expected and self._program.is_probabilistic
        values = self._values[self._table.component_of[node.location]]
        if (node, expected, _FINAL) not in values:
            if self._nesting >= _DEEPEST:
                raise _Postponed(node, expected)
            pending = [(node, expected)]
            while pending:
                try:
                    self._settle(pending[-1][0], expected=pending[-1][1])
                    pending.pop()
                except _Postponed as deeper:
                    if self._nesting:
                        raise
                    pending.append((deeper.args[0], deeper.args[1]))
        return values[node, expected, _FINAL]

    def _settle(self, node: Node, *, expected: bool) -> None:
        index = self._table.component_of[node.location]
        self._nesting += 1
        try:
            for number in range(tuning.SIZE_ROUNDS if self._table.cyclic[index] else 1):
                value = self._in_round(number, node, expected=expected)
                if value.bound.complexity <= LINEAR or self.effort.is_spent:
                    break
        finally:
            self._nesting -= 1
        self._values[index][node, expected, _FINAL] = value

    def _in_round(self, number: int, root: Node, *, expected: bool) -> Derived:
        values = self._values[self._table.component_of[root.location]]
        if (root, expected, number) in values:
            return values[root, expected, number]
        flows: dict[Node, list[Flow]] = {}
        pending = [root]
        while pending:
            node = pending.pop()
            if node in flows or (node, expected, number) in values:
                continue
            earlier = self._earlier(number, node, expected=expected)
            if earlier.bound.complexity <= LINEAR and (number or not earlier.bound):
                values[node, expected, number] = earlier
            else:
                flows[node] = self._choose(number, node, earlier, expected=expected)
                self.effort.spend(tuning.EFFORT_PER_NODE + tuning.EFFORT_PER_FLOW * len(flows[node]))
                pending += [source for flow in flows[node] for source in flow.sources()]

        lookup = self._lookup(number, expected=expected)
        feeders = {node: [source for flow in own for source in flow.sources()] for node, own in flows.items()}
        for nodes in reversed(components(feeders)) if flows else ():
            entering = [value for node in nodes for value in self._entries_of(node, expected=expected)]
            own = {node: flows[node] for node in nodes}
            value = solve_cycle(self._table, own, entering, lookup, expected=expected)
            self.effort.spend(value.bound.length * (1 + value.bound.complexity.degree) / tuning.TERMS_PER_EFFORT)
            for node in nodes:
                proved = _proved(node, value, own, expected=expected)
                values[node, expected, number] = best([self._earlier(number, node, expected=expected), proved])
        return values[root, expected, number]

    def _lookup(self, number: int, *, expected: bool) -> Lookup:
        """The sizes of a round; those of the other kind are final."""
        own_kind = expected

        def lookup(node: Node, *, expected: bool) -> Derived:
            if expected == own_kind:
                return self._in_round(number, node, expected=expected)
            return self.at(node, expected=expected)

        return lookup

    def _earlier(self, number: int, node: Node, *, expected: bool) -> Derived:
        """The best that is known before a round."""
        if number:
            return self._in_round(number - 1, node, expected=expected)
        return self.at(node, expected=False) if expected else UNKNOWN

    def _choose(self, number: int, node: Node, earlier: Derived, *, expected: bool) -> list[Flow]:
        plain = self._flows.plain(node, expected=expected)
        if not number:
            return plain

        lookup = self._lookup(number - 1, expected=expected)

        def estimate(flow: Flow) -> Complexity:
            return flow_class(self._table, flow, lookup, expected=expected)

        ceiling, chosen = earlier.bound.complexity, []
        solved = None if expected else self._flows.solved(node)
        if solved and (estimate(solved) < ceiling or (ceiling >= EXPONENTIAL and number == 1)):
            return [solved, solved._replace(local=Bound.norm(node.norm), closed_form=None)]
        for flow in plain:
            if estimate(flow) >= ceiling:
                others = [(estimate(other), other) for other in self._flows.guarded(node, flow)]
                flow = min([(ceiling, flow), *others], key=lambda pair: pair[0])[1]
            chosen.append(flow)
        return chosen

    def _entries_of(self, node: Node, *, expected: bool) -> list[Alternative]:
        if (node, expected) not in self._entering:
            self._entering[node, expected] = self._entries(node.location, Bound.norm(node.norm), expected=expected)
        return self._entering[node, expected]


def _is_simple(norm: Polynomial) -> bool:
    is_short = len(norm.terms) <= tuning.MOST_NORM_TERMS and norm.bits <= tuning.MOST_NORM_BITS
    return is_short and norm.degree <= tuning.MOST_NORM_DEGREE


def _proved(node: Node, value: Derived, flows: Mapping[Node, Sequence[Flow]], *, expected: bool) -> Derived:
    """The value as a step of its own, unless it just passes an earlier one on."""
    if not value.bound.is_finite or node.unless:
        return value
    uses, by_closed_form = steps_behind(value.premises), any(flow.loops for own in flows.values() for flow in own)
    if all(step.kind == "size" and step.bound == value.bound for step in uses) and not by_closed_form:
        return value
    technique = "closed form" if by_closed_form else "size propagation"
    reason = Grown(tuple(Rise(f.rule.name, f.local, f.noise, bool(f.loops)) for f in flows[node]), len(flows))
    step = Step(
        "size", value.bound, technique, (), expected, node.norm, node.location, {}, uses, reason, value.premises
    )
    return Derived(value.bound, (step,))
