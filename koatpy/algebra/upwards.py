"""Arithmetic on values that are not negative. It is exact, or else gives a float that is no smaller."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from typing import Final

from koatpy.algebra.polynomial import Number

Value = Number | float

# A power is worked out in full up to this base and exponent: 262,144 bits.
_MOST_EXACT_BASE: Final = 2**64
_MOST_EXACT_EXPONENT: Final = 4096
# Decimal digits of a logarithm: a few more than a float holds. A long exponent gets up to the second number on top.
_DIGITS: Final = 22
_MOST_FURTHER_DIGITS: Final = 500


def float_above(value: Value) -> float:
    """The nearest float that is at least the value, both as it is and as it prints. A float stays as it is."""
    if isinstance(value, float):
        return value
    if value > sys.float_info.max:
        return math.inf
    above = float(value)
    while above != math.inf and (above < value or Fraction(repr(above)) < value):
        above = math.nextafter(above, math.inf)
    return above


def sum_above(values: Sequence[Value]) -> Value:
    if not any(isinstance(value, float) for value in values):
        return sum(values)
    return math.inf if math.inf in values else float_above(sum(Fraction(value) for value in values))


def product_above(values: Sequence[Value]) -> Value:
    """Infinity times zero is zero."""
    if not all(values):
        return 0
    if not any(isinstance(value, float) for value in values):
        return math.prod(values)
    return math.inf if math.inf in values else float_above(math.prod(Fraction(v) for v in values))


def log_above(value: Value) -> float:
    """log2(1 + value)."""
    if value == math.inf:
        return math.inf
    top, bottom = (argument := 1 + Fraction(value)).as_integer_ratio()
    if bottom == 1 and top.bit_count() == 1:
        return float(top.bit_length() - 1)
    return float_above(Fraction(_ln_above(argument, _context(_DIGITS))) / _LN_2_BELOW)


def power_above(base: Value, exponent: Value) -> Value:
    """base^exponent, for a base that is at least 1."""
    if base == 1 or not exponent:
        return 1
    if math.inf in (base, exponent):
        return math.inf
    is_small = exponent <= _MOST_EXACT_EXPONENT and base <= _MOST_EXACT_BASE
    if is_small and not isinstance(base, float) and exponent == int(exponent):
        return base ** int(exponent)
    context = _context(_DIGITS + min(math.ceil(exponent).bit_length() // 3, _MOST_FURTHER_DIGITS))
    natural = Fraction(_ln_above(Fraction(base), context)) * Fraction(exponent)
    if natural > sys.float_info.max_exp:
        return math.inf
    return float_above(Fraction(context.next_plus(context.exp(context.divide(*natural.as_integer_ratio())))))


def _context(digits: int) -> Context:
    return Context(prec=digits, rounding=ROUND_CEILING, Emin=-9999, Emax=10**9)


def _ln_above(value: Fraction, context: Context) -> Decimal:
    """`ln` and `exp` round to the nearest, whatever the context says."""
    return context.next_plus(context.ln(context.divide(*value.as_integer_ratio())))


_LN_2_BELOW: Final = Fraction(_context(_DIGITS).next_minus(_context(_DIGITS).ln(2)))
