"""Comparing the bounds of a program with those of its refinements."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from koatpy.algebra.complexity import CONSTANT, LINEAR, Complexity
from koatpy.algebra.magnitude import magnitude
from koatpy.analysis.attempt import Attempt
from koatpy.analysis.refinements import Refinement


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

    @cached_property
    def score(self) -> tuple[Complexity, int, float]:
        """The lower, the better: the bound's class; then how much of the program is still that poor; then its size."""
        found, table = self.attempt, self.attempt.table
        worst: dict[int, Complexity] = {}
        for index, rules in enumerate(table.cyclic):
            for home in {self.homes[rule.source] for rule in rules}:
                cost = found.loop_costs.get(index, found.cost).bound.complexity
                worst[home] = max(cost, worst.get(home, CONSTANT))
        poor = [home for home, cost in worst.items() if cost >= found.bound.complexity > LINEAR]
        if not found.bound.is_finite:  # each unbounded loop is tackled in turn
            return found.bound.complexity, -min(poor, default=0), 0.0
        return found.bound.complexity, len(poor), magnitude(found.bound)
