"""Invariants hold in every run, and are strong enough to be of use."""

import pytest
from transforms.values import assert_same_value, implies, program

from koatpy.solvers.effort import Effort
from koatpy.transforms.invariants import with_invariants
from koatpy.transforms.simplify import simplify

# Reads both variables, so that they are live.
WATCH = "\ng(x,y) -{x+y}> h(x,y)"
CASES = {
    "relation": ("f(x,y) -> g(0,0)\ng(x,y) -> g(x+1,y+2) :|: x < 9", "y = 2*x && x >= 0"),
    "threshold": ("f(x,y) -> g(0,y)\ng(x,y) -> g(x+1,y) :|: x < 100", "x >= 0 && x <= 100"),
    "variable limit": ("f(x,y) -> g(0,y) :|: y >= 0\ng(x,y) -> g(x+1,y) :|: x < y", "x <= y"),
    "support": ("f(x,y) -> g(UNIFORM(1,y),y) :|: y > 0\ng(x,y) -> g(x-BERNOULLI(0.5),y) :|: x > 0", "0 <= x && x <= y"),
    "every branch": ("f(x,y) -> 0.5:g(1,y) :+: 0.5:g(4,y)", "1 <= x && x <= 4"),
    "late change": (
        "f(x,y) -> g(0,0)\ng(x,y) -> g(x+1,y) :|: x < 20\ng(x,y) -> g(0,y-1) :|: x = 20 && y > -3",
        "y <= 0",
    ),
    "square": ("f(x,y) -> g(x*x,y)\ng(x,y) -> g(x-1,y) :|: x > 0", "x >= 0"),
}


@pytest.mark.parametrize(("rules", "expected"), CASES.values(), ids=CASES)
def test_invariant_is_found_and_holds(rules, expected):
    before = program(rules + WATCH)
    after = with_invariants(before)
    assert implies(after.invariants["g"], expected)
    assert_same_value(before, after)


@pytest.mark.parametrize("allowance", [0, 1, 2, 4])
def test_an_interrupted_iteration_claims_nothing_false(allowance):
    before = program(CASES["late change"][0] + WATCH)
    assert_same_value(before, with_invariants(before, Effort(allowance)))


def test_nothing_is_assumed_at_a_start_location_in_a_loop():
    before = program("f(x,y) -> f(0,y-1) :|: y > 0\nf(x,y) -{x}> g(x,y)")
    assert_same_value(before, with_invariants(before))


def test_disabled_rules_go_and_slicing_leaves_no_stale_invariant():
    before = program("f(x,y) -> g(x,x+1)\ng(x,y) -> g(x,y) :|: y <= x\ng(x,y) -> g(x-1,y) :|: x > 0")
    after = simplify(with_invariants(before))
    assert (len(after.rules), after.variables) == (2, ("x",))
    assert_same_value(before, after)


def test_relations_among_thirty_variables():
    names = tuple(f"v{i}" for i in range(30))
    state, steps = ",".join(names), ",".join(f"{name}+{i + 1}" for i, name in enumerate(names))
    rules = f"f({state}) -> g({','.join('0' * 30)})\ng({state}) -{{{'+'.join(names)}}}> g({steps}) :|: v0 < 50"
    invariant = with_invariants(program(rules)).invariants["g"]
    assert implies(invariant, "v29 = 30*v0 && v7 = 2*v3 && v0 >= 0 && v0 <= 50", names)
    assert not implies(invariant, "v0 <= 49", names)
