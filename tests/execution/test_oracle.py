"""The oracle accepts each true claim, and refutes the same claim made slightly too low."""

from dataclasses import replace
from fractions import Fraction

import pytest
from execution.small import program
from expectation import evaluate, read_expectation
from oracle import breaches

from koatpy.algebra.bound import Bound
from koatpy.algebra.constraint import at_least
from koatpy.algebra.polynomial import Polynomial
from koatpy.analysis.result import Result, RuleBounds
from koatpy.program.proof import Step

X, Y = Polynomial.variable("x"), Polynomial.variable("y")
PROGRAM = program("""
    f(x,y) -{3}> f(x-1,8*BERNOULLI(0.5)) :|: x > 0
    f(x,y) -> g(x,y) :|: x <= 0
    g(x,y) -> 0.5:g(x,y) :+: 0.5:h(x,-y)
""")
DRAW, LEAVE, FLIP = (rule.name for rule in PROGRAM.rules)
STARTS = [{"x": 1, "y": 0}, {"x": 2, "y": 0}]


def refuted(**fields):
    return breaches(Result(**{"program": PROGRAM, "analysed": PROGRAM} | fields), STARTS)


@pytest.mark.parametrize(
    ("kind", "fields", "value"),
    [
        ("time", {"rules": (DRAW, LEAVE)}, 3),
        ("time", {"rules": (FLIP,), "expected": True}, 2),
        ("cost", {"rules": (DRAW,)}, 6),
        ("cost", {"rules": (DRAW, FLIP), "expected": True}, 8),
        ("size", {"rules": (DRAW,), "subject": Y}, 8),
        ("size", {"rules": (DRAW,), "subject": Y, "expected": True}, 6),
        ("size", {"rules": (DRAW,), "subject": X}, 1),
        ("size", {"location": "f", "subject": X, "expected": True}, 2),
        ("size", {"location": "h", "subject": -Y, "expected": True}, 4),
    ],
)
def test_steps(kind, fields, value):
    true, false = (Step(kind, Bound.of(value - less), "test", **fields) for less in (0, Fraction(1, 100)))
    assert refuted(steps=(true,)) == []
    assert len(refuted(steps=(false,))) == 1


def test_a_loop_that_a_coin_ends_has_no_worst_case():
    assert "execution gives inf" in refuted(steps=(Step("time", Bound.of(10**9), "test", (FLIP,)),))[0]


def test_the_bound():
    assert refuted(bound=3 * Bound.norm(X) + 3) == []
    assert "execution gives 9" in refuted(bound=2 * Bound.norm(X) + 4)[0]


def test_the_table_of_rules():
    assert refuted(rules=(RuleBounds(FLIP, None, None, {"y": Bound.of(4)}, {"y": Bound.of(8)}),)) == []
    assert len(refuted(rules=(RuleBounds(FLIP, None, None, {"y": Bound.of(3)}, {"y": Bound.of(7)}),))) == 2
    average = Step("time", Bound.of(2), "test", (FLIP,), expected=True)
    assert len(refuted(rules=(RuleBounds(FLIP, average, average),))) == 1


def test_invariants():
    assert refuted(analysed=replace(PROGRAM, invariants={"g": (at_least(Y),)})) == []
    assert "invariant y >= 0 at h" in refuted(analysed=replace(PROGRAM, invariants={"h": (at_least(Y),)}))[0]


@pytest.mark.parametrize(
    "header", ["# Counts down.", "# class: linear", "# class: O(n)\n# proved: O(1)", "# class: O(n)\n# options: --fast"]
)
def test_a_missing_or_faulty_expectation_is_an_error(header):
    with pytest.raises(ValueError):
        read_expectation(header + "\n(RULES)\n# class: O(n)")


def test_formulas():
    assert evaluate("1/2*max(0, -x)^2 + abs(x)", {"x": -3}) == 7.5
