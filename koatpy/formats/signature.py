"""What a program's rules must agree on: the start location, the arities and the variables."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import cast

from koatpy.formats.source import Source, quoted, suggestion
from koatpy.formats.syntax import Application, Branch, Document, Node
from koatpy.program.model import fresh_names


@dataclass(frozen=True)
class Signature:
    """`arities` are those of the locations with rules. `parameters` are, per rule, the names on its left side."""

    start: str
    variables: tuple[str, ...]
    arities: dict[str, int]
    parameters: list[list[str]]
    size_goal: str | None

    def target(self, branch: Branch) -> Application:
        """Where the run goes on. The other targets of a `Com_k` have no rules, so they cost nothing."""
        return next((target for target in branch.targets if target.location in self.arities), branch.targets[0])


def signature_of(document: Document, source: Source) -> Signature:
    if not document.rules:
        raise source.error("the file has no rules")
    parameters = [_parameters(rule.left, source) for rule in document.rules]
    first: dict[str, Application] = {}
    for rule in document.rules:
        first.setdefault(rule.left.location, rule.left)
    targets = [target for rule in document.rules for branch in rule.branches for target in branch.targets]
    _check_uses(document, first, source)
    start = _start(document, first, source)

    names = dict.fromkeys(cast(list[str], first[start].arguments))
    for stems in (*parameters, [f"arg{i + 1}" for i in range(max(len(target.arguments) for target in targets))]):
        for stem in stems[len(names) :]:
            names[next(fresh_names(stem, names))] = None
    variables = tuple(names)
    arities = {location: len(left.arguments) for location, left in first.items()}
    goal = document.size_goal
    size_goal = variables[_position(goal, variables[: arities[start]], parameters, source)] if goal else None
    return Signature(start, variables, arities, parameters, size_goal)


def _parameters(left: Application, source: Source) -> list[str]:
    for argument in left.arguments:
        if not isinstance(argument, str):
            raise source.error("an argument on the left side must be a name; put conditions in the guard", argument)
    names = cast(list[str], left.arguments)
    if len(set(names)) < len(names):
        ((repeated, _),) = Counter(names).most_common(1)
        raise source.error(f"{quoted(repeated)} names two arguments; use two names, and equate them in the guard", left)
    return names


def _check_uses(document: Document, first: dict[str, Application], source: Source) -> None:
    for rule in document.rules:
        uses = [rule.left]
        for branch in rule.branches:
            going_on = [target for target in branch.targets if target.location in first]
            if len(going_on) > 1:
                cause = f"Com_{len(branch.targets)} with several targets that have rules is recursion"
                raise source.error(f"{cause}, which is not supported", *going_on)
            uses += going_on
        for use in uses:
            known = first[use.location]
            if len(use.arguments) != len(known.arguments):
                here = f"{quoted(use.location)} has {len(use.arguments)} argument{'s' * (len(use.arguments) != 1)} here"
                raise source.error(f"{here}, but {len(known.arguments)} in line {source.line(known.start)}", use)


def _start(document: Document, first: dict[str, Application], source: Source) -> str:
    if document.start:
        name = document.start.text
        if name not in first:
            cause = f"the start location {quoted(name)} has no rules{suggestion(name, list(first))}"
            raise source.error(cause, document.start)
        return name
    entered = {
        t.location for r in document.rules for b in r.branches for t in b.targets if t.location != r.left.location
    }
    name, *others = first
    for other in others:
        if other not in entered:
            cause = f"no start location is declared, and it could be {quoted(name)} or {quoted(other)}"
            raise source.error(cause, first[other])
    return name


def _position(goal: Node, inputs: tuple[str, ...], parameters: list[list[str]], source: Source) -> int:
    if goal.text in inputs:
        return inputs.index(goal.text)
    positions = {names.index(goal.text) for names in parameters if goal.text in names}
    if len(positions) > 1:
        raise source.error(f"the goal is ambiguous: {quoted(goal.text)} names arguments in different positions", goal)
    if not positions:
        cause = f"the goal {quoted(goal.text)} is no argument of any location{suggestion(goal.text, list(inputs))}"
        raise source.error(cause, goal)
    return positions.pop()
