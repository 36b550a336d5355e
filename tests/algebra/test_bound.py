"""Operations on bounds may round up, never down, and a bound prints as the formula that it evaluates."""

import math
import pickle
import re
from decimal import Decimal, localcontext
from fractions import Fraction
from random import Random

import pytest
from expectation import evaluate

from koatpy.algebra.bound import INFINITY, NOTHING, UNIT, Bound
from koatpy.algebra.complexity import EXPONENTIAL, Complexity
from koatpy.algebra.polynomial import Polynomial

x, y, z = map(Polynomial.variable, "xyz")
NORMS = [x, -x, y, -y, x - y, y - x, 2 * x + 1, 2 * x + 4, x * x, -x * x, x * y - 3, z + 2, 3 - z, x * Fraction(1, 2)]
NUMBERS = [0, 1, 2, 3, 7, Fraction(1, 2), Fraction(3, 2)]
STATES = [
    dict(zip("xyz", values, strict=True)) for values in [(0, 0, 0), (1, 1, -2), (-2, 1, 3), (3, -1, 0), (2, 3, 4)]
]
UPDATE = {"x": y - 2 * x + 1, "y": y * z}
LOW = 1 - 1e-9


def random_bound(random, depth):
    """A bound built by random operations, and the function of the state that it must not fall below."""
    if depth == 0:
        if random.random() < 0.25:
            number = random.choice(NUMBERS)
            return Bound.of(number), lambda state: float(number)
        e = random.choice(NORMS)
        return Bound.norm(e), lambda state: float(max(0, e.evaluate(state)))
    (a, f), (b, g) = random_bound(random, depth - 1), random_bound(random, random.randrange(depth))
    match random.choice(["+", "+", "+", "*", "*", "max", "min", "log", "2^", "^", "after"]):
        case "+":
            return a + b, lambda s: f(s) + g(s)
        case "*":
            return a * b, lambda s: f(s) * g(s)
        case "max":
            return Bound.maximum([a, b]), lambda s: max(f(s), g(s))
        case "min":
            return Bound.minimum([a, b]), lambda s: min(f(s), g(s))
        case "log":
            return Bound.log(a), lambda s: math.log2(1 + f(s))
        case "2^":
            base = random.choice(NUMBERS)
            return Bound.power(base, a), lambda s: math.pow(max(1, base), f(s))
        case "^":
            return Bound.power(a, b), lambda s: math.pow(max(1, f(s)), g(s))
    return a.after(UPDATE), lambda s: f({**s, **{name: value.evaluate(s) for name, value in UPDATE.items()}})


def check_never_rounds_down(seed):
    bound, truth = random_bound(Random(seed), 1 + seed % 5)
    for state in STATES:
        try:
            least = truth(state)
        except OverflowError:
            continue
        assert least > 1e300 or not bound.evaluate(state) < least * LOW, (seed, bound, state)


def check_formula(seed):
    bound, _ = random_bound(Random(seed), 1 + seed % 4)
    if not bound.is_finite:
        return
    text = str(bound)
    assert re.fullmatch(r"(\d+|[xyz]|(abs|max|min|log2)\(|[-+*/^(), ])+", text), (seed, text)
    assert pickle.loads(pickle.dumps(bound)) == bound
    if bound.complexity == EXPONENTIAL or "^(" in text:
        states = [state for state in STATES[:2] if "min" not in text and 0 < bound.evaluate(state) < 1e30]
    else:
        states = STATES
        check_class(bound)
    for state in states:
        assert evaluate(text, state) == pytest.approx(bound.evaluate(state)), (seed, text, state)


def check_class(bound):
    for shape in STATES[1:]:
        small, large = (bound.evaluate({name: v * 10**e for name, v in shape.items()}) for e in (6, 9))
        if small and large != math.inf:
            assert large / small <= 1000**bound.complexity.degree * 1.6**bound.complexity.logs * 1.01, (bound, shape)


def test_operations_never_round_down():
    for seed in range(500):
        check_never_rounds_down(seed)


def test_formula_is_in_the_grammar_and_has_the_value_and_class_of_the_bound():
    for seed in range(400):
        check_formula(seed)


@pytest.mark.parametrize("extra", [UNIT, Bound.log(Bound.norm(5 * x * x + 9)), Bound.power(3, Bound.norm(y))], ids=str)
def test_a_bound_with_too_many_terms_is_coarsened_upwards_within_its_class(extra):
    parts = [Bound.norm(x * k - y + 7) * Bound.norm(z + k) * extra for k in range(-30, 30) if k]
    total = Bound.sum(parts)
    assert len(total.terms) < 10
    assert total.complexity == max(part.complexity for part in parts)
    for state in STATES:
        assert total.evaluate(state) >= sum(part.evaluate(state) for part in parts)
        assert evaluate(str(total), state) == pytest.approx(total.evaluate(state))


