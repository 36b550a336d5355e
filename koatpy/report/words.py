"""How results, rules and numbers are worded, in every kind of report."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import Context, Decimal
from typing import Final

from koatpy.algebra.constraint import format_constraint
from koatpy.algebra.polynomial import ONE, Number, Polynomial, quote
from koatpy.analysis.result import Result
from koatpy.program.model import GeneralTransition, Transition

_RULE_WIDTH: Final = 50


def termcomp(result: Result) -> str:
    """The answer as the Termination Competition wants it."""
    level, degree, logs = result.bound.complexity
    if not result.bound.is_finite:
        return "MAYBE"
    if level or (not degree and logs <= 1):
        return f"WORST_CASE(?, {result.complexity})"
    return f"WORST_CASE(?, O(n^{degree + bool(logs)}))"


def quantity(result: Result) -> str:
    """What the result bounds."""
    kind, _, variable = result.goal.partition(":")
    return f"expected final size of {variable}" if kind == "size" else "expected cost"


def number(value: Number | float, *, upwards: bool = False) -> str:
    """Whole numbers of moderate length in full, others to six digits; a bound is rounded `upwards`."""
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if -(10**15) < value < 10**15 and value == int(value):
        return str(int(value))
    top, bottom = Decimal(repr(value)).as_integer_ratio() if isinstance(value, float) else value.as_integer_ratio()
    context = Context(prec=6, rounding="ROUND_CEILING" if upwards else "ROUND_HALF_EVEN", Emax=10**9)
    rounded = context.divide(top, bottom).normalize(context)
    return f"{rounded:f}" if -6 < rounded.adjusted() < 15 else f"{rounded:e}"


def state(values: Mapping[str, int]) -> str:
    return ", ".join(f"{quote(name)}={value}" for name, value in values.items())


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'s' * (amount != 1)}"


def some(names: Sequence[str], most: int = 12) -> str:
    return ", ".join(names) if len(names) <= most else f"{', '.join(names[:most])} and {len(names) - most} more"


def assignments(branch: Transition) -> list[str]:
    """The branch's simultaneous updates. A draw that is used once stands in its place."""
    uses = [name for value in branch.update.values() for monomial in value.terms for name in set(monomial)]
    inlined = {name: str(law) for name, law in branch.draws.items() if uses.count(name) == 1}

    def spell(value: Polynomial) -> str:
        return value.format(lambda name: inlined.get(name) or quote(name))

    shared = [f"{quote(name)} ~ {law}" for name, law in branch.draws.items() if uses.count(name) > 1]
    return shared + [f"{quote(name)} := {spell(value)}" for name, value in branch.update.items()]


def conditions(rule: GeneralTransition) -> list[str]:
    """The rule's guard and its cost, where they are not trivial."""
    return [f"if {format_constraint(rule.guard)}"] * bool(rule.guard) + [f"cost {rule.cost}"] * (rule.cost != ONE)


def rule(rule: GeneralTransition) -> list[str]:
    """The rule in a line, or two if it is long, and a further line per branch if it has several."""

    def outcome(branch: Transition) -> str:
        updates = assignments(branch)
        return f"{branch.target} [{', '.join(updates)}]" if updates else branch.target

    condition = ",".join(f" {part}" for part in conditions(rule))
    if len(rule.branches) == 1:
        step = f"{rule.source} -> {outcome(rule.branches[0])}"
        return [step, f" {condition}"] if condition and len(step + condition) > _RULE_WIDTH else [step + condition]
    return [f"{rule.source}{condition} ->", *(f"  {branch.probability}: {outcome(branch)}" for branch in rule.branches)]
