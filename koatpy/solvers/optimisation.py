"""Solving linear programs exactly, with whichever solver suits their size."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Final

from koatpy.algebra.polynomial import MOST_BITS, Number
from koatpy.solvers.effort import Effort
from koatpy.solvers.linear_program import LinearProgram, Solution, Unknown

_LARGEST_FOR_Z3: Final = 150
_EARLY_PROBLEMS: Final = 25
_LARGEST_FALLBACK: Final = 3000
_MOST_BITS: Final = 80


def minimise(
    problem: LinearProgram, objective: Mapping[Unknown, Number], effort: Effort, *, prefer_z3: bool = False
) -> Solution | None:
    """A checked solution with a low objective, or None: there is none, or none was found with this effort.

    Z3 solves the first few problems, small ones if preferred, and those on which HiGHS fails. HiGHS is far faster.
    """
    size = problem.size
    price = 2 + size / 200 + (size / 2500) ** 2
    if effort.left < price:
        effort.spend(price / 4)
        return None
    effort.spend(price)
    # Loading HiGHS takes as long as some dozens of small problems take Z3, so it waits until it has work enough.
    effort.solvers.load += 1 + (size // _LARGEST_FOR_Z3) ** 2
    is_early = effort.solvers.load <= _EARLY_PROBLEMS
    if problem.bits > (_MOST_BITS if size > _LARGEST_FOR_Z3 else MOST_BITS):
        return None  # too coarse for HiGHS, too slow for Z3
    if not (is_early or (prefer_z3 and size <= _LARGEST_FOR_Z3)):
        from koatpy.solvers import highs

        try:
            return highs.minimise(problem, objective)
        except highs.NumericalTroubleError:
            if size > _LARGEST_FALLBACK:
                return None
            effort.spend(size / 10)
    from koatpy.solvers import smt

    return smt.minimise(problem, objective, effort.solvers)
