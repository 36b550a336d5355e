"""A rough size for bounds, to choose among several that are all sound. It never decides what is true."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Final

from koatpy.algebra.bound import Bound
from koatpy.algebra.complexity import Complexity
from koatpy.algebra.factors import Factor, Group, Log, Minimum, Norm, Power
from koatpy.algebra.polynomial import Number, Polynomial

MEAN: Final = 10.0
SPREAD: Final = 14.0
_HUGE: Final = 1e100


def rank(bound: Bound) -> tuple[Complexity, float]:
    """The lower, the better: the class first, then the typical value."""
    return bound.complexity, magnitude(bound)


def magnitude(bound: Bound) -> float:
    """About the bound's mean where the variables are independent, normally distributed, and mostly positive."""
    if not bound.is_finite:
        return math.inf
    total = 0.0
    for product, c in bound.terms.items():
        value = _float(c)
        for factor in product:
            value = min(_HUGE, value * _factor(factor))
        total += value
    return total


def _factor(factor: Factor) -> float:
    match factor:
        case Norm():
            return _norm(factor.argument)
        case Log():
            return math.log2(1 + magnitude(factor.argument))
        case Power():
            return math.exp(min(200.0, magnitude(factor.exponent) * math.log(max(1.0, magnitude(factor.base)))))
        case Group():
            return magnitude(factor.inner)
        case Minimum():
            return 0.9 * min(map(magnitude, factor.parts))
    return MEAN + 2 * SPREAD


@lru_cache(maxsize=4096)
def _norm(argument: Polynomial) -> float:
    terms = [(_float(c), min(len(monomial), 20)) for monomial, c in argument.terms.items()]
    mean = sum(c * MEAN**degree for c, degree in terms)
    spread = math.hypot(*(c * SPREAD**degree for c, degree in terms if degree))
    z = max(-30.0, min(30.0, mean / spread))
    # The last summand keeps a norm that is 0 for small values, such as max(0, x - 100), from looking free.
    tail = spread / (20 + abs(mean / spread)) + spread * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return min(_HUGE, mean * (1 + math.erf(z / math.sqrt(2))) / 2 + tail)


def _float(value: Number) -> float:
    return float(max(-_HUGE, min(_HUGE, value)))
