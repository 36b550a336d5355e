"""The distributions that a branch draws from: when they are valid, their outcomes and their moments."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from math import comb, factorial
from typing import Final

from koatpy.checker import data as read
from koatpy.checker.data import Data
from koatpy.checker.limits import MOST_OUTCOMES, require, spend
from koatpy.checker.polynomials import ONE, ZERO, Poly, bits_of, content, division_work, product, tightened, total

_ARITIES: Final = {"UNIFORM": 2, "BERNOULLI": 0, "BINOMIAL": 1, "GEOMETRIC": 0, "HYPERGEOMETRIC": 3}
_HIGHEST_MOMENT: Final = 40


@dataclass(frozen=True)
class Law:
    """UNIFORM(a, b), BERNOULLI(p), BINOMIAL(n, p), GEOMETRIC(p) or HYPERGEOMETRIC(N, K, n), with p = top/bottom.

    Where there is no p, it is 1. What is said of a law here holds where it is valid.
    """

    kind: str
    parameters: tuple[Poly, ...]
    top: Poly
    bottom: Poly

    @property
    def polynomials(self) -> tuple[Poly, ...]:
        return (*self.parameters, self.top, self.bottom)

    @property
    def requirements(self) -> list[Poly]:
        """The facts that make the integer parameters valid. Besides, 0 <= p <= 1, and p > 0 for GEOMETRIC."""
        match self.kind, self.parameters:
            case "UNIFORM", (low, high):
                return [high - low]
            case "HYPERGEOMETRIC", (whole, good, drawn):
                return [good, drawn, whole - good, whole - drawn]
        return list(self.parameters)

    @property
    def p(self) -> Fraction | None:
        return constant_quotient(self.top, self.bottom)

    @property
    def is_plainly_valid(self) -> bool:
        """Whether it is valid in every state."""
        is_chance = self.p is not None and 0 <= self.p <= 1 and (self.p > 0 or self.kind != "GEOMETRIC")
        return is_chance and not any(map(tightened, self.requirements))

    @property
    def lowest(self) -> Poly:
        return self.parameters[0] if self.kind == "UNIFORM" else ONE if self.kind == "GEOMETRIC" else ZERO

    @property
    def highest(self) -> Poly | None:
        return None if self.kind == "GEOMETRIC" else self.parameters[-1] if self.parameters else ONE

    def support(self, draw: Poly) -> list[Poly]:
        """Facts that every outcome meets."""
        facts = [draw - self.lowest, *([] if self.highest is None else [self.highest - draw])]
        if self.kind == "HYPERGEOMETRIC":
            whole, good, drawn = self.parameters
            facts += [good - draw, draw + whole - good - drawn]
        return list(map(tightened, facts))

    def outcomes(self) -> list[tuple[Fraction, int]]:
        """The values that have a positive probability, each after that probability."""
        is_fixed = self.is_plainly_valid and all(parameter.is_constant for parameter in self.parameters)
        require(is_fixed and self.highest is not None, "the outcomes of a draw cannot be listed")
        assert self.highest is not None and self.p is not None
        low, high, p = int(self.lowest.constant), int(self.highest.constant), self.p
        require(high - low < MOST_OUTCOMES, "a draw has too many outcomes")
        values, length = range(low, high + 1), max(bits_of(part.constant) for part in self.polynomials)
        spend(len(values) * (1 + division_work(length if self.kind == "UNIFORM" else length * len(values))))
        if self.kind == "UNIFORM":
            masses = [Fraction(1, len(values))] * len(values)
        elif self.kind == "HYPERGEOMETRIC":
            whole, good = (int(parameter.constant) for parameter in self.parameters[:2])
            masses = [Fraction(comb(good, k) * comb(whole - good, high - k), comb(whole, high)) for k in values]
        else:
            masses = [comb(high, k) * p**k * (1 - p) ** (high - k) for k in values]
        return [(mass, value) for mass, value in zip(masses, values, strict=True) if mass]

    def moment(self, order: int) -> Poly | None:
        """E[X^order] as a polynomial in the state, if it is one: from the factorial moments of X - lowest."""
        require(order <= _HIGHEST_MOMENT, "a moment is too high")
        parts = []
        for k in range(order + 1):
            if (falling := self._factorial_moment(k) if k else ONE) is None:
                return None
            spend(order * order)
            shifts = (self.lowest ** (order - n) * (comb(order, n) * _stirling(n, k)) for n in range(k, order + 1))
            parts.append(falling * total(shifts))
        return total(parts)

    def _factorial_moment(self, k: int) -> Poly | None:
        """E[Y (Y-1) ... (Y-k+1)] for Y = X - lowest."""
        if self.kind == "UNIFORM":
            return _falling(self.parameters[1] - self.parameters[0], k) * Fraction(1, k + 1)
        if self.kind == "HYPERGEOMETRIC":
            ways, good, drawn = (_falling(parameter, k) for parameter in self.parameters)
            return None if not ways.is_constant else _quotient(good * drawn, ways) if ways else ZERO
        if self.kind == "GEOMETRIC":
            odds = _quotient(self.bottom - self.top, self.top)
            return None if odds is None else odds**k * factorial(k)
        trials = _quotient(_falling(self.parameters[0] if self.parameters else ONE, k), self.bottom**k)
        return None if trials is None else trials * self.top**k


def read_law(data: Data) -> Law:
    kind, parameters, top, bottom = read.items(data, 4)
    integers = tuple(map(read.whole, read.items(parameters, read.named(_ARITIES, kind))))
    return Law(kind, integers, read.polynomial(top), read.polynomial(bottom))


def constant_quotient(top: Poly, bottom: Poly) -> Fraction | None:
    """top/bottom, if both are numbers and it is defined."""
    spend(division_work(bits_of(top.constant) + bits_of(bottom.constant)))
    is_number = top.is_constant and bottom.is_constant and bottom
    return Fraction(top.constant) / bottom.constant if is_number else None


def _quotient(top: Poly, bottom: Poly) -> Poly | None:
    """top/bottom, where the divisor is a number other than 0, or the dividend is a multiple of it."""
    if bottom.is_constant:
        return top * (1 / Fraction(bottom.constant)) if bottom else None
    ratio = Fraction(content(top.terms.values())) / content(bottom.terms.values())
    return Poly.of(ratio) if top == bottom * ratio else None


def _falling(base: Poly, count: int) -> Poly:
    return product(base - step for step in range(count))


def _stirling(n: int, k: int) -> int:
    """The number of ways to split n things into k non-empty sets."""
    return int(sum((-1) ** (k - i) * comb(k, i) * i**n for i in range(k + 1))) // factorial(k)
