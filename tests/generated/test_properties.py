"""The campaign's properties on a few programs, the same in every run. Hypothesis shrinks a program that fails."""

import os

import pytest
from expectation import read_options
from generated import campaign, properties
from generated.generator import generate, generate_options
from hypothesis import HealthCheck, given, note, settings
from hypothesis import strategies as st

import koatpy

programs = st.randoms(use_true_random=False).map(generate)
randoms = st.randoms(use_true_random=True)


def examples(count):
    return settings(
        max_examples=count, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


def parse(text):
    return koatpy.parse(text, distributions="assign")


@examples(20)
@given(programs, randoms)
def test_no_bound_is_below_execution(text, random):
    flags = generate_options(random)
    note(flags)
    assert properties.bounds_hold(koatpy.analyse(parse(text), read_options(flags)[0]), random) == []


@examples(25)
@given(programs, randoms)
def test_refinement_keeps_the_value(text, random):
    assert properties.refinement_keeps_the_value(parse(text), random) == []


@examples(25)
@given(programs, randoms)
def test_transformations_do_not_lower_the_value(text, random):
    assert properties.transformations_do_not_lower_the_value(parse(text), random) == []


@examples(5)
@given(programs, randoms)
def test_names_and_order_change_no_class(text, random):
    options = koatpy.Options(timeout=None)
    assert properties.names_and_order_do_not_matter(text, options, koatpy.analyse(parse(text), options), random) == []


def test_most_generated_programs_get_a_bound_that_holds():
    outcomes = [campaign.check(seed, share=0) for seed in range(12)]
    assert [found for _, found in outcomes] == [{"bound": []}] * 12
    assert sum(complexity is not None for complexity, _ in outcomes) > 6


@pytest.mark.filterwarnings("ignore:.*fork")
def test_campaign_saves_failures_and_carries_on(tmp_path, monkeypatch, capsys):
    def check(seed, share, flags, low_caps):
        if seed == 2:
            raise ValueError("no good")
        if seed == 3:
            os._exit(7)
        return "O(n)", {"bound": ["too low"] * (seed == 1)}

    monkeypatch.setattr(campaign, "check", check)
    assert campaign.main(["--count", "5", "--out", str(tmp_path)]) == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bound-1.koat", "crash-2.koat", "crash-3.koat"]
    assert parse((tmp_path / "crash-2.koat").read_text()) == parse(campaign.case(2)[0])
    assert "60.0% finite" in capsys.readouterr().out
