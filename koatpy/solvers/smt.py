"""Z3, fed with SMT-LIB text, which is many times faster than building terms in Python."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Final

import z3

from koatpy.algebra.polynomial import MOST_BITS, Number, exact
from koatpy.solvers.effort import SolverState
from koatpy.solvers.linear_program import FIXED, LinearProgram, Solution, Unknown

_LINEAR_RESOURCES: Final = 600_000


def minimise(problem: LinearProgram, objective: Mapping[Unknown, Number], state: SolverState) -> Solution | None:
    """A solution, optimal unless Z3 runs out of resources; None if there is none or Z3 finds none."""
    lines = [f"(declare-const u{unknown} Real)" for unknown in range(len(problem.is_free))]
    lines += [f"(assert (>= u{unknown} 0))" for unknown, is_free in enumerate(problem.is_free) if not is_free]
    lines += [f"(assert (= {_sum(row)} 0))" for row in problem.equalities]
    lines += [f"(assert (>= {_sum(row)} 0))" for row in problem.inequalities]
    if objective:
        lines.append(f"(minimize {_sum(objective)})")
    state.z3_context = state.z3_context or z3.Context()
    solver = z3.Optimize(ctx=state.z3_context)
    solver.set("rlimit", _LINEAR_RESOURCES)
    solver.set(ctrl_c=False)  # or Z3 would swallow an interrupt
    try:
        solver.from_string("".join(lines))
        if solver.check() != z3.sat:
            return None
        model = solver.model()
    except z3.Z3Exception:
        return None
    context, solution = model.ctx.ref(), {}
    for index in range(z3.Z3_model_get_num_consts(context, model.model)):
        declaration = z3.Z3_model_get_const_decl(context, model.model, index)
        name = z3.Z3_get_symbol_string(context, z3.Z3_get_decl_name(context, declaration))
        value = z3.Z3_get_numeral_string(context, z3.Z3_model_get_const_interp(context, model.model, declaration))
        if len(value) > MOST_BITS // 3:
            return None
        if value != "0":
            solution[int(name[1:])] = exact(Fraction(value))
    return solution if problem.is_solved_by(solution) else None


def numeral(value: Number) -> str:
    text = str(abs(value)) if value.denominator == 1 else f"(/ {abs(value.numerator)} {value.denominator})"
    return f"(- {text})" if value < 0 else text


def _sum(row: Mapping[Unknown, Number]) -> str:
    terms = (numeral(c) if unknown == FIXED else f"(* {numeral(c)} u{unknown})" for unknown, c in row.items())
    return f"(+ 0.0 {' '.join(terms)})"
