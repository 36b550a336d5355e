"""Polishing may only raise a bound."""

from fractions import Fraction

import pytest

from koatpy.algebra.bound import INFINITY, UNIT, Bound
from koatpy.algebra.polynomial import MOST_BITS, Polynomial
from koatpy.analysis.bounds.polishing import _rounded
from koatpy.program.proof import Step

x, y = map(Polynomial.variable, "xy")
X, Y, LARGEST = Bound.norm(x), Bound.norm(y), 2**MOST_BITS - 1


def polished(bound):
    return _rounded(Step("cost", bound, "test", (), False)).bound


@pytest.mark.parametrize(
    "bound",
    [
        Bound.minimum([UNIT, X]) * 5 + X,
        Bound.minimum([UNIT, X + Fraction(1, 2)]) * 5 + Bound.norm(x - 1),
        Bound.minimum([UNIT, X + Y]) * 5 + X,
        Bound.minimum([UNIT, X]) * LARGEST + X * Fraction(1, 2**20),
        Bound.minimum([UNIT, X]) * LARGEST + LARGEST,
        X * LARGEST + Bound.norm(x + 1) * LARGEST,
    ],
    ids=lambda bound: str(bound)[:40],
)
def test_a_polished_bound_is_finite_and_no_lower(bound):
    assert (new := polished(bound)).is_finite
    for state in ({"x": a, "y": b} for a in range(-6, 3) for b in (0, 1)):
        assert new.evaluate(state) >= bound.evaluate(state)


def test_infinity_stays():
    assert polished(INFINITY) == INFINITY
