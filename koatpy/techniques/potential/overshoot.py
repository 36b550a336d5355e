"""Jumps min(1, max(0, e)) as parts of a potential.

A loop that moves in large random steps may overshoot its guard. Norms alone must then pay for the largest overshoot;
with a jump at the guard they pay only for the mean one. A rule near a jump is examined case by case.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Final, NamedTuple

from koatpy.algebra.constraint import Constraint, at_least, conjunction
from koatpy.algebra.polynomial import Number, Polynomial
from koatpy.program.graph import loops
from koatpy.program.model import Program
from koatpy.solvers.polyhedron import polyhedron
from koatpy.solvers.projection import onto
from koatpy.techniques.interface import Rules
from koatpy.techniques.potential.norms import lowest_on_return

_MOST_CASES: Final = 16
_MOST_JUMPS: Final = 2
_MOST_RULES: Final = 16


class Jump(NamedTuple):
    """1 where the argument, which has whole coefficients, is positive; else 0."""

    argument: Polynomial


def choose_jumps(program: Program, rules: Rules) -> Mapping[str, list[Jump]]:
    """Per location, the guards ahead that a random loop can overshoot."""
    random = [loop for loop in loops(rules) if any(rule.is_probabilistic for rule in loop)]
    cyclic = {rule.name for loop in random for rule in loop} if len(rules) <= _MOST_RULES else set()
    pending = [
        (rule.source, side + 1)
        for rule in rules
        for atom in (onto(rule.guard, program.variable_set) if rule.name in cyclic else ())
        for side in atom.sides
        for low in lowest_on_return(program, rule.source, side + 1, cyclic)[:1]
        if low < 0
    ]
    jumps: dict[str, list[Jump]] = {}
    for location, argument in pending:  # the list grows as we go
        found, invariant = jumps.setdefault(location, []), polyhedron(program.invariants.get(location, ()))
        is_constant = invariant.is_nonnegative(argument - 1) or invariant.is_nonnegative(-argument)
        if not is_constant and len(found) < _MOST_JUMPS and Jump(argument) not in found:
            found.append(Jump(argument))
            for rule in (rule for rule in program.incoming[location] if rule in rules):
                for before in (argument.substitute(b.update) for b in rule.branches if b.target == location):
                    is_plain = before.is_linear and program.variable_set.issuperset(before.variables)
                    if before == argument or (is_plain and rule.name not in cyclic):
                        pending.append((rule.source, before))
    return jumps


def cases(premise: Constraint, arguments: Iterable[Polynomial]) -> list[Constraint]:
    """Parts that cover the premise, and in each of which the signs of most of the arguments are settled."""
    known, thresholds = polyhedron(premise), dict[Polynomial, set[Number]]()
    for argument in arguments:
        if argument.is_linear and not (known.is_nonnegative(argument - 1) or known.is_nonnegative(-argument)):
            side = at_least(argument, 1).polynomial
            thresholds.setdefault(side.homogeneous, set()).add(-side.constant)
    parts = [premise]
    for direction, values in thresholds.items():
        steps = [at_least(direction, value) for value in sorted(values)]
        ranges = [steps[0].negations(), *((low, *high.negations()) for low, high in pairwise(steps)), (steps[-1],)]
        if len(parts) * len(ranges) <= _MOST_CASES:
            parts = [conjunction(part + extra) for part in parts for extra in ranges]
    return [part for part in parts if not polyhedron(part).is_empty]
