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
from koatpy.algebra.factors import Factor, Largest, Log, Minimum, Norm, Power, Product
from koatpy.algebra.notation import complexity_of, formula
from koatpy.algebra.polynomial import MOST_BITS, Number, Polynomial, absolute, exact
from koatpy.algebra.upwards import Value, log_above, power_above, product_above, sum_above

# The caps trade precision for time and for formulas that can be read. None of them bears on soundness.
# Terms of a bound; with more it is coarsened, since a product costs as much as its pairs of terms.
_MOST_TERMS: Final = 48
# The same for a bound that is steep or exponential, whose lower terms hardly matter.
_MOST_STEEP_TERMS: Final = 12
# Pairs of terms in a product; with more, the factors are coarsened first, since the result would be anyway.
_MOST_PAIRS: Final = 300
# The degree above which a bound is steep: its powers have too many terms to multiply out.
_STEEP: Final = 10
# The degree of a bound; above it the bound is infinite, since a product holds each factor that often.
_MOST_DEGREE: Final = 120
# Powers in one term; with more the bound becomes a single power of 2, since substitution multiplies them.
_MOST_POWERS: Final = 2
# Bits of a denominator, and of a power of numbers that is worked out: long fractions make every operation slow.
_MOST_EXACT_BITS: Final = 256
# Bits of the denominator that replaces a longer one: enough that nobody sees the difference.
_ROUNDED_BITS: Final = 64
# The constant in an exponent; above it the bound is infinite, since no machine could hold its value.
_MOST_CONSTANT_EXPONENT: Final = 10**12


class Bound:
    """An upper bound as a function of the state, or `INFINITY`, which has no `terms`. Infinity times zero is zero."""

    __slots__ = ("complexity", "terms")

    def __init__(self, terms: Mapping[Product, Number]) -> None:
        self.terms: Final[dict[Product, Number]] = {p: c if type(c) is int else exact(c) for p, c in terms.items() if c}
        self.complexity: Complexity = max(map(complexity_of, filter(None, self.terms)), default=CONSTANT)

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
        if argument.is_linear:
            return Bound({(Log(argument),): 1})
        # The argument is at most its coefficients' sum, times (1 + the sum of its norms)^degree, times its powers.
        pairs = [(_without_logs(product), c) for product, c in argument.terms.items()]
        bases = Bound({(f,): 1 for f in sorted({f for (_, plain, _), _ in pairs for f in plain})})
        degree = max(len(plain) for (_, plain, _), _ in pairs)
        powers = (Bound.sum(f.exponent * _log_of_base(f.base) for f in powers) for (_, _, powers), _ in pairs)
        polynomial = Bound({(Log(shortened(bases)),): degree}) if bases else NOTHING
        constant = Bound.log(Bound.of(sum(c * scale for (scale, _, _), c in pairs)))
        return Bound.sum([constant, polynomial, Bound.maximum(powers)])

    @staticmethod
    def power(base: Bound | Number, exponent: Bound) -> Bound:
        """At least max(1, base)^exponent. A constant to a logarithmic exponent becomes a polynomial."""
        base = as_base(Bound.of(base))
        if base == UNIT or not exponent:
            return UNIT
        if not (base.is_finite and exponent.is_finite) or exponent.constant > _MOST_CONSTANT_EXPONENT:
            return INFINITY
        if is_tower(base, exponent):
            return _tower(exponent * _log_of_base(base))
        unfolded, rest = split_exponent(base, exponent)
        factors = [_unfolded(base, part) for part in unfolded] + ([Bound({(Power(base, rest),): 1})] if rest else [])
        return math.prod(factors, start=UNIT)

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
    def length(self) -> int:
        """The number of terms; infinity has none."""
        return len(self.terms) if self.is_finite else 0

    @property
    def successor(self) -> Bound:
        """Exactly 1 more, where a sum might be coarsened."""
        return Bound({**self.terms, (): self.constant + 1})

    @property
    def is_linear(self) -> bool:
        """Whether the bound is a sum of constants, norms and largest variables."""
        return self.is_finite and all(len(p) == 1 and isinstance(p[0], Norm | Largest) for p in self.terms if p)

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
        factors = dict.fromkeys(factor for product in self.terms for factor in product) if self.is_finite else {}
        return list(dict.fromkeys(norm for factor in factors for norm in _norms(factor)))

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

    def evaluate(self, state: Mapping[str, Number]) -> Value:
        """The value in a state, where unnamed variables are 0. With logarithms or huge powers, a float above it."""
        if not self.is_finite:
            return math.inf
        values = {factor: _evaluate(factor, state) for factor in {f for product in self.terms for f in product}}
        return sum_above([product_above([c, *map(values.__getitem__, p)]) for p, c in self.terms.items()])

    def __add__(self, other: Bound | Number) -> Bound:
        return Bound.sum([self, Bound.of(other)])

    __radd__ = __add__

    def __mul__(self, other: Bound | Number) -> Bound:
        other = Bound.of(other)
        result = trivial_product(self, other)
        return capped(exact_product(*operands(self, other))) if result is None else result

    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Bound:
        if exponent <= 1:
            return self if exponent else UNIT
        half = to_be_raised(self, exponent) ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bound) and self.complexity == other.complexity and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __str__(self) -> str:
        return formula(self.terms)

    def __repr__(self) -> str:
        return str(self)


