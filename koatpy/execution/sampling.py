"""Estimating the expected cost, or size, from random runs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from typing import Final

from koatpy.algebra.polynomial import Number
from koatpy.execution.code import Values
from koatpy.execution.laws import sample
from koatpy.execution.machine import TEMPORARIES_NOTE, TOO_LARGE, Branch, Machine, Rule, is_too_large
from koatpy.program.errors import InputError
from koatpy.program.model import Program

SCHEDULERS: Final = {
    "random": "picks an enabled rule, and then values for its temporaries, at random",
    "first": "picks the first enabled rule, and the first values tried for its temporaries",
}
CONFIDENCE: Final = 0.95


@dataclass(frozen=True)
class Estimate:
    """The mean over random runs, under one scheduler: the worst case may be higher.

    interval: Student's 95% confidence interval; it means little where runs were cut off or rare runs dominate.
    cut_off: how many runs met a limit. They count with their cost so far, or with size 0.
    scheduler: a key of `SCHEDULERS`.
    notes: in words, what else limits the result.
    """

    mean: float
    interval: tuple[float, float]
    runs: int
    cut_off: int
    scheduler: str
    goal: str
    notes: tuple[str, ...] = ()


def simulate(
    program: Program,
    state: Mapping[str, int],
    *,
    goal: str | None = None,
    runs: int = 1000,
    max_steps: int = 10_000,
    seed: int = 0,
    scheduler: str = "random",
) -> Estimate:
    """Run the program `runs` times from `state`, where unnamed variables are 0. The seed settles the result.

    Raises InputError for arguments that do not fit, and where a run meets an invalid probability or distribution.
    """
    if runs < 2:
        raise InputError("a confidence interval needs at least 2 runs")
    if max_steps < 1:
        raise InputError("the step limit must be at least 1")
    if scheduler not in SCHEDULERS:
        raise InputError(f"unknown scheduler {scheduler!r}; choose from {', '.join(SCHEDULERS)}")
    machine = Machine(program)
    start, position = machine.start(state), machine.size_position(goal)
    runner = _Runner(machine, Random(seed), scheduler == "random")
    total: Number = 0
    squares: Number = 0
    cut_off = 0
    for _ in range(runs):
        cost, end = runner.run(start, max_steps)
        outcome = min(cost, TOO_LARGE) if position is None else 0 if end is None else abs(end[position])
        total, squares, cut_off = total + outcome, squares + outcome * outcome, cut_off + (end is None)
    mean, error = float(total / runs), math.sqrt((runs * squares - total * total) / (runs * runs * (runs - 1)))
    margin = error and error * _quantile(runs - 1)
    named = "cost" if position is None else f"size:{program.variables[position]}"
    notes = () if runner.tried_all else (TEMPORARIES_NOTE,)
    return Estimate(mean, (max(0.0, mean - margin), mean + margin), runs, cut_off, scheduler, named, notes)


def _quantile(degrees_of_freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, (1 + CONFIDENCE) / 2))


@dataclass
class _Runner:
    machine: Machine
    random: Random
    picks_at_random: bool
    tried_all: bool = True

    def run(self, state: Values, max_steps: int) -> tuple[Number, Values | None]:
        """The cost of one run, and its last state if it ended."""
        location = self.machine.program.start
        cost: Number = 0
        for step in range(max_steps + 1):
            options, are_all = self.machine.enabled(location, state)
            self.tried_all &= are_all
            if not options:
                return cost, state if are_all else None
            if step == max_steps:
                break
            rule, values = options[0] if len(options) == 1 or not self.picks_at_random else self._pick(options)
            cost += max(0, rule.cost(values))
            branch = self._draw(rule.branches(values))
            if branch.draws:
                laws = [rule.law(branch, number, values) for number in range(len(branch.draws))]
                if any(law.is_too_large for law in laws):
                    break
                values += tuple(sample(law, self.random) for law in laws)
            location, state = branch.target, branch.update(values)
            if is_too_large(state):
                break
        return cost, None

    def _pick(self, options: list[tuple[Rule, Values]]) -> tuple[Rule, Values]:
        rule = self.random.choice(list(dict.fromkeys(rule for rule, _ in options)))
        return self.random.choice([option for option in options if option[0] is rule])

    def _draw(self, branches: list[tuple[Branch, float]]) -> Branch:
        point = self.random.random()
        for branch, chance in branches:
            point -= chance
            if point < 0:
                return branch
        return branches[-1][0]
