"""Finding the least potential of a given degree."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import combinations, combinations_with_replacement
from math import prod
from typing import Final

from koatpy.algebra.bound import Bound
from koatpy.algebra.complexity import CONSTANT, Complexity
from koatpy.algebra.magnitude import magnitude
from koatpy.algebra.polynomial import ONE, ZERO, Polynomial
from koatpy.program.model import Program
from koatpy.solvers.effort import Effort
from koatpy.solvers.linear_program import LinearProgram, Solution, Unknown
from koatpy.solvers.optimisation import minimise
from koatpy.techniques.interface import LocalBound, Rules, Task, entries
from koatpy.techniques.potential.conditions import Shape, require_payment
from koatpy.techniques.potential.norms import Cost, choose_norms
from koatpy.techniques.ranking_problem import scopes

# Per degree: the most norms at a location, the most that differ only by a constant, and the most rules.
_LIMITS: Final = {1: (28, 4, 150), 2: (9, 2, 30), 3: (6, 1, 10)}

Value = Callable[[str, Bound], tuple[Complexity, float] | None]
"""What a product of norms at a location adds to the global bound: its class and typical size. None if nothing."""


def degrees(rules: Rules, ceiling: Complexity) -> list[int]:
    """The degrees worth trying for a bound below the ceiling."""
    fitting = (degree for degree, (_, _, most) in _LIMITS.items() if len(rules) <= most)
    return [degree for degree in fitting if degree == 1 or Complexity(0, degree) < ceiling]


def find_potential(
    program: Program, rules: Rules, cost: Cost, degree: int, value: Value, ceiling: Complexity, effort: Effort
) -> Mapping[str, Bound] | None:
    """A potential whose value is of a class below the ceiling: first of the lowest class, then of the least size."""
    problem, values = LinearProgram(), dict[Unknown, tuple[Complexity, float]]()
    shapes: dict[str, dict[tuple[Polynomial, ...], Unknown]] = {}
    effort.spend(len(rules))
    for location, norms in choose_norms(program, rules, cost, *_LIMITS[degree][:2]).items():
        shapes[location] = shape = {}
        for factors in _products(norms, degree):
            worth = value(location, _bound(factors))
            if worth is None or worth[0] < ceiling:
                shape[factors] = problem.unknown()
                values.update({shape[factors]: worth} if worth else {})
        if () not in shape:
            return None
    for rule in rules:
        if effort.is_spent:
            return None
        require_payment(problem, program, rule, cost(rule), shapes, effort)
    objective = {
        unknown: Fraction(min(1e9, max(size, 1e-3))).limit_denominator(1000) for unknown, (_, size) in values.items()
    }
    found = None
    while (solution := minimise(problem, objective, effort)) is not None:
        found = solution
        reached = max((values[unknown][0] for unknown in solution if unknown in values), default=CONSTANT)
        if reached == CONSTANT:
            break
        problem.equalities.append({unknown: 1 for unknown, (price, _) in values.items() if price >= reached})
    return None if found is None else {location: _instance(shape, found) for location, shape in shapes.items()}


def _products(norms: list[Polynomial], degree: int) -> Iterator[tuple[Polynomial, ...]]:
    for size in range(degree + 1):
        for factors in combinations_with_replacement(norms, size):
            is_zero = any((a + b).is_constant and (a + b).constant <= 1 for a, b in combinations(factors, 2))
            if size <= 1 or (not is_zero and all(norm.is_linear for norm in factors)):
                yield factors


def _bound(factors: tuple[Polynomial, ...]) -> Bound:
    return prod(map(Bound.norm, factors), start=Bound.of(1))


def _instance(shape: Shape, solution: Solution) -> Bound:
    return Bound.sum(_bound(factors) * solution[unknown] for factors, unknown in shape.items() if unknown in solution)


def potentials(task: Task) -> Iterator[LocalBound]:
    """Time bounds: potentials for a cost of 1 per wanted rule."""
    counted = tuple(filter(task.is_wanted, task.loop))
    for degree in degrees(task.loop, task.ceiling):
        for scope in scopes(task):
            is_random = any(rule.is_probabilistic for rule in scope)
            if degree not in degrees(scope, task.ceiling) or (is_random and not task.expected) or task.effort.is_spent:
                continue
            entering = entries(task.program, scope)

            def value(location: str, product: Bound, entering: Rules = entering) -> tuple[Complexity, float] | None:
                edges = ((rule, branch) for rule in entering for branch in rule.branches if branch.target == location)
                prices = [task.price(rule, product.after(branch.update), branch) for rule, branch in edges]
                return (max(prices), magnitude(product)) if prices else None

            at = find_potential(
                task.program,
                scope,
                lambda rule: ONE if rule in counted else ZERO,
                degree,
                value,
                task.ceiling,
                task.effort,
            )
            if at is not None:
                yield LocalBound("potential", counted, scope, at, at, is_random)
                return
