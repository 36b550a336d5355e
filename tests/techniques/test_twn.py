"""Local bounds from closed forms, held against plain iteration."""

import os
import random

import pytest

import koatpy
from koatpy.algebra.complexity import LINEAR, UNBOUNDED, Complexity
from koatpy.program.graph import loops
from koatpy.solvers.effort import Effort
from koatpy.techniques.interface import Task
from koatpy.techniques.twn import twn

SAMPLES = int(os.environ.get("KOATPY_RANDOM_LOOPS", "60"))


def read(*rules, entries=("TRUE",)):
    starts = [f"s(x,y,z) -> f(x,y,z) :|: {guard}" for guard in entries]
    text = "\n".join([*starts, *(rule if "->" in rule else f"f(x,y,z) -> {rule}" for rule in rules)])
    return koatpy.parse(f"(GOAL COMPLEXITY)(STARTTERM (FUNCTIONSYMBOLS s))(VAR x y z u)(RULES\n{text}\n)")


def local_bounds(program, ceiling=UNBOUNDED, effort=None):
    tasks = (
        Task(program, loop, loop, lambda _: True, ceiling, False, lambda _, b: b.complexity, effort or Effort(2000))
        for loop in loops(program.rules)
    )
    return [found for task in tasks for found in twn(task)]


