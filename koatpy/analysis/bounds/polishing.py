"""The last steps of a proof: making the bound easy to read, and lower where a case distinction does that."""

from __future__ import annotations

import math
import operator
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Final

from koatpy.algebra.bound import UNIT, Bound, exact_merge, with_short_numbers
from koatpy.algebra.complexity import EXPONENTIAL
from koatpy.algebra.factors import Group, Minimum, Norm, Product
from koatpy.algebra.magnitude import MEAN, SPREAD, magnitude
from koatpy.algebra.polynomial import Number, Polynomial
from koatpy.analysis.bounds.derived import Derived
from koatpy.analysis.bounds.reasons import Conditional, Least
from koatpy.program.model import Program
from koatpy.program.proof import Step
from koatpy.solvers.projection import onto

# Start states at which formulas are compared: enough to tell a tenth's difference.
_SAMPLES: Final = 40
# Terms of a bound that may stand within a minimum or a condition: a longer formula could not be read.
_MOST_TERMS: Final = 12
# Bounds within one minimum, for the same reason.
_MOST_ALTERNATIVES: Final = 3
# The denominator from which on a coefficient is rounded to a shorter one.
_MOST_DENOMINATOR: Final = 200
# A longer formula must lower the typical value by at least this much; a shorter one may raise it by at most this much.
_WORTH_A_MINIMUM: Final = 0.88
_WORTH_A_CONDITION: Final = 0.6
_WORTH_A_TERM: Final = 1.015


def conclusion(program: Program, costs: Sequence[Step]) -> Step:
    """The step that states the answer, from bounds on the whole cost, of which the first is the best and finite."""
    steps = [_rounded(step) for step in costs if step.bound.complexity == costs[0].bound.complexity]
    if steps[0].bound.complexity >= EXPONENTIAL or steps[0].bound.length > _MOST_TERMS:
        return steps[0]
    generator, names = random.Random(0), [name for name in program.inputs if name in program.variable_set]
    states = [{name: round(generator.gauss(MEAN, SPREAD)) for name in names} for _ in range(_SAMPLES)]
    return _conditional(program, _least(steps, states), states)


def exchanges(bound: Bound) -> Iterator[tuple[Bound, Bound]]:
    """The steps that shorten a finite bound: each takes out some of its terms, and puts in what is no smaller."""
    for jump in [p for p in bound.terms if len(p) == 1 and isinstance(p[0], Minimum) and UNIT in p[0].parts]:
        yield (exchange := _without_jump(bound, jump))
        bound = _exchanged(bound, *exchange)
    most = magnitude(bound) * _WORTH_A_TERM
    while len(bound.terms) <= 3 * _MOST_TERMS:
        options = ((_exchanged(bound, *exchange), exchange) for exchange in _merges(bound))
        best = min(options, key=lambda option: magnitude(option[0]), default=None)
        if best is None or magnitude(best[0]) > most:
            break
        bound, exchange = best
        yield exchange


def _exchanged(bound: Bound, old: Bound, new: Bound) -> Bound:
    return exact_merge([Bound({p: c for p, c in bound.terms.items() if p not in old.terms}), new], operator.add)


def _rounded(step: Step) -> Step:
    if not step.bound.is_finite:
        return step
    bound = step.bound
    for old, new in exchanges(step.bound):
        bound = _exchanged(bound, old, new)
    bound = with_short_numbers(Bound({product: _short(c) for product, c in bound.terms.items()}))
    return step if bound == step.bound or not bound.is_finite else _follows(bound, "rounding up", [step], Least())


def _without_jump(bound: Bound, jump: Product) -> tuple[Bound, Bound]:
    """By b*min(1, max(0, e)) + a*max(0, e + k) <= a*max(0, e + k + b/a) for k >= -1, or else by min(1, ...) <= 1."""
    height, norms = bound.terms[jump], {p: p[0].argument for p in bound.terms if len(p) == 1 and isinstance(p[0], Norm)}
    # Only a part that is a multiple of max(0, e), with nothing added, makes the jump 0 where e <= 0.
    singles = [p for part in jump[0].operands if len(part.terms) == 1 for p in part.terms if len(p) == 1]
    edges = [p[0].argument for p in singles if isinstance(p[0], Norm) and len(jump[0].operands) == 2]
    hosts = [p for p, e in norms.items() for edge in edges if (e - edge).is_constant and (e - edge).constant >= -1]
    if hosts:
        host = max(hosts, key=bound.terms.__getitem__)
        exact = Fraction(height) / (slope := bound.terms[host])
        shifts = (Fraction(math.ceil(exact * parts), parts) for parts in (1, 2, 3))
        shifted = Bound.norm(norms[host] + next((s for s in shifts if s - exact <= Fraction(1, 3)), exact)) * slope
        if shifted.is_finite:
            return Bound({jump: height, host: slope}), shifted
    return Bound({jump: height}), Bound({(): height})


