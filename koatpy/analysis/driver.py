"""The analysis: simplify, bound, refine on demand, and keep what is better."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace

from koatpy.analysis import tuning
from koatpy.analysis.attempt import attempt
from koatpy.analysis.diagnosis import doubts
from koatpy.analysis.options import Options
from koatpy.analysis.refinements import refinements, tidied
from koatpy.analysis.result import Result
from koatpy.analysis.stage import Stage
from koatpy.analysis.summary import summarise
from koatpy.program.model import Program
from koatpy.solvers.effort import Effort
from koatpy.transforms.chance import coins_as_branches
from koatpy.transforms.comparisons import comparisons_as_coins
from koatpy.transforms.goal import size_as_cost

Report = Callable[[str, Result | None], None]
"""Takes what is being done now, and a better result if there is one."""


def prove(program: Program, blank: Result, options: Options, report: Report) -> Result:
    """The best result for the program. `blank` holds what is known without any analysis."""
    effort = Effort(math.inf)
    simplified = tidied(coins_as_branches(size_as_cost(program)), options, effort)
    if failures := doubts(simplified):
        return replace(blank, simplified=simplified, analysed=simplified, failures=failures)
    if (with_coins := comparisons_as_coins(simplified)) is not simplified:
        simplified = tidied(with_coins, options, effort)
    blank = replace(blank, simplified=simplified, analysed=simplified)

    report("the search for bounds", None)
    best = Stage.first(attempt(simplified, options, effort))
    per_pass = effort.spent
    deadline = time.monotonic() + (math.inf if options.cfr_timeout is None else options.cfr_timeout)
    for _ in range(tuning.MOST_REFINEMENTS):
        report("refinement", summarise(blank, best, options, final=False))
        before, best = best, _refine(best, options, effort.part(best.allowance(per_pass)), deadline)
        if not best.is_progress_over(before):
            break

    if not (best.attempt.bound.is_finite or best.attempt.is_complete):
        best = replace(best, attempt=attempt(best.attempt.program, options, effort))
    return summarise(blank, best, options, final=True)


def _refine(stage: Stage, options: Options, effort: Effort, deadline: float) -> Stage:
    """The first refinement that makes progress on the class; failing that, the one with the lowest bound, if any."""
    best = stage
    for refinement in refinements(stage.attempt, options, effort):
        if time.monotonic() >= deadline:
            break
        if not stage.is_promising(refinement, options, effort):
            continue
        refined = stage.after(refinement, attempt(refinement.program, options, effort, stage.ceiling))
        if refined.is_progress_over(stage):
            return refined
        best = refined if refined.is_better_than(best) else best
    return best
