"""Proof steps: every bound carries the one that produced it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from koatpy.algebra.bound import Bound
from koatpy.algebra.polynomial import Polynomial

Witness = Mapping[str, Polynomial | Bound | str]
"""What a technique found, by label: usually a function per location."""


@dataclass(frozen=True, eq=False)
class Step:
    """A bound over the start values, and why it holds.

    time: the `rules` together are applied at most `bound` times. cost: they cost at most `bound` in total.
    size: the largest value of max(0, subject), at `location` or else right after the `rules`, is at most `bound`.
    If `expected`, this is so in expectation; otherwise in every run.
    """

    kind: Literal["time", "size", "cost"]
    bound: Bound
    technique: str
    rules: tuple[str, ...] = ()
    expected: bool = False
    subject: Polynomial | None = None
    location: str | None = None
    witness: Witness = field(default_factory=dict)
    uses: tuple[Step, ...] = field(default=(), repr=False)


def in_order(conclusions: Iterable[Step]) -> tuple[Step, ...]:
    """The conclusions and all that they use, each step after those that it uses."""
    done: dict[Step, None] = {}
    stack = [(step, False) for step in conclusions][::-1]
    while stack:
        step, is_ready = stack.pop()
        if is_ready:
            done[step] = None
        elif step not in done:
            stack += [(step, True), *((used, False) for used in reversed(step.uses))]
    return tuple(done)
