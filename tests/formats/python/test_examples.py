"""The examples, really run: their mean cost agrees with the unfolded program and stays below the bound."""

import statistics

import pytest
from formats.python.cpython import sampled_costs

import koatpy
from koatpy.execution.exact import unfold
from koatpy.formats.examples import examples_folder

FOLDER = examples_folder() / "python"
RUNS = 3000


@pytest.mark.parametrize(
    ("name", "state"),
    [
        ("walk", {"x": 10}),
        ("race", {"hare": 0, "tortoise": 12}),
        ("retries", {"n": 7}),
        ("halving", {"n": 100}),
        ("gambler", {"purse": 3, "goal": 8}),
    ],
)
def test_the_mean_under_cpython(name, state):
    path = FOLDER / f"{name}.py"
    costs, program = sampled_costs(path.read_text(), name, state, RUNS), koatpy.load(path)
    exact = unfold(program, state, max_states=20_000).at_least
    assert statistics.mean(costs) == pytest.approx(exact, abs=4 * statistics.stdev(costs) / RUNS**0.5)
    assert exact <= koatpy.analyse(program).at(state) + 1e-6


def test_the_walk_gets_its_true_cost():
    result = koatpy.analyse(koatpy.load(FOLDER / "walk.py"))
    assert (result.complexity, result.at(x=1000), result.at(x=-5)) == ("O(n)", 2000, 0)


def test_the_adversary_makes_selection_sort_swap():
    program = koatpy.load(FOLDER / "selection_sort.py")
    result = koatpy.analyse(program)
    assert unfold(program, {"n": 5}).at_least == 10 + 4 <= result.at(n=5)
    assert result.complexity == "O(n^2)"
