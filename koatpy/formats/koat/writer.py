"""Writing .koat text, in the syntax that KoAT reads."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from itertools import groupby, product
from math import prod

from koatpy.algebra.constraint import Atom, Constraint, at_least
from koatpy.algebra.distribution import Distribution
from koatpy.algebra.polynomial import ONE, Polynomial
from koatpy.algebra.probability import CERTAIN, Probability
from koatpy.formats.koat.draws import by_draws, with_single_uses
from koatpy.formats.layout import Layout, lay_out, spellings
from koatpy.program.model import GeneralTransition, Program, Transition

Spell = Callable[[str], str]

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.'!]*")
_KEYWORD = re.compile(
    "GOAL|STARTTERM|FUNCTIONSYMBOLS|VAR|RULES|(EXPECTED)?COMPLEXITY|EXPECTEDSIZE|(?i:TRUE|FALSE)"
    "|EXACTRUNTIME|ALMOSTSURETERMINATION|RETURNLOCATIONS|UNIFORM|BERNOULLI|BINOMIAL|(HYPER)?GEOMETRIC|(?i:Com)_[0-9]+"
)


def write_koat(program: Program) -> str:
    layout = lay_out(with_single_uses(program))
    program = layout.program
    names, places = spellings(layout.names, _can_spell), spellings(program.locations, _can_spell)
    if program.size_goal is not None:
        goal = f"EXPECTEDSIZE {names[program.size_goal]}"
    else:
        goal = "EXPECTEDCOMPLEXITY" if program.is_probabilistic else "COMPLEXITY"
    lines = [
        f"(GOAL {goal})",
        f"(STARTTERM (FUNCTIONSYMBOLS {places[program.start]}))",
        f"({' '.join(['VAR', *names.values()])})",
        "(RULES",
    ]
    unexplained = dict.fromkeys(program.locations, True)
    for rule, guards in layout.rules():
        if unexplained.pop(rule.source, False):
            lines += [f"  # {line}" for line in layout.notes(rule.source)]
        body = _rule(rule, layout, names.__getitem__, places)
        lines += [f"  {body} :|: {guard}" if guard else f"  {body}" for guard in _guards(guards, names.__getitem__)]
    lines += [f"  # {line}" for location in unexplained for line in layout.notes(location)]
    return "\n".join([*lines, ")\n"])


def _can_spell(name: str) -> bool:
    return bool(_NAME.fullmatch(name)) and not _KEYWORD.fullmatch(name)


def _rule(rule: GeneralTransition, layout: Layout, spell: Spell, places: dict[str, str]) -> str:
    branches = []
    for branch in rule.branches:
        values = (spell(v) if isinstance(v, str) else _value(v, branch, spell) for v in layout.values(branch))
        target = f"{places[branch.target]}({', '.join(values)})"
        is_certain = len(rule.branches) == 1 and branch.probability == CERTAIN
        branches.append(target if is_certain else f"{_probability(branch.probability, spell)}:{target}")
    left = f"{places[rule.source]}({', '.join(map(spell, layout.arguments[rule.source]))})"
    arrow = "->" if rule.cost == ONE else f"-{{{rule.cost.format(spell)}}}>"
    return f"{left} {arrow} {' :+: '.join(branches)}"


def _guards(guards: list[Constraint], spell: Spell) -> list[str]:
    """KoAT's rules have `!=` but no `||`: one guard if that is enough to say it, else one per alternative."""
    columns = [tuple(dict.fromkeys(column)) for column in zip(*guards, strict=False)]
    if prod(map(len, columns)) == len(guards) and list(product(*columns)) == guards:
        conditions = [_condition(column, spell) for column in columns]
        if all(conditions):
            return [" && ".join(conditions)]
    return [" && ".join(atom.format(spell) for atom in guard) for guard in guards]


def _condition(alternatives: tuple[Atom, ...], spell: Spell) -> str:
    """The disjunction as one comparison; empty if it is none."""
    if len(alternatives) == 1:
        return alternatives[0].format(spell)
    difference = alternatives[-1].polynomial + 1
    if alternatives != (at_least(-difference, 1), at_least(difference, 1)):
        return ""
    left = Polynomial({m: c for m, c in difference.terms.items() if c > 0})
    return f"{left.format(spell)} != {(left - difference).format(spell)}"


def _value(value: Polynomial, branch: Transition, spell: Spell) -> str:
    if not any(name in branch.draws for name in value.variables):
        return value.format(spell)
    groups = by_draws(value, branch)
    # A lone distribution would be added to the variable in the 2021 dialect; `0 + ...` is a value in both.
    is_lone = value.is_linear and list(groups.values()) == [ONE]
    text = groups.pop(()).format(spell) if () in groups else "0" * is_lone
    for drawn, coefficient in groups.items():
        is_negative = all(c < 0 for c in coefficient.terms.values())
        coefficient = -coefficient if is_negative else coefficient
        factors = [] if coefficient == ONE else [_factor(coefficient, spell)]
        factors += _powers(drawn, lambda name: _distribution(branch.draws[name], spell))
        text += ((" - " if is_negative else " + ") if text else "-" * is_negative) + "*".join(factors)
    return text


def _powers(monomial: Iterable[str], spell: Spell, sign: int = 1) -> list[str]:
    powers = ((spell(name), sign * len(list(copies))) for name, copies in groupby(monomial))
    return [base if power == 1 else f"{base}^{power}" for base, power in powers]


def _factor(value: Polynomial, spell: Spell) -> str:
    # Whole numbers start a term or follow a space, so a slash between digits is always a coefficient's.
    text = re.sub(r"(?<![^ -])([0-9]+/[0-9]+)", r"[\1]", value.format(spell))
    return f"({text})" if len(value.terms) > 1 else text


def _distribution(law: Distribution, spell: Spell) -> str:
    arguments = [parameter.format(spell) for parameter in law.parameters]
    return f"{law.kind}({', '.join([*arguments, _probability(law.p, spell)] if law.p else arguments)})"


def _probability(probability: Probability, spell: Spell) -> str:
    top, bottom = probability.numerator, probability.denominator
    if bottom == ONE:
        return _factor(top, spell)
    if list(bottom.terms.values()) == [1]:
        inverse = _powers(next(iter(bottom.terms)), spell, -1)
    else:
        inverse = [f"({_factor(bottom, spell).strip('()')})^-1"]
    return "*".join(inverse if top == ONE else [_factor(top, spell), *inverse])
