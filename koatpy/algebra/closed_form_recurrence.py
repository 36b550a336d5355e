"""The linear recurrence that a polynomial's values obey while a loop runs.

With e_0 = e and e_(n+1) = e_n after the update, the e_n span a space of finite dimension whenever the loop is
triangular and weakly non-linear, or solvable, or e is a solvable combination of unsolvable variables. The first linear
dependence among them is a recurrence that holds for ever, so no change of basis has to be found.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod
from typing import Final

from koatpy.algebra.polynomial import Monomial, Number, Polynomial, exact

Update = Mapping[str, Polynomial]

_MOST_ORDER: Final = 24
_MOST_DEGREE: Final = 24
_MOST_PRODUCTS: Final = 40_000
_MOST_BITS: Final = 1024


@dataclass(frozen=True)
class Recurrence:
    """The sequence that starts with `first` and goes on by e_(n+d) = weights[0]*e_n + ... + weights[d-1]*e_(n+d-1)."""

    first: tuple[Polynomial, ...]
    weights: tuple[int, ...]

    def values(self, count: int) -> list[Polynomial]:
        """The polynomial after 0, 1, ..., count - 1 iterations, over the state before the first."""
        values, order = list(self.first), len(self.first)
        while len(values) < count:
            recent = values[len(values) - order :]
            values.append(Polynomial.sum(e * weight for e, weight in zip(recent, self.weights, strict=True) if weight))
        return values[:count]


class Span:
    """Linearly independent polynomials, in echelon form."""

    def __init__(self) -> None:
        self._rows: list[tuple[Monomial, Polynomial, list[Number]]] = []

    def express_or_add(self, value: Polynomial) -> list[Number] | None:
        """The weights that combine the polynomials added so far into `value`; if there are none, it is added."""
        weights: list[Number] = [0] * len(self._rows)
        for pivot, row, recipe in self._rows:
            if pivot in value.terms:
                factor = exact(Fraction(value.terms[pivot], row.terms[pivot]))
                value -= row * factor
                for index, share in enumerate(recipe):
                    weights[index] += factor * share
        if not value:
            return weights
        self._rows.append((max(value.terms), value, [*(-weight for weight in weights), 1]))
        return None


def find_recurrence(
    value: Polynomial, updates: Sequence[Update], state: Container[str], spend: Callable[[float], None] | None = None
) -> Recurrence | None:
    """The shortest recurrence of `value`, whichever of the updates each iteration applies.

    None if the choice matters, if a name outside `state` does, or if no recurrence of moderate size exists.
    `spend` is told the work done, in about milliseconds.
    """
    span, first, products = Span(), list[Polynomial](), 0
    while all(name in state for name in value.variables):
        if (weights := span.express_or_add(value)) is not None:
            whole = tuple(map(int, weights))
            return Recurrence(tuple(first), whole) if list(whole) == weights else None
        first.append(value)
        work = sum(substitution_work(value, update) for update in updates)
        products += work
        if len(first) > _MOST_ORDER or products > _MOST_PRODUCTS or _is_huge(value):
            return None
        if spend:
            spend(0.03 + work / 1000)
        value, *others = (value.substitute(update) for update in updates)
        if any(other != value for other in others):
            return None
    return None


def substitution_work(value: Polynomial, update: Update) -> int:
    """How many terms the substitution has before like terms are collected."""
    return sum(prod(len(update[name].terms) or 1 for name in monomial if name in update) for monomial in value.terms)


def _is_huge(value: Polynomial) -> bool:
    return value.degree > _MOST_DEGREE or any(c.numerator.bit_length() > _MOST_BITS for c in value.terms.values())
