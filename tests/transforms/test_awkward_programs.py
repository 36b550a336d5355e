"""Whole analyses of programs that a transformation could make look harmless."""

import pytest
from transforms.values import program

import koatpy

OPTIONS = koatpy.Options(timeout=None)


@pytest.mark.parametrize(
    "rules",
    [
        "f(x,y) -> g(x,UNIFORM(0,x))",
        "f(x,y) -{0}> g(x,BINOMIAL(x,0.5))",
        "f(x,y) -> g(x,UNIFORM(0,x))\ng(x,y) -> f(x-1,y) :|: x >= 0",
        "f(x,y) -> g(-1,y)\ng(x,y) -> h(x,UNIFORM(0,x))",
        "f(x,y) -> g(x,UNIFORM(0,u)) :|: u = -1",
        "f(x,y) -{0}> g(x,UNIFORM(0,u)) :|: u = -1",
        "f(x) -> g(0)\ng(x) -> h(GEOMETRIC(x))",
        "f(x) -> g(0)\ng(x) -> h(BERNOULLI(1/x))",
        "f(x) -> g(2)\ng(x) -> [x]:h(x) :+: [1-x]:h(x)",
        "f(x) -> g(0)\ng(x) -> [x]:h(x) :+: [x]:k(x)",
        "f(x) -{0}> [u]:g(x) :+: [u]:h(x) :|: u = 3",
        "f(x) -> [x]:g(x)\ng(x) -> h(x)",
    ],
)
def test_invalid_chance_gets_no_bound_even_where_its_outcome_is_unused(rules):
    result = koatpy.analyse(program(rules), OPTIONS)
    assert (result.complexity, [failure.cause for failure in result.failures]) == (None, ["invalid-distribution"])


def test_an_invariant_can_show_chance_valid():
    result = koatpy.analyse(program("f(x,y) -> g(0,y)\ng(x,y) -> g(x+1,UNIFORM(0,x)) :|: x < 5"), OPTIONS)
    assert result.at() == 6


def test_no_name_clashes_with_the_old_value_of_a_variable():
    text = """(format LCTRS) (theory Ints) (fun f (-> Int Int Int)) (fun g (-> Int Int Int)) (entrypoint f)
        (rule (f x |#x|) (g (* 2 x) |#x|) :guard (and (> x 0) (< |#x| 0)))
        (rule (g x |#x|) (g (- x 1) |#x|) :guard (> x 0))"""
    result = koatpy.analyse(koatpy.parse(text), OPTIONS)
    assert result.at(dict(zip(result.variables, (5, -1), strict=True))) >= 11


def test_a_size_bound_is_over_the_inputs_alone():
    result = koatpy.analyse(program("f(x) -> g(x,1) :|: x > 0\ng(x,y) -> h(x,y)", "EXPECTEDSIZE y"), OPTIONS)
    assert {name for norm in result.bound.norms() for name in norm.variables} <= {"x"}
    assert result.at(x=1) >= 1


@pytest.mark.parametrize(
    ("first", "step", "count", "cost"), [("2", "x*x", 14, 2**2**14), ("x", "10^999*x", 6, 10**5994)], ids=["2", "x"]
)
def test_numbers_too_long_to_print_do_not_end_the_analysis(first, step, count, cost):
    steps = "".join(f"l{i}(x) -> l{i + 1}({step})\n" for i in range(count))
    rules = f"f(x) -> l0({first})\n{steps}l{count}(x) -> l{count}(x-1) :|: x > 0"
    result = koatpy.analyse(program(rules), OPTIONS)
    assert str(result)
    is_sound = result.at(x=1) >= cost
    assert is_sound
