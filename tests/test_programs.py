"""Runs every program under tests/programs/ and benchmarks/ against the expectation at its top, and the checker."""

from dataclasses import replace
from pathlib import Path

import pytest
from expectation import evaluate, read_expectation
from oracle import TOLERANCE, breaches, start_states

import koatpy

ROOT = Path(__file__).parent.parent


def programs(*folders):
    paths = [path for folder in folders for path in sorted((ROOT / folder).rglob("*.koat"))]
    return pytest.mark.parametrize("path", paths, ids=[path.relative_to(ROOT).as_posix() for path in paths])


def sound_result(path, **changes):
    expectation = read_expectation(path.read_text())
    program = koatpy.load(path, distributions=expectation.distributions)
    result = koatpy.analyse(program, replace(expectation.options, **changes, check=True))
    assert not result.bound.is_finite or result.verification.trusted == ()
    assert breaches(result, start_states(program.inputs)) == []
    assert result.bound.complexity >= expectation.true_class, f"{result} is below the true class"
    return result, expectation


@programs("tests/programs", "benchmarks")
def test_program_meets_its_expectation(path):
    result, expectation = sound_result(path)
    assert result.bound.complexity <= expectation.proved, f"{result} is sound, but {expectation.proved} is expected"
    if expectation.at_most:
        for state in start_states(result.variables, count=12) + start_states(result.variables, count=24, largest=1000):
            limit = evaluate(expectation.at_most, state)
            assert result.at(state) <= limit * (1 + TOLERANCE), f"{result} is above {expectation.at_most} at {state}"


@programs("tests/programs/traps", "tests/programs/soundness")
@pytest.mark.parametrize("chaining", [True, False], ids=["chained", "unchained"])
def test_ranking_functions_alone_are_sound(path, chaining):
    """A stronger technique, or a transformation, can hide a fault in lifting and sizes by doing without them."""
    sound_result(path, techniques=("ranking",), cfr=False, chaining=chaining)
