"""Writing what holds at a single rule: ceilings of values, and how bounds are averaged over draws."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Sequence

from koatpy.algebra.bound import Bound
from koatpy.algebra.constraint import Constraint
from koatpy.algebra.factors import Log, Product
from koatpy.algebra.polynomial import ZERO, Number, Polynomial
from koatpy.certificate.notation import plain_bound
from koatpy.formats.plain import Data, plain_polynomial
from koatpy.solvers.polyhedron import polyhedron
from koatpy.techniques.draws import Draws, averaged
from koatpy.techniques.local_sizes import by_variables


class Place:
    """What is known at a rule or a branch, and the names of the draws there."""

    def __init__(self, premise: Constraint, variables: Container[str], draws: Sequence[str] = ()) -> None:
        self._premise, self._variables, self._draws = premise, variables, draws

    def ceiling(self, local: Bound, kept: Polynomial, spread: Polynomial) -> Data:
        """That `local` is at least max(0, kept) plus `by_variables` of the spread."""
        known, rest = polyhedron(self._premise), dict[tuple[str, ...], Number]({(): spread.constant})
        for monomial, c in spread.homogeneous.terms.items():
            if (high := known.maximum(Polynomial({monomial: c}))) is None:
                rest[monomial] = c
            else:
                rest[()] += high
        spread, signs = Polynomial(rest), []
        for single in _signed(spread):
            if (limit := by_variables(self._premise, single, self._variables)) != Bound.norm(single):
                signs.append([self._polynomial(single), plain_bound(limit, self._draws) if limit.is_finite else None])
        return [plain_bound(local, self._draws), self._polynomial(kept), self._polynomial(spread), signs]

    def ceilings(self, bound: Bound, spread: Callable[[Polynomial], Polynomial]) -> Data:
        """For each norm max(0, e) of the bound, the ceiling that spreads `spread(e)`."""
        found = []
        for e in bound.norms():
            local = by_variables(self._premise, spread(e), self._variables)
            found.append([self._polynomial(e), self.ceiling(local, ZERO, spread(e)) if local.is_finite else None])
        return found

    def _polynomial(self, value: Polynomial) -> Data:
        return plain_polynomial(value, self._draws)


def _signed(value: Polynomial) -> list[Polynomial]:
    """The variables, with the signs whose positive parts can make a term positive."""
    signed = (
        Polynomial.variable(name) * sign
        for monomial, c in value.terms.items()
        for name in monomial
        for sign in ((1, -1) if len(monomial) > 1 else (1 if c > 0 else -1,))
    )
    return list(dict.fromkeys(signed))


def means(bound: Bound, draws: Draws) -> Data:
    """The way in which the analysis averages each product of norms."""
    ways = ((product, averaged(product, draws).way) for product in (_products(bound) if draws else ()))
    return [[plain_bound(Bound({product: 1}), draws), way] for product, way in ways if way]


def _products(bound: Bound) -> Iterator[Product]:
    for product in bound.terms:
        yield product
        if len(product) == 1 and isinstance(product[0], Log):
            yield from _products(product[0].argument)
