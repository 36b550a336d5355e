"""The exits of a loop's closed forms, with their conditions and thresholds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from koatpy.algebra.closed_form import Term
from koatpy.algebra.constraint import format_constraint
from koatpy.report.document import Code, Phrase
from koatpy.report.since import spelling
from koatpy.report.since.setting import Setting, joined, provided, some
from koatpy.techniques.evidence import Exit, Heads, Passes, Test


def heads(setting: Setting, proof: Heads) -> Iterator[Phrase]:
    yield ("A pass, from a head of the loop back to it, is possible only while the tests on its way hold.",)
    yield from some(list(proof.passes.items()), lambda pair: _head(setting, *pair))
    yield ("The counted steps are at most the passes, and an unfinished one, times the counted rules in a pass.",)


def _head(setting: Setting, head: str, passes: Passes) -> Iterator[Phrase]:
    tests = joined(((Code(f"{test.polynomial} > 0"),) for test in passes.tests), ", ")
    known: Phrase = (" A first pass needs ", Code(format_constraint(passes.facts)), ".") if passes.facts else ()
    if all(passes.arrivals):
        cases = joined(((Code(format_constraint(case)),) for case in passes.arrivals), " or ")
        known += (" The loop is entered with ", *cases, ".") if cases else ()
    lead = {0: " there is no test", 1: " the test is "}.get(len(passes.tests), " the tests are ")
    yield ("At ", Code(head), lead, *tests, ".", *known)
    if passes.unrolled is not None:
        times = "even once" if passes.unrolled == 0 else f"{passes.unrolled + 1} times in a row"
        yield (f"No pass is possible {times}, so there are at most {passes.unrolled}.",)
        return
    n = next(setting.fresh("k"))
    phases = [(test, phase) for test in passes.tests for phase, exits in enumerate(test.exits) if exits]
    yield from some(phases, lambda pair: _exits(*pair, passes.delay, n))
    yield ("From every state these cases close all ways round, so the largest threshold bounds the passes.",)


def _exits(test: Test, phase: int, delay: int, n: str) -> Iterator[Phrase]:
    form, when = test.forms[phase], spelling.total([spelling.product(str(len(test.forms)), n), str(delay + phase)])
    yield ("After ", Code(when), " passes, ", Code(str(test.polynomial)), " has become ", Code(_sum(form, n)), ":")

    def lines(way: Exit) -> Iterator[Phrase]:
        leader, rivals = ([term for term in form if term[:2] in shapes] for shapes in ([way.leader], way.rivals))
        cause: Phrase = (", as no term is positive",)
        if rivals:
            cause = (", as ", Code(_sum(leader, n)), " is negative and outweighs ", Code(_sum(rivals, n)))
        yield ("- ", *provided(way.condition), "that is at most 0 once ", Code(f"{when} >= {way.threshold}"), *cause)

    yield from some(test.exits[phase], lines)


def _sum(terms: Iterable[Term], n: str) -> str:
    texts = []
    for base, degree, coefficient in terms:
        factors = [n if degree == 1 else f"{n}^{degree}"] * bool(degree) + [f"{base}^{n}"] * (base > 1)
        is_negative = all(c < 0 for c in coefficient.terms.values())
        size = spelling.product(str(-coefficient if is_negative else coefficient), *factors)
        texts.append(f"{'-' if is_negative else '+'} {spelling.operand(size)}")
    text = " ".join(texts) or "+ 0"
    return text[2:] if text[0] == "+" else f"-{text[2:]}"
