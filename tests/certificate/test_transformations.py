"""Whatever the transformations do, their history becomes steps that the checker accepts."""

import json
import pickle
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from execution.small import program

import koatpy
from koatpy.certificate.refutation import refutation
from koatpy.certificate.transformations import transformations
from koatpy.checker.limits import RejectedError
from koatpy.checker.program import read_program, read_rule
from koatpy.checker.proofs import Proofs
from koatpy.checker.transformations import transform
from koatpy.formats.plain import plain_program, plain_rule
from koatpy.solvers.effort import Effort
from koatpy.transforms.chaining import chained
from koatpy.transforms.chance import coins_as_branches
from koatpy.transforms.comparisons import comparisons_as_coins
from koatpy.transforms.goal import size_as_cost
from koatpy.transforms.invariants import with_invariants
from koatpy.transforms.signs import split_by_sign
from koatpy.transforms.simplify import simplify
from koatpy.transforms.successions import split_by_succession

PAPER = Path(__file__).parents[2] / "benchmarks" / "paper"
PROVER = SimpleNamespace(refutation=refutation)


def certified(given, analysed):
    """The steps, which a checker without a prover follows to the analysed program."""
    steps = json.loads(json.dumps(transformations(given, analysed, Proofs(PROVER))[0]))
    result, proofs = read_program(plain_program(given)), Proofs()
    for step in steps:
        with proofs.of(step, step["rule"]):
            transform(result, step, proofs)
    assert not proofs.trusted
    assert (result.start, result.variables, result.goal) == (analysed.start, analysed.variable_set, None)
    assert result.rules == {r.name: read_rule(plain_rule(r, analysed.premise(r))) for r in analysed.rules}
    return steps


def kinds(given, analysed):
    return [step["rule"] for step in certified(given, analysed)]


def analysed(given):
    return koatpy.analyse(given, koatpy.Options(timeout=None)).analysed


def test_an_analysis_with_refinement():
    given = koatpy.load(PAPER / "figure1.koat")
    assert kinds(given, analysed(given)).count("refine") > 1


def test_what_happened_before_the_given_program_is_left_out():
    given = koatpy.refine(koatpy.load(PAPER / "figure1.koat"))
    assert given.history is not None
    assert certified(given, given) == []
    certified(given, analysed(given))


def test_the_invariants_of_a_given_program_are_proved():
    given = with_invariants(program("f(x,y) -> g(0,y)\n g(x,y) -> g(x+1,y) :|: x < y"))
    certified(given, analysed(given))


def test_simplification():
    given = program("""
        f(x,y) -> f(u,y+1) :|: u = v - 1 && v = x && x > 0
        f(x,y) -> 0.25:g(x,y) :+: 0.75:g(x,y) :|: x < 0
        f(x,y) -> g(x,y) :|: x = 0
        f(x,y) -> h(x,y) :|: x < u && u < x
        g(x,y) -> g(x+1,UNIFORM(0,1)) :|: x < u && u < 5
        g(x,y) -{0}> k(x,y)
        k(x,y) -{0}> k(x,y)
        h(x,y) -> h(x,y)""")
    assert {"start", "edit", "prune", "slice"} <= set(kinds(given, simplify(given)))


def test_chaining_thins_its_endings():
    steps = [f"l{i}(x,y) -> l{i + 1}(x-1,y+x) :|: x != {2 * i + 9} && y > {i}" for i in range(4)]
    steps += [f"l{i}(x,y) -> l{i + 1}(x-1,y) :|: x > {i * i}" for i in range(4, 14)]
    given = program("\n".join(["f(x,y) -> l0(x,y)", *steps, "l14(x,y) -> l14(x-1,y) :|: x > 0"]))
    assert {"chain", "edit"} <= set(kinds(given, chained(given, growth=12)))


def test_chaining_with_invariants_and_temporaries():
    given = program("f(x,y) -> g(u,0) :|: u > 0\n g(x,y) -> h(x+u,y) :|: x < 9\n h(x,y) -> h(x-1,y) :|: x > y")
    assert "chain" in kinds(given, chained(with_invariants(given)))


@pytest.mark.parametrize("effort", [0, 1, 3, 1000])
def test_invariants_for_any_effort(effort):
    given = program("""
        f(x,y) -> g(0,y) :|: y > 3
        g(x,y) -> g(x+1,y) :|: x < 100
        g(x,y) -> h(x,y) :|: x >= 100
        h(x,y) -> h(x-1,y) :|: x > 0
        h(x,y) -> k(x,y) :|: y < 0""")
    certified(given, with_invariants(with_invariants(given, Effort(effort))))


def test_signs():
    given = program("f(x,y) -> g(x,y)\n g(x,y) -> g(x+y,y) :|: x > 0")
    assert kinds(given, split_by_sign(given, given.rules)) == ["edit"]


def test_successions():
    given = program("f(x,y) -> g(x,y)\n g(x,y) -> g(x-1,y) :|: x = 2*u + 1\n g(x,y) -> g(u,y) :|: x = 2*u && u > 0")
    assert kinds(given, split_by_succession(given, {"g"}, Effort(1000))[0]) == ["refine", "prune"]


def test_coins():
    given = program("f(x,y) -> g(x+UNIFORM(0,1)+BERNOULLI(1/x),BERNOULLI(1/y)+GEOMETRIC(1/2)) :|: x > 0 && y > 0")
    assert kinds(given, coins_as_branches(given)) == ["toss"] * 3


@pytest.mark.parametrize("draw", ["UNIFORM(1,y)", "UNIFORM(y,y+3)"])
def test_a_compared_draw(draw):
    given = program(f"""
        f(x,y) -> g(x,y) :|: y > 0
        g(x,y) -> h({draw},y)
        h(x,y) -> g(0,y) :|: x > 2
        h(x,y) -> k(0,y) :|: x <= 2""")
    assert "coin" in kinds(given, comparisons_as_coins(with_invariants(given)))


@pytest.mark.parametrize("variable", ["x", "y"])
def test_a_size_goal(variable):
    text = "f(x) -> g(x,1) :|: x > 0\n g(x,y) -> g(x-1,y+1) :|: x > 0\n g(x,y) -> g(u,y) :|: x = 2*u && x < 0"
    given = replace(program(text), size_goal=variable)
    assert kinds(given, size_as_cost(given)) == ["goal"]


def test_the_steps_grow_linearly():
    def length(count):
        loops = (f"l{i}(x,y) -> m{i}(y,y)\n m{i}(x,y) -> m{i}(x-1,y) :|: x > 0" for i in range(count))
        exits = (f"m{i}(x,y) -> l{i + 1}(x,y) :|: x <= 0" for i in range(count))
        given = program("\n".join(["f(x,y) -> l0(x,y) :|: y > 0", *loops, *exits]))
        return len(json.dumps(certified(given, with_invariants(chained(simplify(given))))))

    assert length(80) < 2.2 * length(40)


def test_the_steps_of_a_refused_certificate_remain():
    given = program("f(x,y) -> f(x-1,y) :|: x > 0")
    steps = []
    with pytest.raises(RejectedError, match="do not lead"):
        transformations(given, simplify(given).with_rules([]), Proofs(PROVER), steps)
    assert steps[0]["rule"] == "start"


def test_the_history_is_neither_printed_nor_pickled():
    simple = simplify(program("f(x,y) -> f(x-1,y) :|: x > 0"))
    copy = pickle.loads(pickle.dumps(simple))
    assert simple.history is not None
    assert (copy, repr(copy), copy.history) == (simple, repr(simple), None)
