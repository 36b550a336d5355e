"""What each technique's theorem needs to be told, so that a report can state it and the checker can verify it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from koatpy.algebra.bound import Bound
from koatpy.algebra.closed_form import ClosedForm
from koatpy.algebra.constraint import Constraint
from koatpy.algebra.polynomial import Polynomial


class Potential(NamedTuple):
    """The local bound pays for each rule: on average for those named, and after every outcome for the others."""

    averaged: frozenset[str]


class Phases(NamedTuple):
    """A multiphase ranking function: per location, a function per phase."""

    functions: Mapping[str, tuple[Polynomial, ...]]


class Factors(NamedTuple):
    """One case of a branch, for a quotient N/D: D <= slowing*D', and N' <= sure*N unless `sure` is None.

    If `average` is given, N' >= 0 and E[N'] <= average*N, and the case counts as the factor average + floor.
    """

    slowing: Fraction
    sure: Fraction | None
    average: Fraction | None = None
    floor: Fraction | None = None


Split = list[Literal["outcomes", "quarters"] | None]
"""Per draw of a branch, the parts that it is split into, if any."""


class Cases(NamedTuple):
    """How a branch's draws are taken apart, and the factors of each combination of their parts."""

    split: Split
    factors: tuple[Factors, ...]


class Shrinking(NamedTuple):
    """log2(top/bottom) falls by `loss` on each counted rule, where no single fall counts for more than `slack`.

    `cases` has, for each rule that does more than not raise the quotient, the branches that stay in the sub-program.
    """

    top: Polynomial
    bottom: Polynomial
    loss: Fraction
    slack: Fraction
    expected: bool
    cases: Mapping[str, tuple[Cases, ...]]


class Rival(NamedTuple):
    """A later term of a closed form, which may be positive. If its base is lower than the leader's, `size` bounds its
    coefficient. Otherwise size^exponent does, times the leader's coefficient if `is_relative`, or its lower limit."""

    size: Bound
    exponent: int = 1
    is_relative: bool = False


@dataclass(frozen=True)
class Exit:
    """From a state that meets `condition`, a closed form is at most 0 at every whole n > `threshold`.

    `leader` is the base and degree of its first negative term, if there is one. A share of that term's coefficient is
    at most -`least`, and `rivals` are the terms that oppose it. Those of a lower base lose `bits` against it per pass.
    """

    condition: Constraint
    threshold: Bound
    leader: tuple[int, int] | None = field(default=None, compare=False)
    least: Fraction = field(default=Fraction(1), compare=False)
    rivals: Mapping[tuple[int, int], Rival] = field(default_factory=dict, compare=False)
    bits: Fraction = field(default=Fraction(1), compare=False)


class Test(NamedTuple):
    """A polynomial that a pass needs to be positive. Per phase, its closed form, and the exits in use, with
    thresholds that count passes."""

    polynomial: Polynomial
    forms: tuple[ClosedForm, ...] = ()
    exits: tuple[tuple[Exit, ...], ...] = ()


class Passes(NamedTuple):
    """Why a loop that is entered at one head is passed only so often.

    `facts` hold if there is a first pass, and one of the `arrivals` holds on entry. Either the tests cannot hold
    `unrolled` + 1 times in a row, or every state takes an exit of their closed forms, which start after `delay` passes.
    """

    tests: tuple[Test, ...]
    facts: Constraint
    unrolled: int | None = None
    delay: int = 0
    arrivals: tuple[Constraint, ...] = ((),)


class Heads(NamedTuple):
    passes: Mapping[str, Passes]


Evidence = Potential | Phases | Shrinking | Heads
