"""One pass over one program: its components in topological order, then its whole cost."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Final

from koatpy.algebra.bound import INFINITY, Bound
from koatpy.algebra.complexity import CONSTANT, LINEAR, UNBOUNDED, Complexity
from koatpy.algebra.magnitude import rank
from koatpy.analysis.costs import loop_cost, loop_potential, program_cost, program_potential
from koatpy.analysis.options import Options
from koatpy.analysis.registry import size_technique
from koatpy.analysis.sizes import Sizes
from koatpy.analysis.table import Table
from koatpy.analysis.times import TimeSearch
from koatpy.program.model import Program
from koatpy.program.proof import Step
from koatpy.solvers.effort import Effort
from koatpy.transforms.slicing import live_variables

_EFFORT_PER_LOOP: Final = 800
_EFFORT_PER_RULE: Final = 60
_MOST_EFFORT_PER_LOOP: Final = 5000
_EFFORT_FOR_POTENTIAL: Final = 1500
_SMALL: Final = 60


@dataclass(frozen=True)
class Attempt:
    """The bounds of one program. `loop_costs` has a step per component with cycles, as far as the pass got."""

    table: Table
    sizes: Sizes
    loop_costs: Mapping[int, Step]
    cost: Step

    @property
    def program(self) -> Program:
        return self.table.program

    @property
    def bound(self) -> Bound:
        return self.cost.bound

    @property
    def is_complete(self) -> bool:
        return len(self.loop_costs) == sum(map(bool, self.table.cyclic))


def attempt(program: Program, options: Options, effort: Effort, ceiling: Complexity | None = None) -> Attempt:
    """Bound the program by time and size bounds. Given a ceiling, stop at a loop whose cost is unbounded or above it."""
    table = Table(program)
    sizes, live = Sizes(table, size_technique(options), effort), live_variables(program)
    loop_costs: dict[int, Step] = {}
    for index, rules in enumerate(table.cyclic):
        if rules:
            share = effort.part(min(_MOST_EFFORT_PER_LOOP, _EFFORT_PER_LOOP + _EFFORT_PER_RULE * len(rules)))
            loop_costs[index] = _bound_component(TimeSearch(table, sizes, live, rules, False, options, share), index)
            reached = loop_costs[index].bound.complexity
            if ceiling is not None and (reached == UNBOUNDED or reached > ceiling):
                return Attempt(table, sizes, loop_costs, Step("cost", INFINITY, "none"))
    return Attempt(table, sizes, loop_costs, program_cost(table, sizes, loop_costs))


def _bound_component(search: TimeSearch, index: int) -> Step:
    table, sizes, is_random = search.table, search.sizes, search.table.program.is_probabilistic
    search.run()
    costs = [loop_cost(table, sizes, index, False)]
    if is_random:
        replace(search, expected=True).run()
        costs.append(loop_cost(table, sizes, index, True))
    known = min(cost.bound.complexity for cost in costs)
    is_uneven = any(not rule.cost.is_constant or rule.cost.constant <= 0 for rule in search.component)
    is_loose = (known > LINEAR and is_uneven) or (is_random and known < UNBOUNDED and len(table.program.rules) > _SMALL)
    if is_loose and "potential" in search.options.techniques:
        costs += filter(None, [loop_potential(table, sizes, index, known, search.effort)])
    return min(costs, key=lambda step: rank(step.bound))


def tightened(found: Attempt, options: Options, effort: Effort, ceiling: Complexity = UNBOUNDED) -> Attempt:
    """The attempt, with the bound of a potential for the whole program where that is better."""
    program, known = found.program, min(ceiling, found.bound.complexity)
    is_exact = not found.bound or not (program.is_probabilistic or any(found.table.cyclic) or known > CONSTANT)
    if is_exact or "potential" not in options.techniques or len(program.rules) > _SMALL:
        return found
    step = program_potential(program, known, effort.part(_EFFORT_FOR_POTENTIAL))
    return replace(found, cost=step) if step and rank(step.bound) < rank(found.bound) else found
