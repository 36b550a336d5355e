"""Comparing the bounds of a program with those of its refinements."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from koatpy.algebra.complexity import LINEAR, UNBOUNDED, Complexity
from koatpy.algebra.magnitude import magnitude, rank
from koatpy.analysis import tuning
from koatpy.analysis.attempt import Attempt
from koatpy.analysis.bounds.costs import program_potentials
from koatpy.analysis.options import Options
from koatpy.analysis.refinements import Refinement
from koatpy.solvers.effort import Effort


@dataclass(frozen=True)
class Stage:
    """An attempt, how its program came about, and for each location the first program's component that it is from."""

    attempt: Attempt
    homes: Mapping[str, int]
    history: tuple[str, ...] = ()

    @staticmethod
    def first(attempt: Attempt) -> Stage:
        return Stage(attempt, attempt.table.component_of)

    def after(self, refinement: Refinement, attempt: Attempt) -> Stage:
        homes = {here: self.homes.get(refinement.origins.get(here, here), -1) for here in attempt.program.locations}
        return Stage(attempt, homes, (*self.history, refinement.description))

    def allowance(self, per_pass: float) -> float:
        """The effort that refining is worth: the poorer the bound, the more, and enough for a large program."""
        reached = self.attempt.bound.complexity
        if reached <= LINEAR:
            return tuning.EFFORT_TO_POLISH
        if reached == UNBOUNDED:
            return tuning.EFFORT_TO_FIND + tuning.PASSES_TO_FIND * per_pass
        return max(tuning.EFFORT_TO_LOWER, tuning.PASSES_TO_LOWER * per_pass)

    @property
    def ceiling(self) -> Complexity:
        """The class that a refinement must stay below. With chance, lower constants at a low class count too."""
        reached = self.attempt.bound.complexity
        return reached.next_above() if self.attempt.program.is_probabilistic and reached <= LINEAR else reached

    def is_promising(self, refinement: Refinement, options: Options, effort: Effort) -> bool:
        """Whether to attempt the refinement. Where the bound is good already, a potential alone tells that quickly."""
        if self.attempt.bound.complexity > LINEAR or "potential" not in options.techniques:
            return True
        found = program_potentials(refinement.program, self.ceiling, effort, most=1)
        reached, size = rank(self.attempt.bound)
        return any(rank(step.bound) < (reached, size * tuning.WORTH_A_REFINEMENT) for step in found)

    def is_progress_over(self, other: Stage) -> bool:
        return self._standing < other._standing

    def is_better_than(self, other: Stage) -> bool:
        if self._standing != other._standing:
            return self.is_progress_over(other)
        return magnitude(self.attempt.bound) < magnitude(other.attempt.bound) * tuning.WORTH_A_REFINEMENT

    @cached_property
    def _standing(self) -> tuple[Complexity, int]:
        """The lower, the better: the bound's class, and how much of the first program is still that poor."""
        found, reached = self.attempt, self.attempt.bound.complexity
        poor = {
            self.homes[rule.source]
            for index, rules in enumerate(found.table.cyclic)
            if index not in found.loop_costs or found.loop_costs[index].bound.complexity >= reached
            for rule in rules
        }
        # Unbounded loops are tackled in turn, so what counts is how late the first one comes.
        return reached, -min(poor, default=0) if reached == UNBOUNDED else len(poor) * (reached > LINEAR)
