import pytest
from execution.small import program

from koatpy.execution.exact import unfold
from koatpy.program.errors import InputError


@pytest.mark.parametrize(
    ("rules", "x", "value"),
    [
        ("f(x) -> 0.5:f(x-1) :+: 0.5:f(x) :|: x > 0", 10, 20),
        ("f(x) -> f(x-1) :|: x > 0", -4, 0),
        ("f(x) -> f(x-1) :|: x > 0", 5000, 5000),
        ("f(x) -> 0.75:f(x-1) :+: 0.25:f(x+1) :|: x > 0", 7, 14),
        ("f(x) -> 0.5:f(x-1) :+: 0.5:f(x+1) :|: 0 < x && x < 100", 30, 2100),
        ("f(x) -{x}> f(x+1) :|: x < 4", -5, 6),
        ("f(x) -> x^-1:f(x-1) :+: 1-x^-1:f(x) :|: x > 0", 4, 10),
        ("f(x) -> 1:g(x) :+: 0:f(UNIFORM(1,x))", 0, 1),
        ("f(x) -{0}> f(x)\nf(x) -{5}> g(x)", 0, 5),
        ("f(x) -> f(x-1) :|: x > 0\nf(x) -> 0.9:f(x) :+: 0.1:f(x-2) :|: x > 0", 4, 21),
        ("f(x) -{0}> 0.5:g(0) :+: 0.5:g(1)\ng(x) -{10*x}> h(x)\ng(x) -{10-10*x}> h(x)", 0, 10),
        ("f(x) -{0}> 0.5:g(u) :+: 0.5:g(1-u) :|: 0 <= u && u <= 1\ng(x) -{x}> h(x)", 0, 0.5),
        ("f(x) -> f(u) :|: x > 1 && 2*u <= x && x <= 2*u+1", 1000, 9),
        ("f(x) -> f(u) :|: x > 1 && x = 2*u+v && 0 <= v && v <= 1", 1000, 9),
        ("f(x) -{u}> g(x) :|: x*u = 91", 7, 13),
    ],
)
def test_settled_costs(rules, x, value):
    found = unfold(program(rules), {"x": x})
    assert found.settled and found.tried_all
    assert value * (1 - 1e-8) <= found.at_least <= value


@pytest.mark.parametrize(
    ("draw", "mean", "second_moment"),
    [
        ("UNIFORM(1,x)", 3.5, 91 / 6),
        ("BERNOULLI(0.25)", 0.25, 0.25),
        ("BINOMIAL(x,0.5)", 3, 10.5),
        ("BINOMIAL(x,1)", 6, 36),
        ("BINOMIAL(100*x,0.5)", 300, 90150),
        ("GEOMETRIC(0.25)", 4, 28),
        ("GEOMETRIC(1)", 1, 1),
        ("HYPERGEOMETRIC(10,x,5)", 3, 9 + 2 / 3),
        ("HYPERGEOMETRIC(301,x*50,1)", 300 / 301, 300 / 301),
        ("HYPERGEOMETRIC(0,0,0)", 0, 0),
        ("BERNOULLI(0.5)+BERNOULLI(0.5)", 1, 1.5),
    ],
)
def test_moments_of_draws(draw, mean, second_moment):
    for cost, value in (("x", mean), ("x*x", second_moment)):
        found = unfold(program(f"f(x) -{{0}}> g({draw})\ng(x) -{{{cost}}}> h(x)"), {"x": 6})
        assert (found.at_least, found.settled) == (pytest.approx(value), True)


@pytest.mark.parametrize(
    "rules",
    [
        "f(x) -> f(x)",
        "f(x) -> f(x+1)",
        "f(x) -> f(x*x+1)",
        "f(x) -> f(x)\nf(x) -{100}> g(x)",
        "f(x) -> 0.5:f(x-1) :+: 0.5:f(x+1) :|: x > 0",
        "f(x) -{x}> 0.5:f(2*x) :+: 0.5:g(x)",
    ],
)
def test_an_infinite_cost_is_not_settled(rules):
    found = unfold(program(rules), {"x": 1}, max_states=2000)
    assert not found.settled and found.notes
    assert found.at_least > 7


def test_a_cut_unfolding_is_a_lower_bound():
    found = unfold(program("f(x) -> f(x-1) :|: x > 0"), {"x": 100}, max_states=10)
    assert (found.at_least, found.settled, found.states) == (10, False, 10)


def test_a_huge_support_is_cut():
    found = unfold(program("f(x) -> g(UNIFORM(0,x))\ng(x) -> h(x)"), {"x": 10**30}, max_states=100)
    assert (found.at_least, found.settled) == (1, False)


def test_unbounded_temporaries_are_reported():
    found = unfold(program("f(x) -> f(x-u) :|: x > 0 && u > 0"), {"x": 5})
    assert (found.at_least, found.tried_all) == (5, False)
    assert "temporary" in found.notes[0]


def test_size_goal_counts_only_runs_that_end():
    rules = "f(x) -> 0.5:g(-x) :+: 0.5:h(x)\nh(x) -> h(x)"
    assert unfold(program(rules), {"x": 8}, goal="size:x").at_least == 4
    assert unfold(program(rules, "EXPECTEDSIZE x"), {"x": 8}).at_least == 4
    assert unfold(program(rules, "EXPECTEDSIZE x"), {"x": 8}, goal="cost").at_least > 1000


def test_a_run_has_not_ended_where_an_untried_temporary_may_continue_it():
    found = unfold(program("f(x) -> g(0) :|: u*u = x"), {"x": 49}, goal="size:x")
    assert (found.at_least, found.settled) == (0, False)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ("f(x) -> g(UNIFORM(0,x))", "lower end must not exceed"),
        ("f(x) -> g(BINOMIAL(x,0.5))", "trials must not be negative"),
        ("f(x) -> g(HYPERGEOMETRIC(3,x,1))", "between 0 and its population"),
        ("f(x) -> g(BERNOULLI(x^-1))", "between 0 and 1"),
        ("f(x) -> x^-1:g(x) :+: 1-x^-1:g(0)", "is -1/2, below 0"),
        ("f(x) -> g(x+2)\ng(x) -> x^-1:h(x) :+: 1-x^-1:h(0)", "divides by zero"),
    ],
)
def test_invalid_draws_name_the_rule_and_the_state(rules, cause):
    with pytest.raises(InputError, match=rf"p.koat:[56]: error: .*{cause}.*reaches it at [fg]\(x=(-2|0)\)"):
        unfold(program(rules), {"x": -2})


@pytest.mark.parametrize(
    ("state", "keywords", "cause"),
    [
        ({"q": 1}, {}, "not among the program's inputs"),
        ({"x": 10**200}, {}, "at most 100 digits"),
        ({}, {"goal": "size:q"}, "no variable"),
        ({}, {"goal": "time"}, "unknown goal"),
        ({}, {"max_states": 0}, "at least 1"),
    ],
)
def test_bad_arguments(state, keywords, cause):
    with pytest.raises(InputError, match=cause):
        unfold(program("f(x) -> g(x)"), state, **keywords)
