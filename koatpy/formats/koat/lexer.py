"""The tokens of a .koat file."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lark import Token

from koatpy.formats import limits
from koatpy.formats.decoding import stray_character
from koatpy.formats.source import Source, Span

_NAME = r"[^\W\d][\w.']*+(?:!(?!=[^=])[\w.']*+)*"
_BLANK = r"\s*+(?:\#[^\n]*+\s*+)*"

# A run of arguments that are plain names is one token: such runs are most of a large file.
_TOKEN = re.compile(
    rf"""(?<=[(,])\s*+(?P<NAMES>{_NAME}(?:\s*+,\s*+{_NAME}){{1,1000}})(?=\s*+[,)])
    |{_BLANK}(?:
        (?P<NAME>{_NAME}|`[^`\x00-\x1f\x7f-\x9f\ufffd]++`)
      | (?P<NUMBER>[0-9]++\.?+[0-9]*+|\.[0-9]++)
      | (?P<OPEN>\() | (?P<CLOSE>\)) | (?P<_COMMA>,) | (?P<LEFT>\[) | (?P<RIGHT>\])
      | (?P<_ARROW>->) | (?P<_COST>-\ *\{{) | (?P<_COST_END>\}}\ *>)
      | (?P<_SUCH_THAT>:\|:) | (?P<_OR_ELSE>:\+:) | (?P<_COLON>:)
      | (?P<_AND>&&|/\\) | (?P<_OR>\|\||\\/) | (?P<RELATION>[<>=!]=|[<>=])
      | (?P<_POWER>\^|\*\*) | (?P<SIGN>[-+]) | (?P<TIMES>[*/])
      | (?P<end>\Z) | (?P<stray>.)
    )""",
    re.VERBOSE,
)
_RULES = re.compile(rf"{_BLANK}RULES\b", re.IGNORECASE)
_STRAY_HINTS = {
    "&": "write && for 'and'",
    "|": "write :|: before a guard, and || for 'or'",
    ";": "arguments are separated by commas, and rules by nothing",
    "%": "write a probability as 0.25 or [1/4]; a comment starts with #",
    "{": "write a cost as -{2}>",
    "}": "write a cost as -{2}>",
    "!": "write a negation with the opposite comparison",
}


def tokens(source: Source, *, sections: bool) -> Iterator[Token]:
    """With `sections`, an outermost bracket that continues no rule opens a section."""
    text, previous, position = source.text, "CLOSE", 0
    brackets: list[int] = []
    while match := _TOKEN.match(text, position):
        kind = match.lastgroup or ""
        start, position = match.span(kind)
        if kind in ("OPEN", "LEFT"):
            if sections and kind == "OPEN" and not brackets and previous == "CLOSE":
                rules = _RULES.match(text, position)
                kind, position = ("_RULES", rules.end()) if rules else ("_SECTION", position)
            brackets.append(start)
            if len(brackets) > limits.NESTING:
                cause = f"brackets are nested deeper than the limit of {limits.NESTING:,}"
                raise source.error(cause, Span(start, position))
        elif kind in ("CLOSE", "RIGHT"):
            del brackets[-1:]
        elif kind == "NUMBER" and text[position : position + 1].isalpha():
            cause = "a name cannot start with a digit; write a product as 2*x, and a number without an exponent"
            raise source.error(cause, Span(start, position + 1))
        elif kind == "stray":
            hint = _STRAY_HINTS.get(text[start])
            raise source.error(stray_character(text[start]) + (f": {hint}" if hint else ""), Span(start, position))
        elif kind == "end":
            break
        yield Token(kind, text[start:position], start)
        previous = kind
    if brackets:
        raise source.error("this bracket is never closed", Span(brackets[-1], brackets[-1] + 1))


def span(token: Token) -> Span:
    start = token.start_pos or 0
    return Span(start, start + len(token))
