"""The analysis: simplify, bound, refine on demand, and keep what is better."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Final

from koatpy.analysis.attempt import attempt, tightened
from koatpy.analysis.options import Options
from koatpy.analysis.progress import Stage
from koatpy.analysis.refinements import refinements, tidied
from koatpy.analysis.result import Result
from koatpy.analysis.summary import doubts, summarise
from koatpy.program.model import Program
from koatpy.solvers.effort import Effort
from koatpy.transforms.chance import coins_as_branches
from koatpy.transforms.goal import size_as_cost

_EFFORT_FOR_REFINEMENT: Final = 5000
_MOST_REFINEMENTS: Final = 12

Report = Callable[[str, Result | None], None]
"""Takes what is being done now, and a better result if there is one."""


def prove(program: Program, blank: Result, options: Options, report: Report) -> Result:
    """The best result for the program. `blank` holds what is known without any analysis."""
    effort = Effort(math.inf)
    simplified = tidied(coins_as_branches(size_as_cost(program)), options, effort)
    blank = replace(blank, simplified=simplified, analysed=simplified)
    if failures := doubts(simplified):
        return replace(blank, failures=failures)

    report("the search for bounds", blank)
    best = Stage.first(tightened(attempt(simplified, options, effort), options, effort))
    deadline = time.monotonic() + (math.inf if options.cfr_timeout is None else options.cfr_timeout)
    for _ in range(_MOST_REFINEMENTS):
        report("refinement", summarise(blank, best, options, final=False))
        allowance, ceiling = effort.part(_EFFORT_FOR_REFINEMENT), best.attempt.bound.complexity
        for refinement in refinements(best.attempt, options, allowance) if time.monotonic() < deadline else ():
            found = tightened(attempt(refinement.program, options, allowance, ceiling), options, allowance, ceiling)
            stage = best.after(refinement, found)
            if stage.score < best.score or time.monotonic() >= deadline:
                break
        else:
            break
        is_progress, best = stage.score[:-1] < best.score[:-1], min(best, stage, key=lambda one: one.score)
        if not is_progress:
            break

    if not (best.attempt.bound.is_finite or best.attempt.is_complete):
        best = replace(best, attempt=attempt(best.attempt.program, options, effort))
    return summarise(blank, best, options, final=True)
