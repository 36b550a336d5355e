"""Linear facts about non-linear monomials, which the linear solvers treat as variables of their own."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import prod
from typing import Final

from koatpy.algebra.constraint import Atom, Constraint, at_least, conjunction, equal
from koatpy.algebra.polynomial import Monomial, Number, Polynomial, absolute
from koatpy.algebra.sorts import require_integers

Interval = tuple[Number | None, Number | None]

_MOST_DEGREE: Final = 8
_MOST_MONOMIALS: Final = 24
_MOST_MAGNITUDE: Final = 10**12


def product_facts(monomials: Iterable[Monomial], interval: Callable[[str], Interval]) -> Constraint:
    """Atoms that hold wherever the integer variables lie in their intervals (McCormick's envelopes)."""
    facts: list[Atom] = []
    known: dict[Monomial, Interval] = {}

    def visit(monomial: Monomial) -> Interval:
        if len(monomial) == 1:
            return interval(monomial[0])
        if monomial not in known:
            left, right = _factors(monomial)
            a, b = Polynomial({left: 1}), Polynomial({right: 1})
            (a_low, a_high), (b_low, b_high) = visit(left), visit(right)
            facts.extend(at_least(p * q) for p in _margins(a, a_low, a_high) for q in _margins(b, b_low, b_high))
            fixed = [(a, b, a_low)] * (a_low == a_high) + [(b, a, b_low)] * (b_low == b_high)
            facts.extend(equal((one - value) * other) for one, other, value in fixed if value is not None)
            if left == right:
                nearest = a_low if a_low and a_low > 0 else a_high if a_high and a_high < 0 else 0
                facts.extend(at_least((a - nearest) * (a - nearest + step)) for step in (1, -1))
                high = None if a_low is None or a_high is None else max(a_low**2, a_high**2)
                known[monomial] = nearest**2, high
            else:
                known[monomial] = _times((a_low, a_high), (b_low, b_high))
        return known[monomial]

    for monomial in monomials:
        require_integers([monomial])
        if 1 < len(monomial) <= _MOST_DEGREE and len(known) < _MOST_MONOMIALS:
            visit(monomial)
    return conjunction(a for a in facts if all(absolute(c) < _MOST_MAGNITUDE for c in a.polynomial.terms.values()))


def _factors(monomial: Monomial) -> tuple[Monomial, Monomial]:
    """Two equal factors if the monomial is a square; otherwise a variable of odd exponent, and the rest."""
    for index, name in enumerate(monomial):
        if monomial.count(name) % 2:
            return (name,), monomial[:index] + monomial[index + 1 :]
    return monomial[::2], monomial[::2]


def _margins(value: Polynomial, low: Number | None, high: Number | None) -> list[Polynomial]:
    return ([] if low is None else [value - low]) + ([] if high is None else [high - value])


def _times(a: Interval, b: Interval) -> Interval:
    if None not in a and None not in b:
        corners = [x * y for x in a for y in b if x is not None and y is not None]
        return min(corners), max(corners)
    signed = [(1, low) if low is not None and low >= 0 else (-1, high) for low, high in (a, b)]
    ends = [end for sign, end in signed if end is not None and sign * end >= 0]
    if len(ends) < 2:
        return None, None
    return (prod(ends), None) if signed[0][0] == signed[1][0] else (None, prod(ends))
