"""Why each step of a proof holds: the condition that the checker verifies, and its instances for a reader to check."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from koatpy.analysis.bounds import reasons
from koatpy.program.model import Program
from koatpy.program.proof import Step
from koatpy.report.document import Cell, Phrase
from koatpy.report.since import costs, sizes, times
from koatpy.report.since.setting import Setting


def explanations(program: Program, numbers: Mapping[Step, int]) -> dict[Step, Cell]:
    """Some lines for each of a proof's numbered steps; none for a step without a reason."""
    setting = Setting(program, numbers)
    return {step: tuple(_lines(setting, step)) for step in numbers}


def _lines(setting: Setting, step: Step) -> Iterator[Phrase]:
    match reason := step.reason:
        case reasons.Once():
            yield ("No run comes back to the rule's location after it.",)
        case reasons.Arrivals():
            yield from times.arrivals(setting, step, reason)
        case reasons.Lifted():
            yield from times.lifted(setting, step, reason)
        case reasons.Grown():
            yield from sizes.grown(setting, step, reason)
        case reasons.Shares():
            yield from costs.shares(setting, step, reason)
        case reasons.DearestPath():
            yield from costs.dearest_path(setting, step)
        case reasons.Least():
            yield from costs.least(step)
        case reasons.Conditional():
            yield from costs.conditional(setting, reason)
