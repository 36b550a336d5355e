"""Temporaries, slicing, merging, chaining and the size goal: each does its job, and keeps the exact value."""

from itertools import product

import pytest
from transforms.values import assert_same_value, program

from koatpy.algebra.constraint import format_constraint
from koatpy.transforms.chaining import chained
from koatpy.transforms.chance import coins_as_branches
from koatpy.transforms.goal import size_as_cost
from koatpy.transforms.merging import merged
from koatpy.transforms.simplify import simplify
from koatpy.transforms.temporaries import without_temporaries

COUNT = "\ncount(x,y) -> count(x-1,y) :|: x > 0"


@pytest.mark.parametrize(
    ("guard", "left"),
    [
        ("u = x + 1 && v = u + y && v > 2", ()),
        ("u >= x && u <= x && u > y", ()),
        ("x < u && u < y", ()),
        ("x <= 2*u && 2*u <= x + 1", ()),
        ("x = 2*u", ("u",)),
        ("x <= 3*u && 3*u <= x + 1", ("u",)),
        ("x <= 2*u && 3*u <= y", ("u",)),
        ("x = u*u", ("u",)),
    ],
)
def test_a_temporary_goes_only_where_the_guard_stays_the_same_on_the_integers(guard, left):
    before = program(f"f(x,y) -> g(x,y) :|: {guard}")
    rule = without_temporaries(before.rules[0], before.variable_set)
    assert before.temporaries(rule) == left
    for x, y in product(range(-3, 4), repeat=2):
        states = [{"x": x, "y": y, "u": u, "v": v} for u in range(-4, 5) for v in range(-7, 8)]
        old, new = (any(all(a.holds(s) for a in one.guard) for s in states) for one in (before.rules[0], rule))
        assert old == new


@pytest.mark.parametrize(
    ("use", "kept"),
    [
        ("g(x,y) -> h(x,y) :|: y > 0", True),
        ("g(x,y) -{y}> h(x,y)", True),
        ("g(x,y) -> [y]:h(x,y) :+: [1-y]:k(x,y)", True),
        ("g(x,y) -> h(UNIFORM(0,y),y)", True),
        ("g(x,y) -> g(y,0) :|: x > 0", True),
        ("g(x,y) -> g(x-1,y*y+x) :|: x > 0", False),
    ],
)
def test_slicing_keeps_what_reaches_a_guard_cost_probability_or_parameter(use, kept):
    assert ("y" in simplify(program(f"f(x,y) -> g(x,y+1)\n{use}")).variables) == kept


def test_a_free_loop_goes_only_if_nothing_costly_follows():
    spin = "f(x,y) -> g(x,y)\ng(x,y) -{0}> g(x+1,y) :|: x < 3"
    assert len(simplify(program(spin)).rules) == 1
    before = program(spin + "\ng(x,y) -{0}> count(x,y)" + COUNT)
    assert_same_value(before, simplify(before))


@pytest.mark.parametrize(
    ("first", "second", "guards"),
    [
        ("x > 0", "x <= 0", ["TRUE"]),
        ("x > 0", "x = 0", ["x >= 0"]),
        ("x > 0 && y > 0", "y > 0", ["y > 0"]),
        ("x > 0", "x < 0", ["x > 0", "x <= -1"]),
        ("x = 0", "x = 2", ["x = 0", "x = 2"]),
        ("x > 0 && y > 0", "x <= 0 && y <= 0", ["x > 0 && y > 0", "x <= 0 && y <= 0"]),
    ],
)
def test_rules_merge_only_where_their_guards_leave_no_gap(first, second, guards):
    after = merged(program(f"f(x,y) -> g(x,y) :|: {first}\nf(x,y) -> g(x,y) :|: {second}"))
    assert [format_constraint(rule.guard) for rule in after.rules] == guards


def test_equal_branches_merge_with_their_probabilities():
    before = program("f(x,y) -> [1/6]:f(x,y+1) :+: [1/2]:f(x-1,y) :+: [1/3]:f(x,0) :|: x > 0")
    after = simplify(before)
    assert len(after.outgoing["f"][0].branches) == 2
    assert_same_value(before, after)


@pytest.mark.parametrize(
    ("rules", "is_removed"),
    [
        pytest.param("f(x,y) -> g(y,x)\ng(x,y) -> count(x-y,x)", True, id="simultaneous updates"),
        pytest.param("f(x,y) -{5}> g(x,y)\ng(x,y) -> count(x,y) :|: y > 0", True, id="a run ends in between"),
        pytest.param("f(x,y) -> g(x,y)\ng(x,y) -> count(x,y) :|: y = 2*u", True, id="it may end in between"),
        pytest.param(
            "f(x,y) -> g(u,y) :|: 0 <= u && u <= 2\n"
            "g(x,y) -> count(x-u+u_1,y) :|: 0 <= u && u <= 2 && 3 <= u_1 && u_1 <= 4",
            True,
            id="temporaries of one name",
        ),
        pytest.param(
            "f(x,y) -> g(draw,y) :|: 4 <= draw && draw <= 5\ng(x,y) -> count(x+UNIFORM(0,1),y)",
            True,
            id="a temporary named like a draw",
        ),
        pytest.param(
            "f(x,y) -> g(x,y)\ng(x,y) -> end(x,y) :|: y > 0\nend(x,y) -> end(x-1,y) :|: x > 0", True, id="end is taken"
        ),
        pytest.param("f(x,y) -{x}> g(x,y)\ng(x,y) -{y}> count(x,y)", False, id="a negative cost offsets nothing"),
        pytest.param(
            "f(x,y) -> g(BERNOULLI(0.5),y)\ng(x,y) -> count(9*x,y)\ng(x,y) -> count(9-9*x,y)",
            False,
            id="a choice after a coin",
        ),
    ],
)
def test_chaining(rules, is_removed):
    before = program(rules + COUNT)
    after = chained(before, growth=4)
    assert ("g" not in after.locations) == is_removed
    assert_same_value(before, after)


def test_fresh_names_avoid_those_of_the_program():
    before = program("f(x) -> start(x-1) :|: x > 0\nstart(x) -> f(x)\nstart(x) -{3}> done(x)")
    after = simplify(before)
    assert not after.incoming[after.start]
    assert_same_value(before, after)


def test_a_size_goal_is_paid_wherever_a_run_ends():
    rules = "f(x,y) -> 0.5:f(x-1,y-2) :+: 0.5:done(x,-y) :|: x > 0\ndone(x,y) -> g(x,3*y) :|: x > 2"
    before = program(rules, "EXPECTEDSIZE y")
    assert_same_value(before, simplify(before))
    assert_same_value(before, simplify(size_as_cost(before)))


def test_coins_become_branches():
    before = program("f(x,y) -> 0.5:f(x-BERNOULLI(1/x)-BERNOULLI(1/(x+1)),y) :+: 0.5:f(x-1,y) :|: x > 0")
    after = coins_as_branches(before)
    assert [branch.draws for branch in after.rules[0].branches] == [{}] * 5
    assert_same_value(before, after)
