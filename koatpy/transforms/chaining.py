"""Chaining: removing a location by composing each rule into it with each rule out of it.

Only a rule without chance is chained with a later one: the scheduler learns nothing between the two, so it may as
well choose both at once. Where a run can end between them, a rule that just ends keeps the first one's cost.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import compress
from typing import Final

from koatpy.algebra.constraint import conjunction, substitute, variables_of
from koatpy.algebra.polynomial import ZERO, Polynomial
from koatpy.program.graph import depth_first
from koatpy.program.model import GeneralTransition, Program, Transition, changes, fresh_names
from koatpy.solvers.polyhedron import polyhedron, remainder
from koatpy.transforms.changes import Bypass, Chained, Definitions, Link, Thinning, recorded
from koatpy.transforms.temporaries import can_substitute, without_temporaries

_MOST_PAIRS: Final = 64
_MOST_TEMPORARIES: Final = 16
_MOST_ENDINGS: Final = 6


def chained(program: Program, locations: Container[str] | None = None, growth: int = 0) -> Program:
    """Remove locations (by default, all but the loop heads) where that adds at most `growth` rules each."""
    if program.size_goal is not None:
        return program
    order, heads = depth_first(program)
    graph = _Graph(program)
    for _ in range(2):
        for location in order[1:]:
            if location not in heads if locations is None else location in locations:
                graph.remove(location, growth)
    rules = tuple(rule for location in order for rule in graph.outgoing[location].values())
    invariants = {here: atoms for here, atoms in program.invariants.items() if graph.outgoing.get(here)}
    return recorded(program, Chained(graph.steps), replace(program, rules=rules, invariants=invariants))


class _Graph:
    """The rules by source and by target, while they change."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._end = next(fresh_names("end", {here for here, rules in program.outgoing.items() if rules}))
        self._names = {rule.name for rule in program.rules}
        self.outgoing = {here: {rule.name: rule for rule in rules} for here, rules in program.outgoing.items()}
        self.incoming = {here: {rule.name: rule for rule in rules} for here, rules in program.incoming.items()}
        self.incoming.setdefault(self._end, {})
        self.steps: list[Bypass | Thinning] = []

    def remove(self, location: str, growth: int) -> None:
        firsts, seconds = list(self.incoming[location].values()), list(self.outgoing[location].values())
        if not firsts or not seconds or len(firsts) * len(seconds) > _MOST_PAIRS:
            return
        if not all(self._can_chain(first, second) for first in firsts for second in seconds):
            return
        links = [self._compose(first, second) for first in firsts for second in seconds]
        is_possible = [not polyhedron(self._program.premise(link.rule)).is_empty for link in links]
        new = [link.rule for link in compress(links, is_possible)]
        if self._count(new) > self._count(firsts + seconds) + growth:
            return
        for rule in firsts + seconds:
            self._drop(rule)
        added = [(link, self._add(link.rule) if keep else None) for link, keep in zip(links, is_possible, strict=True)]
        endings = {first.name: [*map(self._add, self._endings(first, seconds))] for first in firsts}
        self.steps.append(Bypass(location, seconds, added, endings))
        for source in dict.fromkeys(first.source for first in firsts):
            self._thin_endings(source)

    def _count(self, rules: Sequence[GeneralTransition]) -> int:
        return sum(rule.targets != (self._end,) for rule in rules)

    def _can_chain(self, first: GeneralTransition, second: GeneralTransition) -> bool:
        if first.is_probabilistic or first.source == second.source:
            return False
        costs_add = not first.cost or not second.cost or (_is_charged(first) and _is_charged(second))
        temporaries = sum(len(self._program.temporaries(rule)) for rule in (first, second))
        return costs_add and temporaries <= _MOST_TEMPORARIES and can_substitute(second, dict(first.branches[0].update))

    def _compose(self, first: GeneralTransition, second: GeneralTransition) -> Link:
        update = first.branches[0].update
        taken = {*self._program.variables, *self._program.inputs, *first.reads}
        own = [*self._program.temporaries(second), *(name for branch in second.branches for name in branch.draws)]
        names = {}
        for name in dict.fromkeys(own):
            names[name] = next(fresh_names(name, taken))
            taken.add(names[name])
        values = {**update, **{old: Polynomial.variable(new) for old, new in names.items() if old != new}}
        branches = tuple(
            Transition(
                branch.target,
                changes({**update, **{name: value.substitute(values) for name, value in branch.update.items()}}),
                branch.probability.substitute(values),
                {names[name]: law.substitute(values) for name, law in branch.draws.items()},
            )
            for branch in second.branches
        )
        rule = GeneralTransition(
            f"{first.name.partition('..')[0]}..{second.name.rpartition('..')[2]}",
            first.source,
            branches,
            conjunction(first.guard + substitute(second.guard, values)),
            first.cost + second.cost.substitute(values),
            tuple(sorted({*first.lines, *second.lines})),
        )
        used: Definitions = []
        return Link(first.name, second.name, names, used, without_temporaries(rule, self._program.variable_set, used))

    def _endings(self, first: GeneralTransition, seconds: Sequence[GeneralTransition]) -> list[GeneralTransition]:
        """`first`, leading nowhere, for the states in which perhaps none of `seconds` follows."""
        if not first.cost:
            return []
        variables, update = self._program.variable_set, first.branches[0].update
        cases = [substitute(rule.guard, update) for rule in seconds if variables.issuperset(variables_of(rule.guard))]
        known = self._program.invariants.get(first.source, ())
        parts = remainder(conjunction(first.guard + known), cases, 2)
        guards = (tuple(atom for atom in part if atom not in known or atom in first.guard) for part in parts)
        return [replace(first, guard=guard, branches=(Transition(self._end),)) for guard in guards]

    def _thin_endings(self, source: str) -> None:
        """Replace many endings by one that is enabled more often and costs as much as the dearest."""
        rules = self.outgoing[source].values()
        endings = [r for r in rules if r.branches == (Transition(self._end),) and r.cost.is_constant]
        if len(endings) > _MOST_ENDINGS:
            for rule in endings:
                self._drop(rule)
            guard = tuple(atom for atom in endings[0].guard if all(atom in rule.guard for rule in endings))
            heir = replace(endings[0], guard=guard, cost=ZERO + max(rule.cost.constant for rule in endings))
            self.steps.append(Thinning(endings, self._add(heir)))

    def _drop(self, rule: GeneralTransition) -> None:
        del self.outgoing[rule.source][rule.name]
        for target in rule.targets:
            del self.incoming[target][rule.name]
        self._names.remove(rule.name)

    def _add(self, rule: GeneralTransition) -> GeneralTransition:
        if rule.name in self._names:
            rule = replace(rule, name=next(fresh_names(rule.name, self._names)))
        self._names.add(rule.name)
        self.outgoing[rule.source][rule.name] = rule
        for target in rule.targets:
            self.incoming[target][rule.name] = rule
        return rule


def _is_charged(rule: GeneralTransition) -> bool:
    """Whether the cost counts as it stands; a negative one counts as 0, so it must not offset another."""
    return polyhedron(rule.guard).is_nonnegative(rule.cost)
