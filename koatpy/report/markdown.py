"""A proof as Markdown, with tables as GitHub has them."""

from __future__ import annotations

import re
from collections.abc import Iterator

from koatpy.analysis.result import Result
from koatpy.report import outline
from koatpy.report.document import Block, Cell, Claim, Code, Excerpt, Items, Paragraph, Phrase, Table
from koatpy.report.printable import one_line
from koatpy.report.text import excerpt_lines


def proof_markdown(result: Result, *, source: str | None = None) -> str:
    """The result, then its proof. `source` is the text of the input."""
    parts = [f"# {_code(str(result))}", _phrase(outline.summary(result))]
    for section in outline.proof(result, source):
        parts += [f"## {section.title}", *("\n".join(_block(block)) for block in section.blocks)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _block(block: Block) -> Iterator[str]:
    match block:
        case Paragraph(phrase):
            yield _phrase(phrase)
        case Items(phrases):
            yield from (f"- {_phrase(phrase)}" for phrase in phrases)
        case Excerpt():
            lines = excerpt_lines(block)
            fence = _fence("\n".join(lines), 3)
            yield from (fence, *lines, fence)
        case Table(header, rows):
            for cells in (header, ["---"] * len(header), *(map(_cell, row) for row in rows)):
                yield f"| {' | '.join(cells)} |"
        case Claim(number, statement, facts):
            yield from (f"**Step {number}.** {_phrase(statement)}", "")
            for label, cell in facts:
                if len(cell) == 1:
                    yield f"- {label} {_phrase(cell[0])}"
                else:
                    yield from (f"- {label}", *map(_item, cell))


def _item(phrase: Phrase) -> str:
    """A line of a fact; one that opens with a dash belongs to the line before it."""
    first, *rest = phrase
    if isinstance(first, str) and first.startswith("- "):
        return f"    - {_phrase((first[2:], *rest))}"
    return f"  - {_phrase(phrase)}"


def _cell(cell: Cell) -> str:
    return "<br>".join(map(_phrase, cell)).replace("|", "\\|")


def _phrase(phrase: Phrase) -> str:
    return "".join(
        _code(part.text) if isinstance(part, Code) else _escape(part if isinstance(part, str) else part.text)
        for part in phrase
    )


def _escape(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>&~$#]|^[-+]|:(?=//)|(?<=www)\.|(?<=\d)[.)](?= )", r"\\\g<0>", one_line(text))


def _code(text: str) -> str:
    text = one_line(text).strip()
    fence, padding = _fence(text, 1), " " * ("`" in text)
    return f"{fence}{padding}{text}{padding}{fence}"


def _fence(text: str, shortest: int) -> str:
    return "`" * max([shortest, *(len(run) + 1 for run in re.findall("`+", text))])
