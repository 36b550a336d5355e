"""Merging the branches of a rule that do the same, and the rules that differ only in their guards."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Final

from koatpy.algebra.constraint import Constraint, at_least, conjunction
from koatpy.algebra.probability import Probability
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.transforms.changes import Replaced, recorded

_MOST_COMPARED: Final = 40


def merged(program: Program) -> Program:
    groups: dict[Hashable, list[GeneralTransition]] = {}
    absorbed: list[tuple[str, str]] = []
    for rule in map(_merge_branches, program.rules):
        # Where a run ends makes no difference to its cost.
        ends = program.size_goal is None and not any(program.outgoing[target] for target in rule.targets)
        effect = tuple((_effect(b)[1:] if ends else _effect(b), b.probability) for b in rule.branches)
        group = groups.setdefault((rule.source, rule.cost, effect), [])
        for index in reversed(range(max(0, len(group) - _MOST_COMPARED), len(group))):
            if (guard := _union(group[index].guard, rule.guard)) is not None:
                other = group.pop(index)
                absorbed.append((rule.name, other.name))
                rule = replace(other, guard=guard, lines=tuple(sorted({*other.lines, *rule.lines})))
        group.append(rule)
    kept = {rule.name: rule for group in groups.values() for rule in group}
    heirs: dict[str, list[str]] = {}
    for name, heir in reversed(absorbed):
        heirs[name] = heirs.get(heir, [heir])
    return recorded(program, Replaced(heirs), program.with_rules(kept[r.name] for r in program.rules if r.name in kept))


def _effect(branch: Transition) -> tuple[Hashable, ...]:
    return branch.target, frozenset(branch.update.items()), tuple(branch.draws.items())


def _merge_branches(rule: GeneralTransition) -> GeneralTransition:
    if len(rule.branches) == 1 or not rule.has_plain_probabilities:
        return rule
    branches: dict[Hashable, Transition] = {}
    for branch in rule.branches:
        if (twin := branches.get(_effect(branch))) is not None:
            branch = replace(
                twin, probability=Probability.of(twin.probability.numerator + branch.probability.numerator)
            )
        if branch.probability.value:
            branches[_effect(branch)] = branch
    return rule if len(branches) == len(rule.branches) else replace(rule, branches=tuple(branches.values()))


def _union(left: Constraint, right: Constraint) -> Constraint | None:
    """The disjunction, where it is plainly a conjunction: one guard is the weaker, or two ranges touch."""
    only_left, only_right = [a for a in left if a not in right], [a for a in right if a not in left]
    if not only_left or not only_right:
        return right if only_left else left
    if len(only_left) > 1 or len(only_right) > 1:
        return None
    a, b = ({side.homogeneous: side.constant for side in atom.sides} for (atom,) in (only_left, only_right))
    if not any(d in b or -d in b for d in a) or any(a[d] + b[-d] < -1 for d in a if -d in b):
        return None
    hull = [at_least(d + max(a[d], b[d])) for d in a if d in b]
    return conjunction([*(atom for atom in left if atom in right), *hull])
