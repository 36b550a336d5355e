"""Closed forms, and the size bounds from them, held against plain iteration."""

import os
import random
from fractions import Fraction

import pytest

from koatpy.algebra.closed_form import solve
from koatpy.algebra.closed_form_estimates import log2_below, root_above
from koatpy.algebra.closed_form_recurrence import find_recurrence
from koatpy.algebra.complexity import Complexity
from koatpy.algebra.constraint import at_least, equal
from koatpy.algebra.polynomial import Polynomial
from koatpy.solvers.effort import Effort
from koatpy.solvers.nonlinear import all_of, any_of, is_impossible
from koatpy.techniques.closed_form_sizes import closed_form_size
from koatpy.techniques.interface import ITERATIONS

SAMPLES = int(os.environ.get("KOATPY_RANDOM_LOOPS", "60"))
x, y, z = map(Polynomial.variable, "xyz")


def orbit(update, e, state, count):
    for _ in range(count):
        yield e.evaluate(state)
        state = {name: value.evaluate(state) for name, value in update.items()}


def assert_size_holds(update, e, rng, count=12):
    bound = closed_form_size(update, e).bound
    for _ in range(8):
        reach = rng.choice([1, 4, 50])
        state = {name: rng.randint(-reach, reach) for name in update}
        for n, value in enumerate(orbit(update, e, state, count)):
            assert value <= bound.evaluate({**state, ITERATIONS: n}) * (1 + Fraction(1, 10**9)), (update, e, state, n)
    return bound


def random_polynomial(rng, names, degree):
    monomials = [tuple(sorted(rng.choices(names, k=rng.randint(0, degree)))) for _ in range(3)]
    return Polynomial({monomial: rng.randint(-3, 3) for monomial in monomials})


def test_random_closed_forms_are_exact_and_bound_sizes():
    solved = 0
    for seed in range(SAMPLES):
        rng = random.Random(seed)
        update = {
            name: x * rng.randint(-2, 2) + y * rng.randint(-1, 1) + random_polynomial(rng, "z", 2) for name in "xy"
        }
        update["z"] = z * rng.choice([-1, 0, 1, 1, 2]) + rng.randint(-1, 1)
        e = random_polynomial(rng, "xyz", 2)
        recurrence = find_recurrence(e, [update], update)
        if solvable := recurrence and solve(recurrence):
            solved += 1
            assert_size_holds(update, e, rng)
            delay, period = solvable.delay + seed % 2, solvable.period * (1 + seed % 2)
            state = {name: rng.randint(-9, 9) for name in update}
            values = list(orbit(update, e, state, delay + period * 30))
            for phase, form in enumerate(solvable.closed_forms(delay, period)):
                claimed = [
                    sum(t.coefficient.evaluate(state) * n**t.degree * t.base**n for t in form) for n in range(30)
                ]
                assert claimed == values[delay + phase :: period]
    assert solved >= SAMPLES // 3


@pytest.mark.parametrize(
    ("update", "e", "complexity"),
    [
        ({"x": x * 2 + y, "y": x * -5 - y * 2}, x + y, "O(n)"),
        ({"x": x + y * y, "y": y - 1}, x, "O(n^3)"),
        ({"x": x - y * y, "y": y + 1}, -x, "O(n^3)"),
        ({"x": y, "y": z, "z": x + 1}, x, "O(n)"),
        ({"x": x + x * x, "y": y + x * x + 1}, y - x, "O(n)"),
        ({"x": y * -2, "y": x}, x, "O(EXP)"),
    ],
)
def test_size_is_bounded_in_its_class(update, e, complexity):
    assert assert_size_holds(update, e, random.Random(0), count=7).complexity == Complexity.parse(complexity)


@pytest.mark.parametrize("update", [{"x": y, "y": x + y}, {"x": x * x + 1}], ids=["irrational", "unsolvable"])
def test_no_size_without_a_closed_form(update):
    assert closed_form_size(update, x) is None


def test_a_falling_value_stays_below_its_start():
    assert str(closed_form_size({"x": x - 2}, x).bound) == "max(0, x)"


def test_no_recurrence_if_a_choice_or_an_unknown_matters():
    assert find_recurrence(x, [{"x": x + y, "y": y + 1}, {"x": x + y, "y": y + 2}], "xy") is None
    assert find_recurrence(x, [{"x": x + y, "y": z}], "xy") is None
    assert find_recurrence(x - y, [{"x": x + z, "y": y + z}], "xy").weights == (1,)


@pytest.mark.parametrize(
    "value", [1, 2, 3, 1000, Fraction(1, 8), Fraction(2, 3), Fraction(1001, 1000), Fraction(9, 10)]
)
def test_estimates_err_on_the_safe_side(value):
    bits = log2_below(value)
    assert Fraction(2) ** bits.numerator <= Fraction(value) ** bits.denominator
    assert (bits > 0) == (value > 1)
    assert (root_above(value, 3) - 1) ** 3 < value <= root_above(value, 3) ** 3


def test_formulas_are_refuted_only_if_no_integers_meet_them():
    nonzero = any_of([at_least(x, 1), at_least(-x, 1)])
    assert is_impossible(all_of([nonzero, equal(x * y), at_least(y * y, 1)]), Effort(100))
    assert not is_impossible(all_of([nonzero, equal(x * y, 6), at_least(y, 2)]), Effort(100))
    assert is_impossible(any_of([]), Effort(100))
    assert not is_impossible(all_of([]), Effort(100))
    assert not is_impossible(any_of([]), Effort(0))
