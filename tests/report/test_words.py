from fractions import Fraction

import pytest

from koatpy.algebra.bound import INFINITY, Bound
from koatpy.algebra.latex import latex
from koatpy.algebra.polynomial import Polynomial
from koatpy.analysis.result import Result
from koatpy.program.errors import format_lines
from koatpy.report import words
from koatpy.report.as_json import json_number

X, Y = Polynomial.variable("x"), Polynomial.variable("y")
N = Bound.norm(X)


@pytest.mark.parametrize(
    ("bound", "answer"),
    [
        (Bound.of(7), "WORST_CASE(?, O(1))"),
        (Bound.log(N), "WORST_CASE(?, O(log(n)))"),
        (Bound.log(N) ** 2, "WORST_CASE(?, O(n^1))"),
        (N, "WORST_CASE(?, O(n^1))"),
        (N * Bound.log(N), "WORST_CASE(?, O(n^2))"),
        (N**3, "WORST_CASE(?, O(n^3))"),
        (Bound.power(2, N), "WORST_CASE(?, O(EXP))"),
        (INFINITY, "MAYBE"),
    ],
)
def test_termcomp(bound, answer):
    assert words.termcomp(Result(bound=bound)) == answer


@pytest.mark.parametrize(
    ("value", "text"),
    [(21, "21"), (Fraction(7, 2), "3.5"), (Fraction(1, 3), "0.333334"), (2.0, "2"), (float("inf"), "inf")],
)
def test_a_bound_is_never_rounded_down(value, text):
    assert words.number(value, upwards=True) == text


def test_a_huge_value_stays_short():
    assert words.number(10**5000 + 1, upwards=True) == "1.00001e+5000"


def test_lines_are_given_as_ranges():
    assert [format_lines(lines) for lines in ([], [4], [9, 4, 5, 6, 4])] == ["", "line 4", "lines 4-6, 9"]


@pytest.mark.parametrize(
    ("bound", "formula"),
    [
        (Bound.of(0), "0"),
        (INFINITY, r"\infty"),
        (N**2 * Fraction(1, 2) + 3, r"3 + \frac{1}{2} \cdot \max(0, x)^{2}"),
        (Bound.absolute(X - Y) * 2, r"2 \cdot \left|x - y\right|"),
        (Bound.norm(-X) + N * 2, r"\max(0, -x) + 2 \cdot \max(0, x)"),
        (Bound.log(N), r"\log_2\left(1 + \max(0, x)\right)"),
        (Bound.power(2, N) ** 2, r"{2^{\max(0, x)}}^{2}"),
        (Bound.minimum([N, Bound.of(4)]), r"\min\left(\max(0, x), 4\right)"),
        (Bound.norm(Polynomial.variable("a_$\\b")), r"\max(0, \mathit{a\_\$\backslash{}b})"),
    ],
)
def test_latex(bound, formula):
    assert latex(bound) == formula


def test_a_result_is_a_formula_in_jupyter():
    assert Result(bound=N + 1)._repr_latex_() == r"$\displaystyle 1 + \max(0, x) \in \mathcal{O}(n)$"
    assert Result()._repr_latex_() == r"$\displaystyle \infty$"


@pytest.mark.parametrize("value", [Fraction(1, 3), Fraction(3, 10), 2**60 + Fraction(1, 2), Fraction(1, 10**400)])
def test_json_never_rounds_down(value):
    number = json_number(value)
    assert number >= value and Fraction(repr(number)) >= value
