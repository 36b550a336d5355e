"""Probabilities and distributions that depend on the state: showing them valid, and making them easier to use."""

from __future__ import annotations

from dataclasses import replace
from math import prod
from typing import Final

from koatpy.algebra.polynomial import ONE, ZERO, Polynomial
from koatpy.algebra.probability import Probability
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.solvers.polyhedron import Polyhedron, polyhedron
from koatpy.transforms.changes import Tossed, recorded

_MOST_BRANCHES: Final = 16


def doubt(program: Program, rule: GeneralTransition) -> str | None:
    """What the guard and the invariant do not show about the rule's probabilities and parameters, if anything."""
    if not rule.is_probabilistic:
        return None
    known = polyhedron(program.premise(rule))
    for branch in rule.branches:
        if not _is_probability(known, branch.probability):
            return f"the probability {branch.probability} lies between 0 and 1"
        for law in branch.draws.values():
            if unshown := [atom for atom in law.requirements if not known.entails(atom)]:
                return f"{unshown[0]} holds, which {law} needs"
            if law.p is not None and not _is_probability(known, law.p, positive=law.kind == "GEOMETRIC"):
                return f"{law.p} is a valid probability for {law}"
    scaled = common_weights(program, rule)
    assert scaled is not None
    excess = Polynomial.sum(scaled[1]) - scaled[0]
    return None if known.is_nonnegative(excess) and known.is_nonnegative(-excess) else "the probabilities sum to 1"


def common_weights(program: Program, rule: GeneralTransition) -> tuple[Polynomial, list[Polynomial]] | None:
    """A positive denominator, and over it the probability of each branch; None if a sign cannot be shown."""
    if all(branch.probability.denominator == ONE for branch in rule.branches):
        return ONE, [branch.probability.numerator for branch in rule.branches]
    known = polyhedron(program.premise(rule))
    quotients = [_positive_denominator(known, branch.probability) for branch in rule.branches]
    bottoms = list(dict.fromkeys(bottom for _, bottom in quotients))
    if not all(_is_positive(known, bottom) for bottom in bottoms):
        return None
    weights = [prod((other for other in bottoms if other != bottom), start=top) for top, bottom in quotients]
    return prod(bottoms, start=ONE), weights


def coins_as_branches(program: Program) -> Program:
    """Write each BERNOULLI draw whose probability is a quotient as two branches, whose weights the techniques use."""
    tossed: list[tuple[str, int, int]] = []
    rules = [_with_coins_tossed(rule, tossed) for rule in program.rules]
    return recorded(program, Tossed(tossed), program.with_rules(rules)) if tossed else program


def _with_coins_tossed(rule: GeneralTransition, tossed: list[tuple[str, int, int]]) -> GeneralTransition:
    for index, branch in enumerate(rule.branches if len(rule.branches) < _MOST_BRANCHES else ()):
        for place, (name, law) in enumerate(branch.draws.items()):
            if law.kind == "BERNOULLI" and law.p is not None and law.p.denominator != ONE:
                heads, whole = law.p.numerator, law.p.denominator
                sides = _tossed(branch, name, ONE, heads, whole), _tossed(branch, name, ZERO, whole - heads, whole)
                branches = (*rule.branches[:index], *sides, *rule.branches[index + 1 :])
                tossed.append((rule.name, index, place))
                return _with_coins_tossed(replace(rule, branches=branches), tossed)
    return rule


def _tossed(branch: Transition, name: str, value: Polynomial, top: Polynomial, bottom: Polynomial) -> Transition:
    probability = Probability.of(branch.probability.numerator * top, branch.probability.denominator * bottom)
    draws = {other: law for other, law in branch.draws.items() if other != name}
    return replace(branch, probability=probability, draws=draws).substitute({name: value})


def _positive_denominator(known: Polyhedron, p: Probability) -> tuple[Polynomial, Polynomial]:
    return (p.numerator, p.denominator) if _is_positive(known, p.denominator) else (-p.numerator, -p.denominator)


def _is_probability(known: Polyhedron, p: Probability, *, positive: bool = False) -> bool:
    top, bottom = _positive_denominator(known, p)
    is_low_enough = _is_positive(known, bottom) and known.is_nonnegative(bottom - top)
    return is_low_enough and (_is_positive(known, top) if positive else known.is_nonnegative(top))


def _is_positive(known: Polyhedron, value: Polynomial) -> bool:
    low = known.minimum(value)
    return low is not None and low > 0
