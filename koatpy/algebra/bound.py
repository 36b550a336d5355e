"""Bounds: sums of products of non-negative factors, with positive coefficients.

A bound is therefore monotone in each of its norms, which makes it sound to substitute upper bounds for them.
Operations may round up, never down.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Final

from koatpy.algebra.complexity import CONSTANT, EXPONENTIAL, LINEAR, LOGARITHMIC, UNBOUNDED, Complexity
from koatpy.algebra.polynomial import Number, Polynomial, exact, format_term, quote

_MOST_TERMS: Final = 80
_MOST_DEGREE: Final = 400
_MOST_EXACT_BITS: Final = 256
_MOST_CONSTANT_EXPONENT: Final = 10**12


class Factor:
    """A non-negative function of the state. Its text identifies it."""

    __slots__ = ("complexity", "text")
    complexity: Complexity
    text: str

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Factor) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __lt__(self, other: Factor) -> bool:
        return self.text < other.text


class Norm(Factor):
    """max(0, argument)."""

    __slots__ = ("argument",)

    def __init__(self, argument: Polynomial) -> None:
        self.argument = argument
        self.text, self.complexity = f"max(0, {argument})", Complexity(0, argument.degree)


class Largest(Factor):
    """The largest absolute value of some variables, and at least 1. Bounds with too many terms collapse to it."""

    __slots__ = ("names",)

    def __init__(self, names: tuple[str, ...]) -> None:
        self.names = names
        self.text, self.complexity = f"max(1, {', '.join(f'abs({quote(name)})' for name in names)})", LINEAR


class Log(Factor):
    """log2(1 + argument), for an argument of polynomial growth."""

    __slots__ = ("argument",)

    def __init__(self, argument: Bound) -> None:
        self.argument = argument
        self.text = f"log2({argument + 1})"
        self.complexity = LOGARITHMIC if argument.complexity < EXPONENTIAL else EXPONENTIAL


class Power(Factor):
    """base^exponent, for a base that is at least 1."""

    __slots__ = ("base", "exponent")

    def __init__(self, base: Bound, exponent: Bound) -> None:
        self.base, self.exponent = base, exponent
        self.text = "^".join(str(part) if str(part).isdigit() else f"({part})" for part in (base, exponent))
        self.complexity = CONSTANT if base.complexity == exponent.complexity == CONSTANT else EXPONENTIAL


class Minimum(Factor):
    """The least of several bounds."""

    __slots__ = ("parts",)

    def __init__(self, parts: tuple[Bound, ...]) -> None:
        self.parts = parts
        self.text, self.complexity = f"min({', '.join(map(str, parts))})", min(part.complexity for part in parts)


Product = tuple[Factor, ...]


class Bound:
    """An upper bound as a function of the state, or infinity. Infinity times zero is zero."""

    __slots__ = ("complexity", "terms")

    def __init__(self, terms: Mapping[Product, Number], *, infinite: bool = False) -> None:
        self.terms: Final[dict[Product, Number]] = {p: exact(c) for p, c in terms.items() if c}
        self.complexity: Final = UNBOUNDED if infinite else max(map(_complexity, self.terms), default=CONSTANT)

    @staticmethod
    def of(value: Bound | Number) -> Bound:
        """A constant bound; a negative number gives 0."""
        return value if isinstance(value, Bound) else Bound({(): max(0, value)})

    @staticmethod
    def norm(argument: Polynomial) -> Bound:
        """max(0, argument)."""
        if argument.is_constant:
            return Bound.of(argument.constant)
        factor, primitive = argument.primitive()
        return Bound({(Norm(primitive),): factor})

    @staticmethod
    def absolute(argument: Polynomial) -> Bound:
        return Bound.norm(argument) + Bound.norm(-argument)

    @staticmethod
    def sum(parts: Iterable[Bound]) -> Bound:
        return _merge(parts, lambda a, b: a + b)

    @staticmethod
    def maximum(parts: Iterable[Bound]) -> Bound:
        """At least each of the parts: the largest coefficient of each product."""
        return _merge(parts, max)

    @staticmethod
    def minimum(parts: Iterable[Bound]) -> Bound:
        finite = tuple(dict.fromkeys(part for part in parts if part.is_finite))
        return Bound({(Minimum(finite),): 1}) if len(finite) > 1 else finite[0] if finite else INFINITY

    @staticmethod
    def log(argument: Bound) -> Bound:
        """At least log2(1 + argument)."""
        if not argument.is_finite:
            return INFINITY
        if argument.is_constant:
            return Bound.of(math.ceil(argument.constant).bit_length())
        # log(1 + a*B) <= log(1 + a) + log(B) for B >= 1, and log(b^e) = e * log(b).
        powers = [[f for f in product if isinstance(f, Power)] for product in argument.terms]
        if not any(powers):
            return Bound({(Log(argument),): 1})
        rest = Bound.sum(
            Bound({tuple(f for f in product if not isinstance(f, Power)): c}) for product, c in argument.terms.items()
        )
        exponents = (Bound.sum(f.exponent * Bound.log(f.base) for f in group) for group in powers)
        return Bound.log(rest) + Bound.maximum(exponents)

    @staticmethod
    def power(base: Bound | Number, exponent: Bound) -> Bound:
        """At least max(1, base)^exponent. A constant to a logarithmic exponent becomes a polynomial."""
        base = Bound.maximum([Bound.of(base), Bound.of(1)])
        if base == Bound.of(1) or not exponent:
            return Bound.of(1)
        if not (base.is_finite and exponent.is_finite) or exponent.constant > _MOST_CONSTANT_EXPONENT:
            return INFINITY
        if not base.is_constant:
            if exponent.is_constant and exponent.constant <= _MOST_DEGREE:
                return base ** math.ceil(exponent.constant)
            return Bound({(Power(base, exponent),): 1})
        bits, result, rest = (math.ceil(base.constant) - 1).bit_length(), Bound.of(1), {}
        for product, c in exponent.terms.items():
            if not product and c * bits <= _MOST_EXACT_BITS:
                result *= base.constant ** math.ceil(c)
            elif len(product) == 1 and isinstance(product[0], Log) and c * bits <= _MOST_DEGREE:
                result *= (product[0].argument + 1) ** math.ceil(c * bits)
            else:
                rest[product] = c
        return result * Bound({(Power(base, Bound(rest)),): 1}) if rest else result

    @property
    def is_finite(self) -> bool:
        return self.complexity != UNBOUNDED

    @property
    def is_constant(self) -> bool:
        """Whether the bound is a plain number."""
        return self.is_finite and not any(self.terms)

    @property
    def constant(self) -> Number:
        return self.terms.get((), 0)

    @property
    def is_concave(self) -> bool:
        """Whether the bound is concave in its norms, so that expectations may stand for them (Jensen)."""
        return self.is_finite and all(
            len(product) == 1 and (isinstance(f, Norm) or (isinstance(f, Log) and f.argument.is_concave))
            for product in self.terms
            for f in product
        )

    def norms(self) -> list[Polynomial]:
        """Each e of a max(0, e) that the bound depends on."""
        found: dict[Polynomial, None] = {}
        for factor in (factor for product in self.terms for factor in product):
            if isinstance(factor, Norm):
                found[factor.argument] = None
            else:
                _substitute(factor, lambda e: found.setdefault(e) or NOTHING)
        return list(found)

    def substitute(self, size: Callable[[Polynomial], Bound]) -> Bound:
        """Replace each max(0, e) by `size(e)`, an upper bound on it."""
        if not self.is_finite:
            return self
        factors = dict.fromkeys(factor for product in self.terms for factor in product)
        images = {factor: _substitute(factor, size) for factor in factors}
        return Bound.sum(
            reduce(Bound.__mul__, (images[f] for f in product), Bound.of(c)) for product, c in self.terms.items()
        )

    def after(self, update: Mapping[str, Polynomial]) -> Bound:
        """The bound's value after an update, in terms of the state before it."""
        return self.substitute(lambda e: Bound.norm(e.substitute(update))) if update else self

    def evaluate(self, state: Mapping[str, Number]) -> Number | float:
        """The value in a state, where unnamed variables are 0. Exact, but for logarithms and huge powers."""
        if not self.is_finite:
            return math.inf
        total: Number | float = 0
        try:
            for product, c in self.terms.items():
                values = [_evaluate(factor, state) for factor in product]
                total += math.prod(values) * c if all(values) else 0
        except OverflowError:
            return math.inf
        return total

    def __add__(self, other: Bound | Number) -> Bound:
        return Bound.sum([self, Bound.of(other)])

    __radd__ = __add__

    def __mul__(self, other: Bound | Number) -> Bound:
        other = Bound.of(other)
        if not self or not other:
            return NOTHING
        if not (self.is_finite and other.is_finite) or self.complexity.degree + other.complexity.degree > _MOST_DEGREE:
            return INFINITY
        terms: dict[Product, Number] = {}
        for left, a in self.terms.items():
            for right, b in other.terms.items():
                product = tuple(sorted(left + right)) if left and right else left or right
                terms[product] = terms.get(product, 0) + a * b
        return _capped(terms)

    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Bound:
        return reduce(Bound.__mul__, [self] * exponent, Bound.of(1))

    def __bool__(self) -> bool:
        return bool(self.terms) or not self.is_finite

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bound) and (self.complexity, self.terms) == (other.complexity, other.terms)

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __str__(self) -> str:
        if not self.is_finite:
            return "inf"
        terms = _with_absolute_values(self.terms)
        return " + ".join(format_term(c, texts) for _, texts, c in sorted(terms)) or "0"

    __repr__ = __str__


