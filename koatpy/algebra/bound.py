"""Bounds: sums of products of non-negative factors, with positive coefficients.

A bound is therefore monotone in each of its norms, which makes it sound to substitute upper bounds for them.
Operations may round up, never down.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Final

from koatpy.algebra.complexity import CONSTANT, EXPONENTIAL, UNBOUNDED, Complexity
from koatpy.algebra.factors import Factor, Group, Largest, Log, Minimum, Norm, Power, Product
from koatpy.algebra.notation import complexity_of, formula
from koatpy.algebra.polynomial import MOST_BITS, Number, Polynomial, absolute, exact

_MOST_TERMS: Final = 48
_MOST_STEEP_TERMS: Final = 12
_MOST_PAIRS: Final = 300
_STEEP: Final = 10
_MOST_DEGREE: Final = 120
_MOST_EXACT_BITS: Final = 256
_MOST_CONSTANT_EXPONENT: Final = 10**12


class Bound:
    """An upper bound as a function of the state, or infinity. Infinity times zero is zero."""

    __slots__ = ("complexity", "terms")

    def __init__(self, terms: Mapping[Product, Number], *, infinite: bool = False) -> None:
        self.terms: Final[dict[Product, Number]] = {p: c if type(c) is int else exact(c) for p, c in terms.items() if c}
        self.complexity: Final = (
            UNBOUNDED if infinite else max(map(complexity_of, filter(None, self.terms)), default=CONSTANT)
        )

    @staticmethod
    def of(value: Bound | Number) -> Bound:
        """A constant bound; a negative number gives 0."""
        return value if isinstance(value, Bound) else _constant(value)

    @staticmethod
    def norm(argument: Polynomial) -> Bound:
        """max(0, argument)."""
        return _norm(argument)

    @staticmethod
    def absolute(argument: Polynomial) -> Bound:
        return Bound.norm(argument) + Bound.norm(-argument)

    @staticmethod
    def sum(parts: Iterable[Bound]) -> Bound:
        return _merge(parts, operator.add)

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
        if all(len(product) <= 1 and isinstance(f, Norm | Largest) for product in argument.terms for f in product):
            return Bound({(Log(argument),): 1})
        # The argument is at most its coefficients' sum, times (1 + the sum of its norms)^degree, times its powers.
        pairs = [(_without_logs(product), c) for product, c in argument.terms.items()]
        bases = sorted({f for (_, plain, _), _ in pairs for f in plain})
        degree = max(len(plain) for (_, plain, _), _ in pairs)
        powers = (Bound.sum(f.exponent * _log_of_base(f.base) for f in powers) for (_, _, powers), _ in pairs)
        polynomial = Bound({(Log(_capped({(base,): 1 for base in bases})),): degree}) if bases else NOTHING
        return Bound.log(Bound.of(sum(c * scale for (scale, _, _), c in pairs))) + polynomial + Bound.maximum(powers)

    @staticmethod
    def power(base: Bound | Number, exponent: Bound) -> Bound:
        """At least max(1, base)^exponent. A constant to a logarithmic exponent becomes a polynomial."""
        base = Bound.maximum([Bound.of(base), Bound.of(1)])
        if base == Bound.of(1) or not exponent:
            return Bound.of(1)
        if not (base.is_finite and exponent.is_finite) or exponent.constant > _MOST_CONSTANT_EXPONENT:
            return INFINITY
        if exponent.complexity == EXPONENTIAL or (base.complexity == EXPONENTIAL and not exponent.is_constant):
            return _tower(exponent * _log_of_base(base))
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
        for factor in dict.fromkeys(factor for product in self.terms for factor in product):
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
            math.prod((images[factor] ** product.count(factor) for factor in dict.fromkeys(product)), start=Bound.of(c))
            for product, c in self.terms.items()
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
        if self is UNIT or other is UNIT:
            return other if self is UNIT else self
        if not (self.is_finite and other.is_finite) or self.complexity.degree + other.complexity.degree > _MOST_DEGREE:
            return INFINITY
        one, pairs = self, len(self.terms) * len(other.terms)
        is_steep = self.complexity.times(other.complexity) > Complexity(0, _STEEP)
        if pairs > (_MOST_TERMS if is_steep else _MOST_PAIRS):
            one, other = _coarsened(self, flat=is_steep), _coarsened(other, flat=is_steep)
        terms: dict[Product, Number] = {}
        for left, a in one.terms.items():
            for right, b in other.terms.items():
                product = tuple(sorted(left + right)) if left and right else left or right
                terms[product] = terms.get(product, 0) + a * b
        return _capped(terms)

    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Bound:
        if exponent <= 1:
            return self if exponent else UNIT
        half = (_coarsened(self, flat=True) if self.complexity.degree * exponent > _STEEP else self) ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __bool__(self) -> bool:
        return bool(self.terms) or not self.is_finite

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bound) and (self.complexity, self.terms) == (other.complexity, other.terms)

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __str__(self) -> str:
        if not self.is_finite:
            return "inf"
        return formula(self.terms)

    __repr__ = __str__


@lru_cache(maxsize=256)
def _constant(value: Number) -> Bound:
    return UNIT if value == 1 else _capped({(): max(0, value)})


@lru_cache(maxsize=8192)
def _norm(argument: Polynomial) -> Bound:
    if argument.is_constant:
        return Bound.of(argument.constant)
    if argument.bits > MOST_BITS:
        return INFINITY
    factor, primitive = argument.primitive()
    return Bound({(Norm(primitive),): factor})


def _merge(parts: Iterable[Bound], combine: Callable[[Number, Number], Number]) -> Bound:
    parts = [part for part in parts if part]
    if len(parts) <= 1:
        return parts[0] if parts else NOTHING
    terms: dict[Product, Number] = {}
    for part in parts:
        if not part.is_finite:
            return INFINITY
        for product, c in part.terms.items():
            terms[product] = combine(terms[product], c) if product in terms else c
    return _capped(terms)


def _capped(terms: dict[Product, Number]) -> Bound:
    """The bound; if it has grown unwieldy, a coarser one of the same class."""
    for product, c in terms.items():
        if c.denominator >> _MOST_EXACT_BITS:
            terms[product] = c = Fraction(math.ceil(c * 2**64), 2**64)
        if c.numerator >> MOST_BITS:
            return INFINITY
    bound = Bound(terms)
    if bound.complexity == EXPONENTIAL:
        powers = [[f for f in product if isinstance(f, Power)] for product in terms]
        is_tower = any(f.exponent.complexity == EXPONENTIAL for group in powers for f in group)
        is_unwieldy = is_tower or len(terms) > _MOST_STEEP_TERMS or max(map(len, powers)) > 2
        return _tower(Bound.log(bound)) if is_unwieldy else bound
    is_steep = bound.complexity.degree > _STEEP
    return bound if len(terms) <= (_MOST_STEEP_TERMS if is_steep else _MOST_TERMS) else _coarsened(bound, flat=is_steep)


def _coarsened(bound: Bound, *, flat: bool) -> Bound:
    """A bound of the same class in terms of the largest variable; if `flat`, with its lower powers raised too."""
    names = sorted({name for norm in bound.norms() for name in norm.variables})
    if not names or len(bound.terms) == 1:
        return bound
    own = (Largest(tuple(names)),)
    coarse = {factor: _coarse(factor, own) for product in bound.terms for factor in product}
    merged: dict[Product, Number] = {}
    for product, c in bound.terms.items():
        key = tuple(sorted(f for factor in product for f in coarse[factor][1]))
        if flat and set(key) <= set(own):
            key = own * bound.complexity.degree
        merged[key] = merged.get(key, 0) + c * math.prod(coarse[factor][0] for factor in product)
    return Bound(merged)


def _coarse(factor: Factor, own: Product) -> tuple[Number, Product]:
    """A coefficient and a product that bound the factor, in terms of the largest variable alone where possible."""
    match factor:
        case Norm():
            return sum(
                absolute(c) for m, c in factor.argument.terms.items() if m or c > 0
            ), own * factor.argument.degree
        case Largest():
            return 1, own
        case Log() if all(isinstance(f, Norm | Largest) for product in factor.argument.terms for f in product):
            # log(1 + c * N^d) <= log(1 + c) + d * log(N), and log(1 + N) >= 1.
            rows = [[(c, ()), *(_coarse(f, own) for f in product)] for product, c in factor.argument.terms.items()]
            total = sum(math.prod(c for c, _ in row) for row in rows)
            return math.ceil(total).bit_length() + factor.argument.complexity.degree, (Log(Bound({own: 1})),)
    return 1, (factor,)


def _without_logs(product: Product) -> tuple[Number, list[Factor], list[Power]]:
    """A coefficient, plain factors and powers whose product is at least this one, with 1 added to each plain one."""
    scale: Number = 1
    plain: list[Factor] = []
    for factor in product:
        if isinstance(factor, Log) and all(len(p) <= 1 for p in factor.argument.terms):
            # log2(1 + a) <= 1 + a <= (1 + the sum of a's coefficients) * (1 + the sum of a's factors).
            scale *= 1 + sum(factor.argument.terms.values())
            plain += [f for p in factor.argument.terms for f in p]
        elif not isinstance(factor, Power):
            plain.append(factor)
    return scale, plain, [factor for factor in product if isinstance(factor, Power)]


def _log_of_base(base: Bound) -> Bound:
    """At least log2(base), for a base that is at least 1."""
    if base.is_constant:
        return Bound.of((math.ceil(base.constant) - 1).bit_length())
    return Bound.log(base)


def _tower(exponent: Bound) -> Bound:
    """2^exponent as a single factor; infinite beyond two exponentials, where no number could be printed."""
    powers = [factor for product in exponent.terms for factor in product if isinstance(factor, Power)]
    if not exponent.is_finite or any(power.exponent.complexity == EXPONENTIAL for power in powers):
        return INFINITY
    return Bound({(Power(Bound.of(2), exponent),): 1})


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
        case Group():
            return factor.inner.substitute(size)
    assert isinstance(factor, Minimum)
    return Bound.minimum(part.substitute(size) for part in factor.parts)


def _evaluate(factor: Factor, state: Mapping[str, Number]) -> Number | float:
    match factor:
        case Norm():
            return max(0, factor.argument.evaluate({name: state.get(name, 0) for name in factor.argument.variables}))
        case Largest():
            return max(1, *(absolute(state.get(name, 0)) for name in factor.names))
        case Log():
            value = 1 + factor.argument.evaluate(state)
            return math.log2(math.ceil(value) if 2**53 < value < math.inf else value)
        case Power():
            base, exponent = factor.base.evaluate(state), factor.exponent.evaluate(state)
            if not isinstance(base, float) and exponent <= 4096 and base <= 2**64 and exponent == int(exponent):
                return base ** int(exponent)
            return math.pow(base, exponent)
        case Group():
            return factor.inner.evaluate(state)
    assert isinstance(factor, Minimum)
    return min(part.evaluate(state) for part in factor.parts)


NOTHING: Final = Bound({})
UNIT: Final = Bound({(): 1})
INFINITY: Final = Bound({}, infinite=True)
