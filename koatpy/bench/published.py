"""Figures that others measured, with their sources. They are printed beside ours and used for nothing else."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Final


@dataclass(frozen=True)
class Figures:
    """`counts` are for O(1), O(n), O(n^2), O(n^>2) and O(EXP); `bracketed` likewise, for a subset."""

    tool: str
    counts: tuple[int, int, int, int, int]
    average_finite: float | None = None
    average: float | None = None
    bracketed: tuple[int, int, int, int, int] | None = None


@dataclass(frozen=True)
class Publication:
    programs: str
    files: int
    source: str
    figures: tuple[Figures, ...]


PAPER: Final = (
    "Lommen, Meyer and Giesl (2024), Control-Flow Refinement for Complexity Analysis of Probabilistic Programs in KoAT"
)

PUBLISHED: Final = {
    "paper": Publication(
        "the paper's 90",
        90,
        f"{PAPER}, Table 1. In brackets: its 15 new programs. Timeout 300 s, on the authors' hardware.",
        (
            Figures("KoAT + CFR", (11, 56, 14, 2, 1), 11.68, 11.34, (2, 12, 0, 0, 0)),
            Figures("KoAT", (9, 41, 16, 2, 1), 2.71, 2.41, (0, 1, 1, 0, 0)),
            Figures("Absynth", (7, 35, 9, 0, 0), 2.86, 37.48, (0, 0, 0, 0, 0)),
            Figures("eco-imp", (8, 35, 6, 0, 0), 0.34, 68.02, (0, 0, 0, 0, 0)),
        ),
    ),
    "tacas21": Publication(
        "tacas21",
        75,
        f"{PAPER}, Table 1, less its counts for the 15 new programs. Timeout 300 s. The paper ran the programs in "
        "today's dialect, so the figures compare closely, not exactly, with those for the files of 2021.",
        (
            Figures("KoAT + CFR", (9, 44, 14, 2, 1)),
            Figures("KoAT", (9, 40, 15, 2, 1)),
            Figures("Absynth", (7, 35, 9, 0, 0)),
            Figures("eco-imp", (8, 35, 6, 0, 0)),
        ),
    ),
    "tpdb": Publication(
        "tpdb",
        838,
        "Termination Competition 2025, complexity of integer transition systems "
        "(github.com/TermCOMP/TermCOMP.github.io). Timeout 60 s, on the competition's hardware. "
        "KoAT's seconds include LoAT, which ran with it.",
        (
            Figures("KoAT 2025", (126, 264, 110, 35, 12), average=13.6),
            Figures("CoFloCo 2025", (125, 230, 94, 9, 0), average=5.2),
        ),
    ),
}
