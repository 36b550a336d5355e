"""Facts about the variables of a flow graph that keep its rules small."""

from __future__ import annotations

from collections.abc import Iterable

from koatpy.algebra.polynomial import ONE, ZERO, Polynomial
from koatpy.formats.python.flow import Assign, Choose, Divide, Draw, Flow, Point, Test, Tick


class Liveness:
    """Where a variable's value may still matter. Sets are bit masks: there may be thousands of helper variables."""

    def __init__(self, flow: Flow) -> None:
        self._bits: dict[str, int] = {}
        self._observed = self._mask(flow.observed)
        self._live = dict.fromkeys(flow.points, 0)
        predecessors: dict[Point, list[Point]] = {point: [] for point in flow.points}
        for point in flow.points:
            for successor in point.successors:
                predecessors[successor].append(point)
        pending = dict.fromkeys(flow.points)
        while pending:
            point, _ = pending.popitem()
            if (live := self._before(point)) != self._live[point]:
                self._live[point] = live
                pending.update(dict.fromkeys(predecessors[point]))

    def matters(self, name: str, point: Point) -> bool:
        return bool(self._live[point] & self._bits.get(name, 0))

    def _mask(self, names: Iterable[str]) -> int:
        return sum({self._bits.setdefault(name, 1 << len(self._bits)) for name in names})

    def _before(self, point: Point) -> int:
        after = self._observed
        for successor in point.successors:
            after |= self._live[successor]
        if isinstance(point.action, Test):
            return after | self._mask(point.action.atom.polynomial.variables)
        if isinstance(point.action, Tick):
            return after | self._mask(point.action.cost.variables)
        written = _written(point)
        needed = (value for name, values in written.items() if after & self._mask([name]) for value in values)
        read = self._mask(name for value in needed for name in value.variables)
        return after & ~self._mask(written) | read | self._observed


def flags(flow: Flow) -> frozenset[str]:
    """The variables that are only ever 0 or 1. Testing one takes two rules, where `x != 0` takes three."""
    candidates = {name for point in flow.points for name in _written(point)}
    copies: dict[str, list[str]] = {}
    others = list(flow.inputs)
    for point in flow.points:
        for name, values in _written(point).items():
            if not isinstance(point.action, Assign):
                others.append(name)
            elif len(read := values[0].variables) == 1 and values[0] in (flag := Polynomial.variable(*read), 1 - flag):
                copies.setdefault(read[0], []).append(name)
            elif values[0] not in (ZERO, ONE):
                others.append(name)
    while others:
        candidates.discard(name := others.pop())
        others += copies.pop(name, [])
    return frozenset(candidates)


def _written(point: Point) -> dict[str, tuple[Polynomial, ...]]:
    """The variables that the point sets, each with what it is computed from."""
    match point.action:
        case Assign(values):
            return {name: (value,) for name, value in values.items()}
        case Divide(name, dividend):
            return {name: (dividend,)}
        case Draw(name, low, high):
            return {name: (low, high)}
        case Choose(name):
            return {name: ()}
    return {}
