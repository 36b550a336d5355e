"""How the checker refuses, and how it keeps a hostile certificate from using up time and memory."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Final

MOST_BITS: Final = 100_000
MOST_DEGREE: Final = 10_000
MOST_OUTCOMES: Final = 4096
MOST_WORK: Final = 30_000_000

_work_left: Final[ContextVar[list[int] | None]] = ContextVar("work_left", default=None)


class RejectedError(Exception):
    """A step does not hold, or is malformed."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise RejectedError(complaint)


@contextmanager
def allowance(units: int) -> Iterator[None]:
    """Limit the work within the block. A unit is one operation on a short term."""
    token = _work_left.set([units])
    try:
        yield
    finally:
        _work_left.reset(token)


def spend(units: int) -> None:
    if (left := _work_left.get()) is not None:
        left[0] -= units
        require(left[0] >= 0, "it asks for too much work")
