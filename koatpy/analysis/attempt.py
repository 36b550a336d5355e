"""One pass over one program: its components in topological order, then its whole cost."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from koatpy.algebra.bound import INFINITY, Bound
from koatpy.algebra.complexity import CONSTANT, LINEAR, UNBOUNDED, Complexity
from koatpy.algebra.magnitude import rank
from koatpy.analysis import tuning
from koatpy.analysis.bounds.costs import loop_cost, loop_potential, program_cost, program_potentials
from koatpy.analysis.bounds.sizes import Sizes
from koatpy.analysis.bounds.table import Table
from koatpy.analysis.options import Options
from koatpy.analysis.registry import size_technique
from koatpy.analysis.times import TimeSearch
from koatpy.program.model import Program
from koatpy.program.proof import Step
from koatpy.solvers.effort import Effort
from koatpy.transforms.slicing import live_variables


@dataclass(frozen=True)
class Attempt:
    """The bounds of one program.

    loop_costs: a step per component with cycles, as far as the pass got.
    costs: bounds on the whole cost, the best first.
    """

    table: Table
    sizes: Sizes
    loop_costs: Mapping[int, Step]
    costs: tuple[Step, ...]

    @property
    def program(self) -> Program:
        return self.table.program

    @property
    def bound(self) -> Bound:
        return self.costs[0].bound if self.costs else INFINITY

    @property
    def is_complete(self) -> bool:
        return len(self.loop_costs) == sum(map(bool, self.table.cyclic))


def attempt(program: Program, options: Options, effort: Effort, ceiling: Complexity | None = None) -> Attempt:
    """Bound the program. Given a ceiling, only a class below it is of interest, and the pass may stop early."""
    table = Table(program)
    sizes, live = Sizes(table, size_technique(options), effort), live_variables(program)
    loop_costs: dict[int, Step] = {}
    costs = []
    for index, rules in enumerate(table.cyclic):
        if rules:
            allowance = tuning.EFFORT_PER_LOOP + tuning.EFFORT_PER_RULE * len(rules)
            sizes.effort = share = effort.part(min(tuning.MOST_EFFORT_PER_LOOP, allowance))
            search = TimeSearch(table, sizes, live, rules, options, share, ceiling or UNBOUNDED, expected=False)
            loop_costs[index] = _bound_component(search, index)
            reached = loop_costs[index].bound.complexity
            if ceiling is not None and (reached > ceiling or (reached == ceiling and ceiling in (LINEAR, UNBOUNDED))):
                break
    else:
        costs.append(program_cost(table, sizes, loop_costs))
    known = costs[0].bound.complexity if costs else UNBOUNDED
    is_exact = known == CONSTANT and not (program.is_probabilistic or any(table.cyclic))
    limit = min(known.next_above(), ceiling or UNBOUNDED)
    if not is_exact and _has_potentials(program, options) and (limit > LINEAR or known < limit):
        share = effort.part(tuning.EFFORT_FOR_POTENTIAL)
        costs += program_potentials(program, limit, share, most=tuning.POTENTIALS_TO_COMPARE)
    return Attempt(table, sizes, loop_costs, tuple(sorted(costs, key=lambda step: rank(step.bound))))


def _has_potentials(program: Program, options: Options) -> bool:
    return "potential" in options.techniques and len(program.rules) <= tuning.MOST_RULES_FOR_POTENTIAL


def _bound_component(search: TimeSearch, index: int) -> Step:
    table, sizes, options = search.table, search.sizes, search.options
    is_random = table.program.is_probabilistic
    search.run()
    costs = [loop_cost(table, sizes, index, expected=False)]
    if is_random:
        replace(search, expected=True).run()
        costs.append(loop_cost(table, sizes, index, expected=True))
    known = min(cost.bound.complexity for cost in costs)
    # Time bounds are all that even costs need; but the constants of a random program fall with a potential.
    is_uneven = any(not rule.cost.is_constant or rule.cost.constant <= 0 for rule in search.component)
    is_loose = is_random and known < UNBOUNDED and not _has_potentials(table.program, options)
    if (is_loose or (known > LINEAR and is_uneven)) and "potential" in options.techniques:
        limit = min(known.next_above(), search.ceiling)
        costs += filter(None, [loop_potential(table, sizes, index, limit, search.effort)])
    return min(costs, key=lambda step: rank(step.bound))
