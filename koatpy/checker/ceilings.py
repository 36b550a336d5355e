"""Local size bounds: max(0, e) at one step, bounded by norms of the state before it."""

from __future__ import annotations

from collections.abc import Sequence

from koatpy.checker import data as read
from koatpy.checker.bounds import INFINITY, Term, is_covered, substituted
from koatpy.checker.claims import Scope
from koatpy.checker.data import Data
from koatpy.checker.polynomials import ZERO, Monomial, Number, Poly, norm, total
from koatpy.checker.rounding import rounded


def ceiling(scope: Scope, facts: Sequence[Poly], e: Poly, data: Data, draws: int) -> Poly:
    """A bound that is at least max(0, e) wherever the facts hold, from [bound, kept, spread, signs].

    Theorem. Let e <= kept + spread. Then max(0, e) is at most max(0, kept) plus the positive parts of the terms of
    `spread`. Those follow from bounds on the positive and negative parts of each name, which `signs` may give.
    """
    stated, kept, spread, signs = read.items(data, 4)
    kept, spread, what = read.polynomial(kept, draws), read.polynomial(spread, draws), "a local size bound holds"
    scope.proofs.entail(facts, kept + spread - e, what)
    above: dict[Poly, Poly] = {}
    for single, limit in (read.items(pair, 2) for pair in read.items(signs)):
        single = read.polynomial(single, draws)
        above[single] = INFINITY if limit is None else read.bound(limit, draws)
        if limit is not None and not is_covered(norm(single), above[single]):
            scope.proofs.entail(facts, above[single] - single, what)

    def positive_part(monomial: Monomial, c: Number) -> Poly:
        plus, minus = Poly.of(max(0, c)), Poly.of(max(0, -c))
        for name in dict.fromkeys(monomial):
            up, down = (above.get(s, norm(s)) ** monomial.count(name) for s in (Poly.of(name), -Poly.of(name)))
            up, down = (up, down) if monomial.count(name) % 2 else (_either(up, down), ZERO)
            plus, minus = _either(plus * up, minus * down), _either(plus * down, minus * up)
        return plus

    parts = [norm(kept), *(positive_part(monomial, c) for monomial, c in spread.terms.items())]
    return rounded(total(parts), scope.proofs, read.bound(stated, draws))


def _either(a: Poly, b: Poly) -> Poly:
    """A bound on the sum of two values of which one is 0."""
    return Poly({**a.terms, **{m: max(c, a.terms.get(m, 0)) for m, c in b.terms.items()}})


def with_ceilings(scope: Scope, facts: Sequence[Poly], value: Poly, data: Data, draws: int) -> Term:
    """The bound with norms replaced by their ceilings, from a list of pairs [e, ceiling]."""
    pairs = [(read.polynomial(e, draws), own) for e, own in (read.items(pair, 2) for pair in read.items(data))]
    limits = {e: INFINITY if own is None else ceiling(scope, facts, e, own, draws) for e, own in pairs}
    return substituted(value, lambda e: limits.get(e, norm(e)))
