"""Tables as a LaTeX document, with booktabs."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Final

from koatpy.bench.document import Grid
from koatpy.report.printable import one_line

SPECIAL: Final = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[]*-`'"},  # else an argument of \\, or half of a ligature
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "ß": r"\ss{}",
}
ACCENTS: Final = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0308": '"',
    "\u030c": "v",
    "\u0327": "c",
}
# TeX refuses a box that is wider than about five metres.
LONGEST_CELL: Final = 200


def latex(grids: Sequence[Grid], notes: Sequence[str]) -> str:
    """The first table is a `tabular`, to be copied into a paper; the others may run over pages."""
    summary, *others = grids
    lines = [
        r"\documentclass{article}",
        r"\usepackage[landscape,margin=1cm]{geometry}",
        r"\usepackage{booktabs,longtable}",
        r"\setlength{\parindent}{0pt}",
        r"\pagestyle{empty}",
        r"\begin{document}",
        *_table(summary, "tabular"),
        *(line for note in notes for line in ("", r"\smallskip", rf"{{\footnotesize {escape(note)}\par}}")),
        *(line for grid in others for line in ("", r"\tiny", *_table(grid, "longtable"))),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def escape(text: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", one_line(text))))


def _character(character: str) -> str:
    if character.isascii() or character in SPECIAL:
        return SPECIAL.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    letter, marks = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and marks in ACCENTS:
        return f"\\{ACCENTS[marks]}{{{letter}}}"
    return f"{{[U+{ord(character):04X}]}}"  # pdflatex stops at a character that its fonts lack


def _table(grid: Grid, environment: str) -> list[str]:
    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    def cell(text: str) -> str:
        return escape(text if len(text) <= LONGEST_CELL else text[:LONGEST_CELL] + "...")

    alignment = "".join("r" if column.numeric else "l" for column in grid.columns)
    return [
        rf"\begin{{{environment}}}{{{alignment}}}",
        r"\toprule",
        line(column.latex or cell(column.heading) for column in grid.columns),
        r"\midrule" + r"\endhead" * (environment == "longtable"),
        *(line(map(cell, cells)) for cells in grid.cells),
        r"\bottomrule",
        rf"\end{{{environment}}}",
    ]
