"""Polynomials with exact coefficients."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from math import gcd, lcm
from typing import Final

Number = int | Fraction
Monomial = tuple[str, ...]
"""Variable names in order, each repeated as often as its exponent says. `()` is the monomial 1."""

INTERNAL: Final = "`"
"""Starts the names that the analysis makes up. No reader accepts it in a name."""
MOST_BITS: Final = 4000
"""Numbers beyond this are not computed with: the analysis gives a weaker answer instead."""

_PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.'!]*")


def exact(value: Number) -> Number:
    """The same number, as an int where it is whole: int arithmetic is several times faster."""
    return value if type(value) is int or value.denominator != 1 else value.numerator


def absolute(value: Number) -> Number:
    return -value if value < 0 else value


def quote(name: str) -> str:
    """A name as it stands in a formula: in backquotes unless it is a .koat name."""
    return name if _PLAIN_NAME.fullmatch(name) else f"`{name}`"


class Polynomial:
    """An immutable polynomial. `terms` maps monomials to non-zero coefficients; never change it."""

    __slots__ = ("_degree", "_hash", "_homogeneous", "_negative", "_variables", "terms")

    def __init__(self, terms: Mapping[Monomial, Number]) -> None:
        self.terms: Final[dict[Monomial, Number]] = {}
        for monomial, c in terms.items():
            if c:
                self.terms[monomial] = c if type(c) is int else exact(c)
        self._hash: int | None = None
        self._degree: int | None = None
        self._variables: tuple[str, ...] | None = None
        self._homogeneous: Polynomial | None = None
        self._negative: Polynomial | None = None

    @staticmethod
    def of(value: Polynomial | Number) -> Polynomial:
        return value if isinstance(value, Polynomial) else Polynomial({(): value})

    @staticmethod
    @lru_cache(maxsize=4096)
    def variable(name: str) -> Polynomial:
        return Polynomial({(name,): 1})

    @staticmethod
    def sum(parts: Iterable[Polynomial]) -> Polynomial:
        terms: dict[Monomial, Number] = {}
        for part in parts:
            for monomial, coefficient in part.terms.items():
                terms[monomial] = terms.get(monomial, 0) + coefficient
        return Polynomial(terms)

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables that occur, sorted."""
        if self._variables is None:
            self._variables = tuple(sorted({name for monomial in self.terms for name in monomial}))
        return self._variables

    @property
    def degree(self) -> int:
        if self._degree is None:
            self._degree = max(map(len, self.terms), default=0)
        return self._degree

    @property
    def is_constant(self) -> bool:
        return not any(self.terms)

    @property
    def is_linear(self) -> bool:
        return self.degree <= 1

    @property
    def constant(self) -> Number:
        """The constant term."""
        return self.terms.get((), 0)

    @property
    def homogeneous(self) -> Polynomial:
        """The polynomial less its constant term."""
        if () not in self.terms:
            return self
        if self._homogeneous is None:
            self._homogeneous = Polynomial({m: c for m, c in self.terms.items() if m})
        return self._homogeneous

    @property
    def bits(self) -> int:
        """The length of the longest numerator or denominator."""
        return max((max(c.numerator.bit_length(), c.denominator.bit_length()) for c in self.terms.values()), default=0)

    def coefficient(self, name: str) -> Number:
        """The coefficient of the linear term in `name`."""
        return self.terms.get((name,), 0)

    def solved_for(self, name: str) -> Polynomial:
        """The value of `name`, which occurs only in a linear term, at which the polynomial is 0."""
        return Polynomial({m: c for m, c in self.terms.items() if m != (name,)}) * Fraction(-1, self.terms[name,])

    def primitive(self) -> tuple[Number, Polynomial]:
        """A positive factor and a polynomial with whole, coprime coefficients whose product is this one."""
        values = self.terms.values()
        top, bottom = gcd(*[c.numerator for c in values]) or 1, lcm(*[c.denominator for c in values])
        if top == bottom:
            return 1, self
        return exact(Fraction(top, bottom)), Polynomial({m: c * bottom // top for m, c in self.terms.items()})

    def substitute(self, values: Mapping[str, Polynomial]) -> Polynomial:
        """Replace variables simultaneously; those not in `values` stay."""
        if values.keys().isdisjoint(self.variables):
            return self
        terms: dict[Monomial, Number] = {}
        for monomial, coefficient in self.terms.items():
            if len(monomial) == 1 and monomial[0] in values:
                image = values[monomial[0]]
            else:
                image = Polynomial({tuple(name for name in monomial if name not in values): 1})
                for name in monomial:
                    if name in values:
                        image *= values[name]
            for m, c in image.terms.items():
                terms[m] = terms.get(m, 0) + coefficient * c
        return Polynomial(terms)

    def rename(self, names: Mapping[str, str]) -> Polynomial:
        return self.substitute({old: Polynomial.variable(names[old]) for old in self.variables if old in names})

    def evaluate(self, state: Mapping[str, Number]) -> Number:
        total: Number = 0
        for monomial, value in self.terms.items():
            for name in monomial:
                value = value * state[name]
            total += value
        return total

    def __add__(self, other: Polynomial | Number) -> Polynomial:
        terms = dict(self.terms)
        for monomial, coefficient in Polynomial.of(other).terms.items():
            terms[monomial] = terms.get(monomial, 0) + coefficient
        return Polynomial(terms)

    __radd__ = __add__

    def __neg__(self) -> Polynomial:
        if self._negative is None:
            self._negative = Polynomial({m: -c for m, c in self.terms.items()})
        return self._negative

    def __sub__(self, other: Polynomial | Number) -> Polynomial:
        terms = dict(self.terms)
        for monomial, coefficient in Polynomial.of(other).terms.items():
            terms[monomial] = terms.get(monomial, 0) - coefficient
        return Polynomial(terms)

    def __rsub__(self, other: Number) -> Polynomial:
        return -self + other

    def __mul__(self, other: Polynomial | Number) -> Polynomial:
        if not isinstance(other, Polynomial):
            return self if other == 1 else Polynomial({m: c * other for m, c in self.terms.items()})
        if self is ONE or other is ONE:
            return other if self is ONE else self
        terms: dict[Monomial, Number] = {}
        for left, a in self.terms.items():
            for right, b in other.terms.items():
                monomial = tuple(sorted(left + right)) if left and right else left or right
                terms[monomial] = terms.get(monomial, 0) + a * b
        return Polynomial(terms)

    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Polynomial:
        if exponent <= 1:
            return self if exponent else ONE
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(frozenset(self.terms.items()))
        return self._hash

    def __reduce__(self) -> tuple[type[Polynomial], tuple[dict[Monomial, Number]]]:
        return Polynomial, (self.terms,)  # a cached hash is only valid in its own process

    def format(self, name: Callable[[str], str] = quote) -> str:
        """As a person would write it: positive terms first, then by falling degree."""
        text = ""
        for monomial, value in sorted(self.terms.items(), key=lambda t: (t[1] < 0, -len(t[0]), t[0])):
            term = format_term(absolute(value), [name(v) for v in monomial])
            text += (" - " if value < 0 else " + ") + term if text else "-" * (value < 0) + term
        return text or "0"

    def __str__(self) -> str:
        return self.format()

    __repr__ = __str__


def format_term(coefficient: Number, factors: Iterable[str]) -> str:
    """A product such as `3/2*x^2*y`. Equal factors must be adjacent."""
    powers = [(factor, len(list(copies))) for factor, copies in groupby(factors)]
    parts = [factor if power == 1 else f"{factor}^{power}" for factor, power in powers]
    return "*".join(parts if coefficient == 1 and parts else [str(coefficient), *parts])


ZERO: Final = Polynomial({})
ONE: Final = Polynomial({(): 1})
