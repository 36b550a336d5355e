"""Turning the question for an expected size into one for an expected cost."""

from __future__ import annotations

from dataclasses import replace
from typing import Final

from koatpy.algebra.constraint import at_least, conjunction, variables_of
from koatpy.algebra.polynomial import ZERO, Polynomial
from koatpy.program.model import GeneralTransition, Program, Transition, fresh_names
from koatpy.solvers.polyhedron import remainder
from koatpy.transforms.changes import Stopped, recorded

_MOST_CASES: Final = 6


def size_as_cost(program: Program) -> Program:
    """A program whose rules are free, and that pays the goal variable's absolute value wherever a run may end."""
    if program.size_goal is None:
        return program
    value, done = Polynomial.variable(program.size_goal), (Transition(next(fresh_names("done", program.locations))),)
    names = fresh_names("size", {rule.name for rule in program.rules})
    rules = [replace(rule, cost=ZERO) for rule in program.rules]
    stops: dict[str, tuple[list[str], list[str]]] = {location: ([], []) for location in program.locations}
    for location, outgoing in program.outgoing.items():
        guards = [rule.guard for rule in outgoing if program.variable_set.issuperset(variables_of(rule.guard))]
        for stuck in remainder((), guards, _MOST_CASES):
            for cost, own in zip((value, -value), stops[location], strict=True):
                own.append(next(names))
                rules.append(GeneralTransition(own[-1], location, done, conjunction((*stuck, at_least(cost))), cost))
    start = program.start
    if program.size_goal not in program.inputs:  # it is 0 until it is set
        start, entry = next(fresh_names("start", program.locations)), Transition(start, {program.size_goal: ZERO})
        rules.insert(0, GeneralTransition(next(names), start, (entry,), cost=ZERO))
    return recorded(program, Stopped(stops), replace(program, start=start, rules=tuple(rules), size_goal=None))
