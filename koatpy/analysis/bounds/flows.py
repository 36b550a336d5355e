"""Which size feeds which within a component: the graph that size bounds are propagated along."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from koatpy.algebra.bound import NOTHING, Bound
from koatpy.algebra.polynomial import ONE, ZERO, Polynomial
from koatpy.analysis.bounds.table import Table
from koatpy.program.model import GeneralTransition, Transition
from koatpy.solvers.polyhedron import polyhedron
from koatpy.techniques.draws import HIGHEST_DEGREE, mean, split_off_draws
from koatpy.techniques.interface import ITERATIONS, LoopSize, Rules, SizeTechnique
from koatpy.techniques.local_sizes import by_variables, constant_bound, dominating, over_state


class Node(NamedTuple):
    """The largest value of max(0, norm) at a location, on arriving there by any rule but the self-loops `unless`."""

    location: str
    norm: Polynomial
    unless: Rules = ()


class Flow(NamedTuple):
    """After a branch, a node's value is at most `local`, a bound over the norms at the rule's source.

    Or it is at most `local` plus something random whose mean is at most `noise`, a bound over the same norms.
    If `loops` is not empty, the flow stands for any number of these self-loops in a row, and `local` is over
    ITERATIONS and the norms before the first of them.
    The value is at most max(0, kept) + spread + random. `local` is the first, plus the second by its variables.
    """

    rule: GeneralTransition
    branch: Transition
    local: Bound
    noise: Bound = NOTHING
    loops: Rules = ()
    kept: Polynomial = ZERO
    spread: Polynomial = ZERO
    random: Polynomial = ZERO
    closed_form: LoopSize | None = None

    def source(self, norm: Polynomial) -> Node:
        return Node(self.rule.source, norm, self.loops)

    def sources(self) -> list[Node]:
        norms = self.local.norms() + self.noise.norms()
        return [self.source(norm) for norm in norms if ITERATIONS not in norm.variables]


class Flows:
    """The flows of a program. They do not depend on time bounds, so each is worked out once."""

    def __init__(self, table: Table, closed_form: SizeTechnique | None) -> None:
        self._table, self._program, self._closed_form = table, table.program, closed_form
        self._plain: dict[tuple[Node, bool], list[Flow]] = {}
        self._guarded: dict[tuple[Node, str, int], list[Flow]] = {}
        self._solved: dict[Node, Flow | None] = {}
        self._changed: dict[int, frozenset[str]] = {}

    def edges(self, location: str, *, inside: bool) -> Iterator[tuple[GeneralTransition, Transition]]:
        """The branches that lead to the location from within its component, or from outside."""
        component_of = self._table.component_of
        for rule in self._program.incoming[location]:
            if (component_of[rule.source] == component_of[location]) == inside:
                yield from ((rule, branch) for branch in rule.branches if branch.target == location)

    def plain(self, node: Node, *, expected: bool) -> list[Flow]:
        """Per branch within the component, the flow that follows its update; with noise only if `expected`."""
        if (node, expected) not in self._plain:
            if expected:
                flows = [self._averaged(node.norm, flow) for flow in self.plain(node, expected=False)]
            else:
                edges = (edge for edge in self.edges(node.location, inside=True) if edge[0] not in node.unless)
                flows = [self._follow(rule, b, node.norm, node.norm.substitute(b.update)) for rule, b in edges]
            self._plain[node, expected] = flows
        return self._plain[node, expected]

    def _follow(self, rule: GeneralTransition, branch: Transition, norm: Polynomial, after: Polynomial) -> Flow:
        premise, variables = self._program.premise(rule, branch), self._program.variable_set

        def plus_constant(kept: Polynomial, rest: Polynomial) -> Flow | None:
            if not (amount := constant_bound(premise, rest)).is_finite:
                return None
            return Flow(rule, branch, Bound.norm(kept) + amount, kept=kept, spread=Polynomial.of(amount.constant))

        def plus_variables(kept: Polynomial, rest: Polynomial) -> Flow:
            spread = over_state(premise, rest, variables)
            local = Bound.norm(kept) + by_variables(premise, spread, variables)
            return Flow(rule, branch, local, kept=kept, spread=spread)

        if flow := plus_constant(ZERO, after) or plus_constant(norm, step := after - norm):
            return flow
        if set(step.variables).isdisjoint(norm.variables):
            return plus_variables(norm, step)
        if after.is_linear and len(after.variables) > 1:  # perhaps at most one of its variables, as in gcd or division
            for name in (name for name in after.variables if name in variables):
                single = Polynomial.variable(name) * (1 if after.coefficient(name) > 0 else -1)
                if flow := plus_constant(single, after - single):
                    return flow
        return plus_variables(ZERO, after)

    def _averaged(self, norm: Polynomial, flow: Flow) -> Flow:
        rule, branch = flow.rule, flow.branch
        after, draws = norm.substitute(branch.update), branch.draws
        if draws.keys().isdisjoint(after.variables) or after.degree > HIGHEST_DEGREE:
            return flow
        if draws.keys() >= set((after - norm).variables):
            base, flow = norm, Flow(rule, branch, Bound.norm(norm), kept=norm)
        elif not flow.local.is_finite:
            base = Polynomial.sum(c for weight, c in split_off_draws(after, draws) if weight == ONE)
            flow = self._follow(rule, branch, norm, base)
        else:
            return flow
        premise, variables = self._program.premise(rule, branch), self._program.variable_set
        noise = mean(Bound.norm(after - base), draws)
        noise = noise.substitute(lambda e: by_variables(premise, over_state(premise, e, variables), variables))
        return flow._replace(noise=noise, random=after - base)

    def guarded(self, node: Node, flow: Flow) -> list[Flow]:
        """Other flows for the same branch: those that the guard and the invariant give, by other variables."""
        rule, branch = flow.rule, flow.branch
        key = node, rule.name, next(index for index, other in enumerate(rule.branches) if other is branch)
        if key not in self._guarded:
            after, variables = node.norm.substitute(branch.update), self._program.variable_set
            premise, changed = self._program.premise(rule, branch), self._changed_in(node.location)
            found: list[Polynomial] = []
            if polyhedron(premise).around(after.terms):
                for barred in (changed, after.variables, node.norm.variables, ()):
                    found += dominating(premise, after, variables.difference(barred).__contains__)
            flows = [Flow(rule, branch, Bound.norm(e), kept=e) for e in found if changed.isdisjoint(e.variables)]
            flows += [Flow(rule, branch, by_variables(premise, e, variables), spread=e) for e in found]
            distinct = {other.local: other for other in flows if other.local != flow.local}
            self._guarded[key] = list(distinct.values())
        return self._guarded[key]

    def solved(self, node: Node) -> Flow | None:
        """A flow from the closed form of those self-loops that update the norm alike, if there is one."""
        if node not in self._solved:
            self._solved[node] = self._solve(node) if self._closed_form and not node.unless else None
        return self._solved[node]

    def _solve(self, node: Node) -> Flow | None:
        assert self._closed_form is not None
        loops = [rule for rule in self._program.outgoing[node.location] if rule.targets == (node.location,)]
        for rule in loops:
            update = _closure(rule.branches[0], node.norm, self._program.variable_set.__contains__)
            if update is not None and node.norm.substitute(update) != node.norm:
                alike = tuple(r for r in loops if all(b.value(v) == update[v] for b in r.branches for v in update))
                if rule in alike and (size := self._closed_form(update, node.norm)) is not None:
                    # Norms of single variables keep the graph finite.
                    local = size.bound.substitute(lambda e: by_variables((), e, e.variables))
                    return Flow(rule, rule.branches[0], local, loops=alike, closed_form=size)
        return None

    def _changed_in(self, location: str) -> frozenset[str]:
        index = self._table.component_of[location]
        if index not in self._changed:
            self._changed[index] = frozenset(v for r in self._table.cyclic[index] for b in r.branches for v in b.update)
        return self._changed[index]


def _closure(
    branch: Transition, norm: Polynomial, is_variable: Callable[[str], bool]
) -> Mapping[str, Polynomial] | None:
    """The update of the variables that the norm depends on; None if a temporary or a draw is among them."""
    update: dict[str, Polynomial] = {}
    pending = list(norm.variables)
    while pending:
        if not is_variable(name := pending.pop()):
            return None
        if name not in update:
            update[name] = branch.value(name)
            pending += update[name].variables
    return update
