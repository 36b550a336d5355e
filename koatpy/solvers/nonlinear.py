"""Refuting and/or formulas over polynomial atoms. "Unknown" proves nothing."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Final, NamedTuple

from koatpy.algebra.constraint import Atom, conjunction, variables_of
from koatpy.algebra.sorts import require_integers
from koatpy.solvers.effort import Effort
from koatpy.solvers.polyhedron import polyhedron

_RESOURCES: Final = 150_000
_RESOURCES_PER_EFFORT: Final = 1500
_TIMEOUT_MS: Final = 1500
_MOST_ATOMS: Final = 1500


class Junction(NamedTuple):
    """A conjunction or a disjunction. Build one with `all_of` or `any_of`."""

    is_conjunction: bool
    parts: tuple[Formula, ...]


Formula = Atom | Junction


def all_of(parts: Iterable[Formula]) -> Formula:
    return _junction(parts, is_conjunction=True)


def any_of(parts: Iterable[Formula]) -> Formula:
    return _junction(parts, is_conjunction=False)


def is_impossible(formula: Formula, effort: Effort) -> bool:
    """True only if no integers meet the formula."""
    if effort.is_spent:
        return False
    parts = _operands(formula, is_conjunction=True)
    plain = conjunction(part for part in parts if isinstance(part, Atom))
    effort.spend(0.1 + len(plain) / 20)
    if any_of([]) in parts or polyhedron(plain).is_empty:
        return True
    atoms = list(_atoms(formula))
    is_linear = all(atom.polynomial.is_linear for atom in atoms)
    if len(atoms) > _MOST_ATOMS or (is_linear and all(isinstance(part, Atom) for part in parts)):
        return False
    names = {name: f"v{index}" for index, name in enumerate(variables_of(atoms))}
    require_integers([tuple(names)])
    # Non-linear arithmetic is decidable over the reals. Of the integers it keeps the gaps around 0, and what
    # normalising the atoms has rounded.
    lines = [f"(declare-const {name} {'Int' if is_linear else 'Real'})" for name in names.values()]
    if not is_linear:
        lines += [f"(assert (or (<= {name} (- 1)) (= {name} 0) (>= {name} 1)))" for name in names.values()]
    lines.append(f"(assert {_text(formula, names)})")
    return _is_satisfiable("".join(lines), effort, over_integers=is_linear) is False


def is_possible(formula: Formula, effort: Effort) -> bool:
    """True only if Z3 finds integers that meet the formula."""
    atoms = list(_atoms(formula))
    if effort.is_spent or len(atoms) > _MOST_ATOMS:
        return False
    names = {name: f"v{index}" for index, name in enumerate(variables_of(atoms))}
    script = "".join(f"(declare-const {name} Int)" for name in names.values()) + f"(assert {_text(formula, names)})"
    return _is_satisfiable(script, effort, over_integers=True) is True


def _is_satisfiable(script: str, effort: Effort, *, over_integers: bool) -> bool | None:
    import z3

    context = z3.Context()  # the resource limit is repeatable only in a fresh context
    solver = z3.SimpleSolver(ctx=context) if over_integers else z3.Tactic("qfnra-nlsat", context).solver()
    solver.set("rlimit", _RESOURCES)
    solver.set("timeout", _TIMEOUT_MS)
    solver.set(ctrl_c=False)  # or Z3 would swallow an interrupt
    effort.spend(4)
    try:
        solver.from_string(script)
        answer = solver.check()
    except z3.Z3Exception:
        answer = z3.unknown
    if answer == z3.unknown:
        effort.spend(_RESOURCES / _RESOURCES_PER_EFFORT)
        return None
    return bool(answer == z3.sat)


def _junction(parts: Iterable[Formula], *, is_conjunction: bool) -> Formula:
    flat = tuple(dict.fromkeys(operand for part in parts for operand in _operands(part, is_conjunction=is_conjunction)))
    return flat[0] if len(flat) == 1 else Junction(is_conjunction, flat)


def _operands(formula: Formula, *, is_conjunction: bool) -> tuple[Formula, ...]:
    if isinstance(formula, Junction):
        return formula.parts if formula.is_conjunction == is_conjunction else (formula,)
    is_neutral = formula.polynomial.is_constant and formula.holds({}) == is_conjunction
    return () if is_neutral else (formula,)


def _atoms(formula: Formula) -> Iterator[Atom]:
    if isinstance(formula, Atom):
        yield formula
    else:
        for part in formula.parts:
            yield from _atoms(part)


def _text(formula: Formula, names: Mapping[str, str]) -> str:
    from koatpy.solvers.smt import numeral

    if isinstance(formula, Junction):
        opening = "and true" if formula.is_conjunction else "or false"
        return f"({opening} {' '.join(_text(part, names) for part in formula.parts)})"
    terms = (f"(* {numeral(c)} {' '.join(names[v] for v in m) or 1})" for m, c in formula.polynomial.terms.items())
    return f"({'=' if formula.is_equality else '>='} (+ 0 {' '.join(terms)}) 0)"
