"""A plot for a terminal: a table, with a bar per row."""

from __future__ import annotations

from koatpy.report import words
from koatpy.report.plot.data import Plot, Point, is_drawable
from koatpy.report.printable import one_line
from koatpy.report.text import table_lines


def terminal(plot: Plot, width: int = 40) -> str:
    """Bars of up to `width` characters: `#` as far as the measured value, then `.` as far as the bound."""
    highest = plot.highest

    def row(point: Point) -> list[str]:
        measured = round(width * min(point.measured / highest, 1))
        bound = round(width * float(point.bound) / highest) if is_drawable(point.bound) else 0
        return [
            str(point.value),
            words.number(point.bound, upwards=True),
            words.number(point.measured) + "+" * point.is_partial,
            ("#" * measured).ljust(bound, "."),
        ]

    lines = table_lines([[one_line(plot.variable), "bound", "measured"], *map(row, plot.points)])
    lines += ["", f"# {words.quantity(plot.result)}: {plot.method}"]
    lines += [". what the bound adds to that"] * plot.result.bound.is_finite
    lines += ["+ unfinished: the true value may be higher"] * any(point.is_partial for point in plot.points)
    lines += [f"varying {plot.axis}"] * bool(plot.state)
    return "\n".join(map(one_line, [*lines, *plot.notes])) + "\n"
