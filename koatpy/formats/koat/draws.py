"""In .koat text each occurrence of a distribution is a draw of its own, so each draw must be written just once."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

from koatpy.algebra.polynomial import ZERO, Monomial, Number, Polynomial
from koatpy.program.model import GeneralTransition, Program, Transition, changes, fresh_names


def by_draws(value: Polynomial, branch: Transition) -> dict[Monomial, Polynomial]:
    """The value as a sum of products of draws, in the order of the draws, each with its coefficient."""
    order = {name: position for position, name in enumerate(branch.draws)}
    groups: dict[Monomial, dict[Monomial, Number]] = {}
    for monomial, coefficient in value.terms.items():
        drawn = tuple(sorted((name for name in monomial if name in order), key=order.__getitem__))
        groups.setdefault(drawn, {})[tuple(name for name in monomial if name not in order)] = coefficient
    return {drawn: Polynomial(groups[drawn]) for drawn in sorted(groups, key=lambda m: [order[name] for name in m])}


def with_single_uses(program: Program) -> Program:
    """An equivalent program. A branch that needs a draw twice stores it, and a step that costs nothing goes on."""
    shared = [branch for rule in program.rules for branch in rule.branches if _shares_draws(branch)]
    if not shared:
        return program
    taken = {*program.inputs, *program.variables}
    for rule in program.rules:
        taken.update(rule.reads, *(branch.draws for branch in rule.branches))
    slots = tuple(islice(fresh_names("drawn", taken), max(len(_passing(branch, program)) for branch in shared)))
    stops = fresh_names("with_draws", program.outgoing)
    rules = []
    for rule in program.rules:
        branches, steps = [], []
        for branch in rule.branches:
            if not _shares_draws(branch):
                branches.append(branch)
                continue
            stop, stored = next(stops), dict(zip(_passing(branch, program), slots, strict=False))
            store = {slot: Polynomial.variable(name) for name, slot in stored.items()}
            update = changes({name: value.rename(stored) for name, value in branch.update.items()})
            branches.append(replace(branch, target=stop, update=store))
            steps.append(GeneralTransition(stop, stop, (Transition(branch.target, update),), cost=ZERO))
        rules += [replace(rule, branches=tuple(branches)), *steps]
    return replace(program, variables=program.variables + slots, rules=tuple(rules))


def _shares_draws(branch: Transition) -> bool:
    if not branch.draws:
        return False
    uses = [name for value in branch.update.values() for drawn in by_draws(value, branch) for name in set(drawn)]
    return len(uses) > len(set(uses))


def _passing(branch: Transition, program: Program) -> list[str]:
    """The update's draws and temporaries. The latter are stored too: they were chosen before the draws were known."""
    names = {name for value in branch.update.values() for name in value.variables}
    return sorted(name for name in names if name not in program.variable_set)
