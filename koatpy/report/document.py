"""What a report is made of, whatever its format. All strings in it are text, never markup."""

from __future__ import annotations

from dataclasses import dataclass

from koatpy.program.model import Program


@dataclass(frozen=True)
class Code:
    """A formula, a name or a line of a program."""

    text: str


@dataclass(frozen=True)
class Reference:
    """A link to the `Claim` of that number."""

    number: int

    @property
    def text(self) -> str:
        return f"step {self.number}"


Phrase = tuple[str | Code | Reference, ...]
Cell = tuple[Phrase, ...]
"""A phrase per line."""


@dataclass(frozen=True)
class Paragraph:
    phrase: Phrase


@dataclass(frozen=True)
class Items:
    phrases: tuple[Phrase, ...]


@dataclass(frozen=True)
class Excerpt:
    """Lines of the input, with their numbers."""

    lines: tuple[tuple[int, str], ...]


@dataclass(frozen=True)
class Table:
    header: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]


@dataclass(frozen=True)
class Claim:
    """A numbered step of a proof, with the labelled facts that support it."""

    number: int
    statement: Phrase
    facts: tuple[tuple[str, Cell], ...]


@dataclass(frozen=True)
class Graphs:
    """Control-flow graphs with their captions. Formats that cannot show pictures leave them out."""

    figures: tuple[tuple[str, Program], ...]


Block = Paragraph | Items | Excerpt | Table | Claim | Graphs


@dataclass(frozen=True)
class Section:
    title: str
    blocks: tuple[Block, ...]
