"""From local bounds to global ones: each time a run enters the sub-program, it may spend the local bound."""

from __future__ import annotations

from collections.abc import Mapping

from koatpy.algebra.bound import NOTHING, Bound
from koatpy.analysis.bounds.derived import best, total
from koatpy.analysis.bounds.reasons import Lifted
from koatpy.analysis.bounds.sizes import Sizes
from koatpy.analysis.bounds.table import Table
from koatpy.program.model import GeneralTransition
from koatpy.program.proof import Step
from koatpy.techniques.interface import LocalBound, names, sources


def lift(table: Table, sizes: Sizes, local: LocalBound, *, expected: bool) -> Step:
    """A global time bound on the rules that `local` counts; in expectation if `expected`."""
    assert expected or not local.expected
    program, inside = table.program, {rule.name for rule in local.within}
    locations = tuple(local.at) if local.gains else sources(local.within)
    component = table.component_of[locations[0]]
    entering = {rule: None for here in locations for rule in program.incoming[here] if rule.name not in inside}
    targets = {target for rule in entering for target in rule.targets}
    at = {here: local.at[here] for here in locations if here in targets}
    parts, gaining = [sizes.on_entry(at, expected=expected)], set[str]()
    for rule in (rule for rule in entering if table.component_of[rule.source] == component):
        options = [_afresh(rule, at), *([local.gains[rule]] if rule in local.gains else [])]
        sums = [sizes.summed(rule, amounts, expected=expected) for amounts in options]
        parts.append(best(sums))
        if parts[-1] is not sums[0]:
            gaining.add(rule.name)
    reason = Lifted(local, frozenset(gaining))
    return total(parts).stated(
        "time", local.technique, names(local.counted), reason, expected=expected, witness=local.witness
    )


def _afresh(rule: GeneralTransition, at: Mapping[str, Bound]) -> tuple[Bound, ...]:
    return tuple(at.get(branch.target, NOTHING).after(branch.update) for branch in rule.branches)
