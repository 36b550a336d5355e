"""A missing bound comes with its cause and its place."""

import pytest

import koatpy
from koatpy import Options


def failures(*rules, **options):
    """The failures for a program whose first rule stands in line 2."""
    text = "\n".join(["(GOAL EXPECTEDCOMPLEXITY) (STARTTERM (FUNCTIONSYMBOLS f)) (VAR n u x y) (RULES", *rules, ")"])
    result = koatpy.analyse(koatpy.parse(text, distributions="assign"), Options(timeout=None, **options))
    assert result.bound.is_finite == (not result.failures)
    return result.failures


@pytest.mark.parametrize("step", ["g(x+1)", "0.5:g(x+1) :+: 0.5:g(x-1)"], ids=["endless", "fair walk"])
def test_a_loop_without_a_ranking_function(step):
    (failure,) = failures("f(x) -> g(x)", f"g(x) -> {step} :|: x > 0")
    assert (failure.cause, failure.lines) == ("no-ranking-function", (3,))
    assert "line 3" in failure.message
    assert "default settings" not in failure.hint


def test_only_the_loops_without_a_bound_are_named():
    found = failures(
        "f(x,y) -> a(x,y)",
        "a(x,y) -> a(x+1,y) :|: x > 0",
        "a(x,y) -> b(x,y) :|: x <= 0",
        "b(x,y) -> b(x+1,y) :|: x < 0",
        "b(x,y) -> c(x,y) :|: x >= 0",
        "c(x,y) -> c(x,y+1) :|: y > 0",
        cfr=False,
    )
    assert [failure.lines for failure in found] == [(3,), (7,)]


def test_weaker_options_get_the_hint_to_use_the_defaults():
    rules = "f(x,y) -> g(x,y)", "g(x,y) -> g(x+y,y-1) :|: x > 0"
    (failure,) = failures(*rules, techniques=("ranking",), cfr=False)
    assert "default settings" in failure.hint
    assert failures(*rules) == ()


def test_a_counter_that_is_set_freely():
    (failure,) = failures("f(x) -> g(u)", "g(x) -> g(x-1) :|: x > 0")
    assert (failure.cause, failure.variable, failure.lines) == ("no-size-bound", "x", (3,))
    assert "set freely at line 2" in failure.message


def test_the_origin_is_traced_through_another_variable():
    (failure,) = failures(
        "f(x,y) -> g(x,u)", "g(x,y) -> h(y,y)", "h(x,y) -> h(x-1,y) :|: x > 0", chaining=False, cfr=False
    )
    assert (failure.cause, failure.variable) == ("no-size-bound", "x")
    assert "y is set freely at line 2" in failure.message


def test_a_size_that_grows_in_a_free_loop():
    (failure,) = failures("f(x) -> g(x)", "g(x) -{0}> g(x+1)", "g(x) -> h(x)", "h(x) -> h(x-1) :|: x > 0", cfr=False)
    assert (failure.cause, failure.variable, failure.lines) == ("no-size-bound", "x", (5,))
    assert "changes at line 3, in a loop that has no worst-case bound" in failure.message


def test_an_unbounded_draw_in_an_exponent():
    (failure,) = failures(
        "f(x,y) -> g(GEOMETRIC(0.5),1)", "g(x,y) -> g(x-1,2*y) :|: x > 0", "g(x,y) -{y}> h(x,y) :|: x <= 0", cfr=False
    )
    assert (failure.cause, failure.variable, failure.lines) == ("no-size-bound", "y", (4,))


def test_a_cost_that_is_chosen_freely():
    (failure,) = failures("f(x) -{u}> g(x)")
    assert (failure.cause, failure.lines) == ("no-size-bound", (2,))
    assert "The cost at line 2" in failure.message


@pytest.mark.parametrize(
    ("step", "doubt"),
    [
        ("g(x,UNIFORM(0,x))", "UNIFORM(0, x)"),
        ("g(x,GEOMETRIC(1/x))", "GEOMETRIC"),
        ("1/x:g(x,0) :+: 1-1/x:g(x,1)", "between 0 and 1"),
    ],
)
def test_a_distribution_that_may_be_invalid(step, doubt):
    countdown = "g(x,y) -> g(x,y-1) :|: y > 0"
    (failure,) = failures(f"f(x,y) -> {step}", countdown)
    assert (failure.cause, failure.lines) == ("invalid-distribution", (2,))
    assert doubt in failure.message
    assert failures(f"f(x,y) -> {step} :|: x > 0", countdown) == ()


def test_a_cost_that_is_too_large_to_write_down():
    (failure,) = failures(
        "f(n,y) -> g(10^13,1)", "g(n,y) -> g(n-1,2*y) :|: n > 0", "g(n,y) -{y}> h(n,y) :|: n <= 0", cfr=False
    )
    assert failure.cause == "limit"


def test_a_counter_that_is_too_large_to_write_down():
    (failure,) = failures(
        "f(n,y) -> g(n,2)",
        "g(n,y) -> g(n-1,y*y) :|: n > 0",
        "g(n,y) -> h(y,2) :|: n <= 0",
        "h(n,y) -> h(n-1,2*y) :|: n > 0",
        "h(n,y) -> k(n,y) :|: n <= 0",
        "k(n,y) -> k(n,y-1) :|: y > 0",
        techniques=("ranking",),
        cfr=False,
    )
    assert failure.cause == "limit"


@pytest.mark.parametrize("value", ["u", "y+1"], ids=["free", "growing"])
def test_a_size_that_the_loop_itself_spoils_is_not_called_too_large(value):
    (failure,) = failures(
        "f(n,x,y) -> g(n,x,y)",
        "g(n,x,y) -> g(n-1,y,y) :|: n > 0",
        f"g(n,x,y) -> g(n,x-1,{value}) :|: x > 0",
        techniques=("ranking",),
        cfr=False,
    )
    assert (failure.cause, failure.variable, failure.lines) == ("no-size-bound", "x", (4,))
