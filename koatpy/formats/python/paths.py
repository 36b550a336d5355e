"""Rules in the making: paths through the flow graph, with what they have done so far."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import prod

from koatpy.algebra.polynomial import ZERO, Polynomial
from koatpy.formats.python import limits
from koatpy.formats.python.flow import Point
from koatpy.formats.python.guards import Guard


@dataclass
class Path:
    """One branch. `values` are over the state at the rule's source, its temporaries and `draws`, all uniform."""

    point: Point
    probability: Fraction = Fraction(1)
    values: dict[str, Polynomial] = field(default_factory=dict)
    draws: dict[str, tuple[Polynomial, Polynomial]] = field(default_factory=dict)
    has_moved: bool = False

    def copy(self, share: Fraction | int = 1) -> Path:
        return replace(self, probability=self.probability * share, values=dict(self.values), draws=dict(self.draws))

    def advance(self, successor: int = 0) -> Path:
        self.point, self.has_moved = self.point.successors[successor], True
        return self

    def evaluate(self, value: Polynomial) -> Polynomial | None:
        """The value here, in terms of the rule's source; None if that would be too large."""
        if not any(name in self.values for name in value.variables):
            return value
        size = sum(prod(len(self.values.get(name, ZERO).terms) or 1 for name in monomial) for monomial in value.terms)
        if size > limits.MAX_TERMS:
            return None
        result = value.substitute(self.values)
        return None if limits.excess(result) else result

    def is_random(self, value: Polynomial) -> bool:
        return any(name in self.draws for name in value.variables)

    def limits_of(self, draw: str) -> tuple[int, int] | None:
        """The range of a draw, if it is a draw and its range is constant."""
        ends = self.draws.get(draw)
        if ends is None or not all(end.is_constant for end in ends):
            return None
        return int(ends[0].constant), int(ends[1].constant)

    def given(self, draw: str, low: int, high: int) -> Path:
        """The part of this branch in which a draw of constant range falls in low..high."""
        first, last = self.draws[draw]
        path = self.copy(Fraction(high - low + 1) / ((last - first).constant + 1))
        path.draws[draw] = (Polynomial.of(low), Polynomial.of(high))
        if low == high:
            outcome = {draw: path.draws.pop(draw)[0]}
            path.values = {name: value.substitute(outcome) for name, value in path.values.items()}
        return path


@dataclass
class Draft:
    """A rule. `quotients` name the temporaries that the guard ties to a division."""

    paths: list[Path]
    guard: Guard = field(default_factory=dict)
    cost: Polynomial = ZERO
    lines: set[int] = field(default_factory=set)
    temporaries: set[str] = field(default_factory=set)
    quotients: dict[tuple[Polynomial, int], Polynomial] = field(default_factory=dict)

    def continued(self, guard: Guard, successor: int = 0) -> Draft:
        """A copy in which every branch has gone on to that successor."""
        paths = [path.copy().advance(successor) for path in self.paths]
        lines = self.lines.union(path.point.line for path in self.paths)
        return Draft(paths, guard, self.cost, lines, set(self.temporaries), dict(self.quotients))
