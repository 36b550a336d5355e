"""Handelman's method: a sum of products of the facts, found by linear programming."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, combinations_with_replacement
from math import lcm
from typing import Final

from koatpy.certificate.refutation import linear
from koatpy.certificate.refutation.envelopes import multiples
from koatpy.certificate.refutation.lines import Line, Product, Square, Sum, negative, strongest
from koatpy.certificate.refutation.shadows import shadow
from koatpy.certificate.refutation.simplex import relaxation
from koatpy.certificate.refutation.squares import square_roots
from koatpy.certificate.refutation.work import Work
from koatpy.checker.polynomials import Monomial
from koatpy.solvers.linear_program import FIXED, LinearProgram, Row

_MOST_PRODUCTS: Final = 3000
"""Twice what the analysis forms for one rule of a potential."""
_FINE: Final = 1 << 20
"""A fact counts as a sum of others if they keep it above minus one over this."""
_LARGEST_EXACT: Final = 150_000
"""Monomials times coefficients of a linear program. Past that, HiGHS makes up for the time that it takes to load."""


def refute_by_divisors(lines: Sequence[Line], work: Work) -> Line | None:
    """Use the products whose monomials all divide one that the lines have. These are few, and mostly enough."""
    divisors: set[Monomial] = {()}
    pending = [m for line in lines for m in line.terms]
    while pending:
        if (m := pending.pop()) not in divisors:
            work.spend(len(m))
            divisors.add(m)
            pending += [m[:index] + m[index + 1 :] for index in range(len(m))]

    def fits(left: Line, right: Line) -> bool:
        return all(tuple(sorted(m + n)) in divisors for m in left.terms for n in right.terms)

    monomials = sorted(divisors)[1:]
    roots = [m for m in monomials if tuple(sorted(m + m)) in divisors]
    equations = (
        line
        for zero, opposite in _equations(lines)
        for m in monomials
        if fits(Line({m: 1}, 0), zero)
        for line in multiples(zero, opposite, m)
    )
    return _refute([*lines, *equations, *_products(_factors(lines, roots, work), fits, work)], work)


def refute_by_degree(lines: Sequence[Line], degree: int, work: Work) -> Line | None:
    """Use all products up to the degree."""
    names = sorted({name for line in lines for m in line.terms if len(m) > 1 for name in m})
    roots = sorted({(name,) for name in names} | {m[::2] for line in lines for m in line.terms if m[::2] == m[1::2]})
    factors = _factors(lines, roots, work)
    for line in lines:
        for root in square_roots(negative(line.polynomial), work):
            factors += [Square(root), Square(negative(root))]
    products = list(_products(factors, lambda a, b: a.degree + b.degree <= degree, work))
    for zero, opposite in _equations(lines):
        for size in range(1, degree - zero.degree + 1):
            for m in combinations_with_replacement(names, size):
                work.spend(30 * len(zero.terms))
                products += multiples(zero, opposite, m)
    return _refute([*lines, *products], work)


def _equations(lines: Sequence[Line]) -> Iterator[tuple[Line, Line]]:
    table = strongest(lines)
    for line in table.values():
        other = table.get(line.opposite)
        if other and line.terms and line.constant + other.constant == 0 and line.terms[min(line.terms)] > 0:
            yield line, other


def _factors(lines: Sequence[Line], roots: Sequence[Monomial], work: Work) -> list[Line]:
    """What is worth multiplying: linear facts about the names in products, the other facts, and squares."""
    raised = {(name,) for line in lines for m in line.terms if len(m) > 1 for name in m}
    sides = _irredundant(shadow([line for line in lines if line.degree <= 1], raised, work), work)
    signed = {m for side in sides if len(side.terms) == 1 and side.constant <= 0 for m in side.terms}
    squares = [Square(side.polynomial) for side in sides]
    squares += [Square({m: sign}) for m in roots if m not in signed for sign in (1, -1)]
    monomials = {m for line in lines for m in line.terms}
    for m, n in combinations(roots, 2):
        if tuple(sorted(m + n)) in monomials:
            squares += [Square({m: a, n: b}) for a in (1, -1) for b in (1, -1)]
    work.spend(15 * len(squares))
    return [*sides, *(line for line in lines if line.degree > 1), *strongest(squares).values()]


def _irredundant(lines: Sequence[Line], work: Work) -> list[Line]:
    """Without the lines that are sums of others, except for the bounds on single names."""
    kept = list(lines)
    for line in sorted(lines, key=lambda line: -len(line.terms)):
        if len(line.terms) > 1:
            others = [other for other in kept if other is not line]
            # The extra name keeps the denial from being rounded, which no product could make up for.
            denial = Line({**{m: -_FINE * c for m, c in line.terms.items()}, ("`",): 1}, -_FINE * line.constant - 1)
            if isinstance(relaxation([*others, denial, Line({("`",): -1}, 0)], work), Line):
                kept = others
    return kept


def _products(factors: Sequence[Line], fits: Callable[[Line, Line], bool], work: Work) -> Iterator[Line]:
    """The factors and their products, those of the fewest factors first."""
    factors = [factor for factor in factors if factor.terms]
    yield from factors
    level, count = [(line, factors[index:]) for index, line in enumerate(factors)], 0
    while level:
        following: list[tuple[Line, list[Line]]] = []
        for line, candidates in level:
            work.spend(2 * len(candidates))
            partners = [factor for factor in candidates if fits(line, factor)]
            for index, factor in enumerate(partners):
                work.spend(8 + (len(line.terms) + 1) * (len(factor.terms) + 1))
                following.append((Product(line, factor), partners[index:]))
                yield following[-1][0]
            if (count := count + len(partners)) > _MOST_PRODUCTS:
                return
        level = following


def _refute(lines: Sequence[Line], work: Work) -> Line | None:
    system = linear.reduced(lines, work)
    rows = list(system.rows.values())
    if system.contradiction or not rows:
        return system.contradiction
    size = sum(len(row.terms) for row in rows)
    if size * len({m for row in rows for m in row.terms}) > _LARGEST_EXACT:
        from koatpy.solvers import highs

        work.spend(2000 + 10 * size)
        try:
            solution = highs.minimise(_farkas(rows), dict.fromkeys(range(len(rows)), 1))
        except highs.NumericalTroubleError:
            pass
        else:
            if not solution:
                return None
            scale = lcm(*[weight.denominator for weight in solution.values()])
            return Sum([rows[index] for index in solution], [int(weight * scale) for weight in solution.values()])
    outcome = relaxation(rows, work)
    return outcome if isinstance(outcome, Line) else None


def _farkas(lines: Sequence[Line]) -> LinearProgram:
    """Multiples of the lines that sum to -1."""
    rows: dict[Monomial, Row] = {(): {FIXED: 1}}
    for index, line in enumerate(lines):
        for m, c in line.polynomial.items():
            rows.setdefault(m, {})[index] = c
    return LinearProgram([False] * len(lines), list(rows.values()))
