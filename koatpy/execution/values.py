"""The largest expected total reward in an unfolded program, from below.

Value iteration proposes a scheduler, a sparse linear solve gives that scheduler's value, and the two alternate until
no choice improves. Any scheduler's value is a lower bound, so stopping early is sound. Each edge that leads back to an
earlier state leaks a little probability: this only lowers values, and it keeps endless loops from making the
equations singular.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Final

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import splu

from koatpy.execution.space import END, Floats, Indices, Space

LEAK: Final = 1e-12
_MOST_ROUNDS: Final = 100
_SWEEPS: Final = 4


@dataclass(frozen=True, eq=False)
class Solution:
    """Per state, its value and the action that the scheduler takes. `is_optimal` if no other action does better."""

    values: Floats
    scheduler: Indices
    is_optimal: bool


class Solver:
    """Maximises rewards, given per action. It keeps the last scheduler's equations, which the next reward may share."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._source = space.action_state[space.edge_action]
        self._chance = space.edge_chance * np.where(space.edge_target <= self._source, 1 - LEAK, 1.0)
        self._scheduler = space.first_action
        self._factors: Any = None

    def maximise(self, reward: Floats) -> Solution:
        space = self.space
        for _ in range(_MOST_ROUNDS):
            scheduler = self._scheduler
            values = np.maximum(0.0, self._equations().solve(reward[scheduler]))
            if len(reward) == len(values):
                return Solution(values, scheduler, is_optimal=True)
            improved, ahead = scheduler, values
            for sweep in range(_SWEEPS):
                gains = reward + np.bincount(space.edge_action, self._chance * ahead[space.edge_target], len(reward))
                ahead = np.maximum.reduceat(gains, space.first_action)
                is_better = ahead > gains[improved] * (1 + 10 * LEAK) + 1e-15
                if not is_better.any():
                    if sweep == 0:
                        return Solution(values, scheduler, is_optimal=True)
                    break
                best = np.where(gains == ahead[space.action_state], np.arange(len(gains)), len(gains))
                improved = np.where(is_better, np.minimum.reduceat(best, space.first_action), improved)
            self._scheduler, self._factors = improved, None
        return Solution(values, scheduler, is_optimal=False)

    def visits(self, start: int) -> Floats:
        """How often each state is visited on average, under the scheduler found last."""
        unit = np.zeros(len(self.space.states))
        unit[start] = 1
        visits: Floats = self._equations().solve(unit, trans="T")
        return visits

    def _equations(self) -> Any:
        if self._factors is None:
            space, diagonal = self.space, np.arange(len(self.space.states))
            taken = self._scheduler[self._source] == space.edge_action
            entries = np.concatenate([np.ones(len(diagonal)), -self._chance[taken]])
            rows, columns = (np.concatenate([diagonal, part[taken]]) for part in (self._source, space.edge_target))
            matrix = csc_matrix((entries, (rows, columns)), shape=(len(diagonal), len(diagonal)))
            # Pivots on the diagonal keep the factors' signs, so that no huge value cancels into a small one.
            self._factors = splu(matrix, diag_pivot_thresh=0, options={"SymmetricMode": True})
        return self._factors


def goal_reward(space: Space, size_position: int | None) -> Floats:
    """Per action, its cost; or else, where the run ends, the absolute value of the variable at `size_position`."""
    if size_position is None:
        return space.cost
    reward, ends = np.zeros(len(space.rule)), np.flatnonzero(space.rule == END)
    reward[ends] = [float(abs(space.states[number][1][size_position])) for number in space.action_state[ends].tolist()]
    return reward
