"""The bound against the simulated or exact cost, as one input grows."""

from koatpy.report.plot.as_svg import svg
from koatpy.report.plot.as_text import terminal
from koatpy.report.plot.data import Plot, Point, measure, sketch

__all__ = ["Plot", "Point", "measure", "sketch", "svg", "terminal"]
