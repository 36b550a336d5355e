"""Proof steps: every bound carries the one that produced it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from koatpy.algebra.bound import Bound
from koatpy.algebra.polynomial import Polynomial

Item = TypeVar("Item")

Witness = Mapping[str, Polynomial | Bound | str]
"""What a technique found, by label: usually a function per location."""


@dataclass(frozen=True, eq=False)
class Step:
    """A bound over the start values, and why it holds.

    time: the `rules` together are applied at most `bound` times. cost: they cost at most `bound` in total.
    size: the largest value of max(0, subject), at `location` or else right after the `rules`, is at most `bound`.
    If `expected`, this is so in expectation; otherwise in every run.

    It follows from its `premises` for the given `reason`, and `uses` are the nearest steps among and behind these.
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
    reason: object = field(default=None, repr=False)
    premises: tuple[Step | Lemma, ...] = field(default=(), repr=False)

    def __getstate__(self) -> dict[str, Any]:
        """Lemmas are many, and serve only to write the certificate, so they stay in the process that found them."""
        return {**self.__dict__, "premises": ()}


class Lemma:
    """A step that is too small to show to a reader. Its reason says what it bounds."""

    __slots__ = ("bound", "expected", "premises", "reason", "uses")

    def __init__(self, bound: Bound, reason: object, premises: tuple[Step | Lemma, ...], *, expected: bool) -> None:
        self.bound, self.expected, self.reason, self.premises = bound, expected, reason, premises
        self.uses: tuple[Step, ...] = steps_behind(premises)


def steps_behind(premises: tuple[Step | Lemma, ...]) -> tuple[Step, ...]:
    if len(premises) == 1:
        return premises[0].uses if isinstance(premises[0], Lemma) else (premises[0],)
    return tuple(dict.fromkeys(step for one in premises for step in (one.uses if isinstance(one, Lemma) else (one,))))


def in_order(conclusions: Iterable[Item], needs: Callable[[Item], Sequence[Item]]) -> tuple[Item, ...]:
    """The conclusions and all that they need, each after what it needs."""
    done: dict[Item, None] = {}
    stack = [(item, False) for item in conclusions][::-1]
    while stack:
        item, is_ready = stack.pop()
        if is_ready:
            done[item] = None
        elif item not in done:
            stack += [(item, True), *((needed, False) for needed in reversed(needs(item)))]
    return tuple(done)
