"""Source text, and messages that point into it."""

from __future__ import annotations

import re
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

from koatpy.program.errors import InputError

_EXCERPT_WIDTH = 110


class Located(Protocol):
    """Anything with offsets into the text."""

    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...


class Span(NamedTuple):
    start: int
    end: int


@dataclass(frozen=True)
class Source:
    text: str
    filename: str

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def line(self, offset: int) -> int:
        return bisect_right(self._line_starts, offset)

    def column(self, offset: int) -> int:
        return offset - self._line_starts[self.line(offset) - 1] + 1

    def error(self, cause: str, *places: Located) -> InputError:
        """An error at the first of the places, with all those on its line underlined."""
        if not places:
            return InputError(cause, self.filename)
        start = places[0].start
        return InputError(cause, self.filename, self.line(start), self.column(start), self._excerpt(places))

    def warning(self, message: str, offset: int, kind: str = "warning") -> str:
        return f"{self.filename}:{self.line(offset)}:{self.column(offset)}: {kind}: {message}"

    def _excerpt(self, places: tuple[Located, ...]) -> str:
        start = places[0].start
        line_start = start - self.column(start) + 1
        line_end = self.text.find("\n", start) % (len(self.text) + 1)
        indented = min(start, line_end - len(self.text[line_start:line_end].lstrip()))
        left = max(indented, min(start - _EXCERPT_WIDTH // 3, line_end - _EXCERPT_WIDTH))
        right = min(line_end, left + _EXCERPT_WIDTH)
        marks = "".join(
            "^" if offset == start or any(p.start <= offset < min(p.end, right) for p in places) else " "
            for offset in range(left, right + 1)
        )
        before, after = "..." * (left > indented), "..." * (right < line_end)
        return f"    {before}{printable(self.text[left:right])}{after}\n    {' ' * len(before)}{marks.rstrip()}"


def printable(text: str) -> str:
    """The text, at the same length, with nothing that a terminal would act on."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def quoted(text: str) -> str:
    """A piece of the input as a message shows it."""
    return f"'{printable(text[:60])}{'...' * (len(text) > 60)}'"


def likely(name: str, candidates: list[str], cutoff: float = 0.6) -> str | None:
    """The candidate that `name` may be a misspelling of."""
    from difflib import get_close_matches

    folded = {candidate.casefold(): candidate for candidate in candidates if len(candidate) <= 100}
    matches = get_close_matches(name[:200].casefold(), folded, 1, cutoff)
    return folded[matches[0]] if matches else None


def suggestion(name: str, candidates: list[str]) -> str:
    """The end of a message about an unknown name."""
    match = likely(name, candidates)
    return f"; did you mean {quoted(match)}?" if match else ""
