"""Reading .koat text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any, cast

from lark import Token, UnexpectedToken

from koatpy.formats.koat.grammar import Production, Section, parser
from koatpy.formats.koat.lexer import span, tokens
from koatpy.formats.source import Source, Span, quoted, suggestion
from koatpy.formats.syntax import Application, Branch, Document, Node, Rule, names_in
from koatpy.program.errors import InputError

COM = re.compile(r"Com_([0-9]{1,9})", re.IGNORECASE)


def read_koat(source: Source) -> Document:
    items = _parse(source, tokens(source, sections=True))
    rules = [_rule(item, source) for item in items if isinstance(item, Production)]
    found: dict[str, Node | None] = {}
    declared: set[str] = set()
    for keyword, *words in (item.words for item in items if isinstance(item, Section)):
        section = keyword.text.upper()
        if section == "VAR":
            declared.update(name for word in words for name in names_in(word))
        elif section in found:
            raise source.error(f"a second {section} section; a file holds one program", keyword)
        elif section in ("GOAL", "STARTTERM"):
            found[section] = (_goal if section == "GOAL" else _start)(keyword, words, source)
        else:
            hint = suggestion(section, ["GOAL", "STARTTERM", "VAR", "RULES"])
            raise source.error(f"unknown section {quoted(keyword.text)}{hint}", keyword)
    return Document(rules, found.get("STARTTERM"), found.get("GOAL"), frozenset(declared))


def read_condition(source: Source) -> Node:
    (condition,) = _parse(source, chain([Token("_ONLY_CONDITION", "", 0)], tokens(source, sections=False)))
    return cast(Node, condition)


def _goal(keyword: Node, words: list[Node], source: Source) -> Node | None:
    """The variable whose size is asked for, if any."""
    match [word.text.upper() for word in words]:
        case ["COMPLEXITY" | "EXPECTEDCOMPLEXITY"]:
            return None
        case ["EXPECTEDSIZE", _]:
            return words[1]
    raise source.error("the goal must be COMPLEXITY, EXPECTEDCOMPLEXITY or EXPECTEDSIZE v", *(words or [keyword]))


def _start(keyword: Node, words: list[Node], source: Source) -> Node:
    match [word.text.upper() for word in words]:
        case ["FUNCTIONSYMBOLS", _] | [_]:
            return words[-1]
    raise source.error("expected one start location, as in (STARTTERM (FUNCTIONSYMBOLS f))", *(words or [keyword]))


def _rule(production: Production, source: Source) -> Rule:
    branches = [
        Branch(parts[0] if len(parts) > 1 else None, _targets(parts[-1], source), parts[0].start, parts[-1].end)
        for parts in production.branches
    ]
    return Rule(_application(production.left), branches, production.guard, production.cost)


def _targets(node: Node, source: Source) -> list[Application]:
    com = COM.fullmatch(node.text)
    if not com:
        return [_application(node)]
    if not node.parts or any(part.kind != "call" or COM.fullmatch(part.text) for part in node.parts):
        raise source.error(f"{node.text} must hold targets, as in Com_1(g(x))", node)
    if len(node.parts) != int(com[1]):
        raise source.error(f"{node.text} holds {len(node.parts)} target{'s' * (len(node.parts) > 1)}", node)
    return [_application(part) for part in node.parts]


def _application(node: Node) -> Application:
    arguments: list[str | Node] = []
    for part in node.parts:
        arguments += names_in(part) if part.kind in ("name", "names") else [part]
    return Application(node.text, arguments, node.start, node.end)


def _parse(source: Source, stream: Iterator[Token]) -> list[Any]:
    try:
        return cast(list[Any], parser().parse(cast(Any, stream)))
    except UnexpectedToken as error:
        raise _syntax_error(source, error) from None


def _syntax_error(source: Source, error: UnexpectedToken) -> InputError:
    text, token = source.text, error.token
    if token.type == "$END":
        end = len(text.rstrip())
        return source.error(f"the text ends too early: expected {_expected(error)}", Span(end, end))
    start, end = span(token)
    before = text[max(0, start - 200) : start]
    if token == "," and before[-1:].isdigit() and text[end : end + 1].isdigit():
        return source.error(
            "a comma in a number; write a decimal fraction with a point, as in 0.5", Span(start - 1, end + 1)
        )
    if error.accepts == {"OPEN"} and (word := re.search(r"([\w.'!]+)\s*\Z", before)):
        # The parser took this name for the start of a rule or a target, so the mistake is likelier to be here.
        operator = {"and": "&&", "or": "||"}.get(word[1].lower())
        cause = (
            f"{quoted(word[1])} has no arguments, so it is no location; is an operator, && or :|: missing before it?"
        )
        place = Span(start - len(before) + word.start(1), start - len(before) + word.end(1))
        return source.error(f"write {operator} for '{word[1]}'" if operator else cause, place)
    hint = "; a comment starts with #" if text.startswith(("//", "/*"), start) or before[-1:] == token == "/" else ""
    hint += "; join conditions with &&" * (token == "," and ":|:" in before.rpartition("->")[2])
    return source.error(f"unexpected {quoted(token)}: expected {_expected(error)}{hint}", Span(start, end))


def _expected(error: UnexpectedToken) -> str:
    accepted = error.accepts or set(error.expected)
    if "NUMBER" in accepted:
        return "an expression"
    if "_ARROW" in accepted:
        return "an arrow, -> or -{cost}>"
    words = {
        "SIGN": "an operator",
        "OPEN": "'('",
        "_AND": "'&&'",
        "_COMMA": "','",
        "_COLON": "':' and a target",
        "_COST_END": "'}>'",
        "_OR_ELSE": "':+:'",
        "_SUCH_THAT": "':|:' and a guard",
        "NAME": "a name" if accepted == {"NAME"} or "NAMES" in accepted else "the next rule",
        "RIGHT": "']'",
        "CLOSE": "')'",
    }
    *others, last = [word for kind, word in words.items() if kind in accepted] or ["something else"]
    return f"{', '.join(others)} or {last}" if others else last