class _Infinity(Bound):
    """Its `terms` are never set: to read them is an error, where an empty sum would pass for 0."""

    __slots__ = ()

    def __init__(self) -> None:
        self.complexity = UNBOUNDED

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        return other is self

    def __hash__(self) -> int:
        return 0

    def __str__(self) -> str:
        return "inf"

    def __reduce__(self) -> str:
        return "INFINITY"


@lru_cache(maxsize=256)
def _constant(value: Number) -> Bound:
    return UNIT if value == 1 else capped(Bound({(): max(0, value)}))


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
    return capped(exact_merge(parts, combine))


# The operations' steps, exact or rounding. Whoever certifies an operation retraces it through these.


def exact_merge(parts: Iterable[Bound], combine: Callable[[Number, Number], Number]) -> Bound:
    terms: dict[Product, Number] = {}
    for part in parts:
        if part is INFINITY:
            return INFINITY
        for product, c in part.terms.items():
            terms[product] = combine(terms[product], c) if product in terms else c
    return Bound(terms)


def trivial_product(one: Bound, other: Bound) -> Bound | None:
    """The product, if it is 0, infinite or one of the two."""
    if not one or not other:
        return NOTHING
    if one is INFINITY or other is INFINITY:
        return INFINITY
    if one.terms == UNIT.terms or other.terms == UNIT.terms:
        return other if one.terms == UNIT.terms else one
    return INFINITY if one.complexity.degree + other.complexity.degree > _MOST_DEGREE else None


def exact_product(one: Bound, other: Bound) -> Bound:
    terms: dict[Product, Number] = {}
    for left, a in one.terms.items():
        for right, b in other.terms.items():
            product = tuple(sorted(left + right)) if left and right else left or right
            terms[product] = terms.get(product, 0) + a * b
    return Bound(terms)


def operands(one: Bound, other: Bound) -> tuple[Bound, Bound]:
    """The two bounds, coarsened if their product would have too many terms."""
    is_steep = one.complexity.times(other.complexity) > Complexity(0, _STEEP)
    if len(one.terms) * len(other.terms) > (_MOST_TERMS if is_steep else _MOST_PAIRS):
        return _coarsened(one, flat=is_steep), _coarsened(other, flat=is_steep)
    return one, other


def to_be_raised(bound: Bound, exponent: int) -> Bound:
    """The bound, coarsened if its power would be steep."""
    return _coarsened(bound, flat=True) if bound.complexity.degree * exponent > _STEEP else bound


