"""From a program as it is written to a `Program`: arguments by position, temporaries, draws, one guard per rule."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, product
from string import ascii_lowercase
from typing import Literal

from koatpy.algebra.distribution import Distribution
from koatpy.algebra.polynomial import ONE, Polynomial
from koatpy.algebra.probability import Probability
from koatpy.formats import chance, notices
from koatpy.formats.expansion import Expansion
from koatpy.formats.expressions import Scope
from koatpy.formats.signature import Signature, signature_of
from koatpy.formats.source import Source
from koatpy.formats.syntax import Application, Document, Node, Rule, extent
from koatpy.program.model import GeneralTransition, Program, Transition, changes

Dialect = Literal["assign", "add"]


def assemble(document: Document, source: Source, dialect: Dialect | None = None) -> Program:
    signature = signature_of(document, source)
    expansion = Expansion(source)
    values = [Polynomial.variable(name) for name in signature.variables]
    variables = frozenset(signature.variables)
    rules: list[GeneralTransition] = []
    temporaries = []
    for number, rule in enumerate(document.rules):
        scope = Scope(expansion, dict(zip(signature.parameters[number], values, strict=False)), variables)
        rules += _rules(f"t{number}", rule, scope, signature, dialect)
        temporaries.append(scope.temporaries)
    warnings = (
        *notices.guessed_start(document, signature, source),
        *notices.typos(document, signature, temporaries, source),
        *(notices.dialect(document, source) if dialect is None else ()),
    )
    return Program(
        signature.start,
        signature.variables,
        signature.variables[: signature.arities[signature.start]],
        tuple(rules),
        signature.size_goal,
        filename=source.filename,
        warnings=warnings,
    )


def _rules(
    name: str, rule: Rule, scope: Scope, signature: Signature, dialect: Dialect | None
) -> list[GeneralTransition]:
    condition = scope.condition(rule.guard)
    cost = scope.integer(rule.cost) if rule.cost else ONE
    branches = [
        _transition(rule.left, signature.target(branch), probability, scope, signature.variables, dialect)
        for branch, probability in zip(rule.branches, chance.probabilities(rule.branches, scope), strict=True)
    ]
    possible = tuple(branch for branch in branches if branch.probability.value != 0)
    guards = scope.guards(condition, extent(rule))
    lines = (scope.expansion.source.line(rule.left.start),)
    return [
        GeneralTransition(name + suffix, rule.left.location, possible, guard, cost, lines)
        for guard, suffix in zip(guards, suffixes() if len(guards) > 1 else [""], strict=False)
    ]


def suffixes() -> Iterator[str]:
    """What tells apart the rules that one guard multiplies out to: a, b, ..., z, aa, ab, ..."""
    return ("".join(letters) for length in count(1) for letters in product(ascii_lowercase, repeat=length))


def _transition(
    left: Application,
    target: Application,
    probability: Probability,
    scope: Scope,
    variables: tuple[str, ...],
    dialect: Dialect | None,
) -> Transition:
    draws: dict[str, Distribution] = {}

    def draw(call: Node) -> Polynomial:
        law = chance.distribution(call, scope)
        name = scope.fresh("draw")
        draws[name] = law
        return Polynomial.variable(name)

    update = {}
    arity = len(left.arguments)
    for position, argument in enumerate(target.arguments):
        if isinstance(argument, str):
            if position >= arity or argument != left.arguments[position]:
                update[variables[position]] = scope.value(argument, target)
            continue
        value = scope.integer(argument, draw)
        if dialect == "add" and argument.kind == "call":
            if position >= arity:
                raise scope.error("the left side has no argument in this position to add the draw to", argument)
            value += Polynomial.variable(variables[position])
        update[variables[position]] = value
    if draws:
        used = {name for value in update.values() for name in value.variables}
        draws = {name: law for name, law in draws.items() if name in used}
    return Transition(target.location, changes(update), probability, draws)
