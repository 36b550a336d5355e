"""Why size bounds hold: what each rule that leads to a location makes of a value."""

from __future__ import annotations

from collections.abc import Iterator

from koatpy.algebra.polynomial import Polynomial
from koatpy.analysis.bounds.reasons import Grown, Rise
from koatpy.program.model import GeneralTransition
from koatpy.program.proof import Step
from koatpy.report.document import Code, Phrase
from koatpy.report.since import spelling
from koatpy.report.since.setting import Setting, draws, formulas, joined, some
from koatpy.techniques.interface import ITERATIONS


def grown(setting: Setting, step: Step, reason: Grown) -> Iterator[Phrase]:
    location, value = step.location, step.subject
    assert location is not None and value is not None
    yield (_theorem(reason, expected=step.expected),)
    by_rule: dict[str, list[Rise]] = {}
    for rise in (rise for rise in reason.rises if not rise.is_repeated):
        by_rule.setdefault(rise.rule, []).append(rise)

    def lines(rule: GeneralTransition) -> Iterator[Phrase]:
        branches = [branch for branch in setting.legible(rule).branches if branch.target == location]
        values = [value.substitute(branch.update) for branch in branches]
        if setting.is_entry(rule, location):
            brought = formulas(map(spelling.positive_part, values))
            yield setting.instance(rule, "it enters with ", *brought, *draws(branches, values, ", where "))
            return
        claims = joined(dict.fromkeys(map(_rise, values, by_rule[rule.name])), " and ")
        often = setting.cited(used for used in step.uses if used.kind == "time" and rule.name in used.rules)
        yield (*setting.instance(rule), *claims, *draws(branches, values, ", where "), *often)

    incoming = setting.program.incoming[location]
    yield from some([rule for rule in incoming if rule.name in by_rule or setting.is_entry(rule, location)], lines)
    if repeated := [rise.local for rise in reason.rises if rise.is_repeated]:
        n = next(setting.fresh("k"))
        limit = spelling.largest(str(local.after(spelling.renaming([ITERATIONS], [n]))) for local in repeated)
        yield (
            "By its closed form, after ",
            Code(n),
            " self-loops in a row it is at most ",
            Code(limit),
            ", over the values before the first of them.",
        )


def _theorem(reason: Grown, *, expected: bool) -> str:
    if not reason.rises:
        return "It is the value that a rule brings there, at the sizes before that rule:"
    which = f"It is one of {reason.values} values that feed each other. Each" if reason.values > 1 else "It"
    start = f"{which} is at most the largest value that a rule enters with or sets"
    if expected:
        return f"{start}, plus what each rule adds on average, summed over its applications:"
    return (
        f"{start}, plus what each rule adds times its applications; "
        "if a rule multiplies it, or raises it to a power, that is then done once per application:"
    )


def _rise(value: Polynomial, rise: Rise) -> Phrase:
    if not rise.noise:
        return (Code(f"{spelling.positive_part(value)} <= {rise.local}"),)
    excess = f"max(0, {value} - {spelling.operand(str(rise.local))})" if rise.local else f"max(0, {value})"
    return (Code(f"E[{excess}] <= {rise.noise}"),)
