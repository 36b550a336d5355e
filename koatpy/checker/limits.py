"""How the checker refuses, and how it keeps a hostile certificate from using up time and memory."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Final

MOST_BITS: Final = 100_000
MOST_DEGREE: Final = 10_000
MOST_NAME: Final = 10_000
MOST_OUTCOMES: Final = 4096
MOST_WORK: Final = 10_000_000
_BASE_WORK: Final = 600_000
_WORK_PER_VALUE: Final = 30
"""Honest certificates need about 5. The base is for small ones that list the outcomes of a draw."""

_work_left: Final[ContextVar[list[int] | None]] = ContextVar("work_left", default=None)


class RejectedError(Exception):
    """A step does not hold, or is malformed."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise RejectedError(complaint)


def work_for(*data: object) -> int:
    """The allowance for checking this JSON data. It grows with the number of its values, up to MOST_WORK."""
    pending, units = list(data), _BASE_WORK
    while pending and units < MOST_WORK:
        if isinstance(value := pending.pop(), list | dict):
            units += _WORK_PER_VALUE * len(value)
            pending += value.values() if isinstance(value, dict) else value
    return min(units, MOST_WORK)


@contextmanager
def allowance(units: int | None) -> Iterator[None]:
    """Limit the work within the block; None lifts the limit. A unit is one operation on a short term."""
    token = _work_left.set(None if units is None else [units])
    try:
        yield
    finally:
        _work_left.reset(token)


def spend(units: int) -> None:
    if (left := _work_left.get()) is not None:
        left[0] -= units
        if left[0] < 0:
            raise RejectedError("it asks for too much work")