def capped(bound: Bound) -> Bound:
    """The bound itself; if it has grown unwieldy, a coarser one."""
    bound = with_short_numbers(bound)
    if bound.complexity == EXPONENTIAL:
        return _tower(Bound.log(bound)) if _is_unwieldy(bound) else bound
    if bound is INFINITY or (short := shortened(bound)) is bound:
        return bound
    return INFINITY if any(c.numerator >> MOST_BITS for c in short.terms.values()) else short


def with_short_numbers(bound: Bound) -> Bound:
    """The bound itself; or with its long denominators rounded; or infinity, if a number is too large."""
    if bound is INFINITY:
        return bound
    for c in bound.terms.values():
        if c.denominator >> _MOST_EXACT_BITS or c.numerator >> MOST_BITS:
            break
    else:
        return bound
    terms = {
        product: Fraction(math.ceil(c * 2**_ROUNDED_BITS), 2**_ROUNDED_BITS) if c.denominator >> _MOST_EXACT_BITS else c
        for product, c in bound.terms.items()
    }
    return INFINITY if any(c.numerator >> MOST_BITS for c in terms.values()) else Bound(terms)


def shortened(bound: Bound) -> Bound:
    """The bound itself; if it has too many terms, coarsened."""
    is_steep = bound.complexity.degree > _STEEP
    most = _MOST_STEEP_TERMS if is_steep else _MOST_TERMS
    return bound if len(bound.terms) <= most else _coarsened(bound, flat=is_steep)


def as_base(bound: Bound) -> Bound:
    """At least max(1, bound), with a constant term that shows it."""
    return bound if bound is INFINITY or bound.constant >= 1 else Bound({**bound.terms, (): 1})


def is_tower(base: Bound, exponent: Bound) -> bool:
    return exponent.complexity == EXPONENTIAL or (base.complexity == EXPONENTIAL and not exponent.is_constant)


def split_exponent(base: Bound, exponent: Bound) -> tuple[list[Bound], Bound]:
    """The exponent's terms that give a number or a polynomial, and the rest."""
    if not base.is_constant:
        is_small = exponent.is_constant and exponent.constant <= _MOST_DEGREE
        return ([exponent], NOTHING) if is_small else ([], exponent)
    bits, unfolded, rest = _bits(base), [], dict(exponent.terms)
    for product, c in sorted(exponent.terms.items()):
        is_log = len(product) == 1 and isinstance(product[0], Log)
        if (is_log and c * bits <= _MOST_DEGREE) or (not product and c * bits <= _MOST_EXACT_BITS):
            unfolded.append(Bound({product: rest.pop(product)}))
    return unfolded, Bound(rest)


def _unfolded(base: Bound, exponent: Bound) -> Bound:
    ((product, c),) = exponent.terms.items()
    if product:
        assert isinstance(product[0], Log)
        argument: Bound = product[0].argument
        return (argument + 1) ** math.ceil(c * _bits(base))
    return Bound.of(base.constant ** math.ceil(c)) if base.is_constant else base ** math.ceil(c)


def _is_unwieldy(exponential: Bound) -> bool:
    powers = [[f for f in product if isinstance(f, Power)] for product in exponential.terms]
    has_tower = any(f.exponent.complexity == EXPONENTIAL for group in powers for f in group)
    return has_tower or len(powers) > _MOST_STEEP_TERMS or max(map(len, powers)) > _MOST_POWERS


