"""Whatever a hint says, the result is at least the term, or the hint is rejected."""

from contextlib import suppress
from copy import deepcopy
from fractions import Fraction
from random import Random

import pytest
from random_terms import certified, checked, is_above, random_caps, random_term, x, y

from koatpy.checker.bounds import INFINITY, Operation, product_of, raised_to, sum_of
from koatpy.checker.limits import RejectedError
from koatpy.checker.polynomials import ONE, ZERO, Poly, norm
from koatpy.checker.rounding import LAWS

TWO, HALF = Poly.of(2), Poly.of(Fraction(1, 2))
NORM_X = [1, ["norm", [[1, 0]]]]
BOUNDS = [[], [[1]], [[3]], [["1/2"]], [NORM_X], [NORM_X, [1]]]


def random_hint(random, term, depth):
    """Laws with plausible arguments, wherever they may land."""
    if depth < 0 or random.random() < 0.3:
        return None
    parts = [random_hint(random, part, depth - 1) for part in term.parts] if isinstance(term, Operation) else None
    places = random.sample(range(2), random.randint(1, 2))
    stated = random.choice(BOUNDS)
    laws = [["tower"], ["coarsen", places[:1], random.randrange(4)], ["coarsen", places, 0]]
    own = {
        "log": [["spread"]],
        "power": [["binary"], ["unfold"], ["split", stated]],
        "min": [["drop", places]],
        "product": [["regroup", places]],
        "raised": [["halve"]],
    }
    others = [["raise", stated], ["open"], ["focus", random.choice(BOUNDS), stated]]
    name, *arguments = random.choice(laws + 3 * own.get(getattr(term, "kind", ""), []) + others[: random.randrange(4)])
    return [parts, [name, random_hint(random, None, depth - 1), *arguments]]


def mutated(random, hint):
    hint = deepcopy(hint)
    lists = [hint]
    for found in lists:
        lists += [item for item in found if isinstance(item, list) and item]
    found = random.choice(lists)
    place = random.randrange(len(found))
    if random.random() < 0.3:
        del found[place]
    else:
        found[place] = random.choice([None, 0, 1, 2, -1, "1/3", [], *BOUNDS, *sorted(LAWS.keys() - {"trust"})])
    return hint


def check_any_hint(seed):
    random = Random(seed)
    term = random_term(random, 1 + seed % 3)
    with random_caps(random):
        (right,) = certified(term)[1]
    hints = [random_hint(random, term, 2) for _ in range(4)]
    for hint in hints + ([mutated(random, right) for _ in range(4)] if isinstance(right, list) else []):
        with suppress(RejectedError):
            assert is_above(checked(term, hint), term), (seed, hint)


def test_no_hint_rounds_down():
    for seed in range(400):
        check_any_hint(seed)


def test_infinity():
    assert checked(product_of(INFINITY, ZERO), None) == ZERO
    assert checked(Operation("power", (ONE, INFINITY)), None) == checked(raised_to(INFINITY, 0), None) == ONE
    assert checked(Operation("min", (INFINITY, norm(x))), None) == norm(x)
    assert checked(product_of(INFINITY, norm(x)), None) == checked(ONE, "infinity") == INFINITY
    assert checked(norm(x), None, INFINITY) == INFINITY


def test_a_natural_exponent_is_not_rounded_up():
    assert checked(raised_to(HALF, 2), [[None, [None, ["raise", None, [[9]]]]]]) == HALF * HALF


@pytest.mark.parametrize(
    ("term", "hint", "aim"),
    [
        (norm(x), None, norm(y)),
        (norm(x), "infinity", norm(x)),
        (norm(x) * 2, [None, ["raise", None, [NORM_X]]], None),
        (norm(x), [None, ["raise", None, [NORM_X, [1, ["norm", [[1, "u"]]]]]]], None),
        (norm(x + 1), [None, ["swap", None, [NORM_X]]], None),
        (norm(x) * norm(x), [None, ["coarsen", None, [0], 1]], Poly.of(10**9)),
        (norm(x), [None, ["focus", None, [[2]], [NORM_X]]], None),
        (product_of(norm(x), norm(y)), [None, ["regroup", None, [0, 0]]], None),
        (sum_of([norm(x), norm(y)]), [None, ["drop", None, [0]]], None),
        (Operation("power", (TWO, norm(x))), [None, ["unfold", None]], None),
        (Operation("power", (TWO, ONE)), [None, ["split", None, [[2]]]], None),
        (Operation("power", (TWO, Poly.of(10**12))), [None, ["unfold", None]], None),
        (raised_to(norm(x) + norm(y) + 1, 10**6), None, None),
        (norm(x), [None, ["coarsen", None, [0], 10**9]], None),
        (norm(x), [None, *[["tower", None]] * 100_000], None),
        (norm(x), {}, None),
    ],
)
def test_rejected(term, hint, aim):
    with pytest.raises(RejectedError):
        checked(term, hint, aim)
