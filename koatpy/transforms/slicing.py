"""Removing the variables and rules that cannot affect the cost.

A variable is live at a location if its value can reach a guard, a cost, a probability or a distribution's parameter.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from koatpy.algebra.constraint import variables_of
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.solvers.projection import onto
from koatpy.transforms.changes import Replaced, Sliced, recorded


def live_variables(program: Program) -> Mapping[str, frozenset[str]]:
    live: dict[str, set[str]] = {location: set() for location in program.locations}
    pending = [(rule.source, name) for rule in program.rules for name in _observed(rule)]
    while pending:
        location, name = pending.pop()
        if name in program.variable_set and name not in live[location]:
            live[location].add(name)
            for rule in program.incoming[location]:
                for branch in rule.branches:
                    if branch.target == location:
                        read = branch.update[name].variables if name in branch.update else (name,)
                        pending += [(rule.source, other) for other in read if other not in live[rule.source]]
    return {location: frozenset(names) for location, names in live.items()}


def sliced(program: Program) -> Program:
    live = live_variables(program)
    rules = []
    for rule in program.rules:
        branches = tuple(_sliced(branch, live[branch.target]) for branch in rule.branches)
        rules.append(rule if branches == rule.branches else replace(rule, branches=branches))
    invariants = {here: onto(atoms, live[here]) for here, atoms in program.invariants.items() if here in live}
    needed = frozenset().union(*live.values())
    variables = tuple(name for name in program.variables if name in needed)
    return recorded(program, Sliced(), replace(program, variables=variables, rules=tuple(rules), invariants=invariants))


def without_free_ends(program: Program) -> Program:
    """Drop the rules that cost nothing and lead to nothing that does, or whose validity is still to be shown."""
    kept = {rule.name for rule in program.rules if _matters(rule)}
    pending = [rule.source for rule in program.rules if rule.name in kept]
    while pending:
        for rule in program.incoming[pending.pop()]:
            if rule.name not in kept:
                kept.add(rule.name)
                pending.append(rule.source)
    if len(kept) == len(program.rules):
        return program
    return recorded(program, Replaced({}), program.with_rules(rule for rule in program.rules if rule.name in kept))


def _matters(rule: GeneralTransition) -> bool:
    laws = (law for branch in rule.branches for law in branch.draws.values())
    is_plain = rule.has_plain_probabilities and all(law.is_plainly_valid for law in laws)
    return not (is_plain and rule.cost.is_constant and rule.cost.constant <= 0)


def _observed(rule: GeneralTransition) -> list[str]:
    return [*variables_of(rule.guard), *rule.cost.variables, *_chance_variables(rule)]


def _chance_variables(rule: GeneralTransition) -> list[str]:
    parameters = [name for branch in rule.branches for law in branch.draws.values() for name in law.variables]
    return parameters + [name for branch in rule.branches for name in branch.probability.variables]


def _sliced(branch: Transition, live: frozenset[str]) -> Transition:
    update = {name: value for name, value in branch.update.items() if name in live}
    read = {name for value in update.values() for name in value.variables} if branch.draws else set()
    draws = {name: law for name, law in branch.draws.items() if name in read or not law.is_plainly_valid}
    return replace(branch, update=update, draws=draws)
