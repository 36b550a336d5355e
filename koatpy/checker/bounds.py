"""Bounds, and terms: bounds put together, but not yet worked out.

A bound is a sum of products of symbols with positive coefficients, and the arguments of all its symbols but norms are
bounds again. So it is monotone in each norm. Its values may be infinite, and 0 times infinity is 0.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Final, NamedTuple

from koatpy.checker.limits import spend
from koatpy.checker.polynomials import Poly, Symbol


class Operation(NamedTuple):
    """Of its parts: the "sum", "product", "max" or "min"; log2(1 + a) for "log"; max(1, a)^b for "power"; and a^b,
    where b is a natural number, for "raised"."""

    kind: str
    parts: tuple[Term, ...]


Term = Poly | Operation

INFINITY: Final = Poly.of(Symbol("infinity"))


def sum_of(parts: Iterable[Term]) -> Term:
    return _gathered("sum", tuple(parts))


def max_of(parts: Iterable[Term]) -> Term:
    """The largest of the parts; 0 if there are none."""
    return _gathered("max", tuple(parts))


def product_of(*parts: Term) -> Term:
    return _gathered("product", parts)


def raised_to(base: Term, exponent: int) -> Term:
    return base if exponent == 1 else Operation("raised", (base, Poly.of(exponent)))


def _gathered(kind: str, parts: tuple[Term, ...]) -> Term:
    return parts[0] if len(parts) == 1 else Operation(kind, parts)


def symbols(bound: Poly) -> list[Symbol]:
    return [factor for factor in bound.factors if isinstance(factor, Symbol)]


def norms(bound: Poly) -> list[Poly]:
    """Each e of a max(0, e) that the bound depends on."""
    spend(len(bound.factors))
    inner = (s.arguments if s.kind == "norm" else [e for a in s.arguments for e in norms(a)] for s in symbols(bound))
    return list(dict.fromkeys(e for found in inner for e in found))


def substituted(bound: Poly, image: Callable[[Poly], Term]) -> Term:
    """The bound with `image(e)` for each max(0, e). If those are upper bounds, so is the result."""
    if bound.is_constant:
        return bound
    spend(2 * bound.weight + len(bound.factors))
    images: dict[str, Term] = {}
    for symbol in symbols(bound):
        if symbol.kind == "norm":
            images[symbol] = image(symbol.arguments[0])
        else:
            parts = tuple(substituted(argument, image) for argument in symbol.arguments)
            images[symbol] = Operation(symbol.kind, parts) if parts else INFINITY
    return sum_of(
        product_of(*[Poly.of(c)] * (c != 1 or not m), *(raised_to(images[f], k) for f, k in Counter(m).items()))
        for m, c in sorted(bound.terms.items())
    )


def is_concave(bound: Poly) -> bool:
    """Whether the bound is concave in its norms: a sum of constants, norms and logarithms of such sums."""
    spend(bound.weight)
    is_plain = all(len(monomial) <= 1 for monomial in bound.terms)
    return is_plain and all(s.kind == "norm" or (s.kind == "log" and is_concave(*s.arguments)) for s in symbols(bound))


def is_covered(small: Poly, large: Poly) -> bool:
    """Whether no coefficient of one bound exceeds the other's."""
    spend(small.weight // 2)
    return all(c <= large.terms.get(monomial, 0) for monomial, c in small.terms.items())
