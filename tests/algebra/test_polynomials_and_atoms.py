"""Polynomials and atoms against plain arithmetic."""

from fractions import Fraction
from itertools import product
from random import Random

from expectation import evaluate

from koatpy.algebra.constraint import FALSE, TRUE, at_least, conjunction, equal
from koatpy.algebra.polynomial import Polynomial
from koatpy.formats.reading import parse_constraint

x, y = map(Polynomial.variable, "xy")
STATES = [{"x": a, "y": b} for a, b in product(range(-3, 4), repeat=2)]


def polynomials(count):
    random = Random(0)
    monomials = [(), (), ("x",), ("x",), ("y",), ("x", "x"), ("x", "y")]
    coefficients = [-6, -3, -2, -1, 1, 2, 4, Fraction(1, 2), Fraction(-2, 3)]
    for _ in range(count):
        yield Polynomial({monomial: random.choice(coefficients) for monomial in random.sample(monomials, 3)})


def test_arithmetic_substitution_and_notation_agree_with_evaluation():
    for p, q in product(polynomials(6), repeat=2):
        combined, substituted = (p - q) ** 3 + p * q, p.substitute({"x": q, "y": x})
        for state in STATES[::8]:
            a, b = p.evaluate(state), q.evaluate(state)
            assert combined.evaluate(state) == evaluate(str(combined), state) == (a - b) ** 3 + a * b
            assert substituted.evaluate(state) == p.evaluate({"x": b, "y": state["x"]})


def test_atoms_and_their_negations_keep_their_meaning_on_the_integers():
    for p in polynomials(80):
        inequality, equality = at_least(p), equal(p)
        for atom in (inequality, equality):
            assert parse_constraint(str(atom), ("x", "y")) == conjunction([atom])
        for state in STATES:
            assert inequality.holds(state) == (p.evaluate(state) >= 0)
            assert equality.holds(state) == (p.evaluate(state) == 0)
            for atom in (inequality, equality):
                assert any(other.holds(state) for other in atom.negations()) != atom.holds(state)


def test_atoms_are_normalised():
    assert at_least(2 * x, 1) == at_least(x, 1)
    assert at_least(-2 * x, 1) == at_least(-x, 1)
    assert equal(2 * x, 1) == FALSE
    assert equal(2 * y, 2 * x) == equal(x, y)
    assert conjunction([TRUE, at_least(x), at_least(3 * x)]) == (at_least(x),)
    assert conjunction([at_least(x), FALSE]) == (FALSE,)
