"""The factors by which a quotient shrinks, and the logarithmic bound that follows."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator
from fractions import Fraction
from itertools import product
from typing import Final, NamedTuple

from koatpy.algebra.constraint import Constraint, at_least, conjunction, equal, format_constraint
from koatpy.algebra.distribution import Distribution
from koatpy.algebra.polynomial import ONE, Polynomial
from koatpy.program.model import GeneralTransition, Transition
from koatpy.report.document import Code, Phrase
from koatpy.report.since import spelling
from koatpy.report.since.setting import Setting, draws, formulas, some
from koatpy.techniques.evidence import Cases, Factors, Shrinking
from koatpy.techniques.interface import LocalBound, Rules, sources

_MOST_OUTCOMES: Final = 1000
_QUARTERS: Final = 4


class _Case(NamedTuple):
    """Some outcomes of a branch. `factor` is None where the branch leaves the loop."""

    branch: Transition
    share: Fraction
    factor: Fraction | None
    claim: Phrase


def shrinking(setting: Setting, local: LocalBound, rules: Rules, proof: Shrinking) -> Iterator[Phrase]:
    top, slack, loss, places = proof.top, proof.slack, proof.loss, set(sources(rules))
    measure = str(top) if proof.bottom == ONE else f"({top})/({proof.bottom})"
    mode = "on average" if proof.expected else "in every case"
    others = ", and no other rule raises it" * (len(local.counted) < len(rules))
    yield (
        "The measure ",
        Code(f"max(0, log2({measure}) + {slack})"),
        f", taken as 0 outside the loop and unless {'N is' if proof.bottom == ONE else 'N and D are'} positive, ",
        f"falls by at least {loss} {mode} on each counted rule{others}. ",
        f"A factor r on {'N' if proof.bottom == ONE else 'N/D'} lowers it by at least min({slack}, -log2(r)):",
    )

    def lines(rule: GeneralTransition) -> Iterator[Phrase]:
        shown = setting.legible(rule)
        if rule.name not in proof.cases:
            yield setting.instance(rule, *_not_raised(shown, places, proof))
            return
        needs = f"1 <= {top}" if proof.bottom == ONE else f"1 <= {proof.bottom} <= {top}"
        read = [part.substitute(b.update) for b in shown.branches if b.target in places for part in (top, proof.bottom)]
        yield setting.instance(rule, Code(needs), ", and", *draws(shown.branches, read, " with "))
        cases = list(_cases(shown, places, proof))
        for case in cases:
            chance = spelling.product(str(case.branch.probability), str(case.share))
            if (p := case.branch.probability.value) is not None:
                chance = str(p * case.share)
            yield ("- ", *(("with probability ", Code(chance), ", ") if chance != "1" else ()), *case.claim)
        yield ("- so the fall is at least ", *_fall(cases, proof, loss if rule in local.counted else Fraction(0)))

    yield from some(rules, lines)
    bound = Code(f"(log2(1 + {spelling.positive_part(top)}) + {slack})/{f'({loss})' if loss.denominator > 1 else loss}")
    yield ("The measure is never negative, so it allows at most ", bound, " counted steps.")


def _not_raised(rule: GeneralTransition, places: Container[str], proof: Shrinking) -> Phrase:
    claims, values = [], []
    for branch in (branch for branch in rule.branches if branch.target in places):
        top, bottom = proof.top.substitute(branch.update), proof.bottom.substitute(branch.update)
        claims += [f"{top} <= {proof.top}"] * (top != proof.top)
        claims += [f"{bottom} >= {proof.bottom} >= 1"] * (bottom != proof.bottom)
        values += [top, bottom]
    if not claims:
        return ("the measure stays as it is, or the loop is left",)
    return (*formulas(claims), *draws(rule.branches, values, ", for every "))


def _cases(rule: GeneralTransition, places: Container[str], proof: Shrinking) -> Iterator[_Case]:
    given: Iterator[Cases] = iter(proof.cases[rule.name])
    for branch in rule.branches:
        if branch.target not in places:
            yield _Case(branch, Fraction(1), None, (f"the loop is left, which counts as a fall of {proof.slack}",))
            continue
        split, factors = next(given)
        tables = (_parts(name, law, way) for (name, law), way in zip(branch.draws.items(), split, strict=True))
        for row, own in zip(product(*tables), factors, strict=True):
            condition = conjunction(atom for _, part in row for atom in part)
            factor, claim = _scaling(branch, own, proof)
            when = (Code(format_constraint(condition)), ", and so ") if condition else ()
            yield _Case(branch, Fraction(math.prod(p for p, _ in row)), factor, (*when, *claim))


def _parts(name: str, law: Distribution, way: str | None) -> list[tuple[Fraction, Constraint]]:
    draw = Polynomial.variable(name)
    if way is None:
        return [(Fraction(1), ())]
    if way == "outcomes":
        return [(mass, (equal(draw, value),)) for value, mass in law.outcomes(_MOST_OUTCOMES) or ()]
    low, high = law.parameters
    scaled, width = (draw - low) * _QUARTERS, high - low + 1
    return [
        (Fraction(1, _QUARTERS), (at_least(scaled + _QUARTERS, width * i + 1), at_least(width * (i + 1), scaled + 1)))
        for i in range(_QUARTERS)
    ]


def _scaling(branch: Transition, factors: Factors, proof: Shrinking) -> tuple[Fraction, Phrase]:
    """The factor that a case counts as, and the inequalities behind it."""
    slowing, sure, average, floor = factors
    top, bottom = proof.top.substitute(branch.update), proof.bottom.substitute(branch.update)
    if proof.expected and average is not None and floor is not None:
        factor = (average + floor) * slowing
        claims = [f"{top} >= 0", f"E[{top}] <= {spelling.product(str(average), str(proof.top))}"]
        worked = spelling.product(f"{average} + {floor}", str(slowing))
        verdict = f": by Jensen's inequality, with no factor counted below {floor * slowing}, r = {worked} = {factor}"
    else:
        assert sure is not None
        factor, claims = sure * slowing, [f"{top} <= {spelling.product(str(sure), str(proof.top))}"]
        verdict = f": r = {factor}"
    if bottom != proof.bottom:
        claims.append(f"{proof.bottom} <= {spelling.product(str(slowing), str(bottom))}")
    return factor, (*formulas(claims), verdict)


def _fall(cases: list[_Case], proof: Shrinking, needed: Fraction) -> Phrase:
    """The least fall, or the mean one, where what has no constant probability counts at its worst."""
    falls = [(case, *_bits(case.factor, proof.slack)) for case in cases]
    if not proof.expected:
        _, text, value = min(falls, key=lambda fall: fall[2])
    else:
        terms = [(p * c.share, text, x) for c, text, x in falls if (p := c.branch.probability.value) is not None]
        if varying := [fall for fall in falls if fall[0].branch.probability.value is None]:
            worst: dict[int, list[tuple[Fraction, str, float]]] = {}
            for case, text, x in varying:
                worst.setdefault(id(case.branch), []).append((case.share, text, x))
            rest = 1 - sum(p for p, _, _ in terms)
            least = min(worst.values(), key=lambda own: sum(p * x for p, _, x in own))
            terms += [(rest * p, text, x) for p, text, x in least]
        text = spelling.total(spelling.product(str(p), bits) for p, bits, _ in terms)
        value = sum(p * x for p, _, x in terms)
    is_plain = "log2" not in text
    estimate = f" (about {value:.4g} against {float(needed):.4g})"
    return (Code(text if text == str(needed) else f"{text} >= {needed}"), "" if is_plain else estimate)


def _bits(factor: Fraction | None, slack: Fraction) -> tuple[str, float]:
    """min(slack, -log2(factor)), as a formula and roughly."""
    if factor is None or (value := math.log2(factor.denominator) - math.log2(factor.numerator)) >= slack:
        return str(slack), float(slack)
    is_whole = factor.numerator.bit_count() == factor.denominator.bit_count() == 1
    return str(round(value)) if is_whole else f"log2({1 / factor})", value
