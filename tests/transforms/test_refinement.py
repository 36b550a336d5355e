"""Control-flow refinement: the paper's example, and the exact value under any layers."""

from itertools import product
from pathlib import Path

import pytest
from transforms.values import assert_same_value, implies, program

import koatpy
from koatpy.solvers.effort import Effort
from koatpy.transforms.successions import split_by_succession

FIGURE_1 = Path(__file__).parents[2] / "benchmarks" / "paper" / "figure1.koat"
PAPER = {"locations": ["l1", "l2"], "layers": {"l1": ["x = 0"], "l2": ["x = 0"]}}


def test_the_papers_layers_give_its_figure_2():
    refined = koatpy.refine(koatpy.load(FIGURE_1), **PAPER)
    assert len(refined.locations) == 4
    assert sum(len(rule.branches) for rule in refined.rules) == 5
    (entry,) = refined.outgoing["l0"]
    (coin,) = refined.outgoing["l1"]
    (test,) = refined.outgoing[coin.branches[1].target]
    (step,) = refined.outgoing[test.targets[0]]
    assert (entry.targets, coin.targets, step.targets) == (("l1",), ("l1", test.source), (test.source,))
    assert implies(test.guard, "x = 0 && y > 0")
    assert implies(step.guard, "x = 0")


def test_only_invariants_drop_the_sixth_transition():
    refined = koatpy.refine(koatpy.load(FIGURE_1), **PAPER, simplify=False)
    assert sum(len(rule.branches) for rule in refined.rules) == 6


def test_ranking_functions_bound_figure_1_only_with_refinement():
    figure = koatpy.load(FIGURE_1)
    without, with_cfr = (
        koatpy.analyse(figure, koatpy.Options(timeout=None, techniques=("ranking",), cfr=cfr)) for cfr in (False, True)
    )
    assert without.complexity is None
    for x, y in product((-5, 0, 7), (-1000, -1, 0, 1, 2, 3, 1000)):
        assert 3 + 2 * max(0, y) <= with_cfr.at(x=x, y=y) <= 3 + 2 * abs(y), with_cfr


PROGRAMS = {
    "phases": "f(x,y) -> f(x-1,y) :|: x > 0\nf(x,y) -> 0.5:f(x,y-1) :+: 0.5:f(x,y) :|: x <= 0 && y > 0",
    "a draw decides": (
        "f(x,y) -> g(UNIFORM(-1,1),y-1) :|: y > 0\ng(x,y) -{4}> f(x,y) :|: x = 0\ng(x,y) -> f(x,y) :|: x > 0"
    ),
    "names of copies are taken": (
        "f(x,y) -> 0.5:f(0,y-1) :+: 0.5:f_1(x,y) :|: y > 0\n"
        "f_1(x,y) -{2}> f(1,y-1) :|: x = 0\nf_1(x,y) -{7}> f_2(x,y) :|: x > 0"
    ),
    "parity": "f(x,y) -> f(x-1,y) :|: x > 0 && x = 2*u\nf(x,y) -{3}> f(x-1,y) :|: x > 0 && x = 2*u + 1",
}


@pytest.mark.parametrize("rules", PROGRAMS.values(), ids=PROGRAMS)
@pytest.mark.parametrize(
    "how",
    [{}, {"abstract_at": "fvs", "simplify": False}, {"layers": {"f": ["x = 0", "x > 0", "y >= 0", "x*x <= 1"]}}],
    ids=["heuristic", "fvs", "given"],
)
def test_refinement_keeps_the_value_also_in_writing(rules, how):
    before = program(rules)
    after = koatpy.refine(before, **how)
    assert_same_value(before, after)
    assert_same_value(before, koatpy.parse(koatpy.write(after), distributions="assign"))


@pytest.mark.parametrize("name", ["parity", "phases"])
def test_splitting_by_possible_next_rules_keeps_the_value(name):
    before = program(PROGRAMS[name])
    after, origins = split_by_succession(before, before.locations, Effort(1000))
    assert len(after.locations) > len(before.locations)
    assert {origins[location] for location in after.locations} == set(before.locations)
    assert_same_value(before, after)


def test_an_unknown_location_is_refused():
    with pytest.raises(koatpy.InputError, match="no location 'l11'; did you mean 'l1'"):
        koatpy.refine(koatpy.load(FIGURE_1), locations=["l11"])
