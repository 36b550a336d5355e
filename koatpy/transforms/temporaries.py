"""Removing the temporaries that a guard defines, or that only the guard mentions. The rule means the same."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace
from math import prod
from typing import Final

from koatpy.algebra.constraint import Atom, Constraint, at_least, conjunction, equal, variables_of
from koatpy.algebra.polynomial import Polynomial
from koatpy.program.model import GeneralTransition
from koatpy.transforms.changes import Definitions

_MOST_DEGREE: Final = 12
_MOST_TERMS: Final = 400
_MOST_BITS: Final = 500


def without_temporaries(
    rule: GeneralTransition, variables: Container[str], used: Definitions | None = None
) -> GeneralTransition:
    """The simpler rule. The values that are put in for temporaries are appended to `used`."""
    used = [] if used is None else used
    guard = _paired(rule.guard)
    rule = rule if guard == rule.guard else replace(rule, guard=guard)
    while values := _definitions(rule, variables):
        used.append(values)
        rule = rule.substitute(values)
    hidden = [name for name in variables_of(rule.guard) if name not in variables]
    if hidden:
        guard, read = rule.guard, replace(rule, guard=()).reads
        for name in hidden:
            guard = guard if name in read else _eliminated(guard, name)
        if guard != rule.guard:
            return without_temporaries(replace(rule, guard=guard), variables, used)
    return rule


def can_substitute(rule: GeneralTransition, values: dict[str, Polynomial]) -> bool:
    """Whether the rule's polynomials stay of moderate size with the values put in."""
    polynomials = [rule.cost, *(atom.polynomial for atom in rule.guard)]
    for branch in rule.branches:
        polynomials += [*branch.update.values(), branch.probability.numerator, branch.probability.denominator]
        polynomials += [parameter for law in branch.draws.values() for parameter in law.parameters]
    for monomial in (m for polynomial in polynomials for m in polynomial.terms):
        factors = [values[name] for name in monomial if name in values]
        if factors and sum(factor.bits for factor in factors) > _MOST_BITS:
            return False
        if factors and len(monomial) > 1:
            degree = len(monomial) + sum(factor.degree - 1 for factor in factors)
            if degree > max(_MOST_DEGREE, len(monomial)) or prod(len(f.terms) for f in factors) > _MOST_TERMS:
                return False
    return True


def _paired(guard: Constraint) -> Constraint:
    """The guard with only the strongest of parallel inequalities, and opposite ones joined to an equality."""
    strongest: dict[Polynomial, Atom] = {}
    for atom in guard:
        direction = atom.polynomial.homogeneous
        if not atom.is_equality and atom.polynomial.constant <= strongest.get(direction, atom).polynomial.constant:
            strongest[direction] = atom
    kept = dict.fromkeys(atom for atom in guard if atom.is_equality or strongest[atom.polynomial.homogeneous] == atom)
    return conjunction(equal(atom.polynomial) if Atom(-atom.polynomial) in kept else atom for atom in kept)


def _definitions(rule: GeneralTransition, variables: Container[str]) -> dict[str, Polynomial]:
    """Temporaries that equalities define, none in terms of another."""
    values: dict[str, Polynomial] = {}
    read: set[str] = set()
    for polynomial in (atom.polynomial for atom in rule.guard if atom.is_equality):
        if not any(name in values for name in polynomial.variables):
            for name in polynomial.variables:
                if name not in variables and name not in read and _is_linear_in(polynomial, name, unit=True):
                    value = polynomial.solved_for(name)
                    is_plain = value.is_linear and len(value.terms) <= 1 and value.bits <= 1
                    if is_plain or can_substitute(rule, {**values, name: value}):
                        values[name] = value
                        read.update(polynomial.variables)
                        break
    return values


def _eliminated(guard: Constraint, name: str) -> Constraint:
    """The guard with `name` projected out, where Fourier-Motzkin elimination is exact on the integers and small."""
    involved = [atom for atom in guard if name in atom.polynomial.variables]
    if any(atom.is_equality or not _is_linear_in(atom.polynomial, name) for atom in involved):
        return guard
    lower = [atom.polynomial for atom in involved if atom.polynomial.coefficient(name) > 0]
    upper = [atom.polynomial for atom in involved if atom.polynomial.coefficient(name) < 0]
    if len(lower) * len(upper) > len(involved):
        return guard
    combined = []
    for low, high in ((low, high) for low in lower for high in upper):
        a, b = low.coefficient(name), -high.coefficient(name)
        shadow = low * b + high * a
        if (a - 1) * (b - 1) > (shadow.constant if shadow.is_constant else 0):  # Pugh's dark shadow differs
            return guard
        combined.append(at_least(shadow))
    return conjunction([*(atom for atom in guard if atom not in involved), *combined])


def _is_linear_in(polynomial: Polynomial, name: str, *, unit: bool = False) -> bool:
    if unit and abs(polynomial.coefficient(name)) != 1:
        return False
    return all(len(monomial) == 1 for monomial in polynomial.terms if name in monomial)
