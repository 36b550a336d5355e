"""What a plot shows, and how it is measured."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Final

from koatpy.algebra.polynomial import Number
from koatpy.analysis.result import Result
from koatpy.program.errors import InputError
from koatpy.program.model import Program
from koatpy.report import words

RUNS: Final = 300
MAX_STEPS: Final = 10_000
MAX_STATES: Final = 20_000
_REACH: Final = 20
_PILOT_RUNS: Final = 4
_LARGEST_DRAWN: Final = 1e300


@dataclass(frozen=True)
class Point:
    """The bound and the measured value at one value of the input.

    interval: the 95% confidence interval of a simulated mean.
    is_partial: whether runs were cut off or the unfolding is not settled, so that the true value may be higher.
    """

    value: int
    bound: Number | float
    measured: float
    interval: tuple[float, float] | None
    is_partial: bool


@dataclass(frozen=True)
class Plot:
    """`points` by rising value of `variable`, with the other inputs as in `state`. `method` names what was measured.

    refuted_at: a start state at which execution proves the bound wrong, if there is one. The first note then says so.
    """

    result: Result
    variable: str
    state: Mapping[str, int]
    points: tuple[Point, ...]
    method: str
    notes: tuple[str, ...] = ()
    refuted_at: Mapping[str, int] | None = None

    @property
    def axis(self) -> str:
        others = words.some([words.state({name: value}) for name, value in self.state.items()], 6)
        return f"{self.variable}, with {others}" if others else self.variable

    @property
    def highest(self) -> float:
        """The top of the scale."""
        values = (v for p in self.points for v in (p.bound, p.measured, *(p.interval or ())) if is_drawable(v))
        return float(max(values, default=0)) or 1.0

    def curve(self, pieces: int) -> list[tuple[int, float]]:
        """The bound where it can be drawn, at up to `pieces` + 1 values across the plot."""
        values = spread(self.points[0].value, self.points[-1].value, pieces + 1)
        bounds = ((value, self.result.bound.evaluate({**self.state, self.variable: value})) for value in values)
        return [(value, float(bound)) for value, bound in bounds if is_drawable(bound)]

    def position(self, value: float) -> float:
        """Where a value of the input lies, from 0 at the left edge to 1 at the right."""
        low, high = self.points[0].value, self.points[-1].value
        return (value - low) / (high - low) if high > low else 0.5


def is_drawable(value: Number | float) -> bool:
    return value < _LARGEST_DRAWN


def spread(low: int, high: int, count: int) -> list[int]:
    """Up to `count` evenly spaced whole numbers, both ends among them."""
    return sorted({low + (high - low) * index // (count - 1) for index in range(count)})


def measure(
    result: Result,
    variable: str | None = None,
    values: Sequence[int] | None = None,
    *,
    state: Mapping[str, int] | None = None,
    points: int = 11,
    exact: bool = False,
    runs: int = RUNS,
    max_steps: int = MAX_STEPS,
    max_states: int = MAX_STATES,
    seed: int = 0,
    scheduler: str = "random",
    seconds: float = math.inf,
) -> Plot:
    """Run the program at each of the `values` of `variable`, with the other inputs as in `state` or else 0.

    By default there are that many `points`, along the input and in the direction in which the bound grows most.
    No further point is begun after `seconds`. Raises InputError for arguments that do not fit the program.
    """
    from koatpy.execution.comparison import Standing, standing
    from koatpy.execution.exact import unfold
    from koatpy.execution.sampling import simulate

    program, state = _program(result), dict(state or {})
    for name in [*state, *([] if variable is None else [variable])]:
        if name not in program.inputs:
            raise InputError(f"{name!r} is no input of the program; its inputs are {', '.join(program.inputs)}")
    free = [name for name in program.inputs if name not in state] or program.inputs
    _, variable, end = _steepest(result, free if variable is None else [variable], state)
    others = {name: state.get(name, 0) for name in program.inputs if name != variable}
    deadline = time.monotonic() + seconds
    found: list[Point] = []
    notes: list[str] = []
    first: dict[Standing, int] = {}
    for value in sorted(set(values or spread(0, end, points)), key=abs):
        if found and time.monotonic() > deadline:
            notes.append("time ran out before the remaining points were measured")
            break
        start = {**others, variable: value}
        bound = result.bound.evaluate(start)
        if exact:
            unfolding = unfold(program, start, goal=result.goal, max_states=max_states)
            found.append(Point(value, bound, unfolding.at_least, None, not unfolding.settled))
            first.setdefault(standing(unfolding, bound, program), value)
            notes += unfolding.notes if unfolding.settled else ()
            continue
        for count in (min(runs, _PILOT_RUNS), runs):  # runs that never end would take long to tell nothing more
            estimate = simulate(
                program, start, goal=result.goal, runs=count, max_steps=max_steps, seed=seed, scheduler=scheduler
            )
            if estimate.cut_off == count:
                break
        found.append(Point(value, bound, estimate.mean, estimate.interval, estimate.cut_off > 0))
        first.setdefault(standing(estimate, bound, program), value)
        notes += estimate.notes
    refuted_at = None
    if (wrong := first.get(Standing.REFUTES)) is not None:
        refuted_at = {variable: wrong, **others}
        notes.insert(0, f"this is a bug in koatpy: execution proves the bound wrong at {words.state(refuted_at)}")
    elif Standing.INTERVAL_ABOVE in first:
        notes.insert(0, "an interval lies above the bound: chance, or a bug in koatpy, which an exact plot can prove")
    elif Standing.MEAN_ABOVE in first:
        notes.insert(0, "a mean lies above the bound by no more than chance explains")
    method = "exact, worst scheduler" if exact else f"mean of {runs} runs, {scheduler} scheduler"
    found.sort(key=lambda point: point.value)
    return Plot(result, variable, others, tuple(found), method, tuple(dict.fromkeys(notes)), refuted_at)


def sketch(result: Result) -> Plot | None:
    """A quick plot for a proof, at a state where the bound grows; None if there is no bound or nothing to run."""
    if not (result.bound.is_finite and result.variables):
        return None
    # A product of inputs stays flat while the others are 0.
    states = [dict.fromkeys(result.variables, value) for value in (0, 5)]
    state = max(states, key=lambda state: _steepest(result, result.variables, state)[0])
    try:
        return measure(result, state=state, runs=100, max_steps=5000, seconds=3)
    except InputError:
        return None


def _program(result: Result) -> Program:
    if result.program is None:
        raise InputError("time ran out before the program was read")
    if not result.program.inputs:
        raise InputError("the program has no input to vary", result.program.filename)
    return result.program


def _steepest(result: Result, names: Sequence[str], state: Mapping[str, int]) -> tuple[Number | float, str, int]:
    """The bound's largest growth as one of the named inputs moves away from 0, that input, and where it moves to."""

    def growth(name: str, end: int) -> Number | float:
        near, far = (min(result.bound.evaluate({**state, name: value}), _LARGEST_DRAWN) for value in (0, end))
        return far - near

    choices = ((growth(name, end), name, end) for end in (_REACH, -_REACH) for name in names)
    return max(choices, key=lambda choice: choice[0])
