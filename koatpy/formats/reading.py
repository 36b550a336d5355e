"""Reading a program in any format."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Literal

from koatpy.algebra.constraint import Constraint
from koatpy.algebra.polynomial import Polynomial
from koatpy.formats.assembly import Dialect, assemble
from koatpy.formats.decoding import decode, plain_symbols
from koatpy.formats.expansion import Expansion
from koatpy.formats.expressions import Scope
from koatpy.formats.files import read_whole
from koatpy.formats.source import Source, quoted, suggestion
from koatpy.program.errors import InputError
from koatpy.program.model import Program

Format = Literal["koat", "ari", "python"]

_EXTENSIONS: dict[str, Format] = {".koat": "koat", ".ari": "ari", ".py": "python"}
_ARI = re.compile(r"(?i)^[ \t]*+\(\s*+(?:format|theory|fun|entrypoint|rule)\s", re.MULTILINE)
_PYTHON = re.compile(r"^[ \t]*+def[ \t]++\w++[ \t]*+\(", re.MULTILINE)


def load(
    path: str | os.PathLike[str],
    *,
    format: Format | None = None,
    distributions: Dialect | None = None,
    function: str | None = None,
) -> Program:
    """Read the program in a file. The keywords are those of `parse`."""
    data = read_whole(path)
    return parse(data, filename=os.fspath(path), format=format, distributions=distributions, function=function)


def parse(
    text: str | bytes,
    *,
    filename: str = "<input>",
    format: Format | None = None,
    distributions: Dialect | None = None,
    function: str | None = None,
) -> Program:
    """Read a program. Raises InputError for bad input; warnings are in `Program.warnings`.

    format: by default, what the filename's extension says, or else the content.
    distributions: whether a .koat argument that is just a distribution sets its variable (the default) or adds to it.
    function: the function to read from Python source.
    """
    if format not in (None, *_EXTENSIONS.values()):
        raise InputError(f"unknown format {format!r}; there are koat, ari and python")
    if distributions not in (None, "assign", "add"):
        raise InputError(f"unknown dialect {distributions!r}; there are assign and add")
    with suppress(MemoryError):
        return _read(decode(text, filename), filename, format, distributions, function)
    raise InputError("there is not enough memory to read this file", filename)


def parse_constraint(text: str, variables: Iterable[str]) -> Constraint:
    """Read a conjunction over the variables, such as `x = 0 && y > 1`. Raises InputError for anything else."""
    from koatpy.formats.koat.reader import read_condition

    if not text.strip():
        raise InputError("expected a condition such as x > 0, but the text is empty")
    source = Source(plain_symbols(decode(text, "<condition>"), "koat"), "<condition>")
    known = {name: Polynomial.variable(name) for name in variables}
    scope = Scope(Expansion(source), dict(known), known.keys())
    node = read_condition(source)
    guards = scope.guards(scope.condition(node), node)
    if scope.temporaries:
        name = scope.temporaries[0]
        raise source.error(f"{quoted(name)} is not a variable of the program{suggestion(name, list(known))}", node)
    if len(guards) > 1:
        raise source.error("expected a conjunction here, without || or !=", node)
    return guards[0]


def _read(text: str, filename: str, format: Format | None, dialect: Dialect | None, function: str | None) -> Program:
    format = format or _detect(text, filename)
    source = Source(plain_symbols(text, format), filename)
    if format == "python":
        from koatpy.formats.python.reader import read_python

        return read_python(source.text, filename, function)
    if function is not None:
        raise source.error("a function can be chosen only in Python source")
    if format == "ari":
        from koatpy.formats.ari.reader import read_ari

        return assemble(read_ari(source), source)
    from koatpy.formats.koat.reader import read_koat

    return assemble(read_koat(source), source, dialect)


def _detect(text: str, filename: str) -> Format:
    extension = os.path.splitext(filename)[1].lower()
    if extension in _EXTENSIONS:
        return _EXTENSIONS[extension]
    return "python" if _PYTHON.search(text) else "ari" if _ARI.search(text) else "koat"
