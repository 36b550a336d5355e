"""What the names in a function mean, worked out from the file's text."""

from __future__ import annotations

import ast
import builtins
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from importlib import import_module
from typing import Final

from koatpy.formats.python.source import Source


@dataclass(frozen=True)
class Function:
    """A definition, and the meaning of the names in it that are not its own."""

    node: ast.FunctionDef
    source: Source
    resolve: Callable[[str], Meaning]


@dataclass(frozen=True)
class External:
    """A module, or something from one, by its full name: `random`, `random.randint`, `builtins.abs`."""

    name: str


@dataclass(frozen=True)
class Unusable:
    """A name that cannot be used. `reason` completes a sentence that starts with it."""

    reason: str


Meaning = Function | External | Unusable | ast.expr | int | Fraction
"""An expression is the definition of a constant. A Fraction stands for a float."""

EXPORTS: Final = {"random": ("random", "randint", "randrange", "choice"), "koatpy": ("tick", "nondet")}
_SCOPES: Final = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_NAMESPACES: Final = ("globals", "vars", "locals")
_ANY_NAME: Final = "*"


def bindings(nodes: Iterable[ast.AST]) -> Iterator[tuple[str, ast.AST]]:
    """Each name that the code binds in its own scope, with the node that does."""
    stack = list(nodes)
    while stack:
        match node := stack.pop():
            case ast.Name(id=name, ctx=ast.Store() | ast.Del()):
                yield name, node
            case ast.Import(names=aliases) | ast.ImportFrom(names=aliases):
                yield from (((alias.asname or alias.name).partition(".")[0], node) for alias in aliases)
            case ast.ExceptHandler(name=str(name)) | ast.MatchAs(name=str(name)) | ast.MatchStar(name=str(name)):
                yield name, node
            case ast.MatchMapping(rest=str(name)):
                yield name, node
        if isinstance(node, _SCOPES):
            yield node.name, node
            # Decorators, defaults, annotations and bases are evaluated outside the definition.
            stack += (child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.stmt))
        elif isinstance(node, ast.comprehension):
            stack += [node.iter, *node.ifs]
        else:
            stack += ast.iter_child_nodes(node)


def bound_names(nodes: Iterable[ast.AST]) -> frozenset[str]:
    return frozenset(name for name, _ in bindings(nodes))


def undefined(name: str) -> Meaning:
    """The meaning of a name that nothing binds. A function pasted without its imports is still understood."""
    if name in EXPORTS:
        return External(name)
    return External(f"koatpy.{name}" if name in EXPORTS["koatpy"] else f"builtins.{name}")


@dataclass(frozen=True)
class Module:
    """The top level of a file. It is never run, so a name counts only if the text leaves no doubt about it."""

    source: Source

    @cached_property
    def functions(self) -> dict[str, ast.FunctionDef]:
        return {node.name: node for node in self.source.tree.body if isinstance(node, ast.FunctionDef)}

    def resolve(self, name: str) -> Meaning:
        meanings = self._meanings.get(name, [])
        if _ANY_NAME in self._meanings:
            return self._meanings[_ANY_NAME][0]
        if any(meaning != meanings[0] for meaning in meanings):
            return Unusable("is bound more than once in this file, so its meaning is not certain")
        return meanings[0] if meanings else undefined(name)

    @cached_property
    def _meanings(self) -> dict[str, list[Meaning]]:
        found: dict[str, list[Meaning]] = {}
        incidental: set[str] = set()  # brought in by an `import *`, and so free for the file to define after that
        for statement in self.source.tree.body:
            is_star = isinstance(statement, ast.ImportFrom) and statement.names[0].name == "*"
            for name, meaning in self._definitions(statement):
                if is_star and name not in found and not any(name in names for names in EXPORTS.values()):
                    incidental.add(name)
                elif name in incidental.difference([_ANY_NAME]):
                    incidental.remove(name)
                    del found[name]
                found.setdefault(name, []).append(meaning)
        imported = {name: m for name, meanings in found.items() for m in meanings if isinstance(m, External)}
        for node in ast.walk(self.source.tree):
            for name, reason in _replacements(node, imported):
                found.setdefault(name, []).append(Unusable(reason))
        return found

    def _definitions(self, statement: ast.stmt) -> Iterator[tuple[str, Meaning]]:
        """A meaning for every binding in the statement, so that none can hide within a definition."""
        for name, node in bindings([statement]):
            match statement:
                case ast.FunctionDef() if node is statement:
                    yield name, Function(statement, self.source, self.resolve)
                case (
                    ast.Assign(targets=[target], value=value) | ast.AnnAssign(target=target, value=ast.expr() as value)
                ) if node is target:
                    yield name, value
                case _ if isinstance(node, ast.Import | ast.ImportFrom):
                    yield from _imported(node)
                    if node is not statement and hasattr(builtins, name):
                        yield name, undefined(name)  # the import may not be reached
                case _:
                    yield name, Unusable("is neither a plain function nor a constant at the top of the file")


def _replacements(node: ast.AST, imported: Mapping[str, External]) -> Iterator[tuple[str, str]]:
    """The top-level names that the node may bind from any scope, each with the reason not to use it."""
    match node:
        case ast.Global(names=names):
            yield from ((name, "is a global variable; pass it as a parameter") for name in names)
        case ast.Call(func=ast.Name(id="exec")):
            yield _ANY_NAME, f"may be replaced by the `exec` in line {node.lineno}"
        case ast.Subscript(value=ast.Call(func=ast.Name(id=space), args=[]), ctx=ast.Store() | ast.Del(), slice=key):
            if space in _NAMESPACES:
                name = str(key.value) if isinstance(key, ast.Constant) else _ANY_NAME
                yield name, f"may be replaced through `{space}()` in line {node.lineno}"
        case ast.Attribute(value=ast.Call(func=ast.Name(id=space), args=[]), attr="update" | "__setitem__"):
            if space in _NAMESPACES:
                yield _ANY_NAME, f"may be replaced through `{space}()` in line {node.lineno}"
        case ast.Attribute(value=owner, attr=name, ctx=ast.Store() | ast.Del()):
            while isinstance(owner, ast.Attribute | ast.Subscript):
                owner = owner.value
            if isinstance(owner, ast.Name) and (module := imported.get(owner.id)):
                # The module may be this one, `builtins`, or one whose functions the translation understands.
                names = [name, owner.id] if name in EXPORTS.get(module.name, ()) else [name]
                yield from ((name, f"may be changed by the assignment in line {node.lineno}") for name in names)


def _imported(node: ast.Import | ast.ImportFrom) -> Iterator[tuple[str, Meaning]]:
    for alias in node.names:
        if isinstance(node, ast.Import):
            package = alias.name.partition(".")[0]
            yield alias.asname or package, External(alias.name if alias.asname else package)
            continue
        module = "." * node.level + (node.module or "")
        if alias.name == "*" and module in EXPORTS:
            yield from ((name, External(f"{module}.{name}")) for name in import_module(module).__all__)
        elif alias.name == "*":
            yield _ANY_NAME, Unusable("may be replaced by the file's `import *`; import the names one by one")
        else:
            yield alias.asname or alias.name, External(f"{module}.{alias.name}")
