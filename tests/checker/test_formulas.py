"""The printed formula must be the bound, and lie in the printed class."""

from random import Random

import pytest
from random_terms import analysed, random_caps, random_term, x, y

from koatpy.algebra.bound import UNIT, Bound
from koatpy.algebra.factors import Group
from koatpy.algebra.polynomial import Polynomial
from koatpy.certificate.notation import as_bound, as_poly
from koatpy.checker.bounds import INFINITY
from koatpy.checker.data import draw
from koatpy.checker.formulas import require_printed
from koatpy.checker.limits import RejectedError, allowance
from koatpy.checker.polynomials import ONE, ZERO, Poly, Symbol, norm

X, Y = as_bound(norm(x)), as_bound(norm(y))
LOG = Poly.of(Symbol("log", norm(x)))


def check_printed(seed):
    random = Random(seed)
    term = random_term(random, 1 + seed % 4)
    with random_caps(random):
        bound = analysed(term).after({draw(0): Polynomial.variable("len(a)")})
    if bound.is_finite:
        require_printed(as_poly(bound), str(bound), str(bound.complexity))
        with pytest.raises(RejectedError):
            require_printed(as_poly(bound) + 1, str(bound), str(bound.complexity))


def test_what_is_printed_is_accepted():
    for seed in range(500):
        check_printed(seed)


@pytest.mark.parametrize(
    "bound",
    [
        Bound.absolute(Polynomial.variable("max")) ** 3 * Bound.absolute(Polynomial.variable("x") - 2),
        Bound.absolute(Polynomial.variable("x") ** 2) ** 2,
        Bound.minimum([UNIT, X]) * Bound({(Group(X + Y + 2),): 1}),
        Bound.power(2, Bound.of(10**12)) * Bound.power(X + Y, Bound.of(500)),
        as_bound(norm(x * x) * norm(y * y) + norm(x * x * y * y)),
    ],
    ids=str,
)
def test_notations(bound):
    with allowance(10_000):
        require_printed(as_poly(bound), str(bound), str(bound.complexity))


@pytest.mark.parametrize(
    ("bound", "formula", "complexity"),
    [
        (norm(x), "x", "O(n)"),
        (norm(x), "max(0, y)", "O(n)"),
        (norm(x), "max(0, x) + y", "O(n)"),
        (norm(x), "max(0, x)/2", "O(n)"),
        (norm(x), "max(0, x)", "O(log(n))"),
        (norm(x), "max(0, x) + y^2", "O(n)"),
        (norm(x), "max(0, x) + 2^(abs(y))", "O(n^9)"),
        (norm(x), "max(0, x)", "O(n*)"),
        (norm(x), "max(0, x)", None),
        (norm(x * y), "x*y", "O(n^2)"),
        (norm(x) * LOG, "max(0, x)*log2(1 + max(0, x))", "O(n)"),
        (LOG, "log2(max(0, x))", "O(n)"),
        (ONE, "-1^2", "O(1)"),
        (INFINITY, "inf", "O(EXP)"),
        *(
            (ZERO, formula, "O(EXP)")
            for formula in [None, "", "(", "1 +", "1 1", "`", "1/0", "0/x", "0*x^y", "0*log2(x)", "abs(1, 2)", "f(1)"]
        ),
        (ZERO, "(x + y + z + u)^9999", "O(EXP)"),
        (ZERO, "((x^9999)^9999)^9999", "O(EXP)"),
        (ZERO, "9" * 10_000, "O(1)"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_rejected(bound, formula, complexity):
    with pytest.raises(RejectedError), allowance(100_000):
        require_printed(bound, formula, complexity)
