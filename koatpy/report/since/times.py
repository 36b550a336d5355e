"""Why time bounds hold: by arrivals, or by a local bound and the rules that enter its loop."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from koatpy.algebra.bound import NOTHING
from koatpy.algebra.probability import Probability
from koatpy.analysis.bounds.reasons import Arrivals, Lifted
from koatpy.program.model import GeneralTransition, Transition
from koatpy.program.proof import Step
from koatpy.report import words
from koatpy.report.document import Code, Phrase
from koatpy.report.since import closed_forms, logarithms, potentials, spelling
from koatpy.report.since.setting import Setting, draws, formulas, some
from koatpy.techniques.evidence import Heads, Phases, Potential, Shrinking
from koatpy.techniques.interface import LocalBound, sources


def arrivals(setting: Setting, step: Step, reason: Arrivals) -> Iterator[Phrase]:
    location, incoming = reason.location, setting.program.incoming[reason.location]
    yield ("A run leaves ", Code(location), " at most as often as it gets there:")
    if first := [rule.name for rule in incoming if setting.is_entry(rule, location)]:
        yield (Code(words.some(first)), ": at most once in all, from outside the loop")
    shares: dict[Step, dict[str, Fraction]] = {}
    for name, time in reason.times.items():
        chances = [branch.probability.value for branch in setting.rules[name].branches if branch.target == location]
        is_weighted = step.expected and None not in chances
        shares.setdefault(time, {})[name] = Fraction(sum(filter(None, chances)) if is_weighted else 1)

    def lines(time: Step) -> Iterator[Phrase]:
        share = max(shares[time].values())
        chance = f", and each time leading there with probability at most {share}" * (share != 1)
        often = (": applied at most ", Code(str(time.bound)), " times", *setting.cited([time]), chance)
        yield (Code(words.some(list(shares[time]))), *often)

    yield from some(list(shares), lines)
    terms = (spelling.product(str(max(own.values())), str(time.bound)) for time, own in shares.items())
    yield from in_all(step, spelling.total([str(int(bool(first))), *terms]))


def in_all(step: Step, formula: str) -> Iterator[Phrase]:
    yield ("In all, ", Code(formula if formula == str(step.bound) else f"{formula} <= {step.bound}"), ".")


def lifted(setting: Setting, step: Step, reason: Lifted) -> Iterator[Phrase]:
    local, counted = reason.local, set(step.rules)
    shares = {rule.name: _active_share(rule) for rule in local.within if rule.name in local.idling}
    moving = (_without_idling(rule, shares[rule.name]) if rule.name in shares else rule for rule in local.within)
    rules = tuple(sorted(moving, key=lambda rule: rule.name not in counted))
    if shares:
        yield ("Branches that change nothing are left out at first, and the others' probabilities scaled up.",)
        local = replace(local, counted=tuple(rule for rule in rules if rule.name in counted))
    match proof := local.evidence:
        case Potential():
            yield from potentials.potential(setting, local, rules, proof, is_cost=step.kind == "cost")
        case Phases():
            yield from potentials.phases(setting, local, rules, proof)
        case Shrinking():
            yield from logarithms.shrinking(setting, local, rules, proof)
        case Heads():
            yield from closed_forms.heads(setting, proof)
    if idle := {name: share for name, share in shares.items() if name in step.rules}:
        name = min(idle, key=idle.__getitem__)
        yield (
            Code(name),
            f" does something with probability {idle[name]}, and no counted rule with less; ",
            f"so each such step takes at most {1 / idle[name]} applications in expectation.",
        )
    yield from _entries(setting, step, reason)


def _entries(setting: Setting, step: Step, reason: Lifted) -> Iterator[Phrase]:
    local, program = reason.local, setting.program
    inside, places = {rule.name for rule in local.within}, dict.fromkeys([*sources(local.within), *local.at])
    entering = list({rule: None for here in places for rule in program.incoming[here] if rule.name not in inside})
    if program.start in local.at:
        yield ("A run starts at ", Code(program.start), ", where that is ", Code(str(local.at[program.start])), ".")
    if not entering:
        return
    yield ("A run may spend this local bound each time that it enters, at the sizes then:",)

    def lines(rule: GeneralTransition) -> Iterator[Phrase]:
        branches = [branch for branch in setting.legible(rule).branches if branch.target in places]
        laws = draws(branches, (e for b in branches for e in potentials.norms_after(local.at, b)), ", where ")
        often = setting.cited(used for used in step.uses if used.kind == "time" and rule.name in used.rules)
        if rule.name in reason.gaining:
            yield setting.instance(rule, *formulas(_gains(setting, local, rule)), *laws)
            yield ("- so each of its applications", *often, " adds only that gain")
            return
        is_first = all(setting.is_entry(rule, branch.target) for branch in branches)
        when = ("at most once",) if is_first else ("on each of its applications", *often)
        amount = spelling.largest(potentials.value_after(local.at, branch) for branch in branches)
        weighed = _chance(setting, step, rule, places)
        yield (Code(rule.name), ": enters ", *when, ", with ", Code(amount), *laws, *weighed)

    yield from some(entering, lines)


def _chance(setting: Setting, step: Step, rule: GeneralTransition, places: dict[str, None]) -> Phrase:
    """How an expected bound may weigh the branches of a rule that enters."""
    is_retried = {setting.is_entry(rule, target) for target in rule.targets} == {True, False}
    is_first = all(setting.is_entry(rule, target) for target in rule.targets if target in places)
    if not step.expected or len(rule.branches) == 1 or (is_retried and is_first):
        return ()
    return ("; each branch may count with its probability",)


def _gains(setting: Setting, local: LocalBound, rule: GeneralTransition) -> Iterator[str]:
    before = str(local.at.get(rule.source, NOTHING))
    for branch, shown, gain in zip(rule.branches, setting.legible(rule).branches, local.gains[rule], strict=True):
        if branch.target in local.at:
            named = spelling.after(gain, spelling.renaming(branch.draws, shown.draws))
            yield f"{potentials.value_after(local.at, shown)} <= {spelling.total([before, named])}"


def _is_idle(rule: GeneralTransition, branch: Transition) -> bool:
    return branch.target == rule.source and not branch.update


def _active_share(rule: GeneralTransition) -> Fraction:
    return Fraction(sum(b.probability.value or 0 for b in rule.branches if not _is_idle(rule, b)))


def _without_idling(rule: GeneralTransition, share: Fraction) -> GeneralTransition:
    moving = (branch for branch in rule.branches if not _is_idle(rule, branch))
    branches = tuple(replace(b, probability=Probability.of(b.probability.numerator, share)) for b in moving)
    return replace(rule, branches=branches)
