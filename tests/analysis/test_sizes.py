"""Size bounds, in every run and in expectation, as the table of rules shows them."""

import math

import pytest
from oracle import breaches, start_states

import koatpy
from koatpy import Options

PLAIN = Options(timeout=None, techniques=("ranking",), cfr=False, chaining=False, all_bounds=True)


def program(*rules):
    text = "\n".join(["(GOAL EXPECTEDCOMPLEXITY) (STARTTERM (FUNCTIONSYMBOLS f)) (VAR n u x y) (RULES", *rules, ")"])
    return koatpy.parse(text, distributions="assign")


def sizes_of_x(*steps, start="0,0"):
    """The bounds on x, in every run and in expectation, after a loop that takes one of the steps while n > 0."""
    given = program(
        "f(n,x,y) -> g(n," + start + ")",
        *(f"g(n,x,y) -> {step} :|: n > 0" for step in steps),
        "g(n,x,y) -> h(n,x,y) :|: n <= 0",
        "h(n,x,y) -{x*x}> done(n,x,y)",
    )
    result = koatpy.analyse(given, PLAIN)
    assert breaches(result, start_states(given.inputs, count=3, largest=4), max_states=500) == []
    (leaving,) = result.analysed.incoming["h"]
    (row,) = (row for row in result.rules if row.rule == leaving.name)
    return row.worst_sizes["x"], row.sizes["x"]


def test_a_change_counts_once_per_application():
    worst, _ = sizes_of_x("g(n-1,x+3,y)")
    assert worst.evaluate({"n": 10}) == 30


def test_a_change_counts_with_the_probability_of_its_branch():
    worst, mean = sizes_of_x("0.25:g(n-1,x+4,y) :+: 0.75:g(n-1,x,y)")
    assert (worst.evaluate({"n": 10}), mean.evaluate({"n": 10})) == (40, 10)


def test_an_unbounded_draw_counts_with_its_mean():
    worst, mean = sizes_of_x("g(n-1,x+GEOMETRIC(0.25),y)")
    assert (worst.evaluate({"n": 10}), mean.evaluate({"n": 10})) == (math.inf, 40)


def test_a_random_number_of_changes_counts_with_its_mean():
    worst, mean = sizes_of_x("g(n-BERNOULLI(0.5),x+1,y)")
    assert (worst.evaluate({"n": 10}), mean.evaluate({"n": 10})) == (math.inf, 20)


def test_the_largest_of_many_draws_is_above_the_mean_of_one():
    _, mean = sizes_of_x("g(n-1,GEOMETRIC(0.5),y)")
    assert 10 < mean.evaluate({"n": 1024}) < math.inf


def test_noise_follows_values_that_swap_places():
    _, mean = sizes_of_x("g(n-1,y+GEOMETRIC(0.5),x+GEOMETRIC(0.25))")
    assert 30 <= mean.evaluate({"n": 10}) <= 60


@pytest.mark.parametrize(
    ("step", "order"),
    [
        ("g(n-1,y,x)", "O(n)"),
        ("g(n-1,x+y,y)", "O(n^2)"),
        ("g(n-1,x+y,y+n)", "O(n^3)"),
        ("g(n-1,x+y*y,y+1)", "O(n^3)"),
        ("g(n-1,-2*x,y)", "O(EXP)"),
        ("g(n-1,x+y,x)", "O(EXP)"),
        ("g(n-1,x*y,y)", "O(EXP)"),
    ],
)
def test_growth_has_its_true_class(step, order):
    worst, _ = sizes_of_x(step, start="x,y")
    assert str(worst.complexity) == order


def test_a_free_value_has_no_size():
    assert not any(bound.is_finite for bound in sizes_of_x("g(n-1,x+u,y)"))


def test_a_few_squarings_in_a_row_are_bounded():
    steps = [f"l{i}(n,x,y) -> l{i + 1}(n,x*x+y,y+x+n)" for i in range(6)]
    given = program("f(n,x,y) -> l0(n,x,y)", *steps, "l6(n,x,y) -> l6(n,x-1,y) :|: x > 0")
    assert koatpy.analyse(given, Options(timeout=15, techniques=("ranking",), cfr=False)).complexity == "O(n^64)"


def test_a_size_is_carried_through_a_long_row_of_loops():
    rules = ["f(n,x,y) -{0}> l0(n,0,n)"]
    for i in range(40):
        rules.append(f"l{i}(n,x,y) -{{0}}> l{i}(n,x+BERNOULLI(0.5),y-1) :|: y > 0")
        rules.append(f"l{i}(n,x,y) -{{0}}> l{i + 1}(n,x,n) :|: y <= 0")
    given = program(*rules, "l40(n,x,y) -{x}> done(n,x,y)")
    assert koatpy.analyse(given, Options(timeout=None, techniques=("ranking",), cfr=False)).at(n=10) == 200
