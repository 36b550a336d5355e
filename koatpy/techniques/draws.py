"""Averaging bounds over a branch's draws."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from itertools import product
from math import prod
from typing import Final, Literal, NamedTuple

from koatpy.algebra.bound import Bound
from koatpy.algebra.distribution import Distribution, expectation
from koatpy.algebra.factors import Norm, Product
from koatpy.algebra.polynomial import ONE, Monomial, Number, Polynomial

Draws = Mapping[str, Distribution]

_MOST_OUTCOMES: Final = 512
HIGHEST_DEGREE: Final = 12
"""Values of a higher degree are not averaged."""


class Average(NamedTuple):
    """At least the mean of a product of factors. `way` is how its norms were averaged, if they were."""

    bound: Bound
    way: Literal["outcomes", "moments"] | None = None


def split_off_draws(value: Polynomial, draws: Draws) -> list[tuple[Polynomial, Polynomial]]:
    """Pairs (w, c) whose products sum to `value`, where no w is ever negative and no c holds a draw."""
    names = [name for name in value.variables if name in draws]
    excess = value.substitute({name: Polynomial.variable(name) + draws[name].lowest for name in names})
    parts: dict[Monomial, dict[Monomial, Number]] = {}
    for monomial, c in excess.terms.items():
        drawn, rest = (tuple(name for name in monomial if (name in draws) == side) for side in (True, False))
        parts.setdefault(drawn, {})[rest] = c
    return [
        (prod((Polynomial.variable(name) - draws[name].lowest for name in drawn), start=ONE), Polynomial(terms))
        for drawn, terms in parts.items()
    ]


def joint_outcomes(draws: Draws, limit: int) -> list[tuple[dict[str, Polynomial], Fraction]] | None:
    """The values of all the draws with their probability, if these are few and the same in every state."""
    tables = [law.outcomes(limit) or [] for law in draws.values()]
    if not 0 < prod(map(len, tables)) <= limit:
        return None
    return [
        (
            {name: Polynomial.of(value) for name, (value, _) in zip(draws, row, strict=True)},
            prod((p for _, p in row), start=Fraction(1)),
        )
        for row in product(*tables)
    ]


def mean(bound: Bound, draws: Draws) -> Bound:
    """At least the bound's expectation over the draws. Draws that cannot be averaged stay in it."""
    if not draws or not bound.is_finite:
        return bound
    return Bound.sum(averaged(factors, draws).bound * c for factors, c in bound.terms.items())


def averaged(factors: Product, draws: Draws) -> Average:
    whole = Bound({factors: 1})
    arguments = [factor.argument for factor in factors if isinstance(factor, Norm)]
    random = [argument for argument in arguments if any(name in draws for name in argument.variables)]
    if len(arguments) < len(factors):
        # Jensen's inequality lets the mean into a logarithm.
        return Average(whole.substitute(lambda e: mean(Bound.norm(e), draws)) if whole.is_concave else whole)
    if not random or sum(argument.degree for argument in random) > HIGHEST_DEGREE:
        return Average(whole)
    names = sorted({name for argument in random for name in argument.variables})
    if all(name in draws for name in names) and (table := joint_outcomes({n: draws[n] for n in names}, _MOST_OUTCOMES)):
        average = sum(p * prod(max(0, e.substitute(values).constant) for e in random) for values, p in table)
        return Average(prod((Bound.norm(e) for e in arguments if e not in random), start=Bound.of(average)), "outcomes")
    terms = [(ONE, Bound.of(1))]
    for argument in arguments:
        parts = [(weight, size) for weight, c in split_off_draws(argument, draws) if (size := Bound.norm(c))]
        terms = [(w * weight, s * size) for w, s in terms for weight, size in parts]
        if len(terms) > _MOST_OUTCOMES:
            return Average(whole)
    moments = [(expectation(weight, draws), size) for weight, size in terms]
    known = [Bound.norm(moment) * size for moment, size in moments if moment is not None]
    return Average(Bound.sum(known), "moments") if len(known) == len(terms) else Average(whole)
