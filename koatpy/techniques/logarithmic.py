"""Logarithmic time: a quotient N/D of polynomials shrinks by a factor.

Theorem. Let each rule of a sub-program either not raise N/D in any outcome, or require 1 <= D <= N and multiply N/D by
at most a factor r > 0 per outcome, with E[log2(r)] <= 0. If E[log2(r)] <= -d < 0 for the counted rules, and no r is
below 2^-s, they are applied at most (log2(N) + s)/d times in expectation: max(0, log2(N/D) + s), read as 0 unless N
and D are positive, is a supermartingale, since no outcome's limit on it lies below 0. If every r of the counted rules
is at most 2^-d, and no other r is above 1, they are applied at most log2(N)/d + 1 times in every run.
Where an outcome leaves a draw open, N' >= 0 and E[N'] <= c*N let it count as the factor c + f for any f >= 2^-s,
because E[log2(max(N'/N, f))] <= log2(c + f) by Jensen's inequality.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Final, NamedTuple

from koatpy.algebra.bound import Bound
from koatpy.algebra.closed_form_estimates import log2_below
from koatpy.algebra.constraint import Constraint, at_least, conjunction, equal
from koatpy.algebra.distribution import Distribution, expectation
from koatpy.algebra.polynomial import ONE, Polynomial
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.solvers.polyhedron import Polyhedron, polyhedron
from koatpy.solvers.projection import project
from koatpy.techniques.evidence import Cases, Factors, Shrinking, Split
from koatpy.techniques.interface import LocalBound, Rules, Task, sources

_MOST_QUOTIENTS: Final = 32
_MOST_CASES: Final = 16
_QUANTILES: Final = 4
_SHRINKING: Final = "1/16 1/10 1/8 1/5 1/4 1/3 2/5 1/2 3/5 2/3 3/4 4/5 7/8 9/10 19/20 99/100 999/1000 1"
_FACTORS: Final = frozenset(Fraction(text) ** sign for text in _SHRINKING.split() for sign in (1, -1))


class _Quotient(NamedTuple):
    top: Polynomial
    bottom: Polynomial


class _Effect(NamedTuple):
    """What a rule takes off log2(N/D): at least `sure` always, and `mean` in expectation if each loss is cut off at
    `most`. `sure` is None if nothing is sure. `cases` say why, per branch."""

    sure: Fraction | None
    mean: Fraction
    most: Fraction
    cases: tuple[Cases, ...] = ()


_HARMLESS: Final = _Effect(Fraction(0), Fraction(0), Fraction(0))


def logarithmic(task: Task) -> Iterator[LocalBound]:
    """Bound the rules that halve a value, or double it up to a limit, surely or on average."""
    scaling = [rule for rule in task.loop if _scales(task.program, rule)]
    if not scaling:
        return
    seen = set()
    for quotient in islice(_quotients(task, scaling), _MOST_QUOTIENTS):
        if task.effort.is_spent or not any(map(task.is_wanted, task.loop)):
            return
        if quotient not in seen:
            seen.add(quotient)
            yield from _bounds(task, quotient)


def _scales(program: Program, rule: GeneralTransition) -> bool:
    """The quick test that rules out counting: an update multiplies, draws from a range that depends on the state, or
    reads a temporary that the guard relates to a multiple."""

    def multiplies(value: Polynomial) -> bool:
        return any(len(monomial) > 1 or (monomial and c * c > 1) for monomial, c in value.terms.items())

    values = [value for branch in rule.branches for value in branch.update.values()]
    laws = (law for branch in rule.branches for law in branch.draws.values())
    if any(map(multiplies, values)) or any(law.variables for law in laws):
        return True
    related = (name for atom in rule.guard if multiplies(atom.polynomial) for name in atom.polynomial.variables)
    return any(name not in program.variable_set for name in related)


def _quotients(task: Task, scaling: Sequence[GeneralTransition]) -> Iterator[_Quotient]:
    """Candidates, from the limits p >= 0 under which the scaling rules run: p shrinks, or a part of it grows."""
    state = task.program.variable_set
    changed = {name for rule in task.loop for branch in rule.branches for name in branch.update}
    for rule in scaling:
        task.effort.spend(0.5)
        if task.effort.is_spent:
            return
        premise = task.program.premise(rule)
        known = polyhedron(premise)
        atoms = conjunction(premise + project(rule.guard, state.issuperset))
        sides = (atom.polynomial for atom in atoms if not atom.is_equality)
        limits = [p for p in sides if state.issuperset(p.variables) and changed.intersection(p.variables)]
        for limit in limits:
            yield _Quotient(limit + 1, ONE)
            if limit.constant < -1:
                yield _Quotient(limit.homogeneous, ONE)
            parts = [Polynomial({m: -c}) for m, c in limit.terms.items() if changed.intersection(m)]
            parts.append(Polynomial.sum(part for part in parts if min(part.terms.values()) > 0))
            bottoms = [part + max(0, 1 - low) for part in parts if part and (low := known.minimum(part)) is not None]
            opposite = (p for p in limits if any(m and c * p.terms.get(m, 0) < 0 for m, c in limit.terms.items()))
            bottoms += [other + 1 for other in opposite]
            for bottom in dict.fromkeys(bottoms):
                top = limit + bottom
                yield _Quotient(top if top.constant > 0 else top.homogeneous, bottom)


def _bounds(task: Task, quotient: _Quotient) -> Iterator[LocalBound]:
    """The bound within the whole component, where it is paid for only once, and then within the loop."""
    effects = _effects(task, task.loop, quotient)
    if effects is None or not any(effect.mean > 0 for effect in effects.values()):
        return
    around = _effects(task, task.component, quotient) if len(task.component) > len(task.loop) else None
    for known in (around, effects) if around else (effects,):
        within, found = tuple(known), []
        if all(effect.sure is not None and effect.sure >= 0 for effect in known.values()):
            found.append((False, {rule: loss for rule in task.loop if (loss := known[rule].sure)}))
        if task.expected and any(rule.is_probabilistic for rule in within):
            found.append((True, {rule: loss for rule in task.loop if (loss := known[rule].mean)}))
        for expected, losses in found:
            if any(map(task.is_wanted, losses)):
                loss = min(losses.values())
                slack = max(effect.most for effect in known.values()) if expected else loss
                bound = (Bound.log(Bound.norm(quotient.top)) + slack) * (1 / loss)
                witness: dict[str, Polynomial | str] = {"N": quotient.top}
                if quotient.bottom != ONE:
                    witness["D"] = quotient.bottom
                at = dict.fromkeys(sources(within), bound)
                cases = {rule.name: effect.cases for rule, effect in known.items() if effect.cases}
                evidence = Shrinking(*quotient, loss, slack, expected, cases)
                yield LocalBound("logarithmic ranking", tuple(losses), within, at, witness, evidence, expected=expected)


def _effects(task: Task, rules: Rules, quotient: _Quotient) -> dict[GeneralTransition, _Effect] | None:
    """None if a rule may raise the quotient on average."""
    names, inside = {*quotient.top.variables, *quotient.bottom.variables}, set(sources(rules))
    effects = {}
    for rule in rules:
        staying = [branch for branch in rule.branches if branch.target in inside]
        effect: _Effect | None = _HARMLESS
        if any(name in branch.update for branch in staying for name in names):
            effect = None if task.effort.is_spent else _effect(task, rule, staying, quotient)
        if effect is None or effect.mean < 0:
            return None
        effects[rule] = effect
    return effects


def _effect(task: Task, rule: GeneralTransition, staying: Sequence[Transition], quotient: _Quotient) -> _Effect | None:
    premise, (top, bottom) = task.program.premise(rule), quotient
    known = polyhedron(premise)
    task.effort.spend(0.3)
    if not (known.is_nonnegative(bottom - 1) and known.is_nonnegative(top - bottom)):
        return _HARMLESS if all(_never_raises(premise, branch, quotient) for branch in staying) else None
    outcomes: list[tuple[Fraction, _Effect]] = []
    per_branch = []
    for branch in staying:
        (split, cases), found = _cases(branch, quotient), list[Factors]()
        for weight, case in cases:
            task.effort.spend(0.7)
            known = polyhedron(conjunction(premise + branch.support + case))
            if (factors := _factors(known, branch, quotient, is_whole_branch=not case)) is None:
                return None
            found.append(factors)
            outcomes.append((weight * (branch.probability.value or 0), _effect_of(factors)))
        per_branch.append(Cases(split, tuple(found)))
    sures = [effect.sure for _, effect in outcomes if effect.sure is not None]
    means = [effect.mean for _, effect in outcomes]
    # What is left over has no constant probability, and may be the worst outcome; or else it leaves the loop.
    is_fixed = all(branch.probability.value is not None for branch in staying)
    mean = sum(p * effect.mean for p, effect in outcomes)
    mean += (1 - sum(p for p, _ in outcomes)) * (max(means) if is_fixed else min(means))
    sure = min(sures) if len(sures) == len(outcomes) else None
    return _Effect(sure, Fraction(mean), max(effect.most for _, effect in outcomes), tuple(per_branch))


def _never_raises(premise: Constraint, branch: Transition, quotient: _Quotient) -> bool:
    known, (top, bottom) = polyhedron(conjunction(premise + branch.support)), quotient
    growth = bottom.substitute(branch.update) - bottom
    holds_up = not growth or (known.is_nonnegative(bottom - 1) and known.is_nonnegative(growth))
    return holds_up and known.is_nonnegative(top - top.substitute(branch.update))


def _cases(branch: Transition, quotient: _Quotient) -> tuple[Split, list[tuple[Fraction, Constraint]]]:
    """The branch as a mixture of cases, each with its probability and what it says of the draws that matter."""
    split: Split = []
    read = {name for part in quotient for name in part.substitute(branch.update).variables}
    cases: list[tuple[Fraction, Constraint]] = [(Fraction(1), ())]
    for name, law in branch.draws.items():
        parts = _parts(law, Polynomial.variable(name)) if name in read else []
        if 0 < len(cases) * len(parts) <= _MOST_CASES:
            cases = [(p * q, case + part) for p, case in cases for q, part in parts]
            split.append("outcomes" if len(parts[0][1]) == 1 else "quarters")
        else:
            split.append(None)
    return split, cases


def _parts(law: Distribution, draw: Polynomial) -> list[tuple[Fraction, Constraint]]:
    if outcomes := law.outcomes(_MOST_CASES // 2):
        return [(mass, (equal(draw, value),)) for value, mass in outcomes]
    if law.kind != "UNIFORM":
        return []
    # The draw is low + floor(u*width) for a u that is uniform in [0, 1); each part is a quantile of u.
    low, high = law.parameters
    scaled, width = (draw - low) * _QUANTILES, high - low + 1
    limits = (
        (at_least(scaled + _QUANTILES, width * i + 1), at_least(width * (i + 1), scaled + 1)) for i in range(_QUANTILES)
    )
    return [(Fraction(1, _QUANTILES), limit) for limit in limits]


def _factors(known: Polyhedron, branch: Transition, quotient: _Quotient, *, is_whole_branch: bool) -> Factors | None:
    """The factors of one case, in which 1 <= D <= N."""
    top, bottom = quotient
    new_top, new_bottom = top.substitute(branch.update), bottom.substitute(branch.update)
    slowing = _least_factor(bottom, new_bottom, lambda r: known.is_nonnegative(new_bottom * r - bottom))
    if slowing is None:
        return None
    factor = _least_factor(new_top, top, lambda r: known.is_nonnegative(top * r - new_top))
    plain = None if factor is None else Factors(slowing, factor)
    mean = expectation(new_top, branch.draws) if is_whole_branch else None
    if mean is not None and mean != new_top and known.is_nonnegative(new_top):
        average = _least_factor(mean, top, lambda r: known.is_nonnegative(top * r - mean))
        if average is not None:
            averaged = Factors(slowing, factor, average, (1 - average) / 4 if average < 1 else average / 8)
            if plain is None or _effect_of(averaged).mean > _effect_of(plain).mean:
                return averaged
    return plain


def _effect_of(factors: Factors) -> _Effect:
    slowing, factor, average, floor = factors
    sure = None if factor is None else log2_below(1 / (factor * slowing))
    if average is not None and floor is not None:
        return _Effect(sure, log2_below(1 / ((average + floor) * slowing)), -log2_below(floor * slowing))
    assert sure is not None
    return _Effect(sure, sure, sure)


def _least_factor(value: Polynomial, unit: Polynomial, holds: Callable[[Fraction], bool]) -> Fraction | None:
    """A small r > 0 that `holds`, which says that value <= r*unit: a usual factor, or a ratio of coefficients."""
    if value == unit:
        return Fraction(1)
    ratios = (Fraction(c, unit.terms[m]) for m, c in value.terms.items() if m in unit.terms)
    factors = sorted(_FACTORS.union(ratio for ratio in ratios if ratio > 0))
    if not holds(factors[-1]):
        return None
    return factors[bisect_left(factors, True, hi=len(factors) - 1, key=holds)]
