"""Global size bounds, on demand: how large max(0, e) gets at a location, in terms of the start values.

Within a component, a first round follows the updates. Where that gives more than a linear bound, further rounds
swap in what guards and closed forms give, wherever the round before suggests that this is lower.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Final

from koatpy.algebra.bound import Bound
from koatpy.algebra.complexity import EXPONENTIAL, LINEAR, Complexity
from koatpy.algebra.constraint import Constraint
from koatpy.algebra.polynomial import Polynomial
from koatpy.analysis.bounds.cycles import flow_class, solve_cycle
from koatpy.analysis.bounds.expectation import Size, at_sizes, expected_largest, over_applications, weighted
from koatpy.analysis.bounds.flows import Flow, Flows, Node
from koatpy.analysis.bounds.table import UNKNOWN, Derived, Table, best, largest
from koatpy.program.graph import components
from koatpy.program.model import GeneralTransition, Transition
from koatpy.program.proof import Step
from koatpy.solvers.effort import Effort
from koatpy.techniques.draws import mean
from koatpy.techniques.interface import SizeTechnique
from koatpy.techniques.local_sizes import by_variables, constant_bound, dominating

_ROUNDS: Final = 4
_MOST_NORMS: Final = 24
_MOST_NESTING: Final = 12
_FINAL: Final = -1


class _Postponed(Exception):
    """Carries a query up from deep recursion, to be answered first."""


class Sizes:
    """The size bounds that follow from a table's time bounds. Once `effort` is spent, only first rounds are made."""

    def __init__(self, table: Table, closed_form: SizeTechnique | None, effort: Effort) -> None:
        self._table, self._program, self.effort = table, table.program, effort
        self._flows = Flows(table, closed_form)
        self._values: list[dict[tuple[Node, bool, int], Derived]] = [{} for _ in table.components]
        self._entering: dict[tuple[Node, bool], list[tuple[Derived, Derived]]] = {}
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
        return partial(self._under, rule.source, self._program.premise(rule, branch))

    def summed(self, rule: GeneralTransition, amounts: Sequence[Bound], expected: bool) -> Derived:
        """The sum over the rule's applications of an amount per branch, which is over the state before it."""
        parts = [
            (branch, mean(amount, branch.draws) if expected else amount, self.before(rule, branch))
            for branch, amount in zip(rule.branches, amounts, strict=True)
        ]
        return over_applications(self._table, rule, parts, expected)

    def on_entry(self, at: Mapping[str, Bound], expected: bool) -> Derived:
        """A bound per location of one component, in the state in which a run enters the component, if it does."""
        values = [value for here, bound in at.items() for value in self._entries(here, bound, expected)]
        return expected_largest(values) if expected else largest(worst for worst, _ in values)

    def _entries(self, location: str, bound: Bound, expected: bool) -> list[tuple[Derived, Derived]]:
        values = []
        for rule, branch in self._flows.edges(location, inside=False):
            local, size = bound.after(branch.update), self.before(rule, branch)
            worst = average = at_sizes(local, size, False)
            if expected:
                average = best([worst, at_sizes(mean(local, branch.draws), size, True)])
                # A rule on a cycle can be tried again and again until it takes this branch.
                average = average if self._table.is_cyclic(rule) else weighted(branch, average)
            values.append((worst, average))
        return values

    def _under(self, location: str, premise: Constraint, value: Polynomial, expected: bool) -> Derived:
        asked, key = self._asked[self._table.component_of[location]], (location, premise, value, expected)
        if key not in asked:
            self.effort.spend(0.15)
            asked[key] = self._find(location, premise, value, expected)
        return asked[key]

    def _find(self, location: str, premise: Constraint, value: Polynomial, expected: bool) -> Derived:
        found = Derived(constant_bound(premise, value))
        if value.is_constant or (found.bound.is_finite and not expected):
            return found
        variables, barred = self._program.variable_set, set[str]()
        for _ in range(3):
            candidates = dominating(premise, value, variables.difference(barred).__contains__)
            found = best([found, *(self._of(location, premise, above, expected) for above in candidates)])
            if found.bound.complexity <= LINEAR or not candidates:
                break
            barred.update(
                name for above in candidates for name in above.variables if self._is_large(location, above, name)
            )
        if found.bound.complexity > LINEAR:
            found = best([found, self._by_variables(location, premise, value, expected)])
        return found

    def _is_large(self, location: str, value: Polynomial, name: str) -> bool:
        single = Polynomial.variable(name) * (-1 if value.coefficient(name) < 0 else 1)
        return self.at(Node(location, single), False).bound.complexity > LINEAR

    def _of(self, location: str, premise: Constraint, value: Polynomial, expected: bool) -> Derived:
        """Follow the polynomial itself, which keeps bounds tight, unless too many are followed here already."""
        factor, norm = value.primitive()
        if (location, norm) not in self._norms:
            is_single = len(norm.terms) == 1 and norm.degree == 1
            self._norm_count[location] += not is_single
            self._norms[location, norm] = is_single or (_is_simple(norm) and self._norm_count[location] <= _MOST_NORMS)
        if value.is_constant or not self._norms[location, norm]:
            return self._by_variables(location, premise, value, expected)
        return self.at(Node(location, norm), expected).times(Derived(Bound.of(factor)))

    def _by_variables(self, location: str, premise: Constraint, value: Polynomial, expected: bool) -> Derived:
        local = by_variables(premise, value, self._program.variable_set)
        return at_sizes(local, lambda norm, mode: self.at(Node(location, norm), mode), expected)

    def at(self, node: Node, expected: bool) -> Derived:
        if node.location == self._program.start:
            return Derived(Bound.norm(node.norm))
        expected = expected and self._program.is_probabilistic
        values = self._values[self._table.component_of[node.location]]
        if (node, expected, _FINAL) not in values:
            if self._nesting >= _MOST_NESTING:
                raise _Postponed(node, expected)
            pending = [(node, expected)]
            while pending:
                try:
                    self._settle(*pending[-1])
                    pending.pop()
                except _Postponed as deeper:
                    if self._nesting:
                        raise
                    pending.append((deeper.args[0], deeper.args[1]))
        return values[node, expected, _FINAL]

    def _settle(self, node: Node, expected: bool) -> None:
        index = self._table.component_of[node.location]
        self._nesting += 1
        try:
            for number in range(_ROUNDS if self._table.cyclic[index] else 1):
                value = self._in_round(number, node, expected)
                if value.bound.complexity <= LINEAR or self.effort.is_spent:
                    break
        finally:
            self._nesting -= 1
        self._values[index][node, expected, _FINAL] = value

    def _in_round(self, number: int, root: Node, expected: bool) -> Derived:
        values = self._values[self._table.component_of[root.location]]
        if (root, expected, number) in values:
            return values[root, expected, number]
        flows: dict[Node, list[Flow]] = {}
        pending = [root]
        while pending:
            node = pending.pop()
            if node in flows or (node, expected, number) in values:
                continue
            earlier = self._earlier(number, node, expected)
            if earlier.bound.complexity <= LINEAR and (number or not earlier.bound):
                values[node, expected, number] = earlier
            else:
                flows[node] = self._choose(number, node, expected, earlier)
                self.effort.spend(0.05 + 0.04 * len(flows[node]))
                pending += [source for flow in flows[node] for source in flow.sources()]

        def lookup(node: Node, mode: bool) -> Derived:
            return self._in_round(number, node, mode) if mode == expected else self.at(node, mode)

        feeders = {node: [source for flow in own for source in flow.sources()] for node, own in flows.items()}
        for nodes in reversed(components(feeders)) if flows else ():
            entering = [value for node in nodes for value in self._entries_of(node, expected)]
            own = [flow for node in nodes for flow in flows[node]]
            value = solve_cycle(self._table, set(nodes), own, entering, lookup, expected)
            self.effort.spend(value.bound.length * (1 + value.bound.complexity.degree) / 40)
            for node in nodes:
                proved = _proved(node, value, expected, any(flow.loops for flow in own))
                values[node, expected, number] = best([self._earlier(number, node, expected), proved])
        return values[root, expected, number]

    def _earlier(self, number: int, node: Node, expected: bool) -> Derived:
        """The best that is known before a round."""
        if number:
            return self._in_round(number - 1, node, expected)
        return self.at(node, False) if expected else UNKNOWN

    def _choose(self, number: int, node: Node, expected: bool, earlier: Derived) -> list[Flow]:
        plain = self._flows.plain(node, expected)
        if not number:
            return plain

        def lookup(source: Node, mode: bool) -> Derived:
            return self._in_round(number - 1, source, mode) if mode == expected else self.at(source, mode)

        def estimate(flow: Flow) -> Complexity:
            return flow_class(self._table, flow, lookup, expected)

        ceiling, chosen = earlier.bound.complexity, []
        solved = None if expected else self._flows.solved(node)
        if solved and (estimate(solved) < ceiling or (ceiling >= EXPONENTIAL and number == 1)):
            return [solved, solved._replace(local=Bound.norm(node.norm))]
        for flow in plain:
            if estimate(flow) >= ceiling:
                others = [(estimate(other), other) for other in self._flows.guarded(node, flow)]
                flow = min([(ceiling, flow), *others], key=lambda pair: pair[0])[1]
            chosen.append(flow)
        return chosen

    def _entries_of(self, node: Node, expected: bool) -> list[tuple[Derived, Derived]]:
        if (node, expected) not in self._entering:
            self._entering[node, expected] = self._entries(node.location, Bound.norm(node.norm), expected)
        return self._entering[node, expected]


def _is_simple(norm: Polynomial) -> bool:
    """Whether the norm can be carried through any update without growing out of hand."""
    return norm.degree <= 3 and len(norm.terms) <= 12 and norm.bits <= 200


def _proved(node: Node, value: Derived, expected: bool, by_closed_form: bool) -> Derived:
    """The value as a step of its own, unless it just passes an earlier one on."""
    is_passed_on = all(step.kind == "size" and step.bound == value.bound for step in value.uses)
    if not value.bound.is_finite or node.unless or (is_passed_on and not by_closed_form):
        return value
    technique = "closed form" if by_closed_form else "size propagation"
    step = Step("size", value.bound, technique, (), expected, node.norm, node.location, uses=value.uses)
    return Derived(value.bound, (step,))
