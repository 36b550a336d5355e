"""Function objects: their source, and what the names in them are bound to in the running interpreter."""

from __future__ import annotations

import ast
import builtins
import inspect
import math
import random
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from types import FunctionType, ModuleType

from koatpy import markers
from koatpy.formats.python.names import EXPORTS, External, Function, Meaning, Unusable, undefined
from koatpy.formats.python.source import Source, parse_source
from koatpy.program.errors import InputError


def function_of(function: Callable[..., object]) -> Function:
    if not isinstance(function, FunctionType):
        raise InputError(f"only a function defined with `def` can be read, not a {type(function).__name__}")
    code = function.__code__
    try:
        lines, _ = inspect.findsource(code)  # the whole file, so that line numbers are true
    except OSError:
        cause = f"the source of `{function.__name__}` is not available; define it in a file or a notebook cell"
        raise InputError(cause) from None
    source = parse_source("".join(lines), code.co_filename)

    @cache
    def defined(target: FunctionType) -> Function:
        return Function(_definition(source, target), source, lambda name: _meaning(target, name, defined))

    return defined(function)


def _definition(source: Source, function: FunctionType) -> ast.FunctionDef:
    code = function.__code__
    for node in ast.walk(source.tree):
        if isinstance(node, ast.FunctionDef) and node.name == code.co_name:
            first_line = node.decorator_list[0].lineno if node.decorator_list else node.lineno
            if first_line == code.co_firstlineno:
                return node
    cause = f"there is no plain `def {code.co_name}` here: it is a lambda or async, or the file has changed"
    raise InputError(cause, source.filename, code.co_firstlineno)


def _meaning(function: FunctionType, name: str, defined: Callable[[FunctionType], Function]) -> Meaning:
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    try:
        value = cells[name].cell_contents if name in cells else function.__globals__[name]
    except (KeyError, ValueError):
        return undefined(name)
    if isinstance(value, ModuleType):
        return External("koatpy" if value is markers else value.__name__)
    for title, module, members in (
        ("random", random, EXPORTS["random"]),
        ("koatpy", markers, EXPORTS["koatpy"]),
        ("builtins", builtins, ("abs", "min", "max", "int", "range")),
    ):
        if member := next((member for member in members if getattr(module, member) is value), None):
            return External(f"{title}.{member}")
    if isinstance(value, FunctionType):
        is_near = value.__code__.co_filename == function.__code__.co_filename
        return defined(value) if is_near else Unusable("is defined in another file or notebook cell")
    if isinstance(value, int | Fraction):
        return value if isinstance(value, Fraction) else int(value)
    if isinstance(value, float) and math.isfinite(value):
        return Fraction(repr(float(value)))
    return Unusable(f"is a {type(value).__name__}, which is not supported")
