"""`cfr`, `convert`, `simulate`, `graph` and `plot`."""

import json
import re
from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import pytest

from koatpy import api
from koatpy.algebra.bound import Bound
from koatpy.report.graph import can_draw


def exact(koatpy, arguments):
    return json.loads(koatpy(f"simulate {arguments} --exact --json --no-bound").out)


def test_the_papers_layers_give_its_second_figure(koatpy):
    assert koatpy("cfr figure1.koat --layer 'l1: x = 0' --layer 'l2: x = 0' -o out.koat").status == 0
    refined = api.load("out.koat")
    assert (len(refined.locations), sum(len(rule.branches) for rule in refined.rules)) == (4, 5)
    assert exact(koatpy, "out.koat --at y=3")["at_least"] == exact(koatpy, "figure1.koat --at y=3")["at_least"] == 9


def test_the_flags_of_cfr_reach_the_refinement(koatpy, monkeypatch):
    calls = []
    monkeypatch.setattr(api, "refine", lambda program, **keywords: calls.append(keywords) or program)
    koatpy("cfr figure1.koat --layer 'l1: x=0, y>0' --layer l1:x>0 --layer l2: --abstract fvs --no-simplify")
    layers = {"l1": ["x=0", "y>0", "x>0"], "l2": []}
    assert calls == [{"locations": None, "layers": layers, "abstract_at": "fvs", "simplify": False}]


def test_convert_there_and_back(koatpy, folder):
    assert koatpy("convert count.koat -o count.ari") == (0, "", "")
    assert (folder / "count.ari").read_text() == koatpy("convert count.koat --to ari").out
    assert "(format LCTRS)" in (folder / "count.ari").read_text()
    assert koatpy("convert count.ari -o back.koat").status == 0
    assert exact(koatpy, "back.koat --at x=5")["at_least"] == 6


def test_a_failed_conversion_leaves_the_old_output(koatpy, folder):
    (folder / "old.ari").write_text("old")
    assert koatpy("convert coin.koat -o old.ari").is_refusal("ARI")
    assert (folder / "old.ari").read_text() == "old"


def test_simulate_sets_the_mean_beside_the_bound(koatpy):
    status, out, err = koatpy("simulate count.koat --at x=10 --runs 5")
    assert (status, err) == (0, "")
    assert re.match(r"mean cost +11 \(95% confidence interval 11 to 11\)\nproved bound +11, from 1 \+ max", out)
    assert re.search(r"scheduler +random", out)


def test_the_seed_settles_the_runs(koatpy):
    first, again, other = (koatpy(f"simulate coin.koat --at x=10 --no-bound --json --seed {s}").out for s in (1, 1, 2))
    assert first == again
    assert json.loads(first)["mean"] != json.loads(other)["mean"] == pytest.approx(21, rel=0.05)


def test_cut_off_runs_are_reported(koatpy):
    out = koatpy("simulate forever.koat --at x=1 --runs 3 --max-steps 20").out
    assert "3 were cut off" in out
    assert re.search(r"proved bound +none", out)


def test_exact(koatpy):
    answer = json.loads(koatpy("simulate coin.koat --at x=10 --exact --json").out)
    assert (answer["at_least"], answer["settled"], answer["complexity"]) == (21.0, True, "O(n)")
    assert answer["value"] >= 21
    assert "not settled" in koatpy("simulate forever.koat --at x=1 --exact --max-states 50 --no-bound").out


def test_exact_takes_the_dialect_and_the_goal(koatpy):
    assert exact(koatpy, "draw.koat --at x=10 --distributions assign")["at_least"] == 4
    assert exact(koatpy, "draw.koat --at x=10 --distributions add")["at_least"] == 14
    assert exact(koatpy, "draw.koat --at y=10 --goal size:y")["at_least"] == 13


def test_a_flag_of_the_other_method_says_so(koatpy):
    assert "--seed has no effect with --exact" in koatpy("simulate count.koat --exact --seed 1 --no-bound").err


