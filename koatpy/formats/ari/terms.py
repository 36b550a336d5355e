"""S-expressions, and the terms of SMT-LIB's integer theory among them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import combinations, pairwise
from sys import intern

from koatpy.formats import limits
from koatpy.formats.decoding import stray_character
from koatpy.formats.source import Source, Span, quoted
from koatpy.formats.syntax import Node, Walk

_TOKEN = re.compile(
    r"""\s*+(?:
        (?P<open>\() | (?P<close>\))
      | (?P<number>-?[0-9]++(?:\.[0-9]++)?+(?![^\s();]))
      | (?P<name>(?![0-9\#]|[-+.]\w)[^\s(),;|"`\x00-\x1f\x7f-\x9f\ufffd]++ | \|[^|`\x00-\x1f\x7f-\x9f\ufffd]++\|)
      | (?P<comment>;[^\n]*+|\Z) | (?P<string>"[^"]*+") | (?P<stray>.)
    )""",
    re.VERBOSE,
)
_RELATIONS = ("<", "<=", ">", ">=", "=")
_MANY = limits.FILE_BYTES
_ARITIES = {
    **dict.fromkeys(["and", "or"], (0, _MANY)),
    **dict.fromkeys(["+", "-", "*"], (1, _MANY)),
    **dict.fromkeys([*_RELATIONS, "=>"], (2, _MANY)),
    **dict.fromkeys(["not", "abs"], (1, 1)),
    **dict.fromkeys(["div", "mod", "^", "exists", "forall"], (2, 2)),
    "distinct": (2, limits.DISTINCT),
    "ite": (3, 3),
}
OPERATORS = frozenset(_ARITIES)


def expressions(source: Source) -> Iterator[Node]:
    """The outermost S-expressions, as nodes of the kinds list, name, number and string."""
    open_lists: list[tuple[int, list[Node]]] = []
    for match in _TOKEN.finditer(source.text):
        kind = match.lastgroup or ""
        start, end = match.span(kind)
        if kind == "open":
            open_lists.append((start, []))
            if len(open_lists) > limits.NESTING:
                raise source.error(f"brackets are nested deeper than the limit of {limits.NESTING:,}", Span(start, end))
        elif kind == "stray":
            raise source.error(_stray(match[kind]), Span(start, end))
        elif kind != "comment":
            if kind != "close":
                node = Node(kind, (), start, end, intern(match[kind].strip("|")))
            elif open_lists:
                opened, parts = open_lists.pop()
                node = Node("list", parts, opened, end)
            else:
                raise source.error("this bracket closes nothing", Span(start, end))
            if open_lists:
                open_lists[-1][1].append(node)
            else:
                yield node
    if open_lists:
        raise source.error("this bracket is never closed", Span(open_lists[-1][0], open_lists[-1][0] + 1))


def _stray(character: str) -> str:
    if character in '|"':
        return "this quotation is not closed, or holds no valid name"
    if character in "0123456789+-.":
        return "this is neither a whole number nor a name; write operators first, as in (- x) and (* 2 x)"
    hint = {"#": ": a comment starts with ;", ",": ": arguments are separated by spaces"}.get(character, "")
    return stray_character(character) + hint


def head(node: Node) -> str:
    """A list's keyword or operator, in lower case."""
    return node.parts[0].text.lower() if node.parts else ""


def term(node: Node, source: Source) -> Walk[Node]:
    if node.kind in ("name", "number"):
        return node
    operator, operands = head(node), node.parts[1:]
    if operator not in _ARITIES:
        cause = f"{quoted(node.parts[0].text)} is not a supported operator" if operator else "expected a term"
        raise source.error(cause, node)
    least, most = _ARITIES[operator]
    if not least <= len(operands) <= most:
        cause = "too few operands" if len(operands) < least else f"more than the limit of {most} operands"
        raise source.error(f"'{operator}' has {cause}", node)
    parts = []
    if operator in ("exists", "forall"):
        parts, operands = _bound_names(operands[0], source), operands[1:]
    for operand in operands:
        parts.append(operand if operand.kind in ("name", "number") else (yield term(operand, source)))
    return _operation(operator, parts, node)


def _bound_names(bindings: Node, source: Source) -> list[Node]:
    for binding in bindings.parts if bindings.kind == "list" else [bindings]:
        if len(binding.parts) != 2 or binding.parts[0].kind != "name" or binding.parts[1].text.lower() != "int":
            raise source.error("expected integer variables, as in ((u Int) (v Int))", binding)
    return [binding.parts[0] for binding in bindings.parts]


def _operation(operator: str, parts: list[Node], place: Node) -> Node:
    def make(kind: str, *operands: Node) -> Node:
        return Node(kind, operands, place.start, place.end)

    match operator:
        case "-" if len(parts) == 1:
            return make("negative", *parts)
        case "-":
            return make("+", parts[0], *(make("negative", part) for part in parts[1:]))
        case "abs":
            return make("ite", make(">=", parts[0], make("+")), parts[0], make("negative", parts[0]))
        case "=>":
            return make("or", *(make("not", part) for part in parts[:-1]), parts[-1])
        case "forall":
            return make("not", make("exists", *parts[:-1], make("not", parts[-1])))
        case "distinct":
            return make("and", *(make("!=", *pair) for pair in combinations(parts, 2)))
    if operator in _RELATIONS and len(parts) > 2:
        return make("and", *(make(operator, *pair) for pair in pairwise(parts)))
    return make(operator, *parts)
