"""Errors in what a user gave us."""

from __future__ import annotations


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
