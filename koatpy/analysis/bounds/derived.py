"""Bounds that remember what they were computed from."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

from koatpy.algebra.bound import INFINITY, Bound
from koatpy.algebra.magnitude import rank
from koatpy.program.proof import Lemma, Step, Witness, steps_behind


class Derived(NamedTuple):
    """A bound over the start values, and the steps and lemmas whose bounds went into it."""

    bound: Bound
    premises: tuple[Step | Lemma, ...] = ()

    def plus(self, other: Derived) -> Derived:
        return total([self, other])

    def times(self, other: Derived) -> Derived:
        product = self.bound * other.bound
        if not product:
            return other if self.bound else self
        return Derived(product, _premises([self, other]))

    def because(self, reason: object, *, expected: bool) -> Derived:
        """The same bound, as a lemma of its own."""
        if not self.bound.is_finite:
            return UNKNOWN
        return Derived(self.bound, (Lemma(self.bound, reason, self.premises, expected=expected),))

    def stated(
        self,
        kind: Literal["time", "cost"],
        technique: str,
        rules: tuple[str, ...],
        reason: object,
        *,
        expected: bool,
        witness: Witness | None = None,
    ) -> Step:
        """The bound as a step of the proof."""
        return Step(
            kind,
            self.bound,
            technique,
            rules,
            expected=expected,
            witness=witness or {},
            uses=steps_behind(self.premises),
            reason=reason,
            premises=self.premises,
        )


UNKNOWN = Derived(INFINITY)


def total(parts: Iterable[Derived]) -> Derived:
    parts = list(parts)
    return Derived(Bound.sum(part.bound for part in parts), _premises(parts))


def largest(parts: Iterable[Derived]) -> Derived:
    parts = list(parts)
    return Derived(Bound.maximum(part.bound for part in parts), _premises(parts))


def best(parts: Iterable[Derived]) -> Derived:
    finite = [part for part in parts if part.bound.is_finite]
    return finite[0] if len(finite) == 1 else min(finite, key=lambda part: rank(part.bound), default=UNKNOWN)


def derived(step: Step | None) -> Derived:
    return UNKNOWN if step is None else Derived(step.bound, (step,))


def _premises(parts: Iterable[Derived]) -> tuple[Step | Lemma, ...]:
    return tuple(dict.fromkeys(premise for part in parts for premise in part.premises))
