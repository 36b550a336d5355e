"""Splitting rules by the sign of a step or a factor. The cases cover all states, so the expected cost stays the same.

On its own this gains little, but it gives control-flow refinement the atoms that tell directions apart.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Final

from koatpy.algebra.constraint import at_least, conjunction, equal, variables_of
from koatpy.algebra.polynomial import Polynomial
from koatpy.program.model import GeneralTransition, Program, fresh_names
from koatpy.solvers.polyhedron import polyhedron
from koatpy.transforms.changes import Replaced, recorded

_MOST_RULES: Final = 8


def split_by_sign(program: Program, rules: Collection[GeneralTransition]) -> Program:
    """The program with each of the rules, if they are few, split into the cases of one sign that is still open."""
    names, result = {rule.name for rule in program.rules}, []
    heirs: dict[str, list[str]] = {}
    compared = {name for rule in rules for name in variables_of(rule.guard)}
    for rule in program.rules:
        value = (
            next(_open_signs(program, rule, compared), None) if rule in rules and len(rules) <= _MOST_RULES else None
        )
        if value is None:
            result.append(rule)
            continue
        for case in (at_least(value, 1), equal(value), at_least(-value, 1)):
            names.add(name := next(fresh_names(rule.name, names)))
            heirs.setdefault(rule.name, []).append(name)
            result.append(replace(rule, name=name, guard=conjunction((*rule.guard, case))))
    return recorded(program, Replaced(heirs), program.with_rules(result))


def _open_signs(program: Program, rule: GeneralTransition, compared: set[str]) -> Iterator[Polynomial]:
    """The steps of variables that guards compare, then the factors in the guard, as far as their signs are open."""
    steps = [value - Polynomial.variable(v) for b in rule.branches for v, value in b.update.items() if v in compared]
    factors = [Polynomial.variable(v) for atom in rule.guard for m in atom.polynomial.terms if len(m) > 1 for v in m]
    known = polyhedron(program.premise(rule))
    for value in steps + factors:
        is_fit = value.is_linear and program.variable_set.issuperset(value.variables)
        if is_fit and not (known.is_nonnegative(value) or known.is_nonnegative(-value)):
            yield value.primitive()[1]
