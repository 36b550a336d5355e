"""Why a step holds. Reports state each of these in words, and each has a rule in the checker."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from koatpy.algebra.bound import Bound
from koatpy.algebra.polynomial import Number, Polynomial
from koatpy.program.proof import Step
from koatpy.techniques.interface import LocalBound


class Rise(NamedTuple):
    """After a rule, or if `is_repeated` any number of self-loops, a value is at most `local` plus a mean `noise`."""

    rule: str
    local: Bound
    noise: Bound
    is_repeated: bool


class Grown(NamedTuple):
    """A size, one of so many `values` that feed each other, and what the rules of its component make of it.

    The step restates its one premise, a lemma that has the whole argument.
    """

    rises: tuple[Rise, ...]
    values: int


class Once(NamedTuple):
    """The rule lies on no cycle."""


class Arrivals(NamedTuple):
    """The location is left at most as often as it is reached. `times` bound the rules that lead to it."""

    location: str
    times: Mapping[str, Step]


class Lifted(NamedTuple):
    """A local bound, paid for by each rule that enters: with its gain if it is among the `gaining`, else in full."""

    local: LocalBound
    gaining: frozenset[str] = frozenset()


class Shares(NamedTuple):
    """Time bounds, each with the amount that it pays of its rules' constant costs. Other costs are summed."""

    shares: tuple[tuple[Step, Number], ...]


class DearestPath(NamedTuple):
    """A run passes through each component at most once."""


class Least(NamedTuple):
    """The bound is at least the least of those that the step uses."""


class Conditional(NamedTuple):
    """Every first rule needs side >= 0."""

    side: Polynomial
