"""The grammar of .koat files, and the syntax that each production builds."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer
from lark.lexer import Lexer

from koatpy.formats.koat.lexer import span
from koatpy.formats.syntax import Node

# Conditions and numbers share one grammar: a bracket can open either, and a mix-up gets a better message later.
_GRAMMAR = """
start: _item* | _ONLY_CONDITION any
_item: section | rule | _RULES rule* CLOSE
section: _SECTION NAME _word* CLOSE
_word: NAME | NAMES | _COMMA | OPEN NAME* CLOSE

rule: call cost branches guard
cost: _ARROW | _COST sum _COST_END | _COST sum _COMMA sum _COST_END
branches: branch | branches _OR_ELSE branch
branch: call | sum _COLON call
guard: | _SUCH_THAT any | LEFT any RIGHT

?any: all (_OR all)*
?all: comparison (_AND comparison)*
?comparison: sum (RELATION sum)*
?sum: product (SIGN product)*
?product: factor (TIMES factor)*
?factor: atom | SIGN factor -> signed | atom _POWER factor -> power
?atom: NAME -> name | NUMBER -> number | call | OPEN any CLOSE -> bracketed | LEFT sum RIGHT -> bracketed
call: NAME OPEN CLOSE | NAME OPEN _arguments CLOSE
_arguments: any | NAMES | _arguments _COMMA any | _arguments _COMMA NAMES

%declare NAME NAMES NUMBER OPEN CLOSE LEFT RIGHT RELATION SIGN TIMES _POWER _AND _OR _COMMA _COLON
%declare _ARROW _COST _COST_END _SUCH_THAT _OR_ELSE _SECTION _RULES _ONLY_CONDITION
"""


class Section(NamedTuple):
    words: list[Node]


class Production(NamedTuple):
    """A rule, whose calls are not yet told apart."""

    left: Node
    cost: Node | None
    branches: list[list[Node]]
    guard: Node | None


def _leaf(kind: str, token: Token) -> Node:
    return Node(kind, (), *span(token), token.strip("`"))


def _joined(kind: str, parts: list[Node]) -> Node:
    return Node(kind, parts, parts[0].start, parts[-1].end)


def _applied(operator: Token, operand: Node) -> Node:
    kind = {"-": "negative", "/": "inverse"}.get(operator)
    return Node(kind, (operand,), span(operator).start, operand.end) if kind else operand


def _chain(kind: str, parts: list[Any]) -> Node:
    return _joined(kind, [parts[0], *map(_applied, parts[1::2], parts[2::2])])


class _Syntax(Transformer[Token, Any]):
    def start(self, parts: list[Any]) -> list[Any]:
        return [part for part in parts if not isinstance(part, Token)]

    def section(self, parts: list[Token]) -> Section:
        return Section([_leaf(part.type.lower(), part) for part in parts if part.type in ("NAME", "NAMES")])

    def rule(self, parts: list[Any]) -> Production:
        return Production(*parts)

    def cost(self, parts: list[Node]) -> Node | None:
        return parts[-1] if parts else None

    def branches(self, parts: list[Any]) -> list[Any]:
        if len(parts) == 1:
            return parts
        earlier: list[Any] = parts[0]
        earlier.append(parts[1])
        return earlier

    def branch(self, parts: list[Node]) -> list[Node]:
        return parts

    def guard(self, parts: list[Node]) -> Node | None:
        return parts[len(parts) // 2] if parts else None

    def any(self, parts: list[Node]) -> Node:
        return _joined("or", parts)

    def all(self, parts: list[Node]) -> Node:
        return _joined("and", parts)

    def comparison(self, parts: list[Any]) -> Node:
        links = [_joined(parts[i].replace("==", "="), [parts[i - 1], parts[i + 1]]) for i in range(1, len(parts), 2)]
        return links[0] if len(links) == 1 else _joined("and", links)

    def sum(self, parts: list[Any]) -> Node:
        return _chain("+", parts)

    def product(self, parts: list[Any]) -> Node:
        return _chain("*", parts)

    def signed(self, parts: list[Any]) -> Node:
        return _applied(*parts)

    def power(self, parts: list[Node]) -> Node:
        return _joined("^", parts)

    def name(self, parts: list[Token]) -> Node:
        return _leaf("name", parts[0])

    def number(self, parts: list[Token]) -> Node:
        return _leaf("number", parts[0])

    def bracketed(self, parts: list[Any]) -> Node:
        inner: Node = parts[1]
        return Node(inner.kind, inner.parts, span(parts[0]).start, span(parts[2]).end, inner.text)

    def call(self, parts: list[Any]) -> Node:
        arguments = [_leaf("names", part) if isinstance(part, Token) else part for part in parts[2:-1]]
        return Node("call", arguments, span(parts[0]).start, span(parts[-1]).end, parts[0].strip("`"))


class _Tokens(Lexer):
    """Lets the parser take its tokens from `lexer.tokens`."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, tokens: Iterator[Token]) -> Iterator[Token]:  # type: ignore[override]
        return tokens


@cache
def parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer=_Tokens, transformer=_Syntax())
