"""The names of the Python constructs that have no translation."""

from __future__ import annotations

import ast
from typing import Final

from koatpy.formats.python.source import Node, Source
from koatpy.program.errors import InputError

_NAMES: Final[dict[type[ast.AST], str]] = {
    ast.AsyncFor: "`async for`",
    ast.AsyncFunctionDef: "`async def`",
    ast.AsyncWith: "`async with`",
    ast.Attribute: "an attribute",
    ast.Await: "`await`",
    ast.BitAnd: "the operator `&`",
    ast.BitOr: "the operator `|`",
    ast.BitXor: "the operator `^`",
    ast.ClassDef: "a class",
    ast.Delete: "`del`",
    ast.Dict: "a dictionary",
    ast.DictComp: "a dictionary comprehension",
    ast.Div: "the operator `/`",
    ast.FunctionDef: "a nested function",
    ast.GeneratorExp: "a generator expression",
    ast.Global: "`global`",
    ast.Import: "an import inside a function",
    ast.ImportFrom: "an import inside a function",
    ast.In: "the operator `in`",
    ast.Invert: "the operator `~`",
    ast.Is: "the operator `is`",
    ast.IsNot: "the operator `is not`",
    ast.JoinedStr: "an f-string",
    ast.Lambda: "`lambda`",
    ast.List: "a list",
    ast.ListComp: "a list comprehension",
    ast.LShift: "the operator `<<`",
    ast.Match: "`match`",
    ast.MatMult: "the operator `@`",
    ast.NamedExpr: "the operator `:=`",
    ast.Nonlocal: "`nonlocal`",
    ast.NotIn: "the operator `not in`",
    ast.Raise: "`raise`",
    ast.RShift: "the operator `>>`",
    ast.Set: "a set",
    ast.SetComp: "a set comprehension",
    ast.Starred: "unpacking with `*`",
    ast.Subscript: "indexing",
    ast.Try: "`try`",
    ast.TryStar: "`try`",
    ast.Tuple: "a tuple",
    ast.With: "`with`",
    ast.Yield: "`yield`",
    ast.YieldFrom: "`yield from`",
}
_HINTS: Final[dict[type[ast.AST], str]] = {
    ast.Div: "write `//` to divide integers",
    ast.FunctionDef: "define it at the top of the file",
    ast.Import: "move it to the top of the file",
    ast.ImportFrom: "move it to the top of the file",
    ast.In: "compare with `==` and join with `or`",
    ast.List: "one can only stand in `random.choice([...])`",
    ast.LShift: "multiply by a power of 2",
    ast.Raise: "`assert False` ends a run",
    ast.RShift: "divide by a power of 2 with `//`",
    ast.Tuple: "one can only be unpacked at once, as in `a, b = b, a`",
}


def unsupported(source: Source, node: Node, construct: ast.AST | None = None) -> InputError:
    """The error for `node`, or for the operator `construct` in it."""
    kind = type(construct or node)
    name = _NAMES.get(kind, f"the construct {kind.__name__}")
    return source.error(node, f"{name} is not supported" + (f"; {_HINTS[kind]}" if kind in _HINTS else ""))