def _coarsened(bound: Bound, *, flat: bool) -> Bound:
    """A bound in terms of the largest variable; if `flat`, with its lower powers raised to the highest."""
    names = sorted({name for norm in bound.norms() for name in norm.variables})
    if not names or len(bound.terms) == 1:
        return bound
    own = (Largest(tuple(names)),)
    coarse = {factor: _coarse(factor, own) for product in bound.terms for factor in product}
    keys = {product: tuple(sorted(f for factor in product for f in coarse[factor][1])) for product in bound.terms}
    plain = {key for key in keys.values() if flat and set(key) <= set(own)}
    # An exponential class has no degree, so the class alone does not tell the highest power.
    highest = own * max([bound.complexity.degree, *map(len, plain)])
    merged: dict[Product, Number] = {}
    for product, c in bound.terms.items():
        key = highest if keys[product] in plain else keys[product]
        merged[key] = merged.get(key, 0) + c * math.prod(coarse[factor][0] for factor in product)
    return Bound(merged)


def _coarse(factor: Factor, own: Product) -> tuple[Number, Product]:
    """A coefficient and a product that bound the factor, in terms of the largest variable alone where possible."""
    match factor:
        case Norm():
            size = sum(absolute(c) for m, c in factor.argument.terms.items() if m or c > 0)
            return size, own * factor.argument.degree
        case Largest():
            return 1, own
        case Log() if all(isinstance(f, Norm | Largest) for product in factor.argument.terms for f in product):
            # log(1 + c * N^d) <= log(1 + c) + d * log(N), and log(1 + N) >= 1.
            rows = [[(c, ()), *(_coarse(f, own) for f in product)] for product, c in factor.argument.terms.items()]
            total = sum(math.prod(c for c, _ in row) for row in rows)
            return math.ceil(total).bit_length() + factor.argument.complexity.degree, (Log(Bound({own: 1})),)
    return 1, (factor,)


def _without_logs(product: Product) -> tuple[Number, list[Factor], list[Power[Bound]]]:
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


def _bits(number: Bound) -> int:
    """At least log2 of a number that is at least 1."""
    return (math.ceil(number.constant) - 1).bit_length()


def _log_of_base(base: Bound) -> Bound:
    """At least log2(base), for a base that is at least 1."""
    return Bound.of(_bits(base)) if base.is_constant else Bound.log(base)


def _tower(exponent: Bound) -> Bound:
    """2^exponent as a single factor; infinite beyond two exponentials, where no number could be printed."""
    if not exponent.is_finite:
        return INFINITY
    powers = [factor for product in exponent.terms for factor in product if isinstance(factor, Power)]
    if any(power.exponent.complexity == EXPONENTIAL for power in powers):
        return INFINITY
    return Bound({(Power(Bound.of(2), exponent),): 1})


def _norms(factor: Factor) -> list[Polynomial]:
    match factor:
        case Norm():
            return [factor.argument]
        case Largest():
            return [Polynomial.variable(name) * sign for name in factor.names for sign in (1, -1)]
    return [norm for operand in factor.operands for norm in operand.norms()]


def _substitute(factor: Factor, size: Callable[[Polynomial], Bound]) -> Bound:
    match factor:
        case Norm():
            return size(factor.argument)
        case Largest():
            return Bound.maximum([UNIT, *map(size, _norms(factor))])
    parts: list[Bound] = [operand.substitute(size) for operand in factor.operands]
    match factor:
        case Log():
            return Bound.log(*parts)
        case Power():
            return Bound.power(*parts)
    return Bound.minimum(parts) if isinstance(factor, Minimum) else parts[0]


def _evaluate(factor: Factor, state: Mapping[str, Number]) -> Value:
    match factor:
        case Norm():
            return max(0, factor.argument.evaluate({name: state.get(name, 0) for name in factor.argument.variables}))
        case Largest():
            return max(1, *(absolute(state.get(name, 0)) for name in factor.names))
    values: list[Value] = [operand.evaluate(state) for operand in factor.operands]
    match factor:
        case Log():
            return log_above(*values)
        case Power():
            return power_above(*values)
    return min(values)  # of a minimum's parts, or of a group's one


NOTHING: Final = Bound({})
UNIT: Final = Bound({(): 1})
INFINITY: Final[Bound] = _Infinity()
