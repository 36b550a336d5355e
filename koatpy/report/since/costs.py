"""Why cost bounds hold: shares of time bounds, the dearest path, rounding, minima and conditions."""

from __future__ import annotations

from collections.abc import Iterator

from koatpy.algebra.polynomial import Number, quote
from koatpy.analysis.bounds.reasons import Conditional, Shares
from koatpy.program.model import GeneralTransition
from koatpy.program.proof import Step
from koatpy.report import words
from koatpy.report.document import Code, Phrase
from koatpy.report.since import spelling
from koatpy.report.since.setting import Setting, some
from koatpy.report.since.times import in_all


def shares(setting: Setting, step: Step, reason: Shares) -> Iterator[Phrase]:
    varying = [setting.rules[name] for name in step.rules if not setting.rules[name].cost.is_constant]
    if not (varying or reason.shares):
        yield ("No rule here has a positive cost.",)
        return
    yield ("Each application of a rule is paid for, up to its cost:",)

    def paid(share: tuple[Step, Number]) -> Iterator[Phrase]:
        time, amount = share
        often = (Code(str(time.bound)), " times", *setting.cited([time]))
        yield (Code(words.some(time.rules)), f": {amount} each, at most ", *often)

    def summed(rule: GeneralTransition) -> Iterator[Phrase]:
        often = setting.cited(used for used in step.uses if used.kind == "time" and rule.name in used.rules)
        cost = Code(spelling.positive_part(rule.cost))
        yield (Code(rule.name), ": ", cost, " at its largest, times the rule's applications", *often)

    yield from some(reason.shares, paid)
    yield from some(varying, summed)
    if not varying:
        terms = (spelling.product(str(amount), str(time.bound)) for time, amount in reason.shares)
        yield from in_all(step, spelling.total(terms))


def dearest_path(setting: Setting, step: Step) -> Iterator[Phrase]:
    program, component_of = setting.program, setting.component_of
    loops = {component_of[setting.rules[used.rules[0]].source]: used for used in step.uses if used.kind == "cost"}
    onwards: dict[int, str] = {}

    def name(index: int) -> str:
        return f"C({quote(setting.components[index][0])})" if index in onwards else "0"

    varies = False
    for index in reversed(range(len(setting.components))):
        exits = []
        for rule in (rule for here in setting.components[index] for rule in program.outgoing[here]):
            later = [name(component_of[target]) for target in rule.targets if setting.is_entry(rule, target)]
            is_once = len(later) == len(rule.targets)
            varies |= is_once and not rule.cost.is_constant
            exits.append(
                spelling.total([spelling.positive_part(rule.cost) if is_once else "0", spelling.largest(later)])
            )
        inside = str(loop.bound) if (loop := loops.get(index)) and not loop.expected else "0"
        if (cost := spelling.total([inside, spelling.largest(exits)])) != "0":
            onwards[index] = cost
    means = [loop for loop in loops.values() if loop.expected]
    yield (
        "A run never returns to a loop that it has left, so from a location l it costs at most C(l): "
        "that of the loop there, plus that of the dearest way on.",
        " A cost that varies counts at its largest." * varies,
        " Costs that are bounded only in expectation are added apart, wherever they lie." * step.expected,
    )

    def lines(index: int) -> Iterator[Phrase]:
        sure = [loops[index]] if index in loops and not loops[index].expected else []
        yield (Code(f"{name(index)} = {onwards[index]}"), *setting.cited(sure))

    yield from some(sorted(onwards), lines)
    yield from some(means, lambda loop: [("apart: ", Code(str(loop.bound)), *setting.cited([loop]))])
    if not varies:
        whole = spelling.total([name(component_of[program.start]), *(str(loop.bound) for loop in means)])
        yield from in_all(step, whole)


def least(step: Step) -> Iterator[Phrase]:
    bounds = [str(used.bound) for used in step.uses]
    if len(bounds) == 1:
        yield ("For all start values, ", Code(f"{bounds[0]} <= {step.bound}"), ".")
    else:
        yield ("Each of these bounds holds, and so does the least: ", Code(f"min({', '.join(bounds)})"), ".")


def conditional(setting: Setting, reason: Conditional) -> Iterator[Phrase]:
    needed, factor = Code(f"{reason.side} >= 0"), Code(f"min(1, max(0, {reason.side + 1}))")
    yield ("The factor ", factor, " is 1 where ", needed, ", and from other start values no rule applies:")
    yield from some(setting.program.outgoing[setting.program.start], lambda rule: [setting.instance(rule, needed)])
