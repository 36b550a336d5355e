"""Reports as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Final

from koatpy.analysis.result import Result
from koatpy.report import outline
from koatpy.report.document import Block, Claim, Excerpt, Items, Paragraph, Phrase, Section, Table
from koatpy.report.printable import one_line

_PROSE_WIDTH: Final = 100
_MOST_CAUSES: Final = 5
_MOST_COLUMN_WIDTH: Final = 60


def proof_text(result: Result, *, source: str | None = None) -> str:
    """The result in a sentence, then its proof. `source` is the text of the input."""
    return _sections([Section("Result", (Paragraph(outline.summary(result)),)), *outline.proof(result, source)])


def why_no_bound(result: Result, *, source: str | None = None) -> str:
    """The causes, what to try, and the bounds that were found."""
    return _sections([outline.why_no_bound(result, source, _MOST_CAUSES), outline.bounds_found(result)])


def all_bounds(result: Result) -> str:
    return _sections(outline.all_bounds(result))


def excerpt_lines(excerpt: Excerpt) -> list[str]:
    width = max(len(str(number)) for number, _ in excerpt.lines)
    return [f"{number:>{width}} | {one_line(text)}".rstrip() for number, text in excerpt.lines]


def table_lines(rows: Iterable[Iterable[str]]) -> list[str]:
    """The rows in aligned columns. A very long cell pushes only its own row out of line."""
    cells = [list(row) for row in rows]
    columns = zip_longest(*cells, fillvalue="")
    widths = [max((len(c) for c in column if len(c) <= _MOST_COLUMN_WIDTH), default=0) for column in columns]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _sections(sections: Iterable[Section]) -> str:
    parts = []
    for section in sections:
        blocks = [text for block in section.blocks if (text := "\n".join(_block(block)))]
        if blocks:
            parts.append(section.title + "\n" + textwrap.indent("\n\n".join(blocks), "  ") + "\n")
    return "\n".join(parts)


def _block(block: Block) -> Iterator[str]:
    match block:
        case Paragraph(phrase):
            yield from _wrapped(phrase)
        case Items(phrases):
            yield from (line for phrase in phrases for line in _wrapped(phrase, "- "))
        case Excerpt():
            yield from (f"  {line}" for line in excerpt_lines(block))
        case Table(header, rows):
            body = (map(_plain, line) for row in rows for line in zip_longest(*row, fillvalue=()))
            yield from table_lines([header, *body])
        case Claim(number, statement, facts):
            yield from _wrapped(statement, f"{number}. ")
            for label, cell in facts:
                for index, phrase in enumerate(cell):
                    yield from _wrapped(phrase, f"{'':{len(str(number)) + 2}}{'' if index else label:6}", hanging=2)


def _plain(phrase: Phrase) -> str:
    return "".join(one_line(part if isinstance(part, str) else part.text) for part in phrase)


def _wrapped(phrase: Phrase, lead: str = "", *, hanging: int = 0) -> list[str]:
    # A formula stays on one line: its spaces are NULs meanwhile, which `one_line` never lets through.
    text = "".join(one_line(p) if isinstance(p, str) else one_line(p.text).replace(" ", "\0") for p in phrase)
    indent = " " * (len(lead) + hanging)
    wrapper = textwrap.TextWrapper(_PROSE_WIDTH, lead, indent, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in wrapper.wrap(text)]
