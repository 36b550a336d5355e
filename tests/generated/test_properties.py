"""The campaign's properties on a few programs, the same in every run. Hypothesis shrinks a program that fails."""

import os
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from expectation import read_options
from generated import campaign, caps, properties
from generated.generator import generate, generate_options
from generated.mutation import forgeries_are_true
from hypothesis import HealthCheck, given, note, settings
from hypothesis import strategies as st

import koatpy
from koatpy.algebra.bound import Bound
from koatpy.algebra.polynomial import Polynomial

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
    assert [breach for _, found, _ in outcomes for breaches in found.values() for breach in breaches] == []
    assert sum(tally["certified"] for _, _, tally in outcomes) > 6


@pytest.mark.filterwarnings("ignore:.*fork")
def test_campaign_saves_failures_and_carries_on(tmp_path, monkeypatch, capsys):
    def check(seed, share, flags, low_caps):
        if seed == 2:
            raise ValueError("no good")
        if seed == 3:
            os._exit(7)
        return "O(n)", {"bound": ["too low"] * (seed == 1)}, {}

    monkeypatch.setattr(campaign, "check", check)
    assert campaign.main(["--count", "5", "--out", str(tmp_path)]) == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bound-1.koat", "crash-2.koat", "crash-3.koat"]
    assert parse((tmp_path / "crash-2.koat").read_text()) == parse(campaign.case(2)[0])
    assert "60.0% finite" in capsys.readouterr().out


def test_bounds_hold_with_low_caps():
    outcomes = [campaign.check(seed, share=0, low_caps=1)[1] for seed in range(8)]
    assert [breach for found in outcomes for breaches in found.values() for breach in breaches] == []


def test_forged_certificates_prove_nothing_false():
    tally = Counter()
    for seed in range(8):
        text, _, random = campaign.case(seed)
        result = koatpy.analyse(parse(text), koatpy.Options(timeout=None, certificate=True))
        assert not result.verification or forgeries_are_true(result, random, 20, tally) == []
    assert (
        tally["forged"] > tally["forged and accepted"] > tally["forged and accepted with another bound or program"] > 0
    )


def test_low_caps_take_effect_and_leave_no_trace():
    (cap,) = (name for name in caps.all_caps() if name.endswith(".MOST_BITS"))
    large = Polynomial.variable("x") + 10**9
    assert Bound.norm(large).is_finite
    with pytest.raises(ZeroDivisionError), caps.lowered({cap: 10}):
        assert not Bound.norm(large).is_finite
        raise ZeroDivisionError
    assert Bound.norm(large).is_finite
    assert not any(name.startswith("checker") for name in caps.all_caps())


def test_a_saved_program_records_its_caps(tmp_path):
    drawn = campaign.caps_of(5, low_caps=1)
    assert drawn == campaign.caps_of(5, low_caps=1) != campaign.caps_of(6, low_caps=1)
    assert all(0 < value < caps.all_caps()[name] for name, value in drawn.items())
    text = campaign.save(tmp_path, 5, None, 1, {"bound": ["too low"]}).read_text()
    assert drawn and all(f" {name}={value}" in text for name, value in drawn.items())


@pytest.mark.parametrize(
    ("rules", "too_low"),
    [
        ("f(x) -{0}> 10^-40:g(x) :+: 1-10^-40:e(x)  g(x) -> e(x)", Fraction(1, 10**41)),
        ("f(x) -{10^999}> 1-10^-200:f(x) :+: 10^-200:e(x)", 10**99),
        ("f(x,y) -{x^2}> e(x,y) :|: y <= 2", 1000),
    ],
    ids=["tiny", "huge", "far"],
)
def test_the_oracle_sees_extremes(rules, too_low):
    result = koatpy.analyse(parse(rules), koatpy.Options(timeout=None))
    assert properties.bounds_hold(result, Random(0)) == []
    assert properties.bounds_hold(replace(result, bound=Bound.of(too_low)), Random(0))
