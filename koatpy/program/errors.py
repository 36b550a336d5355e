"""The errors that reach a user, and places in the input."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby


class InputError(Exception):
    """Bad input. `str` gives the place, the cause and, where known, the underlined source.

    `line` and `column` count from 1 and are 0 where unknown. `excerpt` is the source line with its underline.
    """

    def __init__(self, cause: str, filename: str = "", line: int = 0, column: int = 0, excerpt: str = "") -> None:
        super().__init__(cause, filename, line, column, excerpt)
        self.cause, self.filename, self.line, self.column, self.excerpt = cause, filename, line, column, excerpt

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.filename, self.line, self.column) if part)
        headline = f"{place}: error: {self.cause}" if place else f"error: {self.cause}"
        return f"{headline}\n{self.excerpt}" if self.excerpt else headline


class ProofError(RuntimeError):
    """The checker rejects a bound that the analysis found. That is a bug in koatpy."""


def format_lines(numbers: Iterable[int]) -> str:
    """Such as `line 4` or `lines 4-6, 9`; empty if there are none."""
    ordered = sorted(set(numbers))
    runs = [[n for _, n in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    spans = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return spans and f"line{'s' * (len(ordered) > 1)} {spans}"
