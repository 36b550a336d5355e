"""Logarithmic local bounds, held against the exact unfolding of the loop."""

import os
import random
from dataclasses import replace

import pytest

import koatpy
from koatpy.algebra.complexity import LINEAR, LOGARITHMIC
from koatpy.algebra.polynomial import ONE, ZERO
from koatpy.execution.exact import unfold
from koatpy.program.graph import loops
from koatpy.solvers.effort import Effort
from koatpy.techniques.interface import Task
from koatpy.techniques.logarithmic import logarithmic

SAMPLES = int(os.environ.get("KOATPY_RANDOM_LOOPS", "60"))


def read(*rules):
    text = "\n".join(rule if "->" in rule else f"f(x,y) -> {rule}" for rule in ("s(x,y) -> f(x,y)", *rules))
    return koatpy.parse(f"(GOAL COMPLEXITY)(STARTTERM (FUNCTIONSYMBOLS s))(VAR x y u)(RULES\n{text}\n)")


def local_bounds(program, expected=True, effort=None, inner=None):
    for component in loops(program.rules):
        loop = tuple(rule for rule in component if inner is None or (rule.source == inner and inner in rule.targets))
        spending = effort or Effort(2000)
        yield from logarithmic(Task(program, component, loop, lambda _: True, LINEAR, expected, None, spending))


def assert_holds(program, found, states):
    rules = (replace(rule, cost=ONE if rule in found.counted else ZERO) for rule in program.rules)
    counting = program.with_rules(rules)
    for x, y in states:
        state = {"x": x, "y": y}
        value = unfold(counting, state, max_states=600).at_least
        assert value <= found.at["f"].evaluate(state) + 1e-6, f"{found.at} at {state} in\n{koatpy.write(program)}"


SURE = {
    "halving": ["f(u, y) :|: x > 0 && 2*u <= x"],
    "halving, rounded up": ["f(u, y) :|: x > 1 && 2*u <= x + 1"],
    "taking away half": ["f(x - u, y) :|: x > 0 && 2*u >= x"],
    "dropping a digit": ["f(u, y) :|: u > 0 && 10*u <= x"],
    "binary search": [f"{to} :|: x <= y && 2*u <= x + y && x + y <= 2*u + 1" for to in ("f(u + 1, y)", "f(x, u - 1)")],
    "doubling": ["f(2*x, y) :|: x > 0 && x < y"],
    "doubling from 0": ["f(2*x + 1, y - 1) :|: x >= 0 && x < y"],
    "doubling downwards": ["f(2*x, y) :|: x < 0 && x > y"],
    "squaring": ["f(x*x, y) :|: x > 1 && x < y"],
    "two rates": ["f(3*x, 2*y) :|: x > 0 && x < y", "f(5*x, 4*y) :|: x > 0 && x < y"],
    "a free factor": ["f(u*x, 2*y) :|: x > 0 && x < y && u > 2"],
    "a drawn factor": ["f(x*UNIFORM(2,4), y) :|: x > 0 && x < y"],
    "over two locations": ["g(u, y) :|: x > 0 && 2*u <= x", "g(x,y) -> f(x - 1, y)", "g(x,y) -> f(x, y + 1)"],
}

ON_AVERAGE = {
    "a uniform cut": ["f(UNIFORM(0,x-1), y) :|: x > 0"],
    "a uniform cut that may miss": ["f(UNIFORM(0,x), y) :|: x > 0"],
    "thinning": ["f(BINOMIAL(x,0.5), y) :|: x > 1"],
    "halving on heads": ["0.5:f(u, y) :+: 0.5:f(x, y) :|: x > 0 && 2*u <= x"],
    "halving more often than doubling": ["0.6:f(u, y) :+: 0.4:f(2*x, y) :|: x > 0 && 2*u <= x"],
    "doubling on heads": ["f(x + x*BERNOULLI(0.25), y) :|: x > 0 && x < y"],
    "uniform growth": ["f(x + UNIFORM(0,x), y) :|: x > 0 && x < y"],
}

