"""From local bounds to global ones: each time a run enters the sub-program, it may spend the local bound."""

from __future__ import annotations

from collections.abc import Mapping

from koatpy.algebra.bound import NOTHING, Bound
from koatpy.analysis.bounds.sizes import Sizes
from koatpy.analysis.bounds.table import Derived, Table, best, total
from koatpy.program.model import GeneralTransition
from koatpy.techniques.interface import LocalBound, sources


def lift(table: Table, sizes: Sizes, local: LocalBound, expected: bool) -> Derived:
    """A global bound on the rules that `local` counts; in expectation if `expected`."""
    assert expected or not local.expected
    program, inside = table.program, {rule.name for rule in local.within}
    locations = tuple(local.at) if local.gains else sources(local.within)
    component = table.component_of[locations[0]]
    entering = {rule: None for here in locations for rule in program.incoming[here] if rule.name not in inside}
    targets = {target for rule in entering for target in rule.targets}
    at = {here: local.at[here] for here in locations if here in targets}
    parts = [sizes.on_entry(at, expected)]
    for rule in (rule for rule in entering if table.component_of[rule.source] == component):
        options = [_afresh(rule, at), *([local.gains[rule]] if rule in local.gains else [])]
        parts.append(best(sizes.summed(rule, amounts, expected) for amounts in options))
    return total(parts)


def _afresh(rule: GeneralTransition, at: Mapping[str, Bound]) -> tuple[Bound, ...]:
    return tuple(at.get(branch.target, NOTHING).after(branch.update) for branch in rule.branches)
