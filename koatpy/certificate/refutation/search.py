"""The search: decide the linear facts, and take the cases of a choice only where their model breaks it."""

from __future__ import annotations

from collections.abc import Sequence

from koatpy.certificate.refutation import linear
from koatpy.certificate.refutation.lines import Branching, Clause, Known, Line, Model
from koatpy.certificate.refutation.work import GaveUpError, Outcome, Work


def decide(facts: Sequence[Known], work: Work, depth: int = 0) -> Outcome:
    lines = [fact for fact in facts if isinstance(fact, Line)]
    model = linear.decide(lines, work)
    if not isinstance(model, dict):
        return model
    broken = [fact for fact in facts if isinstance(fact, Clause) and not _holds(fact, model)]
    if not broken:
        if all(line.true_value(model) >= 0 for line in lines):
            return model
        raise GaveUpError
    if depth > 150:
        raise GaveUpError
    clause = min(broken, key=lambda clause: len(clause.options))
    rest = [fact for fact in facts if fact is not clause]
    cases, assumptions = [], clause.assumptions
    for option in clause.options:
        outcome = decide([*rest, *option.facts], work, depth + 1)
        if isinstance(outcome, dict) or not outcome.assumptions & option.bit:
            return outcome
        cases.append((option.facts, outcome))
        assumptions |= outcome.assumptions & ~option.bit
    return Branching(clause, cases, assumptions)


def _holds(fact: Known, model: Model) -> bool:
    if isinstance(fact, Line):
        return fact.true_value(model) >= 0
    return any(all(_holds(part, model) for part in option.facts) for option in fact.options)
