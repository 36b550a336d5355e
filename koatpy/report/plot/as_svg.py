"""A plot as SVG."""

from __future__ import annotations

import math
from collections.abc import Iterator
from html import escape
from typing import Final

from koatpy.report import words
from koatpy.report.plot.data import Plot, is_drawable
from koatpy.report.printable import one_line

_WIDTH: Final = 760
_LEFT, _RIGHT, _TOP, _BOTTOM = 84, 730, 66, 310
_BOUND, _MEASURED, _FAINT = "#2563eb", "#c2410c", "#616e7c"
_MOST_CHARACTERS: Final = 100


def svg(plot: Plot) -> str:
    """An <svg> element, fit for a file or a page."""
    step = _tick_step(plot.highest)
    top = math.ceil(plot.highest / step) * step
    notes = [*["hollow points are unfinished: the true value may be higher"] * _has_partial(plot), *plot.notes]
    height = _BOTTOM + 56 + 17 * len(notes)
    title = f"{words.quantity(plot.result)} against {plot.variable}"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}" width="{_WIDTH}" height="{height}" '
        'role="img" font-family="Helvetica, Arial, sans-serif" font-size="12">',
        f"<title>{escape(one_line(title))}</title>",
        f'<rect width="{_WIDTH}" height="{height}" fill="#fff"/>',
        *_axes(plot, step, top),
        *_legend(plot),
        *_series(plot, top),
        *(_text(_LEFT, _BOTTOM + 59 + 17 * row, note, "start") for row, note in enumerate(notes)),
    ]
    return "\n".join([*parts, "</svg>\n"])


def _has_partial(plot: Plot) -> bool:
    return any(point.is_partial for point in plot.points)


def _axes(plot: Plot, step: float, top: float) -> Iterator[str]:
    for index in range(round(top / step) + 1):
        y = _y(index * step, top)
        yield _line(_LEFT, y, _RIGHT, y, "#e4e7eb" if index else _FAINT)
        yield _text(_LEFT - 8, y + 4, f"{index * step:.6g}", "end")
    low, high = plot.points[0].value, plot.points[-1].value
    stride = max(1, int(_tick_step(high - low or 1)))
    for value in range(-(-low // stride) * stride, high + 1, stride):
        yield _line(_x(plot, value), _BOTTOM, _x(plot, value), _BOTTOM + 4, _FAINT)
        yield _text(_x(plot, value), _BOTTOM + 18, words.number(value))
    yield _text((_LEFT + _RIGHT) / 2, _BOTTOM + 38, plot.axis)
    yield f'<g transform="rotate(-90)">{_text(-(_TOP + _BOTTOM) / 2, 22, words.quantity(plot.result))}</g>'


def _legend(plot: Plot) -> Iterator[str]:
    if plot.result.bound.is_finite:
        yield _line(_LEFT, 22, _LEFT + 20, 22, _BOUND, 2)
    yield _text(_LEFT + 28, 26, f"bound: {plot.result.bound}", "start", _BOUND)
    yield f'<circle cx="{_LEFT + 10}" cy="42" r="3.5" fill="{_MEASURED}"/>'
    bars = ", with 95% confidence intervals" if plot.points[0].interval else ""
    yield _text(_LEFT + 28, 46, plot.method + bars, "start", _MEASURED)


def _series(plot: Plot, top: float) -> Iterator[str]:
    if curve := plot.curve(160):
        corners = " ".join(f"{_x(plot, value):.1f},{_y(bound, top):.1f}" for value, bound in curve)
        yield f'<polyline points="{corners}" fill="none" stroke="{_BOUND}" stroke-width="2" stroke-linejoin="round"/>'
    for point in plot.points:
        if not is_drawable(point.measured):
            continue
        x, fill = _x(plot, point.value), "#fff" if point.is_partial else _MEASURED
        if point.interval:
            yield _line(x, _y(point.interval[0], top), x, _y(point.interval[1], top), _MEASURED)
        tip = f"{point.value}: {words.number(point.measured)}, bound {words.number(point.bound, upwards=True)}"
        place = f'cx="{x:.1f}" cy="{_y(point.measured, top):.1f}" r="3.5"'
        yield f'<circle {place} fill="{fill}" stroke="{_MEASURED}"><title>{tip}</title></circle>'


def _tick_step(extent: float) -> float:
    """1, 2 or 5 times a power of ten, such that about five steps cover the extent."""
    unit = 10.0 ** math.floor(math.log10(extent / 6))
    return next(unit * factor for factor in (1, 2, 5, 10, 20) if unit * factor * 6 >= extent)


def _x(plot: Plot, value: int) -> float:
    return _LEFT + (_RIGHT - _LEFT) * plot.position(value)


def _y(value: float, top: float) -> float:
    return _BOTTOM - (_BOTTOM - _TOP) * min(value / top, 1)


def _line(x1: float, y1: float, x2: float, y2: float, colour: str, width: int = 1) -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{colour}" stroke-width="{width}"/>'


def _text(x: float, y: float, text: str, anchor: str = "middle", colour: str = _FAINT) -> str:
    text = text if len(text) <= _MOST_CHARACTERS else f"{text[: _MOST_CHARACTERS - 3]}..."
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}">{escape(one_line(text))}</text>'
