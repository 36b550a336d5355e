"""How the checker refuses, and how it keeps a hostile certificate from using up time and memory."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Final

MOST_BITS: Final = 100_000
MOST_DEGREE: Final = 10_000
MOST_NAME: Final = 10_000
MOST_OUTCOMES: Final = 4096
_BASE_WORK: Final = 600_000
_WORK_PER_VALUE: Final = 60
"""Honest certificates need about 5, or 30 for polynomial potentials. The base is for the outcomes of draws."""
_MOST_WORK: Final = 15_000_000
_MOST_WORK_PER_VALUE: Final = 300
"""Padding a certificate buys no more than this, by the values of the program."""

_work_left: Final[ContextVar[list[int] | None]] = ContextVar("work_left", default=None)


class RejectedError(Exception):
    """A step does not hold, or is malformed."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise RejectedError(complaint)


def work_for(program: object, certificate: object) -> int:
    """The allowance for a check. It grows with the JSON values of both, up to a limit that the program alone sets."""
    most = _MOST_WORK + _MOST_WORK_PER_VALUE * (size := _values(program, sys.maxsize))
    return min(most, _BASE_WORK + _WORK_PER_VALUE * (size + _values(certificate, most // _WORK_PER_VALUE)))


def _values(data: object, enough: int) -> int:
    pending, count = [data], 0
    while pending and count < enough:
        if isinstance(value := pending.pop(), list | dict):
            count += len(value)
            pending += value.values() if isinstance(value, dict) else value
    return count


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
