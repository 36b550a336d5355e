"""The translated program costs exactly what the function costs under CPython."""

from textwrap import dedent, indent

import pytest
from formats.python.cpython import TooManyRuns, expected
from formats.python.functions import random_function

from koatpy.execution.exact import unfold
from koatpy.formats.python.reader import read_python


def function(body):
    return "def f(x, y):\n" + indent(dedent(body).strip(), "    ") + "\n"


def assert_same(text, state, size=None, max_runs=3000):
    truth = expected(text, "f", state, size=size, max_runs=max_runs)
    found = unfold(read_python(text, "f.py", "f"), state, goal=size and f"size:{size}")
    assert found.at_least == pytest.approx(float(truth), rel=1e-7, abs=1e-7), text
    return truth


@pytest.mark.parametrize(
    ("body", "cost"),
    [
        ("tick(x // 2 + 10)", 6),
        ("tick(x // -2)", 3),
        ("tick(x % 3)", 2),
        ("tick(-(y % -3))", 2),
        ("tick(x); tick(y)", 4),
        ("tick(y or 9); tick(0 or 9); tick(y and 2)", 15),
        ("x, y = y, x\ntick(x)", 4),
        ("assert x > 0\ntick(5)", 0),
        ("tick(2)\nrandom.randint(y, x)\ntick(5)", 2),
        ("tick(random.randrange(1, 8, 3))", 4),
        ("tick(random.randint(-1, 2))", 0.75),
        ("if random.randint(1, 6) + random.randint(1, 6) == 7: tick(6)", 1),
        ("if random.randrange(y) < 1: tick(8)", 2),
        ("a = random.choice([0, 1])\nif (not nondet()) == a: tick(2)", 2),
        ("a = not nondet()\nif random.choice([0, 1]) == a: tick(2)", 1),
        ("a = random.randint(0, 1)\nb = nondet()\nif a == b: tick(2)", 2),
        ("b = nondet()\na = random.randint(0, 1)\nif a == b: tick(2)", 1),
        ("for i in range(y):\n    y += 1\n    i += 5", 4),
        ("i = 9\nfor i in range(y): pass\ntick(i)", 3),
        ("i = 9\nfor i in range(x): pass\ntick(i)", 9),
        ("for y in range(y): tick(y)", 6),
        ("for i in range(y):\n    for i in range(i): pass", 10),
        ("for i in range(y, x, x // 2): pass", 3),
        ("for i in range(y):\n    if i == 2: break\nelse:\n    tick(50)\ntick(1)", 1),
        ("while True:\n    y -= 1\n    if y > 0: continue\n    return", 4),
        ("y = 0\nwhile y > 0: pass", 0),
    ],
)
def test_cost(body, cost):
    assert assert_same(function(body), {"x": -7, "y": 4}) == cost


def test_a_call_that_is_short_circuited_costs_nothing():
    text = "def g(n):\n    tick(n)\n    return n\n" + function("x > 0 and g(1)\ng(2) > 5 > g(4)\nx or g(8)")
    assert assert_same(text, {"x": -7, "y": 4}) == 2


def test_calls_do_not_share_their_values():
    text = "def g(n):\n    n += 1\n    return n\n" + function("tick(g(g(y)) * g(y) + y)")
    assert assert_same(text, {"x": 0, "y": 4}) == 34


def test_many_paths_stay_exact_and_few():
    text = function("\n".join(f"if (x + {k}) % {k + 2}: y += random.choice([0, {k}])" for k in range(10)) + "\ntick(y)")
    assert_same(text, {"x": 5, "y": 0})
    assert len(read_python(text, "f.py", "f").rules) < 100


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_random_functions(first):
    compared = 0
    for seed in range(first, first + 30):
        text, state = random_function(seed), {"x": seed % 7 - 3, "y": seed % 5 - 1}
        try:
            for size in (None, "xyz"[seed % 3]):
                assert_same(text, state, size, max_runs=500)
            compared += 1
        except TooManyRuns:
            continue
    assert compared >= 15
