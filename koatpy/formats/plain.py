"""A program as plain data, which is all that the checker gets to see of it. Certificates use the same notation."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from koatpy.algebra.constraint import Constraint
from koatpy.algebra.distribution import Distribution
from koatpy.algebra.polynomial import Number, Polynomial
from koatpy.algebra.probability import CERTAIN
from koatpy.program.model import GeneralTransition, Program, Transition

Data = Any


def plain_program(program: Program) -> Data:
    return {
        "start": program.start,
        "variables": list(program.variables),
        "inputs": list(program.inputs),
        "goal": program.size_goal,
        "rules": [plain_rule(rule, rule.guard) for rule in program.rules],
    }


def plain_rule(rule: GeneralTransition, guard: Constraint) -> Data:
    return [rule.name, rule.source, plain_facts(guard), plain_polynomial(rule.cost), [*map(_branch, rule.branches)]]


def plain_facts(atoms: Constraint) -> Data:
    """Polynomials that are all non-negative exactly where the atoms hold."""
    return [plain_polynomial(side) for atom in atoms for side in atom.sides]


def plain_polynomial(value: Polynomial, draws: Iterable[str] = ()) -> Data:
    """A list of terms [coefficient, factor, ...]. A factor is a name, or a place among the branch's `draws`."""
    places = {name: place for place, name in enumerate(draws)}
    return [[plain_number(c), *(places.get(name, name) for name in monomial)] for monomial, c in value.terms.items()]


def plain_number(value: Number) -> int | str:
    """A short integer as it is. Any other number is a quotient in hexadecimal, which every JSON reader keeps whole."""
    if value.denominator == 1 and abs(value.numerator) < 2**53:
        return value.numerator
    return f"{value.numerator:x}/{value.denominator:x}"


def _branch(branch: Transition) -> Data:
    update = {name: plain_polynomial(value, branch.draws) for name, value in branch.update.items()}
    top, bottom = map(plain_polynomial, (branch.probability.numerator, branch.probability.denominator))
    return [branch.target, update, top, bottom, [*map(_law, branch.draws.values())]]


def _law(law: Distribution) -> Data:
    p = law.p or CERTAIN
    return [law.kind, [*map(plain_polynomial, law.parameters)], *map(plain_polynomial, (p.numerator, p.denominator))]