@pytest.mark.parametrize(
    ("bound", "text", "complexity"),
    [
        (Bound.of(-3), "0", "O(1)"),
        (Bound.norm(2 * x - 4) + 1, "1 + 2*max(0, x - 2)", "O(n)"),
        (Bound.absolute(x - y) * Fraction(3, 2), "3/2*abs(x - y)", "O(n)"),
        (Bound.norm(x) + 2 * Bound.norm(-x), "2*max(0, -x) + max(0, x)", "O(n)"),
        (Bound.norm(x * x), "x^2", "O(n^2)"),
        (Bound.norm(x * y), "max(0, x*y)", "O(n^2)"),
        (Bound.norm(x) * Bound.log(Bound.norm(x)), "log2(1 + max(0, x))*max(0, x)", "O(n*log(n))"),
        (Bound.power(2, Bound.log(Bound.norm(x))), "1 + max(0, x)", "O(n)"),
        (Bound.power(2, Bound.norm(x)) ** 2, "(2^(max(0, x)))^2", "O(EXP)"),
        (Bound.norm(Polynomial.variable("a b")), "max(0, `a b`)", "O(n)"),
    ],
)
def test_notation(bound, text, complexity):
    assert (str(bound), bound.complexity) == (text, Complexity.parse(complexity))


def test_infinity_absorbs_all_but_a_factor_of_zero():
    assert INFINITY * NOTHING == NOTHING
    assert INFINITY * Bound.norm(x) == INFINITY + 1 == Bound.log(INFINITY) == Bound.power(2, INFINITY) == INFINITY
    assert Bound.minimum([INFINITY, Bound.norm(x)]) == Bound.norm(x)


def test_infinity_has_no_terms_that_could_pass_for_zero():
    for infinite in (INFINITY, pickle.loads(pickle.dumps(INFINITY)), Bound.of(2**5000)):
        assert infinite is INFINITY
        assert not hasattr(infinite, "terms") and not hasattr(infinite, "constant")


def test_flattening_keeps_the_degree_beside_a_power():
    names = [Polynomial.variable(name) for name in "abcdefg"]
    bound = Bound.power(2, Bound.norm(x)) + Bound.sum(Bound.norm(name * name) for name in names)
    assert (bound * bound).evaluate({"a": 1000}) >= 10**12
    assert Bound.power(bound, Bound.of(2)).evaluate({"a": 1000}) >= 10**12


def test_coarsening_makes_no_number_that_is_too_long_to_print():
    total = Bound.sum(Bound.norm(x * 2**3900 + k) ** 5 for k in range(1, 120, 2))
    assert str(total) == "inf"


def test_a_base_shows_that_it_is_at_least_one():
    tower = Bound.power(2, Bound.power(2, Bound.norm(x)))
    ((power,),) = Bound.power(tower, Bound.of(500)).terms
    assert power.base.constant == 1


@pytest.mark.parametrize("value", [0, 1, 2, 5, 1000, 2**53 + 1, 2**60, 10**30, 10**400], ids=lambda v: str(v)[:20])
def test_a_value_is_rounded_up_and_only_just(value):
    n, near_one = Bound.norm(x), 1 + Fraction(1, 10 * value + 1)
    with localcontext(prec=900):
        log = Decimal(1 + value).ln() / Decimal(2).ln()
        cases = [
            (Bound.log(n) * Fraction(1, 3) + 10**17 + 1, log / 3 + 10**17 + 1),
            (Bound.log(n) ** 3, log**3),
            (Bound.log(n * Fraction(1, 10**19)), (1 + Decimal(value) / 10**19).ln() / Decimal(2).ln()),
            (Bound.power(n + 1, Bound.log(UNIT + Bound.norm(y)) * Fraction(1, 2)), Decimal(1 + value)),
        ]
        if value < 10**50:
            cases.append((Bound.power(near_one, n), (1 + 1 / Decimal(10 * value + 1)) ** value))
        for bound, true in cases:
            found = bound.evaluate({"x": value, "y": 2})
            for seen in (Fraction(found), Fraction(str(found))) if true < 1e300 else ():
                assert Fraction(true) * (1 - Fraction(1, 10**800)) <= seen <= Fraction(true) * Fraction(1001, 1000)


def test_only_concave_bounds_take_expectations():
    a, b = Bound.norm(x), Bound.norm(y)
    assert (3 + 2 * a + Bound.log(a + b)).is_concave
    assert not any(bound.is_concave for bound in (a * a, a * b, a * Bound.log(a), Bound.power(2, a), INFINITY))


def test_huge_powers_are_not_worked_out():
    assert Bound.power(2, Bound.of(10**9)).complexity == Complexity.parse("O(1)")
    assert Bound.power(2, Bound.norm(x)).evaluate({"x": 10**30}) == math.inf


@pytest.mark.parametrize("base", [Fraction(3, 2), 2, 3, 5])
@pytest.mark.parametrize("c", [Fraction(1, 3), 1, Fraction(3, 2)])
def test_a_power_with_a_logarithmic_exponent_is_a_polynomial_above_it(base, c):
    bound = Bound.power(base, c * Bound.log(Bound.norm(x)) + c)
    assert bound.complexity < EXPONENTIAL
    for value in (0, 1, 1000):
        assert bound.evaluate({"x": value}) >= math.pow(base, c * math.log2(1 + value) + c) * LOW
