"""Each move of a refutation is accepted where its side conditions hold, and nowhere else."""

from __future__ import annotations

from fractions import Fraction

import pytest

from koatpy.checker.arithmetic import any_of, problem, refute, unknowns
from koatpy.checker.limits import RejectedError
from koatpy.checker.polynomials import Poly, Symbol, norm

x, y = map(Poly.of, "xy")
X, X_MINUS_1 = [[1, 0]], [[1, 0], [-1]]
TRUST = [["trust"]]
NOT_ZERO = any_of([[x - 1], [-x - 1]])


def check(facts, moves):
    known = problem(facts)
    return refute(known, moves, unknowns(known))


def add(*indices):
    return ["sum", *([1, index] for index in indices)]


VALID = {
    "given facts are tightened": ([x * 2 - 1, -x * 2 + 1], [add(0, 1)]),
    "sums are tightened": ([x + y - 1, x - y, -x], [add(0, 1), add(2, 3)]),
    "quotients": ([x - 1, -x], [["sum", ["1/3", 0], ["1/3", 1]]]),
    "product": ([x, y, -x * y - 1], [["sum", [1, 0, 1], [1, 2]]]),
    "square": ([x - x * x - 1], [["square", X], add(0, 1)]),
    "put": ([x - y, y - x, x * x - y * y - 1], [["put", 0, 1, 0, 2]]),
    "put with a slope": ([x * 2 - y, y - x * 2, x * x * 4 - y * y - 1], [["put", 0, 1, 0, 2]]),
    "lemma": ([x, -x - 1], [["lemma", X, [add(0, 2)]], add(1, 2)]),
    "split": ([x, -x - 1], [["split", X, [add(1, 2)], [add(0, 2)]]]),
    "cases": ([NOT_ZERO, x, -x], [["cases", 0, [add(2, 3)], [add(1, 3)]]]),
    "no option": ([any_of([])], [["cases", 0]]),
    "a norm is defined": ([-norm(x) - 1], [add(0, 1)]),
}

INVALID = {
    "no moves": ([x], []),
    "no contradiction": ([x, -x], [add(0, 1)]),
    "a negative multiple": ([x, x + 1], [["sum", [1, 0], [-1, 1]]]),
    "a negative constant": ([x], [["sum", [-1]]]),
    "a multiple of 0": ([x - 1, -x], [["sum", [1, 0], [1, 1], [0, 0]]]),
    "a float": ([x - 1, -x], [["sum", [1.0, 0], [1, 1]]]),
    "a fact from the future": ([x - 1, -x], [add(0, 2)]),
    "a negative index": ([x - 1, -x], [add(0, -1)]),
    "a truth value as an index": ([x - 1, -x], [add(0, True)]),
    "a choice in a sum": ([NOT_ZERO, -x], [add(0, 1)]),
    "the square of a fraction": ([x], [["square", [["1/2"]]]]),
    "a name that is not there": ([x - x * x - 1], [["square", [[1, 1]]], add(0, 1)]),
    "put by one inequality": ([x - y, x - y - 1], [["put", 0, 0, 0, 1]]),
    "put by facts with room between": ([x - y, y - x + 1, x - y - 1], [["put", 0, 1, 0, 2]]),
    "put for a name in a product": ([x * y, -x * y, x - 1], [["put", 0, 1, 0, 2]]),
    "a lemma without a proof": ([-x - 1], [["lemma", X, []], add(0, 1)]),
    "a lemma that uses itself": ([-x - 1], [["lemma", X, [add(0, 1)]], add(0, 1)]),
    "a lemma's negation outside it": ([x], [["lemma", X, [add(0, 1)]], add(0, 1)]),
    "a lemma's contradiction outside it": ([x], [["lemma", X, [add(0, 1)]]]),
    "a lemma about a fraction": ([x, -x - 1], [["lemma", [["1/2", 0]], [add(0, 2)]], add(1, 2)]),
    "a split with an open left side": ([x], [["split", X, [], [add(0, 1)]]]),
    "a split with an open right side": ([-x - 1], [["split", X, [add(0, 1)], []]]),
    "a split that skips a value": ([x, -x], [["split", X_MINUS_1, [add(1, 2)], [add(0, 2)]]]),
    "a split on a fraction": ([x, -x - 1], [["split", [["1/2", 0]], [add(1, 2)], [add(0, 2)]]]),
    "a missing case": ([NOT_ZERO, -x], [["cases", 0, [add(1, 2)]]]),
    "an open case": ([NOT_ZERO, -x], [["cases", 0, [add(1, 2)], []]]),
    "a fact of another case": ([NOT_ZERO, -x], [["cases", 0, [add(1, 2)], [add(2, 3)]]]),
    "cases of an inequality": ([x], [["cases", 0]]),
    "an unknown move": ([x], [["obvious"]]),
    "trust does not excuse the other side": ([x], [["split", X, TRUST, []]]),
}

TRUSTED = {
    "all": TRUST,
    "left": [["split", X, TRUST, [add(0, 3)]]],
    "right": [["split", X, [add(1, 3)], TRUST]],
    "a case": [["cases", 2, [add(0, 1)], TRUST]],
    "a lemma": [["lemma", X, TRUST], add(0, 1)],
    "a lemma before a split": [["lemma", X, TRUST], ["split", X, [add(0, 1)], [add(0, 1)]]],
    "a lemma before cases": [["lemma", X, TRUST], ["cases", 2, [add(0, 1)], [add(0, 1)]]],
    "a lemma before another": [["lemma", X, TRUST], ["lemma", X, [add(0, 1)]], add(0, 1)],
}


@pytest.mark.parametrize("name", VALID)
def test_valid(name):
    assert check(*VALID[name]) is True


@pytest.mark.parametrize("name", INVALID)
def test_invalid(name):
    with pytest.raises(RejectedError):
        check(*INVALID[name])


@pytest.mark.parametrize("name", TRUSTED)
def test_trust_anywhere_is_reported(name):
    assert check([x, -x - 1, NOT_ZERO], TRUSTED[name]) is False


@pytest.mark.parametrize("symbol", [Symbol("log", norm(x)), Symbol("max", norm(x) * Fraction(1, 2), norm(y))])
def test_a_symbol_that_need_not_be_an_integer_is_refused(symbol):
    with pytest.raises(RejectedError):
        problem([Poly.of(symbol)])
