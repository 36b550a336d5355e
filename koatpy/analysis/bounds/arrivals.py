"""Time bounds from those of the rules before: a location is left at most as often as it is reached."""

from __future__ import annotations

from koatpy.algebra.bound import Bound
from koatpy.algebra.complexity import Complexity
from koatpy.analysis.bounds.derived import Derived, derived, largest, total
from koatpy.analysis.bounds.expectation import weighted
from koatpy.analysis.bounds.reasons import Arrivals
from koatpy.analysis.bounds.table import Table
from koatpy.program.proof import Step
from koatpy.techniques.interface import Rules, names


def arrivals(table: Table, location: str, leaving: Rules, ceiling: Complexity, *, expected: bool) -> Step | None:
    """A bound on rules that leave the location, if its class is below the ceiling."""
    incoming, component = table.program.incoming[location], table.component_of[location]
    inside = [rule for rule in incoming if table.component_of[rule.source] == component]
    times: dict[str, Step] = {}
    shares: dict[Step | None, list[Derived]] = {}
    for rule in inside:
        step, branches = table.step(rule, expected=expected), [b for b in rule.branches if b.target == location]
        is_weighted = expected and all(branch.probability.value is not None for branch in branches)
        share = total(weighted(branch, derived(step)) for branch in branches) if is_weighted else derived(step)
        shares.setdefault(step, []).append(share)
        if step:
            times[rule.name] = step
    # A step bounds the sum of its rules, so it counts once.
    found = total([Derived(Bound.of(int(len(inside) < len(incoming)))), *map(largest, shares.values())])
    if found.bound.complexity >= ceiling:
        return None
    return found.stated("time", "arrivals", names(leaving), Arrivals(location, times), expected=expected)
