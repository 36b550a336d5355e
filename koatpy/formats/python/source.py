"""Python source text, its syntax tree, and errors that point into it."""

from __future__ import annotations

import ast
import re
import warnings
from dataclasses import dataclass

from koatpy.formats import source as plain
from koatpy.formats.python.limits import MAX_CHARACTERS
from koatpy.program.errors import InputError

Node = ast.stmt | ast.expr | ast.arg | ast.keyword


@dataclass(frozen=True)
class Source:
    filename: str
    lines: tuple[str, ...]
    tree: ast.Module

    def span(self, node: Node) -> tuple[int, int]:
        """Where the node starts and ends on its first line, in characters; `ast` counts UTF-8 bytes."""
        line = self.lines[node.lineno - 1].encode()
        end = node.end_col_offset if node.end_lineno == node.lineno else len(line.rstrip())
        return len(line[: node.col_offset].decode(errors="ignore")), len(line[:end].decode(errors="ignore"))

    def text(self, node: Node) -> str:
        return self.lines[node.lineno - 1][slice(*self.span(node))]

    def error(self, node: Node, cause: str) -> InputError:
        return _error(cause, self.filename, self.lines, node.lineno, *self.span(node))


def parse_source(text: str, filename: str) -> Source:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the file has more than {MAX_CHARACTERS:,} characters", filename)
    lines = tuple(re.split(r"\r\n?|\n", text.removeprefix("\ufeff")))
    for number, line in enumerate(lines, 1):
        if found := re.search("[\0\ud800-\udfff]", line):
            cause = f"the character U+{ord(found[0]):04X} cannot stand in Python source; save the file as UTF-8"
            raise _error(cause, filename, lines, number, *found.span())
    try:
        with warnings.catch_warnings(action="ignore"):
            return Source(filename, lines, ast.parse("\n".join(lines)))
    except SyntaxError as error:
        number, start = min(error.lineno or 1, len(lines)), max((error.offset or 1) - 1, 0)
        end = (error.end_offset or 1) - 1 if error.end_lineno == error.lineno else start
        raise _error(f"this is not valid Python: {error.msg}", filename, lines, number, start, end) from None
    except (RecursionError, MemoryError):
        raise InputError("the file is nested too deeply for Python's parser", filename) from None


def _error(cause: str, filename: str, lines: tuple[str, ...], number: int, start: int, end: int) -> InputError:
    offset = sum(len(line) + 1 for line in lines[: number - 1])
    length = len(lines[number - 1])
    place = plain.Span(offset + min(start, length), offset + min(max(start, end), length))
    return plain.Source("\n".join(lines), filename).error(cause, place)
