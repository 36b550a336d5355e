"""HiGHS proposes solutions in floating point. One counts only once it is rebuilt and checked in exact arithmetic."""

from __future__ import annotations

import heapq
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Final

import highspy

from koatpy.algebra.polynomial import Number, absolute, exact
from koatpy.solvers.linear_program import FIXED, LinearProgram, Row, Solution, Unknown

_MOST_MAGNITUDE: Final = 10**13
_MOST_ITERATIONS: Final = 30_000
_LONGEST_SECONDS: Final = 4.0
"""On an ill-conditioned problem single iterations can take so long that their limit is never reached."""
_NOISE: Final = 1e-11


class NumericalTroubleError(Exception):
    """Floating point cannot settle this problem; an exact solver may."""


def minimise(problem: LinearProgram, objective: Mapping[Unknown, Number]) -> Solution | None:
    """An exact solution near the optimum; None if HiGHS finds the problem infeasible or too hard."""
    values = _propose(problem, objective)
    if values is None:
        return None
    rounded = {u: exact(Fraction(x).limit_denominator(10**5)) for u, x in values.items()}
    rounded = {unknown: x for unknown, x in rounded.items() if x}
    if problem.is_solved_by(rounded):
        return rounded
    repaired = _repair(problem, values, rounded)
    if repaired is None or not problem.is_solved_by(repaired):
        raise NumericalTroubleError
    return repaired


def _propose(problem: LinearProgram, objective: Mapping[Unknown, Number]) -> dict[Unknown, float] | None:
    rows, count, infinity = problem.equalities + problem.inequalities, len(problem.is_free), highspy.kHighsInf
    starts, columns, entries = [0], [], []
    for row in rows:
        for unknown, c in row.items():
            if unknown != FIXED:
                columns.append(unknown)
                entries.append(c)
        starts.append(len(columns))
    constants = [-row.get(FIXED, 0) for row in rows]
    if max(map(absolute, [*entries, *constants, *objective.values()]), default=0) > _MOST_MAGNITUDE:
        raise NumericalTroubleError
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = count, len(rows)
    model.col_cost_ = [float(objective.get(unknown, 0)) for unknown in range(count)]
    model.col_lower_ = [-infinity if is_free else 0.0 for is_free in problem.is_free]
    model.col_upper_ = [infinity] * count
    model.row_lower_ = lower = list(map(float, constants))
    model.row_upper_ = lower[: len(problem.equalities)] + [infinity] * len(problem.inequalities)
    matrix = model.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = starts, columns, list(map(float, entries))
    solver = highspy.Highs()
    settings = {"output_flag": False, "threads": 1, "solver": "simplex", "simplex_iteration_limit": _MOST_ITERATIONS}
    for name, setting in {**settings, "time_limit": _LONGEST_SECONDS}.items():
        solver.setOptionValue(name, setting)
    solver.passModel(model)
    # HiGHS keeps the thread count of its first run, so we must neither inherit the caller's nor leave ours behind.
    highspy.Highs.resetGlobalScheduler(False)
    solver.run()
    highspy.Highs.resetGlobalScheduler(False)
    status, statuses = solver.getModelStatus(), highspy.HighsModelStatus
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible, statuses.kIterationLimit, statuses.kTimeLimit):
        return None
    if status != statuses.kOptimal:
        raise NumericalTroubleError
    return {unknown: x for unknown, x in enumerate(solver.getSolution().col_value) if abs(x) > _NOISE}


def _repair(problem: LinearProgram, values: Mapping[Unknown, float], rounded: Solution) -> Solution | None:
    """The exact vertex near `values`: the same unknowns are 0 and the same rows are tight."""

    def is_tight(row: Row) -> bool:
        terms = [float(c) * (1 if unknown == FIXED else values.get(unknown, 0)) for unknown, c in row.items()]
        return abs(sum(terms)) <= 1e-9 * (1 + sum(map(abs, terms)))

    tight = problem.equalities + [row for row in problem.inequalities if is_tight(row)]
    pivots = _eliminate([{u: c for u, c in row.items() if u in values or u == FIXED} for row in tight])
    if pivots is None:
        return None
    solution: dict[Unknown, Number] = {**rounded, FIXED: 1}
    for unknown, row in reversed(pivots):
        rest = sum(c * solution.get(other, 0) for other, c in row.items() if other != unknown)
        solution[unknown] = exact(Fraction(-rest) / row[unknown])
    return {unknown: x for unknown, x in solution.items() if x and unknown != FIXED}


def _eliminate(rows: Sequence[Row]) -> list[tuple[Unknown, Row]] | None:
    """Sparse Gaussian elimination in place, shortest row first. None if the rows contradict each other."""
    users: dict[Unknown, set[int]] = {}
    for index, row in enumerate(rows):
        for unknown in row:
            users.setdefault(unknown, set()).add(index)
    queue = sorted((len(row), index) for index, row in enumerate(rows))
    done: set[int] = set()
    pivots = []
    while queue:
        length, index = heapq.heappop(queue)
        row = rows[index]
        if index in done or length != len(row) or not row:
            continue
        if list(row) == [FIXED]:
            return None
        done.add(index)
        pivot = min((unknown for unknown in row if unknown != FIXED), key=lambda unknown: len(users[unknown]))
        pivots.append((pivot, row))
        for other in users[pivot] - done:
            target = rows[other]
            factor = exact(Fraction(target.get(pivot, 0)) / row[pivot])
            for unknown, c in row.items() if factor else ():
                target[unknown] = target.get(unknown, 0) - factor * c
                users[unknown].add(other)
                if not target[unknown]:
                    del target[unknown]
            heapq.heappush(queue, (len(target), other))
    return pivots
