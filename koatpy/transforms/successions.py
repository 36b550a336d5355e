"""Splitting locations by which rules can follow the branch that led there. The expected cost stays the same.

Unlike an abstraction layer, this sees conditions on temporaries, such as that a variable is even.
"""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import replace
from typing import Final

from koatpy.algebra.constraint import conjunction, substitute
from koatpy.algebra.polynomial import INTERNAL, Polynomial
from koatpy.program.model import GeneralTransition, Program, Transition, fresh_names
from koatpy.solvers.effort import Effort
from koatpy.solvers.polyhedron import polyhedron
from koatpy.transforms.changes import Labelled, recorded
from koatpy.transforms.temporaries import can_substitute

_MOST_PAIRS: Final = 400


def split_by_succession(
    program: Program, locations: Container[str], effort: Effort
) -> tuple[Program, Mapping[str, str]]:
    """The program with a copy of each of the locations per set of possible next rules, and each copy's origin."""
    copies: dict[tuple[str, tuple[str, ...]], str] = {}
    taken, names = set(program.locations), {rule.name for rule in program.rules}

    def redirected(rule: GeneralTransition, branch: Transition) -> Transition:
        outgoing = program.outgoing[branch.target]
        if branch.target not in locations or len(outgoing) * len(program.incoming[branch.target]) > _MOST_PAIRS:
            return branch
        effort.spend(len(outgoing) / 2)
        possible = tuple(other.name for other in outgoing if _can_follow(program, rule, branch, other))
        if len(possible) == len(outgoing):
            return branch
        if (branch.target, possible) not in copies:
            copies[branch.target, possible] = next(fresh_names(branch.target, taken))
            taken.add(copies[branch.target, possible])
        return replace(branch, target=copies[branch.target, possible])

    rules = {r.name: replace(r, branches=tuple(redirected(r, branch) for branch in r.branches)) for r in program.rules}
    invariants, notes = dict(program.invariants), dict(program.notes)
    originals = {}
    for (location, possible), copy in copies.items():
        invariants[copy] = invariants.get(location, ())
        notes[copy] = f"{location} where only {', '.join(possible) or 'no rule'} can follow"
        for original in possible:
            name = next(fresh_names(original, names))
            names.add(name)
            originals[name] = original
            rules[name] = replace(rules[original], name=name, source=copy)
    result = replace(program, rules=tuple(rules.values()), invariants=invariants, notes=notes)
    origins = {**{here: here for here in program.locations}, **{copy: here for (here, _), copy in copies.items()}}
    return recorded(program, Labelled({}, origins, originals, by_succession=True), result), origins


def _can_follow(program: Program, rule: GeneralTransition, branch: Transition, other: GeneralTransition) -> bool:
    values = {
        **branch.update,
        **{name: Polynomial.variable(f"{INTERNAL}{name}") for name in program.temporaries(other)},
    }
    if not can_substitute(other, values):
        return True
    return not polyhedron(
        conjunction(program.premise(rule) + branch.support + substitute(other.guard, values))
    ).is_empty
