"""The worst-case expected cost, or size, from one start state, by unfolding the program."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context
from typing import Final

from koatpy.execution.machine import TEMPORARIES_NOTE, Machine
from koatpy.execution.space import Explorer, Floats
from koatpy.execution.values import LEAK, Solver, goal_reward
from koatpy.program.errors import InputError
from koatpy.program.model import Program

MAX_STATES: Final = 200_000
_FIRST_STAGE: Final = 3000
_SETTLED: Final = 1e-5
_FINISHED: Final = 1e-11


@dataclass(frozen=True)
class Unfolding:
    """What unfolding found.

    at_least: a lower bound on the expected value under the worst scheduler, up to floating-point rounding.
    settled: whether it is also that value, for all one can see: no scheduler leaves the unfolded states with a
        probability above 1e-5, and the rarest states add next to nothing. This holds for the values at which
        temporaries were tried; `tried_all` says whether these were all.
    unexplored: the largest probability that a run leaves the unfolded states.
    notes: in words, what limits the result.
    """

    at_least: float
    settled: bool
    states: int
    unexplored: float
    tried_all: bool
    goal: str
    notes: tuple[str, ...] = ()


def unfold(
    program: Program, state: Mapping[str, int], *, goal: str | None = None, max_states: int = MAX_STATES
) -> Unfolding:
    """Unfold the program from `state`, where unnamed variables are 0, to at most `max_states` states.

    A size goal asks for the expected absolute value at the end of a run; runs that never end contribute 0.
    Raises InputError for arguments that do not fit, and where a run meets an invalid probability or distribution.
    """
    if max_states < 1:
        raise InputError("the limit on states must be at least 1")
    machine = Machine(program)
    position = machine.size_position(goal)
    explorer = Explorer(machine, [machine.start(state)])
    limit = _FIRST_STAGE
    while True:
        space = explorer.explore(min(limit, max_states))
        solver = Solver(space)
        value, unexplored, doubt = _assess(solver, goal_reward(space, position))
        if limit >= max_states or explorer.is_exhausted or (unexplored <= _FINISHED and doubt <= _SETTLED):
            break
        limit *= 4
    settled = unexplored <= _SETTLED and doubt <= 10 * _SETTLED
    notes = [] if space.tried_all else [TEMPORARIES_NOTE]
    if unexplored > _SETTLED:
        notes.append(f"a run leaves the {explorer.unfolded} unfolded states with probability up to {unexplored:.3g}")
    elif not settled:
        notes.append("very long or very rare runs carry weight: the true value may be far higher, or infinite")
    named = "cost" if position is None else f"size:{program.variables[position]}"
    return Unfolding(_rounded(value), settled, explorer.unfolded, unexplored, space.tried_all, named, tuple(notes))


def _assess(solver: Solver, reward: Floats) -> tuple[float, float, float]:
    """The value, the probability of leaving the unfolded states, and the share of the value that is in doubt."""
    unexplored = min(1.0, float(solver.maximise(solver.space.lost).values[0]))
    solution = solver.maximise(reward)
    value, visits = float(solution.values[0]), solver.visits(0)
    # What states about as rare as the unexplored ones add hints at what those would add.
    rarest = float(visits @ (reward[solution.scheduler] * (visits <= 10 * unexplored)))
    leaked = LEAK * float(visits @ solution.values)
    return value, unexplored, 1.0 if not solution.is_optimal else (rarest + leaked) / value if value else 0.0


def _rounded(value: float) -> float:
    """Ten digits, rounded down; but a short decimal that only rounding errors and the leak have missed is restored."""
    short = float(f"{value:.6g}")
    if abs(short - value) <= 1e-10 * value:
        return short
    return float(Context(prec=10, rounding=ROUND_FLOOR).create_decimal_from_float(value))
