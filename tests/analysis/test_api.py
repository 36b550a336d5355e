"""The public interface, and what its options change."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

import koatpy
from koatpy import InputError, Options

FIGURE_1 = Path(__file__).parents[2] / "benchmarks" / "paper" / "figure1.koat"
DEFAULTS = Options(timeout=None)


def program(*rules, goal="EXPECTEDCOMPLEXITY"):
    header = f"(GOAL {goal}) (STARTTERM (FUNCTIONSYMBOLS f)) (VAR a b c d e n x y) (RULES"
    return koatpy.parse("\n".join([header, *rules, ")"]), distributions="assign")


def analyse(given, **options):
    return koatpy.analyse(given, replace(DEFAULTS, **options))


def test_a_result_is_evaluated_at_signed_states():
    result = analyse(program("f(x,n) -{0}> g(x,n)", "g(x,n) -> g(x+BERNOULLI(0.5),n) :|: x < n"))
    assert (result.variables, result.complexity, result.goal) == (("x", "n"), "O(n)", "cost")
    assert str(result) == "2*max(0, n - x) {O(n)}"
    assert [result.at(n=5), result.at({"x": -3}, n=5), result.at(x=9, n=5)] == [10, 16, 0]
    with pytest.raises(ValueError, match="'z' is not among"):
        result.at(z=1)


def test_a_missing_bound_is_infinite():
    result = analyse(program("f(x) -> g(x)", "g(x) -> g(x)"))
    assert (str(result), result.complexity, result.at(x=1), result.proof) == ("inf {Infinity}", None, math.inf, ())


def test_a_proof_lists_each_step_after_those_that_it_uses():
    result = analyse(koatpy.load(FIGURE_1), techniques=("ranking",))
    assert result.proof[-1].bound == result.bound
    assert any(step.technique == "probabilistic linear ranking function" for step in result.proof)
    assert all(used in result.proof[:index] for index, step in enumerate(result.proof) for used in step.uses)


def test_ranking_functions_need_refinement_for_figure_1():
    given = koatpy.load(FIGURE_1)
    assert analyse(given, techniques=("ranking",), cfr=False).complexity is None
    assert analyse(given, techniques=("ranking",)).complexity == "O(n)"
    assert analyse(koatpy.refine(given), techniques=("ranking",), cfr=False).complexity == "O(n)"


def test_the_option_overrides_the_goal_of_the_program():
    given = program("f(n,x) -{0}> g(n,0)", "g(n,x) -> g(n-1,x+3) :|: n > 0", goal="EXPECTEDSIZE x")
    results = [analyse(given, goal=goal) for goal in (None, "cost")]
    assert [(result.goal, result.at(n=10)) for result in results] == [("size:x", 30), ("cost", 10)]
    with pytest.raises(InputError, match="size:z"):
        analyse(given, goal="size:z")


@pytest.mark.parametrize(("depth", "order"), [(4, None), (5, "O(n)")])
def test_five_phases_need_depth_five(depth, order):
    given = program("f(a,b,c,d,e) -> g(a,b,c,d,e)", "g(a,b,c,d,e) -> g(a+b,b+c,c+d,d+e,e-1) :|: a > 0")
    assert analyse(given, techniques=("mprf",), mprf_depth=depth, cfr=False, chaining=False).complexity == order


@pytest.mark.parametrize("options", [{"techniques": ("magic",)}, {"timeout": 0}, {"mprf_depth": 0}])
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match=r"unknown technique|must be"):
        Options(**options)


def large_program(hard_loop):
    """Forty countdowns of y from n, with another loop in their midst."""
    rules = ["f(n,x,y) -> l0(n,x,n)", hard_loop]
    for i in range(40):
        rules.append(f"l{i}(n,x,y) -> l{i}(n,x,y-1) :|: y > 0")
        rules.append(f"l{i}(n,x,y) -> {'hard' if i == 19 else f'l{i + 1}'}(n,x,n) :|: y <= 0")
    return program(*rules, "hard(n,x,y) -> l20(n,x,n)")


def test_a_large_program_with_one_loop_that_needs_a_potential():
    result = analyse(large_program("hard(n,x,y) -> 0.5:hard(n,x+1,y) :+: 0.5:hard(n,x-1,y) :|: 0 < x && x < n"))
    assert result.complexity == "O(n^2)"
    assert 50 * 50 + 40 * 101 <= result.at(n=100, x=50) <= 3 * (50 * 50 + 40 * 101)


def test_a_hopeless_loop_leaves_the_others_their_bounds():
    result = analyse(large_program("hard(n,x,y) -> 0.5:hard(n,x+1,y) :+: 0.5:hard(n,x-1,y) :|: 0 < x"))
    (failure,) = result.failures
    assert failure.lines == (3,)
    assert tuple(row.rule for row in result.rules if row.time is None) == failure.rules


COIN = ("f(x) -> g(x)", "g(x) -> 1/2:g(x-1) :+: 1/2:g(x) :|: x > 0")


def countdown(x):
    while x > 0:
        x -= 1


@pytest.mark.parametrize("timeout", [None, 60])
@pytest.mark.parametrize("option", ["certificate", "check"])
def test_a_certificate_is_checked_as_data_or_from_a_file(tmp_path, option, timeout):
    result = analyse(program(*COIN), timeout=timeout, **{option: True})
    assert result.verification.is_certified
    assert result.certificate["bound"] == str(result.bound)
    (path := tmp_path / "c.json").write_text(json.dumps(result.certificate), encoding="utf-16")
    for given in (result.certificate, path, str(path)):
        assert koatpy.check(program(*COIN), given) == koatpy.Verification(None, ())


def test_there_is_no_certificate_unasked_or_without_a_bound():
    for result in (analyse(program(*COIN)), analyse(program("f(x) -> f(x)"), check=True)):
        assert (result.certificate, result.verification) == (None, None)


def test_a_certificate_is_for_one_function_and_goal():
    certificate = analyse(countdown, certificate=True, goal="size:x").certificate
    assert koatpy.check(countdown, certificate, goal="size:x")
    assert "the goal" in koatpy.check(countdown, certificate).failure
    assert not koatpy.check(program("f(x) -> g(2*x)"), certificate, goal="size:x")
    with pytest.raises(InputError):
        koatpy.check(countdown, certificate, goal="size:q")


@pytest.mark.parametrize("data", [None, 1, [], b"{}", {}, {"format": 1, "claims": {1}}, koatpy.Result()])
def test_data_that_is_no_certificate_is_rejected(data):
    assert koatpy.check(program(*COIN), data).failure


def test_wrong_arguments_of_check_are_errors(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        koatpy.check(program(*COIN), tmp_path / "missing.json")
    with pytest.raises(TypeError, match="expected a Program"):
        koatpy.check({}, program(*COIN))


@pytest.mark.parametrize("timeout", [None, 60])
def test_a_bound_that_fails_its_check_is_an_error(monkeypatch, timeout):
    monkeypatch.setattr("koatpy.certificate.certifier.check_certificate", lambda *_: koatpy.Verification("claim 1"))
    with pytest.raises(koatpy.ProofError, match="claim 1"):
        analyse(program(*COIN), check=True, timeout=timeout)
