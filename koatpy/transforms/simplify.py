"""Simplification to a fixpoint. The expected cost stays the same."""

from __future__ import annotations

from dataclasses import replace

from koatpy.algebra.polynomial import ZERO
from koatpy.program.graph import depth_first
from koatpy.program.model import GeneralTransition, Program, Transition, fresh_names
from koatpy.solvers.polyhedron import polyhedron
from koatpy.transforms.changes import Defined, Definitions, Entered, Replaced, Unreached, recorded
from koatpy.transforms.merging import merged
from koatpy.transforms.slicing import sliced, without_free_ends
from koatpy.transforms.temporaries import without_temporaries


def simplify(program: Program) -> Program:
    """The program less what cannot affect its cost. With a size goal, all variables and free rules stay."""
    program = with_plain_start(reachable(program))
    settled: set[GeneralTransition] = set()
    while True:
        simpler = merged(pruned(_defined(program, settled)))
        settled.update(rule for rule in simpler.rules if rule in program.outgoing[rule.source])
        if simpler.size_goal is None:
            simpler = sliced(without_free_ends(simpler))
        if simpler == program:
            return simpler
        program = simpler


def _defined(program: Program, settled: set[GeneralTransition]) -> Program:
    used: dict[str, Definitions] = {}
    rules = (
        rule if rule in settled else without_temporaries(rule, program.variable_set, used.setdefault(rule.name, []))
        for rule in program.rules
    )
    return recorded(program, Defined(used), program.with_rules(rules))


def pruned(program: Program) -> Program:
    """The program less the rules that its guards and invariants show can never be applied."""
    rules = [rule for rule in program.rules if not polyhedron(program.premise(rule)).is_empty]
    is_same = len(rules) == len(program.rules)
    return reachable(program if is_same else recorded(program, Replaced({}), program.with_rules(rules)))


def reachable(program: Program) -> Program:
    reached = set(depth_first(program)[0])
    rules = [rule for rule in program.rules if rule.source in reached]
    return program if len(rules) == len(program.rules) else recorded(program, Unreached(), program.with_rules(rules))


def with_plain_start(program: Program) -> Program:
    """The program with a start location that no rule leads to, as the paper assumes."""
    if not program.incoming[program.start]:
        return program
    start = next(fresh_names("start", program.locations))
    name = next(fresh_names("enter", {rule.name for rule in program.rules}))
    entry = GeneralTransition(name, start, (Transition(program.start),), cost=ZERO)
    return recorded(program, Entered(), replace(program, start=start, rules=(entry, *program.rules)))
