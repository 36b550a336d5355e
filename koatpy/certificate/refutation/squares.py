"""Completing squares: the squares that a polynomial would be a sum of, if it were never negative."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Final

from koatpy.certificate.refutation.lines import Terms
from koatpy.certificate.refutation.work import Work
from koatpy.checker.polynomials import Monomial, content

_MOST_ROOTS: Final = 8
"""A quadratic form has as many as it has names."""
_MOST_TERMS: Final = 12
"""Of one root. A longer one is rarely a part of the polynomial."""


def square_roots(polynomial: Terms, work: Work) -> Iterator[Terms]:
    """Take the leading term's root and extend it as in long division, then do the same with what is left."""
    rest = {m: Fraction(c) for m, c in polynomial.items()}
    for _ in range(_MOST_ROOTS):
        leaders = [m for m, c in rest.items() if m and c > 0 and m[::2] == m[1::2]]
        if not leaders:
            return
        leader = min(leaders, key=_rank)
        weight, head = rest.pop(leader), leader[::2]
        root, last = {head: Fraction(1)}, head
        while len(root) < _MOST_TERMS:
            work.spend(3 * len(rest) + 10 * len(root))
            quotients = {
                q: c for m, c in rest.items() if (q := _divided(m, head)) is not None and _rank(q) > _rank(last)
            }
            if not quotients:
                break
            last = min(quotients, key=_rank)
            root[last] = quotients[last] / (2 * weight)
            for m, c in root.items():
                product = tuple(sorted(m + last))
                rest[product] = rest.get(product, 0) - weight * c * root[last] * (1 if m == last else 2)
                if not rest[product]:
                    del rest[product]
        if len(root) > 1:
            scale = content(root.values())
            yield {m: c // scale for m, c in root.items()}


def _rank(m: Monomial) -> tuple[int, Monomial]:
    return -len(m), m


def _divided(m: Monomial, divisor: Monomial) -> Monomial | None:
    rest = list(m)
    for name in divisor:
        if name not in rest:
            return None
        rest.remove(name)
    return tuple(rest)
