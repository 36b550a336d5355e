"""Reading a Python function as a program. Its code is translated, never run."""

from __future__ import annotations

import ast
from collections.abc import Callable
from pathlib import PurePath

from koatpy.formats.python.assembly import translate
from koatpy.formats.python.live import function_of
from koatpy.formats.python.names import Function, Module, Unusable
from koatpy.formats.python.source import parse_source
from koatpy.program.errors import InputError
from koatpy.program.model import Program


def read_python(text: str, filename: str, function: str | None) -> Program:
    """Translate the named function; by default the one named like the file, else the one that no other calls."""
    module = Module(parse_source(text, filename))
    listed = ", ".join(module.functions)
    if not module.functions:
        raise InputError("there is no function to analyse: put the program in a `def` at the top level", filename)
    stem, outermost = PurePath(filename).stem, _outermost(module)
    name = function or (stem if stem in module.functions else outermost)
    if name is None:
        raise InputError(f"there are several functions ({listed}); choose one with --function", filename)
    if name not in module.functions:
        raise InputError(f"there is no function `{name}`; choose from {listed}", filename)
    is_guess = function is None and name != outermost
    warnings = (f"{filename}: note: analysing `{name}`; --function chooses another",) if is_guess else ()
    if isinstance(meaning := module.resolve(name), Unusable):
        raise module.source.error(module.functions[name], f"`{name}` {meaning.reason}")
    return translate(Function(module.functions[name], module.source, module.resolve), warnings)


def read_function(function: Callable[..., object]) -> Program:
    """Translate a function from its source. The names that it does not bind mean what they mean right now."""
    return translate(function_of(function))


def _outermost(module: Module) -> str | None:
    """The function that no other calls, if there is just one."""
    called = {
        node.func.id
        for name, definition in module.functions.items()
        for node in ast.walk(definition)
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id != name
    }
    uncalled = [name for name in module.functions if name not in called]
    return uncalled[0] if len(uncalled) == 1 else None
