"""The program and the proof that an explanation speaks of, and the forms of its lines."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Final, TypeVar

from koatpy.algebra.constraint import Constraint, format_constraint
from koatpy.algebra.polynomial import Polynomial, quote
from koatpy.program.graph import location_components
from koatpy.program.model import GeneralTransition, Program, Transition, fresh_names
from koatpy.program.proof import Step
from koatpy.report.document import Code, Phrase, Reference

Item = TypeVar("Item")

_MOST_LISTED: Final = 12


class Setting:
    def __init__(self, program: Program, numbers: Mapping[Step, int]) -> None:
        self.program, self._numbers = program, numbers
        self.rules = {rule.name: rule for rule in program.rules}
        self.components = location_components(program)
        self.component_of = {here: index for index, part in enumerate(self.components) for here in part}
        self._taken = {*program.variables, *(name for rule in program.rules for name in rule.reads)}

    def is_entry(self, rule: GeneralTransition, target: str) -> bool:
        """Whether the rule comes to the target from an earlier component, which a run does at most once."""
        return self.component_of[rule.source] != self.component_of[target]

    def fresh(self, stem: str) -> Iterator[str]:
        """Names that the program does not use."""
        return fresh_names(stem, self._taken)

    def legible(self, rule: GeneralTransition) -> GeneralTransition:
        """The rule with its draws named d, d_1, ..., in order."""
        names = self.fresh("d")

        def renamed(branch: Transition) -> Transition:
            new = dict(zip(branch.draws, names, strict=False))
            values = {old: Polynomial.variable(name) for old, name in new.items()}
            update = {name: value.substitute(values) for name, value in branch.update.items()}
            return replace(branch, update=update, draws={new[old]: law for old, law in branch.draws.items()})

        return replace(rule, branches=tuple(map(renamed, rule.branches)))

    def instance(self, rule: GeneralTransition, *claim: str | Code | Reference) -> Phrase:
        """What holds under the rule's guard and its location's invariant."""
        return (Code(rule.name), ": ", *provided(self.program.premise(rule)), *claim)

    def cited(self, steps: Iterable[Step]) -> Phrase:
        """Such as ` (step 2, step 5)`."""
        numbers = sorted({self._numbers[step] for step in steps if step in self._numbers})
        return (" (", *joined(((Reference(number),) for number in numbers), ", "), ")") if numbers else ()


def provided(condition: Constraint) -> Phrase:
    return ("if ", Code(format_constraint(condition)), ", then ") if condition else ()


def joined(phrases: Iterable[Phrase], separator: str) -> Phrase:
    return tuple(part for phrase in phrases for part in (separator, *phrase))[1:]


def formulas(texts: Iterable[str]) -> Phrase:
    return joined(((Code(text),) for text in dict.fromkeys(texts)), " and ")


def draws(branches: Iterable[Transition], values: Iterable[Polynomial], lead: str) -> Phrase:
    """The laws of the draws that the values read."""
    read = {name for value in values for name in value.variables}
    laws = [f"{quote(name)} ~ {law}" for branch in branches for name, law in branch.draws.items() if name in read]
    return (lead, *formulas(laws)) if laws else ()


def some(items: Sequence[Item], lines: Callable[[Item], Iterable[Phrase]]) -> Iterator[Phrase]:
    """The lines of the first dozen items."""
    for item in items[:_MOST_LISTED]:
        yield from lines(item)
    if len(items) > _MOST_LISTED:
        yield (f"and {len(items) - _MOST_LISTED:,} more",)