def _merges(bound: Bound) -> Iterator[tuple[Bound, Bound]]:
    """One term absorbed by another, whose norms are the same but for constants, and no smaller."""
    for pair in combinations(bound.terms, 2):
        for small, large in (pair, pair[::-1]):
            if small and _is_below(small, large):
                yield Bound({small: bound.terms[small]}), Bound({large: bound.terms[small]})


def _is_below(small: Product, large: Product) -> bool:
    def shifts(product: Product) -> list[tuple[str, Number]]:
        parts = ((f.argument.homogeneous, f.argument.constant) if isinstance(f, Norm) else (f, 0) for f in product)
        return sorted((str(direction), shift) for direction, shift in parts)

    return len(small) == len(large) and all(
        a == b and x <= y for (a, x), (b, y) in zip(shifts(small), shifts(large), strict=True)
    )


def _short(value: Number) -> Number:
    """The value, or a fraction with a short denominator that is less than 0.5% above it."""
    if value.denominator <= _MOST_DENOMINATOR:
        return value
    above = (Fraction(math.ceil(value * bottom), bottom) for bottom in range(1, _MOST_DENOMINATOR))
    return next((short for short in above if short * 200 < value * 201), value)


def _least(steps: Sequence[Step], states: Sequence[dict[str, int]]) -> Step:
    chosen, others = [steps[0]], [step for step in steps[1:] if len(step.bound.terms) <= _MOST_TERMS]
    values = {step: [step.bound.evaluate(state) for state in states] for step in (*chosen, *others) if others}

    def total(group: Sequence[Step]) -> float:
        return sum(float(min(min(column), 1e100)) for column in zip(*map(values.__getitem__, group), strict=True))

    while others and len(chosen) < _MOST_ALTERNATIVES:
        other = min(others, key=lambda step: total([*chosen, step]))
        if total([*chosen, other]) >= total(chosen) * _WORTH_A_MINIMUM:
            break
        chosen.append(other)
    for step in chosen[:]:
        rest = [other for other in chosen if other is not step]
        chosen = rest if rest and total(rest) * _WORTH_A_MINIMUM <= total(chosen) else chosen
    return (
        chosen[0]
        if len(chosen) == 1
        else _follows(Bound.minimum(s.bound for s in chosen), "the least bound", chosen, Least())
    )


def _conditional(program: Program, step: Step, states: Sequence[dict[str, int]]) -> Step:
    """A run that no rule can start costs nothing: times min(1, max(0, e + 1)), where every first rule needs e >= 0."""
    guards = [onto(rule.guard, program.inputs) for rule in program.outgoing[program.start]]
    sides = (
        [side for atom in guards[0] if all(atom in guard for guard in guards) for side in atom.sides] if guards else []
    )
    if not sides or step.bound.is_constant:
        return step
    values = [(state, float(min(step.bound.evaluate(state), 1e100))) for state in states]

    def remaining(side: Polynomial) -> float:
        return sum(value for state, value in values if Bound.norm(side + 1).evaluate(state))

    side = min(sides, key=remaining)
    if remaining(side) >= sum(value for _, value in values) * _WORTH_A_CONDITION:
        return step
    inner = step.bound if len(step.bound.terms) == 1 else Bound({(Group(step.bound),): 1})
    bound = Bound.minimum([UNIT, Bound.norm(side + 1)]) * inner
    return _follows(bound, "guard of the first rules", [step], Conditional(side)) if bound.is_finite else step


def _follows(bound: Bound, technique: str, steps: Sequence[Step], reason: Least | Conditional) -> Step:
    expected = any(step.expected for step in steps)
    return Derived(bound, tuple(steps)).stated("cost", technique, steps[0].rules, reason, expected=expected)
