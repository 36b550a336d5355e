"""The states that runs reach, as a Markov decision process. The likeliest states are unfolded first."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import Final

import numpy as np
from numpy.typing import NDArray

from koatpy.execution.code import Values
from koatpy.execution.laws import masses
from koatpy.execution.machine import TOO_LARGE, Branch, Machine, Rule, is_too_large

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
State = tuple[str, Values]
Outcomes = tuple[list[tuple[Values, float]], float]

MOST_OUTCOMES: Final = 10_000
"""The most joint outcomes of one branch's draws that are followed."""
EDGES_PER_STATE: Final = 25
"""Unfolding stops early at this many transitions per state allowed, or once it has seen 4 times as many states."""
END: Final = -1
UNKNOWN: Final = -2
_PATIENCE: Final = 0.99  # a step lowers a state's priority, so that an endless certain path starves no other
_DETOUR: Final = 0.2  # as does any choice of temporaries but the first, so that some runs are followed to their end


@dataclass(frozen=True, eq=False)
class Space:
    """States have actions, and actions have edges. Every state has an action.

    starts: the start states' numbers. first_action: per state; a state's actions are adjacent.
    rule: per action, the rule's index; END where the run ends, UNKNOWN where the state was not unfolded.
    lost: per action, the probability of the outcomes that have no edge. An UNKNOWN action loses all.
    tried_all: whether temporaries were tried at all their values.
    """

    machine: Machine
    states: Sequence[State]
    starts: Indices
    first_action: Indices
    action_state: Indices
    rule: Indices
    cost: Floats
    lost: Floats
    edge_action: Indices
    edge_target: Indices
    edge_chance: Floats
    tried_all: bool


class Explorer:
    """Unfolds a program from some start states, as far as asked, and further when asked again."""

    def __init__(self, machine: Machine, starts: Sequence[Values], most_outcomes: int = MOST_OUTCOMES) -> None:
        self._machine, self._most_outcomes = machine, most_outcomes
        roots = [(machine.program.start, values) for values in starts]
        self._states: list[State] = list(dict.fromkeys(roots))
        self._numbers = {state: number for number, state in enumerate(self._states)}
        self._starts = [self._numbers[root] for root in roots]
        self._priority = [1.0] * len(self._states)  # negative once the state has left the queue
        self._queue = [(-1.0, number) for number in range(len(self._states))]
        self._actions: list[tuple[int, int, float, float]] = []
        self._edge_actions: list[int] = []
        self._edge_targets: list[int] = []
        self._edge_chances: list[float] = []
        self._outcomes: dict[tuple[Branch, tuple[Values, ...]], Outcomes] = {}
        self._tried_all = True
        self.unfolded = 0

    @property
    def is_exhausted(self) -> bool:
        return not self._queue

    def explore(self, max_states: int, max_edges: int | None = None) -> Space:
        queue, priority = self._queue, self._priority
        max_edges = max_edges or EDGES_PER_STATE * max_states
        while queue and self.unfolded < max_states:
            if len(self._edge_targets) >= max_edges or len(priority) > 4 * max_states:
                break
            _, number = heappop(queue)
            if priority[number] >= 0:
                self._unfold(number)
        return self._space()

    def _unfold(self, number: int) -> None:
        states, numbers, priority, actions = self._states, self._numbers, self._priority, self._actions
        inherited, priority[number] = priority[number] * _PATIENCE, -1.0
        location, state = states[number]
        if is_too_large(state):
            return
        self.unfolded += 1
        options, are_all = self._machine.enabled(location, state)
        self._tried_all &= are_all
        if not options and are_all:
            actions.append((number, END, 0.0, 0.0))
        previous = None
        for rule, values in options:
            action, lost = len(actions), 0.0
            weight, previous = inherited * _DETOUR if rule is previous else inherited, rule
            for branch, chance in rule.branches(values):
                outcomes, rest = self._draws(rule, branch, values) if branch.draws else ([((), 1.0)], 0.0)
                lost += chance * rest
                for drawn, mass in outcomes:
                    successor = (branch.target, branch.update(values + drawn))
                    target = numbers.setdefault(successor, len(states))
                    if target == len(states):
                        states.append(successor)
                        priority.append(0.0)
                    if 0 <= priority[target] <= weight:
                        priority[target] = min(weight, priority[target] + weight * chance * mass)
                        heappush(self._queue, (-priority[target], target))
                    self._edge_actions.append(action)
                    self._edge_targets.append(target)
                    self._edge_chances.append(chance * mass)
            actions.append((number, rule.index, float(min(max(0, rule.cost(values)), TOO_LARGE)), lost))

    def _draws(self, rule: Rule, branch: Branch, values: Values) -> Outcomes:
        key = (branch, tuple(parameters(values) for _, parameters in branch.draws))
        if key not in self._outcomes:
            joint: list[tuple[Values, float]] = [((), 1.0)]
            lost = 0.0
            for number in range(len(branch.draws)):
                room = max(1, self._most_outcomes // max(1, len(joint)))
                outcomes, rest = masses(rule.law(branch, number, values), room)
                joint = [((*drawn, value), a * b) for drawn, a in joint for value, b in outcomes]
                lost += (1 - lost) * rest
            self._outcomes[key] = joint, lost
        return self._outcomes[key]

    def _space(self) -> Space:
        known = np.array(self._actions, dtype=np.float64).reshape(-1, 4)
        has_action = np.zeros(len(self._states), dtype=bool)
        has_action[known[:, 0].astype(np.intp)] = True
        waiting = np.flatnonzero(~has_action)
        unknown = np.tile(np.array([0.0, UNKNOWN, 0.0, 1.0]), (len(waiting), 1))
        unknown[:, 0] = waiting
        actions = np.concatenate([known, unknown])
        order = np.argsort(actions[:, 0], kind="stable")
        actions = actions[order]
        action_state = actions[:, 0].astype(np.intp)
        edge_action = np.argsort(order)[np.array(self._edge_actions, dtype=np.intp)]
        edge_order = np.argsort(edge_action, kind="stable")
        return Space(
            machine=self._machine,
            states=tuple(self._states),
            starts=np.array(self._starts, dtype=np.intp),
            first_action=np.searchsorted(action_state, np.arange(len(self._states))),
            action_state=action_state,
            rule=actions[:, 1].astype(np.intp),
            cost=actions[:, 2],
            lost=actions[:, 3],
            edge_action=edge_action[edge_order],
            edge_target=np.array(self._edge_targets, dtype=np.intp)[edge_order],
            edge_chance=np.array(self._edge_chances, dtype=np.float64)[edge_order],
            tried_all=self._tried_all,
        )
