"""Time bounds from closed forms, for triangular weakly non-linear loops and those that reduce to them."""

from koatpy.techniques.twn.technique import twn

__all__ = ["twn"]
