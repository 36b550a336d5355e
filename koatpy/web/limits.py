"""What one request may use."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """`seconds` is the longest timeout that a request may ask for, and `jobs` how many may run at once.

    `aftermath_seconds` is what a request gets beyond its timeout: to start, to draw and to plot.
    """

    seconds: float = 60
    megabytes: int = 2048
    request_kilobytes: int = 512
    jobs: int = 4
    aftermath_seconds: float = 15
    answer_kilobytes: int = 16_384
