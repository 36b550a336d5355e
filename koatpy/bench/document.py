"""What `bench` prints, before it is given a format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Column:
    """`latex` is the heading as LaTeX source, where it is mathematics."""

    heading: str
    numeric: bool = False
    latex: str | None = None


@dataclass(frozen=True)
class Grid:
    """A table. Its cells are plain text, which each format escapes."""

    title: str
    columns: Sequence[Column]
    cells: Sequence[Sequence[str]]


@dataclass(frozen=True, kw_only=True)
class Document:
    """`details` has a row per file. `times` holds each configuration's seconds on the files that it bounded.

    `data` says the same as the rest with numbers as numbers, for JSON.
    """

    summary: Grid
    details: Grid
    notes: Sequence[str]
    data: Mapping[str, object]
    times: Mapping[str, Sequence[float]] = field(default_factory=dict)
