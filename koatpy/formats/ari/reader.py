"""Reading ARI text: an integer transition system as a logically constrained rewrite system."""

from __future__ import annotations

import re
from collections.abc import Sequence

from koatpy.formats.ari.terms import expressions, head, term
from koatpy.formats.source import Source, quoted, suggestion
from koatpy.formats.syntax import Application, Branch, Document, Node, Rule, run

_COMMANDS = ["format", "theory", "fun", "entrypoint", "rule", "meta-info"]


def read_ari(source: Source) -> Document:
    rules, arities = [], {}
    start = None
    for command in expressions(source):
        keyword, rest = head(command), command.parts[1:]
        if keyword == "rule":
            rules.append(_rule(command, source))
        elif keyword == "fun":
            arity = _arity(command, source)
            arities[rest[0].text] = arity
        elif keyword == "entrypoint":
            if start or len(rest) != 1 or rest[0].kind != "name":
                raise source.error("expected one start location in a file, as in (entrypoint f)", command)
            start = rest[0]
        elif keyword in ("format", "theory"):
            supported = "LCTRS" if keyword == "format" else "Ints"
            if not rest or rest[0].text.lower() != supported.lower():
                raise source.error(f"only ({keyword} {supported}) is supported", command)
        elif keyword != "meta-info":
            raise source.error(f"expected a command such as (rule ...){suggestion(keyword, _COMMANDS)}", command)
    _check_declarations(rules, arities, source)
    return Document(rules, start)


def _arity(command: Node, source: Source) -> int:
    if len(command.parts) != 3 or command.parts[1].kind != "name":
        raise source.error("expected a declaration such as (fun f (-> Int Int))", command)
    sort = command.parts[2]
    arguments = sort.parts[1:-1] if head(sort) == "->" else ()
    for argument in arguments:
        if argument.text.lower() != "int":
            raise source.error("only arguments of sort Int are supported", argument)
    return len(arguments)


def _check_declarations(rules: list[Rule], arities: dict[str, int], source: Source) -> None:
    """A file may leave out its declarations, but those that it has must fit."""
    for use in (use for rule in rules for use in (rule.left, *rule.branches[0].targets)):
        name, count = use.location, len(use.arguments)
        if arities and name not in arities:
            raise source.error(f"{quoted(name)} is not declared by (fun ...){suggestion(name, list(arities))}", use)
        if arities.get(name, count) != count:
            raise source.error(f"{quoted(name)} is declared with {arities[name]} arguments, but has {count} here", use)


def _rule(command: Node, source: Source) -> Rule:
    if len(command.parts) < 3 or len(command.parts) % 2 == 0:
        raise source.error("expected (rule LEFT RIGHT) or (rule LEFT RIGHT :guard CONDITION)", command)
    left, right = (_application(side, source) for side in command.parts[1:3])
    conditions = _match(left)
    for key, value in zip(command.parts[3::2], command.parts[4::2], strict=True):
        if key.text.lower() == ":guard":
            conditions.append(run(term(value, source)))
        elif key.text.lower() != ":var":
            raise source.error(f"the attribute {quoted(key.text)} is not supported; expected :guard", key)
    guard = Node("and", conditions, command.start, command.end)
    return Rule(left._replace(start=command.start), [Branch(None, [right], right.start, right.end)], guard)


def _application(side: Node, source: Source) -> Application:
    parts: Sequence[Node] = side.parts or [side]
    if parts[0].kind != "name" or re.fullmatch(r"[-+*]|Com_[0-9]+", parts[0].text):
        raise source.error("expected one location with its arguments, such as (f x y)", side)
    arguments = [part.text if part.kind == "name" else run(term(part, source)) for part in parts[1:]]
    return Application(parts[0].text, arguments, side.start, side.end)


def _match(left: Application) -> list[Node]:
    """Turn numbers and repeated names on the left side into new names, and give the equations for those."""
    seen: set[str] = set()
    equations = []
    for position, argument in enumerate(left.arguments):
        if isinstance(argument, str) and argument not in seen:
            seen.add(argument)
        elif isinstance(argument, str) or argument.kind == "number":
            value = Node("name", (), left.start, left.end, argument) if isinstance(argument, str) else argument
            name = f"arg|{position + 1}"  # No name in a file has a bar.
            left.arguments[position] = name
            equations.append(Node("=", (value._replace(kind="name", text=name), value), value.start, value.end))
    return equations
