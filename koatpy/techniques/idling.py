"""Loops whose rules sometimes do nothing, for the techniques that need every outcome to make progress.

Theorem. Call a branch idle if it leads back to its rule's source and changes no variable. Let a rule be idle with the
constant probability q < 1. The other steps form a run of the loop without its idle branches, and the rule is
applied 1/(1 - q) times per such step in expectation. So a local bound for that loop, times the largest 1/(1 - q) of the
rules that it counts, is an expected bound for the loop itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from koatpy.algebra.probability import Probability
from koatpy.program.model import GeneralTransition, Transition
from koatpy.techniques.interface import LocalBound, Rules, Task, Technique, sources


def despite_idling(technique: Technique, task: Task) -> Iterator[LocalBound]:
    """The technique's bounds; then, if a rule of the loop can be idle, its bounds for the steps that are not."""
    yield from technique(task)
    # A rule that stays in the loop only by idling is left as it is: techniques rely on each rule lying on a cycle.
    places = set(sources(task.loop))
    moving = (r for r in task.loop if any(b.target in places and not _is_idle(r, b) for b in r.branches))
    shares = {rule.name: share for rule in moving if task.expected and 0 < (share := _active_share(rule)) < 1}
    if not shares or not any(map(task.is_wanted, task.loop)):
        return
    originals = {rule.name: rule for rule in task.component}
    active = {name: _without_idling(originals[name], share) for name, share in shares.items()}

    def forth(rules: Rules) -> Rules:
        return tuple(active.get(rule.name, rule) for rule in rules)

    def back(rule: GeneralTransition) -> GeneralTransition:
        return originals.get(rule.name, rule)

    program, here = task.program, sources(task.component)
    around = tuple(dict.fromkeys(rule for at in here for rule in (*program.incoming[at], *program.outgoing[at])))
    view = replace(
        task,
        program=program.with_rules(forth(around)),
        component=forth(task.component),
        loop=forth(task.loop),
        is_wanted=lambda rule: task.is_wanted(back(rule)),
        price=lambda rule, amount, _=None: task.price(back(rule), amount),
    )
    for local in technique(view):
        tries = 1 / min(shares.get(rule.name, Fraction(1)) for rule in local.counted)
        at = {location: bound * tries for location, bound in local.at.items()}
        counted, within = tuple(map(back, local.counted)), tuple(map(back, local.within))
        witness = {**local.witness, "applications per step that is not idle": str(tries)}
        idling = tuple(rule.name for rule in within if rule.name in shares)
        yield LocalBound(local.technique, counted, within, at, witness, local.evidence, expected=True, idling=idling)


def _is_idle(rule: GeneralTransition, branch: Transition) -> bool:
    return branch.target == rule.source and not branch.update


def _active_share(rule: GeneralTransition) -> Fraction:
    if not rule.has_plain_probabilities:
        return Fraction(1)
    return 1 - Fraction(sum(b.probability.numerator.constant for b in rule.branches if _is_idle(rule, b)))


def _without_idling(rule: GeneralTransition, share: Fraction) -> GeneralTransition:
    moving = (branch for branch in rule.branches if not _is_idle(rule, branch))
    branches = tuple(replace(b, probability=Probability.of(b.probability.numerator, share)) for b in moving)
    return replace(rule, branches=branches)
