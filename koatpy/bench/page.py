"""One self-contained web page: the table, a cactus plot and a row per file."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping, Sequence
from typing import Final

from koatpy.bench.document import Document, Grid
from koatpy.report.printable import one_line

STYLE: Final = """
:root { color-scheme: light dark; }
body { font: 15px/1.45 system-ui, sans-serif; margin: 2rem auto; max-width: 80rem; padding: 0 1rem; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; border-block: 2px solid; }
th { border-bottom: 1px solid; }
th, td { padding: .25rem .6rem; text-align: left; vertical-align: top; }
tbody tr:nth-child(even) { background: #8881; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
td.number { white-space: nowrap; }
.note { font-size: 13px; opacity: .8; margin: .4rem 0; }
svg { max-width: 46rem; font-size: 12px; }
svg text { fill: currentColor; }
.grid { stroke: #8884; }
.legend { list-style: none; padding: 0; }
.legend svg { width: 30px; height: 10px; margin-right: .5rem; }
"""
# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS: Final = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
DASHES: Final = ("none", "7 3", "2 3", "9 3 2 3", "4 4")
WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 720, 380, 70, 700, 15, 330
SHORTEST_SECONDS: Final = 0.001


def page(document: Document) -> str:
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>koatpy benchmark</title>\n<style>{STYLE}</style>\n</head>\n<body>\n<h1>koatpy benchmark</h1>",
        _table(document.summary),
        *(f'<p class="note">{_text(note)}</p>' for note in document.notes),
        _cactus(document.times) if any(document.times.values()) else "",
        _table(document.details),
        "</body>\n</html>\n",
    ]
    return "\n".join(parts)


def _text(text: str) -> str:
    return html.escape(one_line(text))


def _table(grid: Grid) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        opening = [f'<{tag} class="number">' if column.numeric else f"<{tag}>" for column in grid.columns]
        return f"<tr>{''.join(f'{start}{_text(c)}</{tag}>' for start, c in zip(opening, cells, strict=True))}</tr>\n"

    head = line("th", [column.heading for column in grid.columns])
    body = "".join(line("td", cells) for cells in grid.cells)
    table = f"<table>\n<thead>{head}</thead>\n<tbody>\n{body}</tbody>\n</table>"
    return f'<h2>{_text(grid.title)}</h2>\n<div class="scroll">{table}</div>'


def _cactus(times: Mapping[str, Sequence[float]]) -> str:
    """Each configuration's k-th fastest bounded file, against k, on a logarithmic time axis."""
    logs = {name: [math.log10(max(s, SHORTEST_SECONDS)) for s in seconds] for name, seconds in times.items()}
    everything = [value for values in logs.values() for value in values]
    low = math.floor(min(everything))
    high = max(math.ceil(max(everything)), low + 1)
    most = max(map(len, logs.values()))

    def x(count: int) -> float:
        return round(LEFT + (RIGHT - LEFT) * count / most, 1)

    def y(log: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * (log - low) / (high - low), 1)

    shapes, legend = [], []
    for power in range(low, high + 1):
        shapes.append(f'<path class="grid" d="M{LEFT} {y(power)}H{RIGHT}"/>')
        shapes.append(f'<text x="{LEFT - 8}" y="{y(power) + 4}" text-anchor="end">{10.0**power:g}</text>')
    step = next(s * 10**power for power in range(12) for s in (1, 2, 5) if most <= 10 * s * 10**power)
    for count in range(0, most + 1, step):
        shapes.append(f'<path class="grid" d="M{x(count)} {TOP}V{BOTTOM}"/>')
        shapes.append(f'<text x="{x(count)}" y="{BOTTOM + 18}" text-anchor="middle">{count}</text>')
    shapes.append(f'<text x="{(LEFT + RIGHT) / 2}" y="{HEIGHT - 8}" text-anchor="middle">files bounded</text>')
    shapes.append(f'<text transform="translate(16 {BOTTOM / 2}) rotate(-90)" text-anchor="middle">seconds</text>')
    for number, (name, values) in enumerate(logs.items()):
        colour = COLOURS[number % len(COLOURS)]
        pen = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{DASHES[number % len(DASHES)]}"'
        points = " ".join(f"{x(count)},{y(value)}" for count, value in enumerate(values, 1))
        shapes.append(f'<polyline {pen} points="{points}"/>')
        if values:
            shapes.append(f'<circle cx="{x(len(values))}" cy="{y(values[-1])}" r="4" fill="{colour}"/>')
        legend.append(f'<li><svg aria-hidden="true"><path {pen} d="M0 5H30"/></svg>{_text(name)} ({len(values)})</li>')
    return "\n".join(
        [
            "<h2>Cactus plot</h2>",
            '<p class="note">How many files get a finite bound within a given time each.</p>',
            f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="Seconds per file against files bounded">',
            *shapes,
            f'</svg>\n<ul class="legend">{"".join(legend)}</ul>',
        ]
    )
