"""The hints lead the checker to what the analysis gets, or to an aim that holds."""

from fractions import Fraction
from random import Random

import pytest
from random_terms import analysed, certified, is_above, random_caps, random_term, x, y

from koatpy.algebra.bound import Bound
from koatpy.analysis.bounds import polishing
from koatpy.certificate.notation import as_bound, as_poly, plain_bound
from koatpy.checker import data
from koatpy.checker.bounds import Operation, product_of, sum_of
from koatpy.checker.limits import RejectedError
from koatpy.checker.polynomials import ONE, Poly, Symbol, norm
from koatpy.program.proof import Step

MANY = [norm(x * k - y + 7) for k in range(1, 61)]


def check_replay(seed):
    random = Random(seed)
    term = random_term(random, 1 + seed % 4)
    with random_caps(random):
        bound, _, trusted = certified(term)
        assert (as_bound(bound), trusted) == (analysed(term), []), seed
        assert not certified(term, bound)[2], seed
    assert is_above(bound, term), seed


def test_the_checker_gets_what_the_analysis_gets_and_that_is_no_less_than_the_term():
    for seed in range(600):
        check_replay(seed)


def test_a_stated_bound_is_read_back():
    for seed in range(100):
        if (bound := analysed(random_term(Random(seed), 3))).is_finite:
            draws = [data.draw(0)]
            assert data.bound(plain_bound(bound, draws), 1) == as_poly(bound, draws)


def test_nothing_is_said_where_nothing_is_rounded():
    term = product_of(sum_of([norm(x), ONE]), norm(y), Operation("log", (norm(x),)))
    assert certified(term)[1] == certified(term, as_poly(analysed(term)) + 1)[1] == [None]


def _log(term):
    return Operation("log", (term,))


def _exp(term):
    return Operation("power", (Poly.of(2), term))


@pytest.mark.parametrize(
    ("term", "larger"),
    [
        (sum_of(MANY[:5]), sum_of(MANY)),
        (sum_of(MANY), sum_of([sum_of(MANY[:50]), sum_of(MANY[50:])])),
        (
            product_of(*map(sum_of, (MANY[:20], MANY[20:40], MANY[:2]))),
            product_of(*map(sum_of, (MANY[:2], MANY[:20], MANY[20:40]))),
        ),
        (_log(norm(x)), _log(sum_of([norm(x + 1), norm(y)]))),
        (product_of(norm(y), _exp(norm(x))), product_of(norm(y), _exp(sum_of([norm(x), norm(y)])))),
        (sum_of([_exp(norm(x)), *MANY[:3]]), sum_of([_exp(norm(x)), *MANY[:20]])),
        (Operation("min", (norm(x), norm(y))), norm(y)),
        (norm(x) * 2, norm(x * 2 + 1)),
    ],
)
def test_an_aim_is_reached_that_was_put_together_otherwise(term, larger):
    assert not certified(term, as_poly(analysed(larger)))[2]


def _jump(argument):
    return Poly.of(Symbol("min", ONE, argument))


@pytest.mark.parametrize(
    "old",
    [
        _jump(norm(x)) * 3 + norm(x - 1) * 2,
        _jump(norm(x) * Fraction(1, 2)) * Fraction(2, 7) + norm(x) * 5 + _jump(norm(y)),
        _jump(norm(x) + Fraction(1, 2)) * 3 + norm(x) * 2,
        _jump(norm(x) + norm(y)) + norm(x),
        Poly.of(Symbol("min", Poly.of(4), norm(x), Poly.of(Symbol("log", norm(y))), ONE)) + norm(x),
        (norm(x) * norm(y) + norm(x + 1) * norm(y + 1) * 100) * as_poly(Bound.log(as_bound(norm(y)))),
        norm(x) * Fraction(1000, 999),
    ],
    ids=str,
)
def test_polishing_is_certified(old):
    new = as_poly(polishing._rounded(Step("cost", as_bound(old), "test", (), False)).bound)
    assert new != old and is_above(new, old)
    assert not certified(old, new)[2]


def test_an_aim_that_is_too_low_is_rejected():
    with pytest.raises(RejectedError):
        certified(product_of(norm(x), norm(x)), norm(x) * 100)


def test_an_aim_that_holds_for_another_reason_is_taken_on_trust():
    assert certified(
        Operation("raised", (norm(x), Poly.of(2))), as_poly(Bound.power(4, as_bound(norm(x)))) * Fraction(1, 2)
    )[2]
