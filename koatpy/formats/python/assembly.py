"""The program of a function: its merged rules, with names for their locations."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from koatpy.algebra.distribution import Distribution
from koatpy.algebra.polynomial import Polynomial
from koatpy.algebra.probability import Probability
from koatpy.formats.python.flow import Label, Point
from koatpy.formats.python.guards import as_constraint
from koatpy.formats.python.merging import Merger, TooLarge
from koatpy.formats.python.names import Function
from koatpy.formats.python.paths import Draft
from koatpy.formats.python.statements import lower
from koatpy.formats.python.variables import Liveness
from koatpy.program.model import GeneralTransition, Program, Transition, changes, fresh_names

_Outcome = tuple[str, tuple[tuple[str, Polynomial], ...], tuple[tuple[str, Distribution], ...]]


def translate(function: Function, warnings: tuple[str, ...] = ()) -> Program:
    try:
        flow = lower(function)
        merger = Merger(flow)
        drafts = merger.merge()
    except TooLarge:
        raise function.source.error(function.node, "this function has too many paths to translate") from None
    except RecursionError:
        raise function.source.error(function.node, "this function is nested too deeply to translate") from None

    names: dict[Point, str] = {}
    notes: dict[str, str] = {}
    for point in drafts:
        label = point.action
        if not isinstance(label, Label):
            label = Label(f"line_{point.line}", f"a point in line {point.line}")
        names[point] = next(fresh_names(label.name, notes))
        notes[names[point]] = label.note

    rules: list[GeneralTransition] = []
    variables = dict.fromkeys(flow.inputs)
    for source in filter(drafts.__contains__, flow.points):
        for draft in drafts[source]:
            branches = _branches(draft, names, merger.liveness)
            guard, lines = as_constraint(draft.guard), tuple(sorted(draft.lines - {0})) or (function.node.lineno,)
            rules.append(GeneralTransition(f"t{len(rules)}", names[source], branches, guard, draft.cost, lines))
            variables |= {name: None for branch in branches for name in branch.update}
    filename = function.source.filename
    return Program(
        names[flow.start],
        tuple(variables),
        flow.inputs,
        tuple(rules),
        notes=notes,
        filename=filename,
        warnings=warnings,
        auxiliaries=frozenset(variables).difference(flow.observed),
    )


def _branches(draft: Draft, names: Mapping[Point, str], liveness: Liveness) -> tuple[Transition, ...]:
    """The draft's branches, less what is never read again; those that do the same are one."""
    outcomes: dict[_Outcome, Fraction] = {}
    for path in draft.paths:
        update = {name: value for name, value in changes(path.values).items() if liveness.matters(name, path.point)}
        read = {name for value in update.values() for name in value.variables}
        draws = tuple((name, Distribution("UNIFORM", ends)) for name, ends in path.draws.items() if name in read)
        outcome = (names[path.point], tuple(sorted(update.items(), key=lambda item: item[0])), draws)
        outcomes[outcome] = outcomes.get(outcome, Fraction(0)) + path.probability
    return tuple(
        Transition(target, dict(update), Probability.of(probability), dict(draws))
        for (target, update, draws), probability in outcomes.items()
    )
