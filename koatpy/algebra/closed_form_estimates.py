"""Rational estimates of logarithms and roots, from comparisons of whole numbers alone."""

from __future__ import annotations

from fractions import Fraction

from koatpy.algebra.polynomial import Number


def log2_below(value: Number) -> Fraction:
    """At most log2(value), for value > 0: exact for powers of 2, and within 1/16 of it."""
    if Fraction(15, 16) < value < Fraction(17, 16):  # by ln(v) >= 1 - 1/v
        return (1 - 1 / Fraction(value)) * Fraction(1442 if value >= 1 else 1443, 1000)
    scale = 4
    while True:
        top, bottom = value.numerator**scale, value.denominator**scale
        whole = top.bit_length() - bottom.bit_length()
        if top << max(0, -whole) < bottom << max(0, whole):
            whole -= 1
        if abs(whole) >= 16:
            return Fraction(whole, scale)
        scale *= 2


def root_above(value: Number, index: int) -> int:
    """The least natural number whose `index`-th power is at least `value`."""
    low, high = 0, 1 << (int(value).bit_length() // index + 1)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if middle**index >= value else (middle + 1, high)
    return low
