"""A document for the terminal, or as Markdown, LaTeX, CSV, JSON or a web page."""

from __future__ import annotations

import csv
import io
import json
import re
import textwrap
from collections.abc import Callable, Sequence
from typing import Final

from koatpy.bench.document import Document, Grid
from koatpy.bench.latex import latex
from koatpy.bench.page import page
from koatpy.report.printable import one_line

JSON_FORMAT: Final = 1


def render(document: Document, format: str, *, details: bool = False) -> str:
    """`details` adds the table with a row per file, which JSON and HTML always have, and is all that CSV then has."""
    grids = [document.summary, document.details] if details and document.details.cells else [document.summary]
    match format:
        case "text":
            notes = [textwrap.fill(one_line(note), 120, subsequent_indent="  ") for note in document.notes]
            return "\n\n".join([*map(_text, grids), "\n".join(notes)]).rstrip() + "\n"
        case "markdown":
            return "\n\n".join([*map(_markdown, grids), *map(_markdown_text, document.notes)]) + "\n"
        case "latex":
            return latex(grids, document.notes)
        case "csv":
            return _csv(document.details if details else document.summary)
        case "json":
            return json.dumps({"format": JSON_FORMAT, **document.data, "notes": document.notes}, indent=2) + "\n"
        case "html":
            return page(document)
    raise ValueError(f"unknown format {format!r}")


def _aligned(grid: Grid, escape: Callable[[str], str]) -> list[list[str]]:
    lines = [[escape(cell) for cell in line] for line in ([column.heading for column in grid.columns], *grid.cells)]
    # One long bound should not widen every line.
    widths = [max((len(cell) for cell in cells if len(cell) <= 80), default=0) for cells in zip(*lines, strict=True)]
    pads = [str.rjust if column.numeric else str.ljust for column in grid.columns]
    return [[pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)] for line in lines]


def _text(grid: Grid) -> str:
    head, *body = _aligned(grid, one_line)
    return "\n".join("  ".join(line).rstrip() for line in (head, ["-" * len(cell) for cell in head], *body))


def _markdown(grid: Grid) -> str:
    head, *body = _aligned(grid, _markdown_text)
    rule = ["-" * max(len(h) - 1, 2) + (":" if c.numeric else "-") for h, c in zip(head, grid.columns, strict=True)]
    return "\n".join(f"| {' | '.join(line)} |" for line in (head, rule, *body))


def _markdown_text(text: str) -> str:
    markup = r"[\\`*_\[\]<|&~$@]|:(?=//)|(?<=www)\."
    return re.sub(markup, lambda found: "\\" + found[0], one_line(text).strip())


def _csv(grid: Grid) -> str:
    def texts(cells: Sequence[str]) -> list[str]:
        # A spreadsheet would run a cell that starts like a formula.
        return ["'" * bool(re.match(r"\s*[-=+@].", cell)) + cell for cell in map(one_line, cells)]

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(texts, ([c.heading for c in grid.columns], *grid.cells)))
    return out.getvalue()
