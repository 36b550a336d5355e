"""The analysis is broken on purpose, in one place at a time. It then proves wrong bounds, and each must be rejected."""

import inspect
import textwrap
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest
from expectation import read_expectation
from generated.caps import clear_caches
from oracle import bound_breaches, extreme_states, start_states

import koatpy
from koatpy.algebra import bound, sorts
from koatpy.analysis.bounds import expectation, polishing
from koatpy.solvers import polyhedron
from koatpy.techniques import ranking
from koatpy.techniques.potential import frame
from koatpy.transforms import chaining, merging, slicing

PROGRAMS = Path(__file__).parent.parent / "programs"
RANKING = {"techniques": ("ranking",), "cfr": False}

# Per breach: the programs that show it, options that keep a stronger technique from hiding it, and the edits.
BREACHES = {
    "a rational norm is taken for an integer": (
        "traps/half_norm*",
        {},
        [(frame.Frame.whole_norms, "if is_whole(norm)", ""), (sorts.require_integers, "in monomials", "in ()")],
    ),
    "an exponential bound is flattened to degree 0": (
        "traps/square_beside_a_power*",
        {},
        [(bound._coarsened, "max([bound.complexity.degree, *map(len, plain)])", "bound.complexity.degree")],
    ),
    "an infinite bound is polished to 0": (
        "traps/too_large_is_not_zero*",
        {},
        [
            (
                polishing._without_jump,
                "if shifted.is_finite:",
                "if not shifted.is_finite:\n            return bound, Bound({})\n        else:",
            )
        ],
    ),
    "1: r >= 0 only before a random rule": (
        "soundness/rule1*",
        RANKING,
        [(ranking._require_on_average, "Template(problem.after(branch))", "Template(problem.before(rule))")],
    ),
    "2: two expectations are multiplied": (
        "soundness/rule2*",
        RANKING,
        [
            (
                expectation.over_applications,
                "average(expected_sizes=False), expected_time=True, expected_sizes=False",
                "average(expected_sizes=True), expected_time=True, expected_sizes=True",
            )
        ],
    ),
    "3: an expected size enters any bound": (
        "*/*squar*",
        RANKING,
        [(expectation.at_sizes, "if Bound({product: c}).is_concave", "")],
    ),
    "4: the maximum of expectations": (
        "soundness/rule4*",
        RANKING,
        [(expectation.expected_largest, "total([largest(sure), *unsure])", "largest([*sure, *unsure])")],
    ),
    "5: a coin is chained with a later choice": (
        "soundness/rule5*",
        {},
        [
            (chaining._Graph._can_chain, "first.is_probabilistic", "len(first.branches) > 1 or _reads(first, second)"),
            (chaining._Graph._compose, "{names[name]: law", "dict(first.branches[0].draws) | {names[name]: law"),
        ],
    ),
    "6: a branch is dropped": (
        "soundness/rule6*",
        {},
        [
            (
                merging._merge_branches,
                "    branches: dict",
                "    return replace(rule, branches=(replace(rule.branches[0], probability=Probability.of(1)),))\n"
                "    branches: dict",
            )
        ],
    ),
    "7: what reaches a probability or a parameter is sliced away": (
        "soundness/rule7*",
        {},
        [(slicing.sliced, "_sliced(branch, live[branch.target])", "_sliced(branch, _guarded(program, live, branch))")],
    ),
    "8: a non-linear atom is dropped from a conclusion": (
        "soundness/rule8*",
        {},
        [(polyhedron.remainder, "for case in cases:", "for case in map(_linear, cases):")],
    ),
}


def _reads(first, second):
    guard = (atom.polynomial.substitute(first.branches[0].update) for atom in second.guard)
    return any(name in first.branches[0].draws for value in guard for name in value.variables)


def _guarded(program, live, branch):
    """The live variables, less those that a probability or a parameter reads."""
    return live[branch.target].difference(*map(slicing._chance_variables, program.rules))


def _linear(case):
    return tuple(atom for atom in case if atom.polynomial.is_linear)


def rewrite(monkeypatch, function, old, new):
    source = textwrap.dedent(inspect.getsource(function))
    assert old in source, f"{function.__name__} has changed, so its breach must be written anew"
    scope = {}
    exec("from __future__ import annotations\n" + source.replace(old, new), function.__globals__, scope)
    monkeypatch.setattr(function, "__code__", scope[function.__name__].__code__)
    for helper in (_reads, _guarded, _linear):
        monkeypatch.setitem(function.__globals__, helper.__name__, helper)


@pytest.mark.parametrize("breach", BREACHES)
def test_no_wrong_bound_gets_past_the_checker(breach, monkeypatch):
    pattern, changes, edits = BREACHES[breach]
    for edit in edits:
        rewrite(monkeypatch, *edit)
    wrong = {}
    clear_caches()
    try:
        for path in sorted(PROGRAMS.glob(pattern)):
            expected = read_expectation(path.read_text())
            program = koatpy.load(path, distributions=expected.distributions)
            result = koatpy.analyse(program, replace(expected.options, **changes, certificate=True))
            groups = [start_states(program.inputs), *([one] for one in extreme_states(program.inputs, Random(0), 12))]
            is_refuted = any(bound_breaches(program, result.bound, starts) for starts in groups)
            if is_refuted or result.bound.complexity < expected.true_class:
                wrong[path.name] = koatpy.check(result.program, result.certificate).failure
    finally:
        clear_caches()
    assert wrong, "the breach no longer leads to a wrong bound"
    assert None not in wrong.values()
