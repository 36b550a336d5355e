"""A result as JSON data."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, Final

from koatpy.algebra.bound import Bound
from koatpy.algebra.constraint import format_constraint
from koatpy.algebra.polynomial import Number
from koatpy.algebra.upwards import float_above
from koatpy.analysis.result import Result, RuleBounds, Verification
from koatpy.program.model import GeneralTransition
from koatpy.program.proof import Step

if TYPE_CHECKING:
    from koatpy.report.document import Cell

FORMAT: Final = 1


def result_json(result: Result, *, proof: bool = False) -> dict[str, Any]:
    """The answer, why it is missing if it is, and the bounds per rule; with `proof`, the steps as well."""
    rules = {rule.name: rule for rule in result.analysed.rules} if result.analysed else {}
    answer = {
        "format": FORMAT,
        "variables": list(result.variables),
        "bound": _formula(result.bound),
        "complexity": result.complexity,
        "timed_out": result.timed_out,
        "seconds": round(result.seconds, 3),
        "goal": result.goal,
        "warnings": list(result.program.warnings) if result.program else [],
        "failures": [asdict(f) | {"lines": list(f.lines), "rules": list(f.rules)} for f in result.failures],
        "rules": [_rule(rules[bounds.rule], bounds) for bounds in result.rules],
    }
    if result.verification is not None:
        answer |= verification_json(result.verification)
    if proof:
        from koatpy.report.since import explanations

        numbers = {step: number for number, step in enumerate(result.proof, 1)}
        invariants = result.analysed.invariants if result.analysed else {}
        since = explanations(result.analysed, numbers) if result.analysed else {}
        answer |= {
            "transformations": list(result.transformations),
            "invariants": {location: format_constraint(atoms) for location, atoms in invariants.items() if atoms},
            "proof": [_step(step, since.get(step, ()), numbers) for step in result.proof],
        }
    return answer


def verification_json(verification: Verification) -> dict[str, Any]:
    trusted = list(dict.fromkeys(verification.trusted))
    return {"certified": verification.is_certified, "rejected": verification.failure, "trusted": trusted}


def json_number(value: Number | float) -> int | float | None:
    """The number as JSON readers can take it, never less: None if it is infinite or beyond the range of a float."""
    above = float_above(value) if value >= -sys.float_info.max else math.inf
    if not math.isfinite(above):
        return None
    return value if isinstance(value, int) else above


def _formula(bound: Bound) -> str | None:
    return str(bound) if bound.is_finite else None


def _rule(rule: GeneralTransition, bounds: RuleBounds) -> dict[str, Any]:
    described: dict[str, Any] = {
        "name": rule.name,
        "source": rule.source,
        "targets": list(rule.targets),
        "lines": list(rule.lines),
        "time": _formula(bounds.time.bound) if bounds.time else None,
        "worst_time": _formula(bounds.worst_time.bound) if bounds.worst_time else None,
    }
    for key, sizes in (("sizes", bounds.sizes), ("worst_sizes", bounds.worst_sizes)):
        if sizes:
            described[key] = {name: _formula(size) for name, size in sizes.items()}
    return described


def _step(step: Step, since: Cell, numbers: Mapping[Step, int]) -> dict[str, Any]:
    return {
        "step": numbers[step],
        "kind": step.kind,
        "bound": _formula(step.bound),
        "expected": step.expected,
        "technique": step.technique,
        "rules": list(step.rules),
        "subject": None if step.subject is None else str(step.subject),
        "location": step.location,
        "witness": {label: str(value) for label, value in step.witness.items()},
        "since": ["".join(part if isinstance(part, str) else part.text for part in line) for line in since],
        "uses": [numbers[used] for used in step.uses],
    }
