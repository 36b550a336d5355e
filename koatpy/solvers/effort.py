"""A measure of work that is the same on every run and machine, so that giving up is repeatable."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass
class SolverState:
    """What the solvers keep during one analysis. Its history is the same on every run, and so are their answers."""

    load: int = 0
    z3_context: Any = None


class Effort:
    """An allowance of work. A unit is about a millisecond on a current processor."""

    def __init__(self, allowance: float, parent: Effort | None = None) -> None:
        self._allowance, self._parent = allowance, parent
        self.spent = 0.0
        self.solvers: SolverState = parent.solvers if parent else SolverState()

    def part(self, allowance: float) -> Effort:
        """An allowance within this one: what it spends, this one spends too."""
        return Effort(allowance, self)

    def spend(self, units: float) -> None:
        self.spent += units
        if self._parent:
            self._parent.spend(units)

    @property
    def left(self) -> float:
        own = self._allowance - self.spent
        return min(own, self._parent.left) if self._parent else own

    @property
    def is_spent(self) -> bool:
        return self.left <= 0