def assert_holds(program, found, rng, runs=40):
    """Runs with random choices, from the start location, never apply the counted rules more often than claimed."""
    for _ in range(runs):
        reach = rng.choice([2, 5, 40, 3000])
        state = {name: rng.randint(-reach, reach) // rng.choice([1, 1, reach]) for name in program.variables}
        start, location, count, limit = dict(state), program.start, 0, None
        for _ in range(400):
            values = {**state, "u": rng.randint(-3, 3)}
            enabled = [rule for rule in program.outgoing[location] if all(atom.holds(values) for atom in rule.guard)]
            if not enabled or max(map(abs, state.values())).bit_length() > 4000:
                break
            rule = rng.choice(enabled)
            if limit is None and rule in found.within:
                limit = found.at[location].evaluate(state)
            count += rule in found.counted
            assert not count or count <= limit + 1e-9, f"{found.at} fails from {start} in\n{koatpy.write(program)}"
            branch = rng.choice(rule.branches)
            values |= {name: rng.choice(law.outcomes(9))[0] for name, law in branch.draws.items()}
            state, location = {name: branch.value(name).evaluate(values) for name in state}, branch.target


BOUNDED = {
    "two rates": ("O(log(n))", "f(3*x, 2*y, z) :|: x > 0 && x < y"),
    "non-linear guard": ("O(log(n))", "f(5*x + z^2, 2*y, z) :|: x > 0 && x < y^2"),
    "degree against rate": ("O(log(n))", "f(2*x, y + z, z + 1) :|: x > 0 && x < y"),
    "phases": ("O(n)", "f(x + y, y + z, z - 1) :|: x > 0"),
    "roots and cancelling": ("O(n)", "f(x + y^2*z, y - 2*z^2, z) :|: x + y^2 > 0 && z < 0"),
    "a square root": ("O(n)", "f(x + y, y + 1, z) :|: x < z^2 && y > 0"),
    "negative eigenvalue, either sign": ("O(log(n))", "f(-2*x, 3*y, z) :|: x^2 + z < y && x != 0"),
    "eigenvalue 0": ("O(n)", "f(y, z, z - 1) :|: x > 0"),
    "rotation": ("O(log(n))", "f(-y, x, 2*z) :|: z > 0 && z < x^2"),
    "change of basis": ("O(log(n))", "f(5*x - 2*y, 3*x, z) :|: 3*x > 2*y && 4*x < 3*y"),
    "unsolvable variables": ("O(log(n))", "f(x^2 + 2*x, x^2 + 2*y, 3*z) :|: z > 0 && z < x - y"),
    "free variable outside the guard": ("O(log(n))", "f(3*x, 2*y, u) :|: x > 0 && x < y && u > z"),
    "random variable outside the guard": (
        "O(log(n))",
        "0.5:f(3*x, 2*y, z + UNIFORM(0,2)) :+: 0.5:f(3*x, 2*y, z^2) :|: x > 0 && x < y",
    ),
    "a cycle": ("O(log(n))", "g(3*x, y, z) :|: x < y", "g(x,y,z) -> f(x, 2*y, z) :|: x > 0"),
    "a choice in the body": (
        "O(log(n))",
        "g(3*x, y, z) :|: 0 < x && x < y",
        "g(x,y,z) -> f(x, 2*y, z + 1)",
        "g(x,y,z) -> f(x, 2*y, 0)",
    ),
    "an inner loop": (
        "O(log(n))",
        "g(3*x, y, 3) :|: 0 < x && x < y",
        "g(x,y,z) -> g(x, y, z - 1) :|: z > 0",
        "g(x,y,z) -> f(x, 2*y, z) :|: z <= 0",
    ),
    "a narrow cone": ("O(1)", "f(2*x, 3*y, z) :|: y >= 1 && y <= x && x <= 5*y"),
    "an irrational rotation": ("O(1)", "f(x - 2*y, x + y, z) :|: x > 0"),
}

ENDLESS = {
    "the leading coefficient may vanish": ("f(x - z^2, y, z) :|: x > 0",),
    "the faster value may be 0": ("f(3*x, 2*y, z) :|: x >= 0 && x < y",),
    "a fixed point of a negative eigenvalue": ("f(-2*x + 3, y, z) :|: x > 0",),
    "the guards take turns": ("f(-2*x, y, z) :|: x > 0", "f(-2*x, y, z) :|: x < 0"),
    "a temporary in the update": ("f(x + u, y, z) :|: x > 0",),
    "branches that differ": ("0.5:f(2*x, y, z) :+: 0.5:f(x, y, z) :|: x > 0 && x < y",),
    "an inner loop that interferes": (
        "g(3*x, y, z) :|: 0 < x && x < y",
        "g(x,y,z) -> g(x, y + 1, z)",
        "g(x,y,z) -> f(x, y, z)",
    ),
    "a temporary is chosen anew": ("g(x + u, y, z) :|: x > 0", "g(x,y,z) -> f(x - u - 1, y, z)"),
    "unsolvable": ("f(x^2 + y, x*y, z) :|: x > 0",),
}


@pytest.mark.parametrize("name", BOUNDED)
def test_loop_is_bounded_in_its_class(name):
    complexity, *rules = BOUNDED[name]
    program = read(*rules)
    found = local_bounds(program)[0]
    assert found.at["f"].complexity == Complexity.parse(complexity)
    assert_holds(program, found, random.Random(name), runs=150)


@pytest.mark.parametrize("name", ENDLESS)
def test_endless_loop_gets_no_bound(name):
    assert local_bounds(read(*ENDLESS[name])) == []


def test_a_constant_bound_is_exact():
    (found,) = local_bounds(read("f(3*x, y, z) :|: x > 0 && x < 100"))
    assert found.at["f"].constant == 5


def test_conditions_of_the_entries_count_if_the_loop_preserves_them():
    program = read("f(x - z^2, y, z) :|: x > 0", entries=["z > 0", "z < 0"])
    (found,) = local_bounds(program)
    assert_holds(program, found, random.Random(0))
    assert local_bounds(read("f(x - z^2, y, z) :|: x > 0", entries=["z > 0", "z <= 0"])) == []
    assert local_bounds(read("f(x - z, y, z - 1) :|: x > 0", entries=["z > 0"])) == []


def test_a_counting_loop_with_a_linear_bound_costs_nothing():
    effort = Effort(100)
    assert local_bounds(read("f(x - 1, y + 2, x) :|: x > 0"), LINEAR, effort) == []
    assert effort.spent == 0


def random_sum(rng, names, degree):
    terms = [rng.choices(names, k=rng.randint(1, degree)) for _ in range(rng.randint(0, 2))] if names else []
    return " + ".join([*(f"({rng.choice([-2, -1, 1, 3])})*{'*'.join(t)}" for t in terms), f"({rng.randint(-3, 3)})"])


def random_loop(rng):
    degree = rng.choice([1, 1, 2])
    rates = rng.choice([[1], [1, 1, 2, 3], [-2, -1, 0, 1, 1, 2, 3]])
    update = [f"({rng.choice(rates)})*{v} + {random_sum(rng, rest, degree)}" for v, rest in (("x", "yz"), ("y", "z"))]
    update.append(f"({rng.choice(rates)})*z + {random_sum(rng, 'u' if rng.random() < 0.1 else '', 1)}")
    if rng.random() < 0.25:
        update[:2] = [f"({rng.randint(-2, 2)})*x + ({rng.randint(-2, 2)})*y + {random_sum(rng, 'z', 1)}" for _ in "xy"]

    def guard():
        relations = rng.choices([">", ">", ">", ">=", "<", "!=", "="], k=rng.randint(1, 3))
        return " && ".join(f"{rng.choice('xyz')} {r} {random_sum(rng, 'xyz', degree)}" for r in relations)

    rules = [f"f({', '.join(update)}) :|: {guard()}" for _ in range(rng.choice([1, 1, 2]))]
    if rng.random() < 0.2:
        rules = [f"g({update[0]}, y, z) :|: {guard()}", f"g(x,y,z) -> f(x, {update[1]}, {update[2]}) :|: {guard()}"]
        rules += ["s(x,y,z) -> g(x,y,z)"] * rng.randint(0, 1) + ["g(x,y,z) -> g(x + u, y, z)"] * (rng.random() < 0.3)
    return read(*rules, entries=rng.choice([["TRUE"], ["z != 0"], ["z > 0", "y < 0"], [guard()]]))


def test_random_loops_meet_their_bounds():
    growing = 0
    for seed in range(SAMPLES):
        rng = random.Random(seed)
        program = random_loop(rng)
        for found in local_bounds(program):
            assert_holds(program, found, rng)
            growing += not all(bound.is_constant for bound in found.at.values())
    assert growing >= SAMPLES // 10
