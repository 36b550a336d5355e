"""Outcomes, supports and moments against enumeration of the experiments themselves."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import pytest

from koatpy.algebra.distribution import Distribution, expectation
from koatpy.algebra.polynomial import Polynomial
from koatpy.algebra.probability import Probability

a, b, d, e = map(Polynomial.variable, "abde")
THIRD = Probability.of(1, 3)


def heads(tosses):
    return [sum(face == 0 for face in faces) for faces in product(range(3), repeat=tosses)]


def urn(total, good, drawn):
    return [sum(ball < good for ball in balls) for balls in combinations(range(total), drawn)]


# A distribution, the values of a and b, and equally likely results.
CASES = [
    (Distribution("UNIFORM", (a, b)), (-2, 3), range(-2, 4)),
    (Distribution("UNIFORM", (a, a * b)), (2, 1), [2]),
    (Distribution("BERNOULLI", (), THIRD), (0, 0), heads(1)),
    (Distribution("BERNOULLI", (), Probability.of(a, 3)), (3, 0), [1]),
    (Distribution("BINOMIAL", (a + b,), THIRD), (1, 3), heads(4)),
    (Distribution("BINOMIAL", (a,), THIRD), (0, 0), [0]),
    (Distribution("HYPERGEOMETRIC", (Polynomial.of(7), a, b)), (5, 4), urn(7, 5, 4)),
    (Distribution("HYPERGEOMETRIC", (Polynomial.of(2), a, b)), (1, 2), urn(2, 1, 2)),
    (Distribution("HYPERGEOMETRIC", (Polynomial.of(0), a, b)), (0, 0), [0]),
]


@pytest.mark.parametrize(("law", "values", "results"), CASES, ids=[str(law) for law, _, _ in CASES])
def test_finite_distribution(law, values, results):
    state = dict(zip("ab", values, strict=True))
    masses = {value: Fraction(count, len(results)) for value, count in Counter(results).items()}
    assert all(atom.holds(state) for atom in law.requirements)
    assert dict(law.substitute({name: Polynomial.of(v) for name, v in state.items()}).outcomes(10)) == masses
    for value in masses:
        assert all(atom.holds({**state, "d": value}) for atom in law.support(d))
    for order in range(5):
        assert law.moment(order).evaluate(state) == sum(mass * value**order for value, mass in masses.items())


@pytest.mark.parametrize("p", [THIRD, Probability.of(1, a), Probability.of(2, a + 3)], ids=str)
def test_geometric_moments(p):
    law = Distribution("GEOMETRIC", (), p)
    assert (law.highest, law.outcomes(1000)) == (None, None)
    for order in range(5):
        series = sum(k**order * (2 / 3) ** (k - 1) / 3 for k in range(1, 300))
        assert law.moment(order).evaluate({"a": 3}) == pytest.approx(series)


def test_a_moment_that_is_no_polynomial_is_not_given():
    assert Distribution("BERNOULLI", (), Probability.of(1, a)).moment(1) is None
    assert Distribution("GEOMETRIC", (), Probability.of(a, 9)).moment(1) is None
    assert Distribution("HYPERGEOMETRIC", (a, b, b)).moment(1) is None


def test_two_draws_are_independent_and_one_draw_is_not():
    die = Distribution("UNIFORM", (Polynomial.of(0), Polynomial.of(2)))
    assert expectation(a * d * e + b, {"d": die, "e": die}) == a + b
    assert expectation(a * d * d + b, {"d": die}) == a * Fraction(5, 3) + b


@pytest.mark.parametrize(
    ("kind", "parameters"),
    [("UNIFORM", (1, 0)), ("BINOMIAL", (-1,))]
    + [("HYPERGEOMETRIC", values) for values in [(3, 4, 1), (3, 1, 4), (3, -1, 1), (3, 1, -1)]],
)
def test_invalid_parameters_fail_the_requirements(kind, parameters):
    assert not all(atom.holds({}) for atom in Distribution(kind, tuple(map(Polynomial.of, parameters))).requirements)
