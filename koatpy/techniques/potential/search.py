"""Finding the least potential of a given degree."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import partial
from itertools import combinations, combinations_with_replacement
from math import prod
from typing import Final

from koatpy.algebra.bound import UNIT, Bound
from koatpy.algebra.complexity import CONSTANT, Complexity
from koatpy.algebra.factors import Product
from koatpy.algebra.magnitude import magnitude
from koatpy.algebra.polynomial import ONE, ZERO, Number, Polynomial
from koatpy.program.model import GeneralTransition, Program
from koatpy.solvers.effort import Effort
from koatpy.solvers.linear_program import LinearProgram, Solution, Unknown
from koatpy.solvers.optimisation import minimise
from koatpy.techniques import evidence
from koatpy.techniques.interface import LocalBound, Rules, Task, entries
from koatpy.techniques.potential.conditions import Part, Shape, require_payment
from koatpy.techniques.potential.norms import Cost, choose_norms
from koatpy.techniques.potential.overshoot import Jump, choose_jumps
from koatpy.techniques.ranking_problem import scopes

# Per degree: the most norms at a location, the most that differ only by a constant, and the most rules.
_LIMITS: Final = {1: (28, 4, 150), 2: (9, 2, 30), 3: (5, 1, 10)}

Potential = Mapping[str, Bound]
Worth = tuple[Complexity, float]
Value = Callable[[str, Bound], Worth | None]
"""What a product of norms at a location adds to the global bound: its class and typical size. None if nothing."""


def degrees(rules: Rules, ceiling: Complexity) -> list[int]:
    """The degrees worth trying for a bound below the ceiling."""
    fitting = (degree for degree, (_, _, most) in _LIMITS.items() if len(rules) <= most)
    return [degree for degree in fitting if degree == 1 or Complexity(0, degree) < ceiling]


def find_potentials(
    program: Program,
    rules: Rules,
    cost: Cost,
    degree: int,
    value: Value,
    ceiling: Complexity,
    effort: Effort,
    *,
    sharp: bool = False,
) -> Iterator[Potential]:
    """Potentials whose value is of a class below the ceiling. The first is of the lowest class and then of the least
    size; each further one shuns what the earlier ones mostly rest on, so it may be lower in other states.
    If `sharp`, linear ones may have jumps."""
    problem, worths = LinearProgram(), dict[Unknown, Worth]()
    shapes: dict[str, dict[tuple[Part, ...], Unknown]] = {}
    jumps = choose_jumps(program, rules) if sharp and degree == 1 else {}
    effort.spend(len(rules))
    for location, norms in choose_norms(program, rules, cost, *_LIMITS[degree][:2]).items():
        shapes[location] = shape = {}
        products: list[tuple[Part, ...]] = [*_products(norms, degree), *((jump,) for jump in jumps.get(location, ()))]
        for factors in products:
            worth = value(location, product := _bound(factors))
            if product.is_finite and (worth is None or worth[0] < ceiling):
                shape[factors] = problem.unknown()
                worths.update({shape[factors]: worth} if worth else {})
        if () not in shape:
            return
    for rule in rules:
        if effort.is_spent:
            return
        require_payment(problem, program, rule, cost(rule), shapes, effort)
    weights = {u: Fraction(round(8 * min(size, 1e9)) + 1, 8) for u, (_, size) in worths.items()}
    found = _lowest_class(problem, worths, weights, effort)
    reads = {
        u: {v for e in _bound(f).norms() for v in e.variables}
        for s in shapes.values()
        for f, u in s.items()
        if u in weights
    }
    while found is not None:
        yield {location: _instance(shape, found) for location, shape in shapes.items()}
        shares = {unknown: weights[unknown] * x for unknown, x in found.items() if reads.get(unknown)}
        shunned = min(reads[max(shares, key=shares.__getitem__)]) if shares else None
        if shunned is None or all(shunned in names for names in reads.values() if names):
            return
        weights = {unknown: weight * (4 if shunned in reads[unknown] else 1) for unknown, weight in weights.items()}
        earlier, found = found, minimise(problem, weights, effort)
        if found is not None and all(found.get(unknown) == earlier.get(unknown) for unknown in weights):
            return


def _lowest_class(
    problem: LinearProgram, worths: Mapping[Unknown, Worth], weights: Mapping[Unknown, Fraction], effort: Effort
) -> Solution | None:
    """The least solution among those of the lowest class, to which the problem is then confined."""
    found = minimise(problem, weights, effort)
    while found is not None:
        reached = max((worths[unknown][0] for unknown in found if unknown in worths), default=CONSTANT)
        if reached == CONSTANT:
            break
        problem.equalities.append({unknown: 1 for unknown, (price, _) in worths.items() if price >= reached})
        if (lower := minimise(problem, weights, effort)) is None:
            problem.equalities.pop()
            break
        found = lower
    return found


def _products(norms: list[Polynomial], degree: int) -> Iterator[tuple[Polynomial, ...]]:
    for size in range(degree + 1):
        for factors in combinations_with_replacement(norms, size):
            is_zero = any((a + b).is_constant and (a + b).constant <= 1 for a, b in combinations(factors, 2))
            if size <= 1 or (not is_zero and all(norm.is_linear for norm in factors)):
                yield factors


def _bound(factors: tuple[Part, ...]) -> Bound:
    parts = (Bound.minimum([UNIT, Bound.norm(p.argument)]) if isinstance(p, Jump) else Bound.norm(p) for p in factors)
    return prod(parts, start=UNIT)


def _instance(shape: Shape, solution: Solution) -> Bound:
    """The potential as it is: rounded up, it would not pay for itself."""
    terms: dict[Product, Number] = {}
    for factors, unknown in shape.items():
        for product, c in _bound(factors).terms.items() if unknown in solution else ():
            terms[product] = terms.get(product, 0) + c * solution[unknown]
    return Bound(terms)


def local_potential(counted: Rules, within: Rules, at: Potential) -> LocalBound:
    averaged = frozenset(rule.name for rule in within if rule.is_probabilistic)
    return LocalBound("potential", counted, within, at, at, evidence.Potential(averaged), expected=bool(averaged))


def potentials(task: Task) -> Iterator[LocalBound]:
    """Time bounds: potentials for a cost of 1 per wanted rule."""
    counted = tuple(filter(task.is_wanted, task.loop))

    def cost(rule: GeneralTransition) -> Polynomial:
        return ONE if rule in counted else ZERO

    for degree in degrees(task.loop, task.ceiling):
        for scope in scopes(task):
            is_random = any(rule.is_probabilistic for rule in scope)
            if degree in degrees(scope, task.ceiling) and (task.expected or not is_random):
                value = partial(_value, task, entries(task.program, scope))
                for at in find_potentials(task.program, scope, cost, degree, value, task.ceiling, task.effort):
                    yield local_potential(counted, scope, at)
                    return


def _value(task: Task, entering: Rules, location: str, product: Bound) -> Worth | None:
    edges = ((rule, branch) for rule in entering for branch in rule.branches if branch.target == location)
    prices = [task.price(rule, product.after(branch.update), branch) for rule, branch in edges]
    return (max(prices), magnitude(product)) if prices else None