def _complexity(product: Product) -> Complexity:
    if len(product) == 1:
        return product[0].complexity
    return reduce(Complexity.times, (factor.complexity for factor in product), CONSTANT)


def _merge(parts: Iterable[Bound], combine: Callable[[Number, Number], Number]) -> Bound:
    terms: dict[Product, Number] = {}
    for part in parts:
        if not part.is_finite:
            return INFINITY
        for product, c in part.terms.items():
            terms[product] = combine(terms[product], c) if product in terms else c
    return _capped(terms)


def _capped(terms: dict[Product, Number]) -> Bound:
    """The bound; if it has too many terms, a coarser one of the same class."""
    if len(terms) <= _MOST_TERMS:
        return Bound(terms)
    factors = {factor for product in terms for factor in product}
    names = {name for f in factors if isinstance(f, Norm) for name in f.argument.variables}
    largest = Largest(tuple(sorted(names.union(*(f.names for f in factors if isinstance(f, Largest))))))
    coarse: dict[Product, Number] = {}
    for product, c in terms.items():
        kept: list[Factor] = []
        for factor in product:
            if isinstance(factor, Norm):
                c = c * sum(abs(a) for m, a in factor.argument.terms.items() if m or a > 0)
            kept += [largest] * factor.complexity.degree if isinstance(factor, Norm | Largest) else [factor]
        key = tuple(sorted(kept))
        coarse[key] = coarse.get(key, 0) + c
    return Bound(coarse)


