"""What a measured value says about a proved bound."""

from __future__ import annotations

from enum import Enum, auto
from typing import TYPE_CHECKING, Final

from koatpy.algebra.polynomial import Number
from koatpy.execution.sampling import Estimate
from koatpy.program.model import Program

if TYPE_CHECKING:
    from koatpy.execution.exact import Unfolding

_ROUNDING: Final = 1e-7
"""Execution computes in floating point, so a value may lie above a true bound by this share."""


class Standing(Enum):
    """Where the measured value lies. Only `REFUTES` proves the bound wrong."""

    BELOW = auto()
    MEAN_ABOVE = auto()
    INTERVAL_ABOVE = auto()
    REFUTES = auto()


def exceeds(value: float, bound: Number | float) -> bool:
    """Whether the value is above the bound by more than rounding explains."""
    return value * (1 - _ROUNDING) > bound


def standing(measured: Estimate | Unfolding, bound: Number | float, program: Program) -> Standing:
    """An unfolding is a lower bound. A sample is one only if luck has no part in it: without chance each run is one
    that a scheduler can force, and a single run that costs anything refutes the bound 0."""
    if not isinstance(measured, Estimate):
        return Standing.REFUTES if exceeds(measured.at_least, bound) else Standing.BELOW
    if not exceeds(measured.mean, bound):
        return Standing.BELOW
    if not (program.is_probabilistic and bound):
        return Standing.REFUTES
    return Standing.INTERVAL_ABOVE if exceeds(measured.interval[0], bound) else Standing.MEAN_ABOVE
