"""The distributions that an update can draw from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from math import comb, factorial
from typing import Final, Literal

from koatpy.algebra.constraint import Constraint, at_least, conjunction
from koatpy.algebra.polynomial import ONE, ZERO, Polynomial, quote
from koatpy.algebra.probability import Probability

Kind = Literal["UNIFORM", "BERNOULLI", "BINOMIAL", "GEOMETRIC", "HYPERGEOMETRIC"]

_HIGHEST_MOMENT: Final = 16


@dataclass(frozen=True)
class Distribution:
    """UNIFORM(a, b), BERNOULLI(p), BINOMIAL(n, p), GEOMETRIC(p) or HYPERGEOMETRIC(N, K, n).

    `parameters` are the integer ones, in that order. They and `p` are read in the state before the update.
    """

    kind: Kind
    parameters: tuple[Polynomial, ...] = ()
    p: Probability | None = None

    @property
    def variables(self) -> tuple[str, ...]:
        names = {name for parameter in self.parameters for name in parameter.variables}
        return tuple(sorted(names.union(self.p.variables if self.p else ())))

    def substitute(self, values: Mapping[str, Polynomial]) -> Distribution:
        parameters = tuple(parameter.substitute(values) for parameter in self.parameters)
        return replace(self, parameters=parameters, p=self.p and self.p.substitute(values))

    @property
    def requirements(self) -> Constraint:
        """What makes the integer parameters valid. Besides, 0 <= p <= 1, and p > 0 for GEOMETRIC."""
        match self.kind, self.parameters:
            case "UNIFORM", (low, high):
                return conjunction([at_least(high, low)])
            case "BINOMIAL", (trials,):
                return conjunction([at_least(trials)])
            case "HYPERGEOMETRIC", (total, good, drawn):
                return conjunction([at_least(good), at_least(drawn), at_least(total, good), at_least(total, drawn)])
        return ()

    @property
    def is_plainly_valid(self) -> bool:
        """Whether the parameters are constants, and valid."""
        if self.variables or self.requirements:
            return False
        p = self.p.value if self.p else 1
        return p is not None and 0 <= p <= 1 and (p > 0 or self.kind != "GEOMETRIC")

    @property
    def lowest(self) -> Polynomial:
        """No outcome is lower."""
        return self.parameters[0] if self.kind == "UNIFORM" else ONE if self.kind == "GEOMETRIC" else ZERO

    @property
    def highest(self) -> Polynomial | None:
        """No outcome is higher; None if there is no such limit."""
        if self.kind == "GEOMETRIC":
            return None
        return self.parameters[-1] if self.parameters else ONE

    def support(self, draw: Polynomial) -> Constraint:
        """A constraint that every outcome `draw` meets."""
        atoms = [at_least(draw, self.lowest)]
        if self.highest is not None:
            atoms.append(at_least(self.highest, draw))
        if self.kind == "HYPERGEOMETRIC":
            total, good, drawn = self.parameters
            atoms += [at_least(good, draw), at_least(draw, drawn + good - total)]
        return conjunction(atoms)

    def outcomes(self, limit: int) -> list[tuple[int, Fraction]] | None:
        """Each value with its positive probability, if they are at most `limit` and the same in every state."""
        if self.variables or self.highest is None or self.highest.constant - self.lowest.constant >= limit:
            return None
        low, high = int(self.lowest.constant), int(self.highest.constant)
        return [(value, mass) for value in range(low, high + 1) if (mass := self._mass(value, low, high))]

    def _mass(self, value: int, low: int, high: int) -> Fraction:
        if self.p is not None:
            p = self.p.evaluate({})
            return comb(high, value) * p**value * (1 - p) ** (high - value)
        if self.kind == "UNIFORM":
            return Fraction(1, high - low + 1)
        total, good, drawn = (int(parameter.constant) for parameter in self.parameters)
        return Fraction(comb(good, value) * comb(total - good, drawn - value), comb(total, drawn))

    def moment(self, order: int) -> Polynomial | None:
        """E[X^order], where that is a polynomial in the state and the order is moderate."""
        if order > _HIGHEST_MOMENT:
            return None
        # X - lowest has simple factorial moments; Stirling numbers and the binomial theorem turn them into powers.
        falling = [self._factorial_moment(k) for k in range(order + 1)]
        known = [moment for moment in falling if moment is not None]
        if len(known) < len(falling):
            return None
        return Polynomial.sum(
            known[k] * self.lowest ** (order - power) * (comb(order, power) * _stirling(power, k))
            for power in range(order + 1)
            for k in range(power + 1)
        )

    def _factorial_moment(self, k: int) -> Polynomial | None:
        """E[Y (Y-1) ... (Y-k+1)] for Y = X - lowest."""
        if k == 0:
            return ONE
        if self.kind == "UNIFORM":
            return _falling(self.parameters[1] - self.parameters[0], k) * Fraction(1, k + 1)
        if self.p is None:
            total, good, drawn = self.parameters
            if not total.is_constant:
                return None
            ways = _falling(total, k).constant
            return _falling(good, k) * _falling(drawn, k) * (1 / Fraction(ways)) if ways else ZERO
        if self.kind == "GEOMETRIC":
            if not self.p.numerator or not self.p.numerator.is_constant:
                return None
            return (self.p.denominator * (1 / Fraction(self.p.numerator.constant)) - 1) ** k * factorial(k)
        trials = self.parameters[0] if self.parameters else ONE
        if k == 1 and trials and trials.primitive()[1] == self.p.denominator.primitive()[1]:
            return self.p.numerator * (Fraction(trials.primitive()[0]) / self.p.denominator.primitive()[0])
        return _falling(trials, k) * self.p.numerator**k if self.p.denominator == ONE else None

    def format(self, name: Callable[[str], str] = quote) -> str:
        arguments = [part.format(name) for part in (*self.parameters, self.p) if part is not None]
        return f"{self.kind}({', '.join(arguments)})"

    def __str__(self) -> str:
        return self.format()


def expectation(value: Polynomial, draws: Mapping[str, Distribution]) -> Polynomial | None:
    """E[value] over the independent `draws`; None if a moment that it needs is no polynomial."""
    if not any(name in draws for name in value.variables):
        return value
    parts = []
    for monomial, coefficient in value.terms.items():
        part = Polynomial({tuple(name for name in monomial if name not in draws): coefficient})
        for name in dict.fromkeys(monomial):
            if name in draws:
                moment = draws[name].moment(monomial.count(name))
                if moment is None:
                    return None
                part *= moment
        parts.append(part)
    return Polynomial.sum(parts)


def _falling(base: Polynomial, count: int) -> Polynomial:
    product = ONE
    for step in range(count):
        product *= base - step
    return product


def _stirling(n: int, k: int) -> int:
    """The number of ways to split n things into k non-empty sets."""
    return int(sum((-1) ** (k - i) * comb(k, i) * i**n for i in range(k + 1))) // factorial(k)