def test_graph_before_and_after_refinement(koatpy):
    before, after = (koatpy(f"graph figure1.koat --stage {stage}").out for stage in ("input", "refined"))
    assert before == koatpy("graph figure1.koat").out
    assert "dashed" in before
    assert after.startswith("digraph")
    assert after != before


@pytest.mark.skipif(not can_draw(), reason="needs the extra `graph`")
def test_graph_as_svg(koatpy):
    assert koatpy("graph coin.koat -o coin.svg") == (0, "", "")
    assert ElementTree.parse("coin.svg").getroot().tag.endswith("svg")


def test_plot_on_a_terminal(koatpy):
    lines = koatpy("plot count.koat --vary x=-5..5 --points 3 --exact").out.splitlines()
    assert [line.split()[:3] for line in lines[3:6]] == [["-5", "1", "1"], ["0", "1", "1"], ["5", "6", "6"]]


def test_plot_as_svg(koatpy):
    assert koatpy("plot coin.koat --runs 10 -o coin.svg") == (0, "", "")
    assert len(ElementTree.parse("coin.svg").findall("{*}circle/{*}title")) == 11


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("cfr figure1.koat --refinement-locations l9", "l9"),
        ("cfr figure1.koat --layer 'x = 0'", "LOCATION: ATOM"),
        ("cfr figure1.koat --layer 'l9: x = 0'", "l9"),
        ("convert count.koat -o nowhere/out.koat", "folder does not exist"),
        ("convert count.koat -o .", "folder"),
        ("convert count.koat -o ./count.koat", "input file"),
        ("simulate count.koat --at z=1", "no input"),
        ("simulate count.koat --runs 1", "at least 2"),
        ("graph count.koat -o count.png", "write .svg"),
        ("plot count.koat --vary z", "no input"),
        ("plot count.koat --vary x=1-9", "LOW..HIGH"),
        ("plot count.koat --vary x --at x=1", "both"),
        ("analyze", "no input"),
        ("prove count.koat", "is no command"),
        ("count.koat", "koatpy analyse count.koat"),
    ],
)
def test_bad_usage_gets_one_line(koatpy, line, cause):
    assert koatpy(line).is_refusal(cause)


@pytest.fixture
def claim(monkeypatch):
    """Makes the analysis answer with a constant, right or wrong."""

    def install(value):
        monkeypatch.setattr(
            "koatpy.analysis.driver.prove", lambda _, blank, *rest: replace(blank, bound=Bound.of(value))
        )

    return install


@pytest.mark.parametrize(
    ("line", "bound"),
    [("coin.koat --exact", 20), ("count.koat --runs 2", 10), ("coin.koat --runs 2", 0), ("forever.koat --runs 2", 99)],
)
def test_a_lower_bound_above_the_proved_one_is_a_bug(koatpy, claim, line, bound):
    claim(bound)
    status, out, err = koatpy(f"simulate {line} --at x=10")
    assert (status, "bug in koatpy" in out, "bug in koatpy" in err, "x=10" in err) == (1, True, True, True)
    status, out, _ = koatpy(f"simulate {line} --at x=10 --json")
    assert (status, json.loads(out)["refuted"]) == (1, True)
    status, out, err = koatpy(f"plot {line} --vary x=0..10 --points 2")
    assert (status, "bug in koatpy" in out, "bug in koatpy" in err) == (1, True, True)


def test_a_tight_bound_is_no_bug(koatpy, claim):
    claim(21)
    status, out, err = koatpy("simulate coin.koat --at x=10 --exact --json")
    assert (status, err, json.loads(out)["refuted"], json.loads(out)["notes"]) == (0, "", False, [])


def test_a_sampled_mean_above_the_bound_proves_nothing(koatpy, claim):
    line = "simulate coin.koat --at x=10 --runs 50 --json"
    sample = json.loads(koatpy(f"{line} --no-bound").out)
    for bound, words in [(Fraction(sample["mean"] - 0.01), "chance explains"), (12, "--exact can prove")]:
        claim(bound)
        status, out, err = koatpy(line)
        assert (status, err, json.loads(out)["refuted"]) == (0, "", False)
        assert words in json.loads(out)["notes"][0]
