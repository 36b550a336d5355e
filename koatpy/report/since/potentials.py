"""The inequalities of potentials, ranking functions among them, and of multiphase ranking functions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from koatpy.algebra.bound import NOTHING, Bound
from koatpy.algebra.polynomial import ZERO, Polynomial
from koatpy.program.model import GeneralTransition, Transition
from koatpy.report.document import Code, Phrase
from koatpy.report.since import spelling
from koatpy.report.since.setting import Setting, draws, formulas, some
from koatpy.techniques.evidence import Phases, Potential
from koatpy.techniques.interface import LocalBound, Rules


def potential(
    setting: Setting, local: LocalBound, rules: Rules, proof: Potential, *, is_cost: bool
) -> Iterator[Phrase]:
    counted, is_ranking = set(local.counted), local.technique.endswith("ranking function")
    what = "the function's positive part" if is_ranking else "the potential"
    price = "the rule's cost" if is_cost else "1" if len(counted) == len(rules) else "1 (0 for a rule not counted)"
    later = "expected value" if proof.averaged else "value"
    yield (f"Before each rule, {what} (0 where none is given) is at least {price} plus its {later} afterwards:",)

    def lines(rule: GeneralTransition) -> Iterator[Phrase]:
        cost = "0" if rule not in counted else spelling.positive_part(rule.cost) if is_cost else "1"
        before, branches = local.at.get(rule.source, NOTHING), setting.legible(rule).branches
        read = [value for branch in branches for value in norms_after(local.at, branch)]
        if rule.name in proof.averaged:
            mean = (spelling.product(str(branch.probability), _mean(local.at, branch)) for branch in branches)
            claim = Code(f"{before} >= {spelling.total([cost, *mean])}")
            yield setting.instance(rule, claim, *draws(branches, read, ", where "))
        else:
            claims = (f"{before} >= {spelling.total([cost, value_after(local.at, branch)])}" for branch in branches)
            yield setting.instance(rule, *formulas(claims), *draws(branches, read, ", for every "))

    yield from some(rules, lines)


def value_after(at: Mapping[str, Bound], branch: Transition) -> str:
    return spelling.after(at.get(branch.target, NOTHING), branch.update)


def norms_after(at: Mapping[str, Bound], branch: Transition) -> list[Polynomial]:
    bound = at.get(branch.target, NOTHING)
    return [e.substitute(branch.update) for e in bound.norms()] if bound.is_finite else []


def _mean(at: Mapping[str, Bound], branch: Transition) -> str:
    is_random = any(name in branch.draws for e in norms_after(at, branch) for name in e.variables)
    return f"E[{value_after(at, branch)}]" if is_random else value_after(at, branch)


def phases(setting: Setting, local: LocalBound, rules: Rules, proof: Phases) -> Iterator[Phrase]:
    counted, depth = set(local.counted), len(next(iter(proof.functions.values())))
    others = ", and no other rule raises a phase" * (len(counted) < len(rules))
    yield (
        "A counted rule needs the last phase to be at least 0, and leaves each phase at most at its old value, "
        f"plus that of the phase before it, less 1{others}:",
    )

    def lines(rule: GeneralTransition) -> Iterator[Phrase]:
        own, branches = proof.functions[rule.source], setting.legible(rule).branches
        claims, limits = [], list(map(str, own))
        if rule in counted:
            claims.append(f"{own[-1]} >= 0")
            earlier = (spelling.operand(str(f)) for f in (ZERO, *own))
            limits = [f"{spelling.total(pair)} - 1" for pair in zip(limits, earlier, strict=False)]
        values = [
            (f.substitute(branch.update), limit)
            for branch in branches
            for f, limit in zip(proof.functions.get(branch.target, ()), limits, strict=False)
        ]
        claims += [f"{value} <= {limit}" for value, limit in values]
        if claims:
            yield setting.instance(rule, *formulas(claims), *draws(branches, (v for v, _ in values), ", for every "))

    yield from some(rules, lines)
    yield (f"If no phase starts above M >= 0, the last is negative after {depth}*(M + 1) counted steps.",)
