"""The state of one search: how much work it has left, and the assumptions that it has made."""

from __future__ import annotations

from collections.abc import Callable

from koatpy.certificate.refutation.lines import Branching, Line, Model, Proof, Terms, negative

Outcome = Proof | Model


class GaveUpError(Exception):
    """The search found neither a proof nor a model."""


class Work:
    """A unit is about a microsecond on a current processor."""

    def __init__(self, allowance: int) -> None:
        self.left, self._assumed = allowance, 0

    def spend(self, units: int) -> None:
        self.left -= units
        if self.left < 0:
            raise GaveUpError

    def bit(self) -> int:
        """The mark of a new assumption."""
        self._assumed += 1
        return 1 << self._assumed

    def assume(self, terms: Terms, constant: int) -> Line:
        return Line(terms, constant, (), self.bit())

    def deny(self, line: Line) -> Line:
        return self.assume(negative(line.terms), -line.constant - 1)

    def split(
        self,
        terms: Terms,
        constant: int,
        first: Callable[[Line], Outcome],
        second: Callable[[Line], Outcome] | None = None,
    ) -> Outcome:
        """Decide the case terms + constant >= 0 and then, if that fact mattered, the other."""
        side = self.assume(terms, constant)
        left = first(side)
        if isinstance(left, dict) or not left.assumptions & side.assumptions:
            return left
        other = self.deny(side)
        right = (second or first)(other)
        if isinstance(right, dict) or not right.assumptions & other.assumptions:
            return right
        return joined(side, left, other, right)


def joined(side: Line, left: Proof, other: Line, right: Proof) -> Branching:
    assumptions = left.assumptions & ~side.assumptions | right.assumptions & ~other.assumptions
    return Branching(None, [([side], left), ([other], right)], assumptions)
