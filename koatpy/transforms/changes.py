"""What a transformation notes in a program's history, so that a certificate can retrace it. Rules go by name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from koatpy.algebra.constraint import Constraint
from koatpy.algebra.polynomial import Polynomial
from koatpy.program.model import GeneralTransition, Program, Record

Definitions = list[dict[str, Polynomial]]
"""The values that were put in for temporaries, round by round."""


class Replaced(NamedTuple):
    """Rules gave way to their heirs. By default a rule's heir is its namesake; without one it is free or disabled."""

    heirs: Mapping[str, Sequence[str]]


class Defined(NamedTuple):
    """Temporaries were removed."""

    definitions: Mapping[str, Definitions]


class Unreached(NamedTuple):
    """The rules that no path leads to were dropped."""


class Entered(NamedTuple):
    """The first rule is new, and leads to the old start."""


class Sliced(NamedTuple):
    """What is not live was dropped."""


class Stopped(NamedTuple):
    """A size goal became a cost. Per location, the new rules that pay the variable, and those that pay its negative."""

    stops: Mapping[str, Sequence[Sequence[str]]]


class Tossed(NamedTuple):
    """Draws became two branches each, in turn: the rule, the place of the branch, and that of the draw."""

    draws: Sequence[tuple[str, int, int]]


class Compared(NamedTuple):
    """Uniform draws became coins. Per rule: the variable, its threshold, and the rules for the three cases."""

    coins: Mapping[str, tuple[str, Polynomial, Sequence[str]]]


class Strengthened(NamedTuple):
    """Invariants were found, and the rules that they disable were dropped.

    Given the old invariants, `wide` and `narrow` together are inductive, and imply the new ones. Where there is a
    `narrow` it comes from the descending pass, and mostly implies `wide`.
    """

    wide: Mapping[str, Constraint]
    narrow: Mapping[str, Constraint]


class Labelled(NamedTuple):
    """Locations were copied, with inductive labels. A rule that is not in `originals` is its own.

    A rule that a copy lacks contradicts its label or, `by_succession`, cannot follow any branch that leads there.
    """

    labels: Mapping[str, Constraint]
    origins: Mapping[str, str]
    originals: Mapping[str, str]
    by_succession: bool = False


class Link(NamedTuple):
    """Two rules as one, with the second one's temporaries renamed."""

    first: str
    second: str
    renaming: Mapping[str, str]
    definitions: Definitions
    rule: GeneralTransition


class Bypass(NamedTuple):
    """A location was chained away. Each link comes with the rule that was added for it, unless it is never enabled."""

    location: str
    leaving: Sequence[GeneralTransition]
    links: Sequence[tuple[Link, GeneralTransition | None]]
    endings: Mapping[str, Sequence[GeneralTransition]]


class Thinning(NamedTuple):
    """One ending replaced many."""

    endings: Sequence[GeneralTransition]
    heir: GeneralTransition


class Chained(NamedTuple):
    steps: Sequence[Bypass | Thinning]


Change = (
    Replaced | Defined | Unreached | Entered | Sliced | Stopped | Tossed | Compared | Strengthened | Labelled | Chained
)


def recorded(before: Program, change: Change, after: Program) -> Program:
    """`after`, with the history of `before` and then the change."""
    return replace(after, history=Record(before.history, change, after))
