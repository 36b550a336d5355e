"""Lower bounds on what a proof step speaks of, per start state, all from one unfolding."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Final

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from koatpy.algebra.constraint import Atom
from koatpy.algebra.polynomial import Polynomial
from koatpy.execution.code import compile_test, compile_values
from koatpy.execution.machine import TOO_LARGE, Machine
from koatpy.execution.space import MOST_OUTCOMES, Explorer, Floats, State
from koatpy.execution.values import Solver, goal_reward
from koatpy.program.model import Program

_MOST_LEVELS: Final = 16
_MOST_SWEEPS: Final = 40


class Measures:
    """A program unfolded from several start states. Each measure is an array with an entry per start state."""

    def __init__(
        self,
        program: Program,
        starts: Sequence[Mapping[str, int]],
        max_states: int,
        most_outcomes: int = MOST_OUTCOMES,
        max_edges: int | None = None,
    ) -> None:
        self._machine = Machine(program)
        explorer = Explorer(self._machine, [self._machine.start(state) for state in starts], most_outcomes)
        self.space = explorer.explore(max_states, max_edges)
        self._solver = Solver(self.space)
        self._source = self.space.action_state[self.space.edge_action]
        self._sizes: dict[tuple[Polynomial, ...], Floats] = {}

    def goal(self, goal: str | None = None) -> Floats:
        """The expected cost, or final size."""
        return self._expected(goal_reward(self.space, self._machine.size_position(goal)))

    def unexplored(self) -> Floats:
        """The largest probability of leaving the unfolded states."""
        return self._expected(self.space.lost)

    def total(self, rules: Iterable[str], *, expected: bool, costs: bool = False) -> Floats:
        """How often the rules are applied together, or what they cost: on average, or in the worst run."""
        reward = self._among(rules) * (self.space.cost if costs else 1.0)
        return self._expected(reward) if expected else self._heaviest(reward)

    def peak(
        self, subjects: Sequence[Polynomial], *, expected: bool, rules: Iterable[str] = (), location: str | None = None
    ) -> Floats:
        """The largest value of max(0, *subjects) in a run, at `location` or else right after the `rules`."""
        space, sizes = self.space, self._size(tuple(subjects))
        if location is None:
            seen = sizes[space.edge_target] * self._among(rules)[space.edge_action]
            initial = np.zeros(len(space.starts))
        else:
            sizes = sizes * np.array([here == location for here, _ in space.states])
            seen, initial = sizes[space.edge_target], sizes[space.starts]
        if expected and seen.any():
            return self._expected_peak(seen, initial)
        worst: Floats = np.maximum(initial, (self._reached_edges * seen).max(axis=1, initial=0.0))
        return worst

    def broken_invariant(self) -> tuple[State, Atom] | None:
        """A reached state that breaks one of the program's invariants, with the atom that it breaks."""
        program, positions = self._machine.program, self._machine.positions
        tests = {here: compile_test(atoms, positions) for here, atoms in program.invariants.items() if atoms}
        for here, values in self.space.states:
            if here in tests and not tests[here](values):
                named = dict(zip(program.variables, values, strict=True))
                return (here, values), next(atom for atom in program.invariants[here] if not atom.holds(named))
        return None

    def _among(self, rules: Iterable[str]) -> Floats:
        """Per action, 1 if it applies one of the rules."""
        names, known = set(rules), [rule.name for rule in self._machine.program.rules]
        if unknown := names.difference(known):
            raise KeyError(f"the program has no rule {min(unknown)!r}")
        return np.array([*(name in names for name in known), 0, 0], dtype=np.float64)[self.space.rule]

    def _size(self, subjects: tuple[Polynomial, ...]) -> Floats:
        if subjects not in self._sizes:
            evaluate = compile_values(subjects, self._machine.positions)
            sizes = [min(max(0, *evaluate(values)), TOO_LARGE) for _, values in self.space.states]
            self._sizes[subjects] = np.array(sizes, dtype=np.float64)
        return self._sizes[subjects]

    def _expected(self, reward: Floats) -> Floats:
        return self._solver.maximise(reward).values[self.space.starts]

    @cached_property
    def _graph(self) -> csr_matrix:
        size = len(self.space.states)
        return csr_matrix((np.ones(len(self._source)), (self._source, self.space.edge_target)), shape=(size, size))

    @cached_property
    def _reached_edges(self) -> NDArray[np.bool_]:
        reached = np.zeros((len(self.space.starts), len(self.space.states)), dtype=bool)
        for row, start in enumerate(self.space.starts):
            reached[row, breadth_first_order(self._graph, start, return_predecessors=False)] = True
        return reached[:, self._source]

    @cached_property
    def _condensed(self) -> tuple[list[int], list[tuple[int, int, int]]]:
        """Each state's strongly connected component, and the edges as source component, target component, action."""
        part = connected_components(self._graph, connection="strong")[1]
        columns = (part[self._source], part[self.space.edge_target], self.space.edge_action)
        edges = zip(*(column.tolist() for column in columns), strict=True)
        return part.tolist(), sorted(set(edges))

    def _heaviest(self, reward: Floats) -> Floats:
        """The largest total reward along a path; infinite if a path leads round a cycle with a reward."""
        (part, edges), weight = self._condensed, reward.tolist()
        best = [0.0] * len(part)
        # SciPy numbers a component after those that it reaches. In another order the result would only be lower.
        for source, target, action in edges:
            gain = weight[action] + best[target] if source != target else math.inf if weight[action] else 0.0
            if gain > best[source]:
                best[source] = gain
        return np.array([best[part[start]] for start in self.space.starts])

    def _expected_peak(self, seen: Floats, initial: Floats) -> Floats:
        """Value iteration over pairs of a state and the peak so far, which is rounded down to one of a few levels."""
        space, levels = self.space, np.unique(np.concatenate([[0.0], seen, initial]))
        if len(levels) > _MOST_LEVELS:
            levels = levels[np.unique(np.geomspace(1, len(levels), _MOST_LEVELS).round().astype(np.intp) - 1)]
        count = len(levels)
        raised = np.maximum((np.searchsorted(levels, seen, side="right") - 1)[:, None], np.arange(count))
        first_edge = np.searchsorted(space.edge_action, np.arange(len(space.rule) + 1))
        step = csr_matrix((space.edge_chance, np.arange(len(seen)), first_edge), shape=(len(space.rule), len(seen)))
        at_once, successor = step @ (levels[raised] - levels), space.edge_target[:, None] * count + raised
        rise = np.zeros((len(space.states), count))  # how much the peak is still to rise
        for _ in range(_MOST_SWEEPS):
            before, rise = rise, at_once + step @ rise.take(successor)
            if len(space.rule) > len(space.states):
                rise = np.maximum.reduceat(rise, space.first_action)
            if (rise == before).all():
                break
        level = np.searchsorted(levels, initial, side="right") - 1
        peak: Floats = np.maximum(initial, levels[level] + rise[space.starts, level])
        return peak