def _substitute(factor: Factor, size: Callable[[Polynomial], Bound]) -> Bound:
    match factor:
        case Norm():
            return size(factor.argument)
        case Largest():
            signed = (Polynomial.variable(name) * sign for name in factor.names for sign in (1, -1))
            return Bound.maximum([Bound.of(1), *map(size, signed)])
        case Log():
            return Bound.log(factor.argument.substitute(size))
        case Power():
            return Bound.power(factor.base.substitute(size), factor.exponent.substitute(size))
    assert isinstance(factor, Minimum)
    return Bound.minimum(part.substitute(size) for part in factor.parts)


def _evaluate(factor: Factor, state: Mapping[str, Number]) -> Number | float:
    match factor:
        case Norm():
            return max(0, factor.argument.evaluate({name: state.get(name, 0) for name in factor.argument.variables}))
        case Largest():
            return max(1, *(abs(state.get(name, 0)) for name in factor.names))
        case Log():
            value = 1 + factor.argument.evaluate(state)
            return (
                math.log2(value.numerator) - math.log2(value.denominator)
                if type(value) is Fraction
                else math.log2(value)
            )
        case Power():
            base, exponent = factor.base.evaluate(state), factor.exponent.evaluate(state)
            if not isinstance(base, float) and exponent <= 4096 and base <= 2**64 and exponent == int(exponent):
                return base ** int(exponent)
            return math.pow(base, exponent)
    assert isinstance(factor, Minimum)
    return min(part.evaluate(state) for part in factor.parts)


def _with_absolute_values(terms: Mapping[Product, Number]) -> list[tuple[Complexity, list[str], Number]]:
    """The terms for printing, with max(0, e) + max(0, -e) written abs(e)."""
    rows = {tuple(_operand(f) for f in product): (_complexity(product), c) for product, c in terms.items()}
    for norm in sorted({f for product in terms for f in product if isinstance(f, Norm)}):
        if "+" not in str(norm.argument) and str(norm.argument).startswith("-"):
            continue
        mirror = Norm(-norm.argument).text
        for texts in [texts for texts in rows if texts.count(norm.text) == 1 and mirror not in texts]:
            rest = [text for text in texts if text != norm.text]
            twin, merged = tuple(sorted([*rest, mirror])), tuple(sorted([*rest, f"abs({norm.argument})"]))
            if rows.get(twin) == rows[texts] and merged not in rows:
                rows[merged] = rows.pop(texts)
                del rows[twin]
    return [(complexity, list(texts), c) for texts, (complexity, c) in rows.items()]


def _operand(factor: Factor) -> str:
    return f"({factor.text})" if isinstance(factor, Power) else factor.text


NOTHING: Final = Bound({})
INFINITY: Final = Bound({}, infinite=True)
