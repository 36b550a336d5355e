"""Probabilities, which may depend on the state."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Final

from koatpy.algebra.polynomial import ONE, Number, Polynomial, quote


@dataclass(frozen=True)
class Probability:
    """A quotient of polynomials. Build one with `of`, which folds a constant denominator away."""

    numerator: Polynomial
    denominator: Polynomial = ONE

    @staticmethod
    def of(numerator: Polynomial | Number, denominator: Polynomial | Number = 1) -> Probability:
        top, bottom = Polynomial.of(numerator), Polynomial.of(denominator)
        if bottom and bottom.is_constant:
            return Probability(top * (1 / Fraction(bottom.constant)))
        return Probability(top, bottom)

    @property
    def value(self) -> Fraction | None:
        """The probability, if it is the same in every state."""
        is_constant = self.numerator.is_constant and self.denominator == ONE
        return Fraction(self.numerator.constant) if is_constant else None

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(sorted({*self.numerator.variables, *self.denominator.variables}))

    def substitute(self, values: Mapping[str, Polynomial]) -> Probability:
        if not self.variables:
            return self
        return Probability.of(self.numerator.substitute(values), self.denominator.substitute(values))

    def evaluate(self, state: Mapping[str, Number]) -> Fraction:
        """Raises ZeroDivisionError in a state where the probability is undefined."""
        return Fraction(self.numerator.evaluate(state)) / self.denominator.evaluate(state)

    def format(self, name: Callable[[str], str] = quote) -> str:
        if self.denominator == ONE:
            return self.numerator.format(name)
        return f"({self.numerator.format(name)})/({self.denominator.format(name)})"

    def __str__(self) -> str:
        return self.format()


CERTAIN: Final = Probability(ONE)
