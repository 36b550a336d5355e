"""Closed forms of linear recurrences whose eigenvalues each have a power that is a whole number.

Taking only every `period`-th value makes all eigenvalues positive whole numbers b. From `delay` on, which is where
the eigenvalue 0 has died out, those values are a sum of terms coefficient * n^degree * b^n.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from math import lcm
from typing import Final, NamedTuple

from koatpy.algebra.closed_form_recurrence import Recurrence, Span
from koatpy.algebra.polynomial import Number, Polynomial, format_term

MOST_PERIOD: Final = 12


class Term(NamedTuple):
    """coefficient * n^degree * base^n, with the coefficient over the state before the loop."""

    base: int
    degree: int
    coefficient: Polynomial


ClosedForm = tuple[Term, ...]
"""A sum of terms, the fastest-growing first. No coefficient is the zero polynomial."""


class _Root(NamedTuple):
    """Eigenvalues whose `period`-th power is `power`, a positive number."""

    period: int
    power: int
    multiplicity: int


@dataclass(frozen=True)
class Solvable:
    """A recurrence with a closed form. Get one with `solve`."""

    recurrence: Recurrence
    delay: int
    roots: tuple[_Root, ...]

    @property
    def period(self) -> int:
        return lcm(*(root.period for root in self.roots))

    def closed_forms(self, delay: int, period: int) -> list[ClosedForm]:
        """For each phase below `period`, the value after delay + phase + period*n iterations, for all n >= 0.

        `delay` is at least this recurrence's own, and `period` a multiple of its own.
        """
        pairs = {(r.power ** (period // r.period), degree) for r in self.roots for degree in range(r.multiplicity)}
        shapes = tuple(sorted(pairs, reverse=True))
        values = self.recurrence.values(delay + period * len(shapes))
        return [_fit(shapes, values[delay + phase :: period]) for phase in range(period)]


def solve(recurrence: Recurrence) -> Solvable | None:
    """None if an eigenvalue has no whole power, as for the Fibonacci numbers, or if the period is too long."""
    characteristic = [1, *(-weight for weight in reversed(recurrence.weights))]
    delay = ones = 0
    while not characteristic[-1]:
        characteristic.pop()
        delay += 1
    while not sum(characteristic):  # dividing by x - 1 here spares most loops the import of flint
        characteristic = list(accumulate(characteristic[:-1]))
        ones += 1
    roots = _roots(tuple(characteristic))
    if roots is None:
        return None
    solvable = Solvable(recurrence, delay, (*roots, _Root(1, 1, ones)))
    return solvable if solvable.period <= MOST_PERIOD else None


def describe(forms: Sequence[ClosedForm], delay: int, taken: Container[str]) -> dict[str, str]:
    """The closed forms of all phases as text, by the number of iterations. Its variable is none of those `taken`."""
    n = "n"
    while n in taken:
        n += "'"

    def text(term: Term) -> str:
        return format_term(1, [f"({term.coefficient})", *[n] * term.degree, *[f"{term.base}^{n}"] * (term.base > 1)])

    return {
        f"after {Polynomial.variable(n) * len(forms) + first} iterations": " + ".join(map(text, form)) or "0"
        for first, form in enumerate(forms, delay)
    }


@lru_cache(maxsize=256)
def _roots(characteristic: tuple[int, ...]) -> tuple[_Root, ...] | None:
    """The roots of a monic polynomial, given from the leading coefficient down, of which 0 is none."""
    if len(characteristic) == 1:
        return ()
    if len(characteristic) == 2:
        root = -characteristic[1]
        return (_Root(1, root, 1) if root > 0 else _Root(2, root**2, 1),)
    from flint import fmpz_poly

    roots = []
    for factor, multiplicity in fmpz_poly(list(characteristic[::-1])).factor()[1]:
        for period in range(1, MOST_PERIOD + 1):
            power = fmpz_poly([0] * period + [1]) % factor
            if power.degree() == 0 and power[0] > 0:
                roots.append(_Root(period, int(power[0]), multiplicity))
                break
        else:
            return None
    return tuple(roots)


def _fit(shapes: tuple[tuple[int, int], ...], values: Sequence[Polynomial]) -> ClosedForm:
    terms = (
        Term(base, degree, Polynomial.sum(value * weight for value, weight in zip(values, row, strict=True)))
        for (base, degree), row in zip(shapes, _interpolation(shapes), strict=True)
    )
    return tuple(term for term in terms if term.coefficient)


@lru_cache(maxsize=256)
def _interpolation(shapes: tuple[tuple[int, int], ...]) -> list[list[Number]]:
    """Per base and degree, its coefficient as a combination of the values at n = 0, 1, ..."""
    span = Span()
    for n in range(len(shapes)):
        span.express_or_add(Polynomial({(str(i),): n**degree * base**n for i, (base, degree) in enumerate(shapes)}))
    return [span.express_or_add(Polynomial.variable(str(i))) or [] for i in range(len(shapes))]
