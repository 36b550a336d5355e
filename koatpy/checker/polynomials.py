"""Polynomials with exact coefficients, over integer variables and over symbols such as max(0, x)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from itertools import chain
from math import gcd, lcm
from typing import Final, Self

from koatpy.checker.limits import MOST_BITS, MOST_DEGREE, require, spend

Number = int | Fraction
Monomial = tuple[str, ...]
"""Names and symbols in order, each repeated as often as its exponent says."""

OWN: Final = "`"
"""Starts the names that the checker makes up. No name in a program or a certificate may hold it."""


class Symbol(str):
    """A function of polynomials, which is never negative. It is its own text, and no two have the same.

    norm(p) = max(0, p); log(a) = log2(1 + a); power(a, b) = a^b, where a >= 1; max; min; infinity().
    """

    kind: str
    arguments: tuple[Poly, ...]

    def __new__(cls, kind: str, *arguments: Poly) -> Self:
        spend(sum(argument.weight + argument.letters // 20 for argument in arguments))
        symbol = str.__new__(cls, f"{OWN}{kind}({', '.join(map(str, arguments))})")
        symbol.kind, symbol.arguments = kind, arguments
        return symbol


class Poly:
    """Immutable. `terms` maps monomials to coefficients that are not 0."""

    def __init__(self, terms: Mapping[Monomial, Number]) -> None:
        self.terms = {m: c if type(c) is int or c.denominator > 1 else c.numerator for m, c in terms.items() if c}

    @staticmethod
    def of(value: Poly | Number | str) -> Poly:
        """A constant, or a name or symbol on its own."""
        return value if isinstance(value, Poly) else Poly({(value,): 1} if isinstance(value, str) else {(): value})

    @property
    def constant(self) -> Number:
        return self.terms.get((), 0)

    @property
    def is_constant(self) -> bool:
        return not any(self.terms)

    @property
    def is_whole(self) -> bool:
        return all(type(c) is int for c in self.terms.values())

    @cached_property
    def factors(self) -> tuple[str, ...]:
        """The names and symbols in the monomials."""
        return tuple(sorted({factor for monomial in self.terms for factor in monomial}))

    @cached_property
    def names(self) -> frozenset[str]:
        """The names that the value depends on, within symbols too."""
        inner = (p.names for factor in self.factors if isinstance(factor, Symbol) for p in factor.arguments)
        return frozenset(factor for factor in self.factors if not isinstance(factor, Symbol)).union(*inner)

    @property
    def letters(self) -> int:
        """The length of all factors together, as often as they occur."""
        return sum(map(len, chain.from_iterable(self.terms)))

    @cached_property
    def weight(self) -> int:
        """What it costs to compute with the polynomial."""
        bits, lengths = list(map(bits_of, self.terms.values())), list(map(len, self.terms))
        require(max(bits, default=0) <= MOST_BITS, "a number is too long")
        require(max(lengths, default=0) <= MOST_DEGREE, "a degree is too high")
        return len(bits) + sum(bits) // 256 + sum(lengths) // 16 + self.letters // 8192

    def substitute(self, values: Mapping[str, Poly]) -> Poly:
        """Replace names, all at once, within symbols too."""
        return self.replace({f: image for f in self.factors if (image := _image(f, values)) is not None})

    def replace(self, images: Mapping[str, Poly]) -> Poly:
        """Replace factors, all at once, without looking into symbols."""
        spend(1 + self.weight)
        if not any(factor in images for factor in self.factors):
            return self
        return total(
            product([Poly({tuple(f for f in m if f not in images): c}), *(images[f] for f in m if f in images)])
            for m, c in self.terms.items()
        )

    def __add__(self, other: Poly | Number) -> Poly:
        return total([self, Poly.of(other)])

    def __neg__(self) -> Poly:
        spend(self.weight // 4)
        return Poly({m: -c for m, c in self.terms.items()})

    def __sub__(self, other: Poly | Number) -> Poly:
        return self + -other

    def __mul__(self, other: Poly | Number) -> Poly:
        other = Poly.of(other)
        spend(1 + self.weight * other.weight)
        terms: dict[Monomial, Number] = {}
        for left, a in self.terms.items():
            for right, b in other.terms.items():
                monomial = tuple(sorted(left + right)) if left and right else left or right
                terms[monomial] = added(terms[monomial], a * b) if monomial in terms else a * b
        return Poly(terms)

    def __pow__(self, exponent: int) -> Poly:
        if exponent <= 1:
            return self if exponent else ONE
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Poly):
            return False
        spend(1 + min(len(self.terms), len(other.terms)) // 16)
        return self.terms == other.terms

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        terms = ("*".join([_number(c), *map(_text, m)]).removeprefix("1*") for m, c in sorted(self.terms.items()))
        return " + ".join(terms) or "0"


def bits_of(value: Number) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


def division_work(bits: int) -> int:
    """What it costs to divide numbers of that length, or to cancel them."""
    return bits // 256 + (bits // 2048) ** 2


def added(a: Number, b: Number) -> Number:
    """The denominator of a sum of short fractions may be as long as all of theirs together."""
    if type(value := a + b) is not int:
        spend(1 + division_work(bits_of(a) + bits_of(b)))
    return value


def _number(value: Number) -> str:
    """Python refuses to write very long numbers in decimal."""
    is_short = (abs(value.numerator) | value.denominator).bit_length() < 2000
    return str(value) if is_short else f"{value.numerator:#x}/{value.denominator:#x}"


def _text(factor: str) -> str:
    return factor[1:] if factor.startswith(OWN) else f"{OWN}{factor}{OWN}"


def _image(factor: str, values: Mapping[str, Poly]) -> Poly | None:
    if not isinstance(factor, Symbol):
        return values.get(factor)
    arguments = tuple(argument.substitute(values) for argument in factor.arguments)
    if arguments == factor.arguments:
        return None
    return norm(arguments[0]) if factor.kind == "norm" else Poly.of(Symbol(factor.kind, *arguments))


def total(parts: Iterable[Poly]) -> Poly:
    terms: dict[Monomial, Number] = {}
    for part in parts:
        spend(1 + part.weight)
        for monomial, c in part.terms.items():
            terms[monomial] = added(terms[monomial], c) if monomial in terms else c
    return Poly(terms)


def product(parts: Iterable[Poly]) -> Poly:
    result = ONE
    for part in parts:
        result = part if result is ONE else result * part
    return result


def content(numbers: Iterable[Number]) -> Number:
    """The positive number that divides them into coprime integers."""
    numbers, bottom = list(numbers), 1
    for denominator in {c.denominator for c in numbers}:
        spend(division_work((bottom := lcm(bottom, denominator)).bit_length()))
        require(bottom.bit_length() <= MOST_BITS, "a number is too long")
    spend(len(numbers) // 2 + sum(division_work(bits_of(c) + bottom.bit_length()) for c in numbers))
    top = gcd(*[c.numerator for c in numbers]) or 1
    return top if bottom == 1 else Fraction(top, bottom)


def norm(argument: Poly) -> Poly:
    """max(0, argument). The symbol's own argument has whole coefficients, so its value is an integer."""
    if argument.is_constant:
        return Poly.of(max(0, argument.constant))
    scale = content(argument.terms.values())
    return Poly({(Symbol("norm", Poly({m: c // scale for m, c in argument.terms.items()})),): scale})


def tightened(fact: Poly) -> Poly:
    """The fact p >= 0 over integers, with coprime coefficients and its constant rounded down (Chvatal-Gomory)."""
    if fact.is_constant:
        return ZERO if fact.constant >= 0 else FALSE
    scale = content(c for monomial, c in fact.terms.items() if monomial)
    return fact if scale == 1 and fact.is_whole else Poly({m: c // scale for m, c in fact.terms.items()})


def negated(fact: Poly) -> Poly:
    """The fact that holds of integers exactly where p >= 0 does not."""
    return -tightened(fact) - 1


ZERO: Final = Poly({})
ONE: Final = Poly({(): 1})
FALSE: Final = Poly({(): -1})