NOT_LOGARITHMIC = {
    "a fair walk of the exponent": ["0.5:f(u, y) :+: 0.5:f(2*x, y) :|: x > 0 && 2*u <= x"],
    "a rare plunge to 0 against sure growth": ["0.01:f(u, y) :+: 0.99:f(3*x, y) :|: x > 0 && 2*u <= x"],
    "halving 0": ["f(u, y) :|: x >= 0 && 2*u <= x"],
    "doubling 0": ["f(2*x, y) :|: x >= 0 && x < y"],
    "a limit that keeps up": ["f(2*x, 2*y) :|: x > 0 && x < y"],
    "another rule undoes it": ["f(u, y) :|: x > 0 && 2*u <= x", "f(x + 1, y - 1) :|: y > 0"],
    "a reset of the growing value": ["f(2*x, y) :|: x > 0 && x < y", "f(1, y)"],
    "a mean that overshoots": ["f(x - 1 - x*UNIFORM(-20,21), y) :|: x > 0", "f(-x, y) :|: x < 0"],
    "a fading chance": ["x^-1:f(u, y) :+: 1-x^-1:f(x, y) :|: x > 0 && 2*u <= x"],
}

STATES = [(0, 0), (1, 1), (1, 2), (2, 3), (1, 200), (64, 0), (100, -3), (-1, -70), (-40, 25), (3, 64)]


@pytest.mark.parametrize("name", [*SURE, *ON_AVERAGE])
def test_loop_is_logarithmic(name):
    program = read(*(SURE | ON_AVERAGE)[name])
    found = next(local_bounds(program))
    assert (found.at["f"].complexity, found.expected) == (LOGARITHMIC, name in ON_AVERAGE)
    assert_holds(program, found, STATES)


@pytest.mark.parametrize("name", ["a uniform cut", "thinning", "halving on heads", "doubling on heads"])
def test_an_average_is_no_worst_case_bound(name):
    assert list(local_bounds(read(*ON_AVERAGE[name]), expected=False)) == []


@pytest.mark.parametrize("name", NOT_LOGARITHMIC)
def test_loop_gets_no_bound(name):
    assert list(local_bounds(read(*NOT_LOGARITHMIC[name]))) == []


def test_a_branch_that_leaves_the_loop_counts_within_the_component():
    program = read("0.5:f(u, y) :+: 0.5:g(4*x, y) :|: x > 0 && 2*u <= x", "g(x,y) -> f(x, y - 1) :|: y > 0")
    assert {len(found.within) for found in local_bounds(program, inner="f")} == {1}


def test_a_counting_loop_costs_nothing():
    effort = Effort(100)
    assert list(local_bounds(read("0.5:f(x - y, u) :+: 0.5:f(x - UNIFORM(0,5), y) :|: 2*x > y"), effort=effort)) == []
    assert effort.spent == 0


def random_rule(rng, is_growing):
    if is_growing:
        xs = ["2*x", "3*x", "2*x + 1", "3*x - 1", "x", "x + 1", "u", "x*UNIFORM(1,3)", "x + x*BERNOULLI(0.5)"]
        ys, guard = ["y", "y", "y", "y - 1", "y + 1", "2*y"], f"x > {rng.choice([-1, 0, 0, 0, 2])} && x < y"
    else:
        xs = ["u", "u", "u", "u - 1", "u + 1", "x - u", "x", "x - 1", "x + 1", "2*x", "0", "-3*x", "u + UNIFORM(-2,1)"]
        xs += ["UNIFORM(0,x)", "UNIFORM(-x,x)", "BINOMIAL(x,0.7)", "2*BINOMIAL(x,0.3)"]
        ys, guard = ["y"], f"x > {rng.choice([0, 0, 1, 4])}"
    divisor = rng.choice([2, 2, 3])
    weights = rng.choice([["1"], ["0.5", "0.5"], ["0.9", "0.1"], ["0.7", "0.2", "0.1"]])
    branches = " :+: ".join(f"{p}:{rng.choice('ffffffg')}({rng.choice(xs)}, {rng.choice(ys)})" for p in weights)
    return f"{branches} :|: {guard} && {divisor}*u <= x && x < {divisor}*u + {divisor}"


def test_random_loops_meet_their_bounds():
    bounded = 0
    for seed in range(SAMPLES):
        rng = random.Random(seed)
        rules = [random_rule(rng, seed % 2) for _ in range(rng.choice([1, 1, 2]))]
        program = read(*rules, *rng.choice([[], ["g(x,y) -> f(x,y)"]]))
        if found := list(local_bounds(program)):
            bounded += 1
            assert_holds(program, rng.choice(found), rng.sample(STATES, 4))
    assert bounded >= SAMPLES // 5
