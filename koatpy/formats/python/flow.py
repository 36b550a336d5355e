"""The flow graph: one action per point. Statements are lowered to it, and rules are merged from it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from koatpy.algebra.constraint import FALSE, TRUE, Atom
from koatpy.algebra.polynomial import Polynomial


@dataclass(frozen=True)
class Assign:
    values: Mapping[str, Polynomial]


@dataclass(frozen=True)
class Divide:
    """name = dividend // divisor"""

    name: str
    dividend: Polynomial
    divisor: int


@dataclass(frozen=True)
class Draw:
    """name = a uniform draw from low..high, which is not empty"""

    name: str
    low: Polynomial
    high: Polynomial


@dataclass(frozen=True)
class Choose:
    """name = any integer"""

    name: str


@dataclass(frozen=True)
class Test:
    """To the first successor if the atom holds, else to the second."""

    atom: Atom


@dataclass(frozen=True)
class Coin:
    """To each successor with its positive probability."""

    probabilities: tuple[Fraction, ...]


@dataclass(frozen=True)
class Fork:
    """To the successor that the scheduler picks."""


@dataclass(frozen=True)
class Tick:
    """A call of `tick`, or the start of an iteration, which costs only in a function without such calls."""

    cost: Polynomial
    is_iteration: bool = False


@dataclass(frozen=True)
class Label:
    """A point that is always a location: the start, the end or a loop head."""

    name: str
    note: str


Action = Assign | Divide | Draw | Choose | Test | Coin | Fork | Tick | Label


@dataclass(eq=False, repr=False)
class Point:
    """`bound` are the variables that are set on every path to here; None while there is no path."""

    action: Action | None = None
    successors: tuple[Point, ...] = ()
    line: int = 0
    bound: frozenset[str] | None = None


class Flow:
    """A flow graph under construction. Actions are put at `here`; those that no path reaches are dropped."""

    def __init__(self, name: str, inputs: tuple[str, ...], local_names: frozenset[str], line: int) -> None:
        self.inputs, self.local_names = inputs, local_names
        self.start = self.here = Point(bound=frozenset(inputs))
        self.end = Point(Label("end", f"the end of {name}"))
        self.points = [self.end]
        self.observed = dict.fromkeys(inputs)
        """The analysed function's variables, whose final values a size goal may ask for."""
        self.has_ticks = False
        self._helpers: Counter[str] = Counter()
        self.do(Label(name, f"the start of {name}, line {line}"), 0)

    def helper(self, purpose: str, line: int) -> str:
        """A new variable for an intermediate value. The dot keeps it apart from Python's names."""
        stem = f"{purpose}.{line}"
        self._helpers[stem] += 1
        return stem if self._helpers[stem] == 1 else f"{stem}_{self._helpers[stem]}"

    def is_bound(self, variable: str) -> bool:
        return self.here.bound is None or variable in self.here.bound

    def bind(self, variables: Iterable[str]) -> None:
        if self.here.bound is not None:
            self.here.bound = self.here.bound.union(variables)

    def unbind(self, variables: Iterable[str]) -> None:
        if self.here.bound is not None:
            self.here.bound = self.here.bound.difference(variables)

    def do(self, action: Action, line: int) -> None:
        following = Point()
        self.branch(action, line, following)
        self.here = following

    def branch(self, action: Action | None, line: int, *successors: Point) -> None:
        """End the path with an action. Go on by setting `here`."""
        point, self.here = self.here, Point()
        if point.bound is None:
            return
        point.action, point.line, point.successors = action, line, successors
        self.points.append(point)
        for successor in successors:
            successor.bound = point.bound if successor.bound is None else successor.bound & point.bound

    def jump(self, target: Point) -> None:
        self.branch(None, 0, target)

    def enter(self, target: Point) -> None:
        """Go on at a point where paths meet, this one among them."""
        self.jump(target)
        self.here = target

    def test(self, atom: Atom, line: int, yes: Point, no: Point) -> None:
        if atom in (TRUE, FALSE):
            self.jump(yes if atom == TRUE else no)
        else:
            self.branch(Test(atom), line, yes, no)

    def require(self, atom: Atom, line: int) -> None:
        """End the run unless the atom holds, as Python's exception does."""
        following = Point()
        self.test(atom, line, following, self.end)
        self.here = following
