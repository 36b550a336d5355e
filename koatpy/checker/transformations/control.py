"""Steps that use what holds whenever a run is at a location."""

from __future__ import annotations

from dataclasses import replace

from koatpy.checker import data as read
from koatpy.checker.data import Data
from koatpy.checker.limits import require, spend
from koatpy.checker.polynomials import OWN, Poly
from koatpy.checker.program import Program, Rule, read_facts
from koatpy.checker.proofs import Proofs
from koatpy.checker.transformations.domination import entail_all


def refine(program: Program, step: Data, proofs: Proofs) -> None:
    """Let each new location have an origin and a label of facts about the variables; the start is its own origin and
    has no facts. Let it have a copy of each rule at its origin that the label does not refute, with the label in the
    guard. Let each branch lead to a location whose origin is the old target, and whose label holds after the update.
    Then, wherever its label holds, a location's value is that of its origin. An invariant is a label of an only copy.
    """
    locations = {here: read.items(entry, 3) for here, entry in read.table(read.field(step, "locations")).items()}
    origins = {here: read.name(entry[0]) for here, entry in locations.items()}
    labels = {here: read_facts(entry[1]) for here, entry in locations.items()}
    require(origins.get(program.start) == program.start and not labels[program.start], "the start is not kept")
    require(all(f.names <= program.variables for label in labels.values() for f in label), "a label holds a temporary")
    rules = []
    for here, (origin, _, data) in locations.items():
        copies = read.table(data)
        for rule in program.leaving(origin):
            spend(rule.size + len(labels[here]))
            guard = tuple(dict.fromkeys(rule.guard + labels[here]))
            if rule.name not in copies:
                proofs.refute(guard, f"{rule.name} is never enabled at {here}")
                continue
            name, targets = read.items(copies[rule.name], 2)
            branches = []
            for branch, target in zip(rule.branches, read.items(targets, len(rule.branches)), strict=True):
                require(read.named(origins, target) == branch.target, f"a copy of {rule.name} leads elsewhere")
                after = (fact.substitute(branch.update) for fact in labels[target])
                entail_all(proofs, guard + branch.support, after, f"the label of {target} holds after {rule.name}")
                branches.append(branch if target == branch.target else replace(branch, target=target))
            rules.append(Rule(read.name(name), here, guard, rule.cost, tuple(branches)))
    for rule in list(program.rules.values()):
        program.remove(rule)
    for rule in rules:
        program.add(rule)


def prune(program: Program, step: Data, proofs: Proofs) -> None:
    """Rules may be dropped if none is at the start, and none can follow a branch of a rule that stays: no run can be
    the first to apply one. So may all rules that cannot be reached."""
    dropped = []
    for name in read.items(read.field(step, "drop")):
        dropped.append(rule := read.named(program.rules, name))
        require(rule.source != program.start, "a rule at the start is pruned")
        program.remove(rule)
    for rule in dropped:
        for earlier, branch in program.edges_into(rule.source):
            spend(rule.size + earlier.size)
            values = {**branch.update, **{name: Poly.of(f"{OWN}'{name}") for name in rule.reads - program.variables}}
            after = (fact.substitute(values) for fact in rule.guard)
            proofs.refute([*earlier.known(branch), *after], f"{rule.name} cannot follow {earlier.name}")
