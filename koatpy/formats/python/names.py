"""What the names in a function mean, worked out from the file's text."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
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
        if isinstance(node, _SCOPES):
            yield node.name, node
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
        if "*" in self._meanings:
            return Unusable("may be replaced by the file's `import *`; import the names one by one")
        if any(meaning != meanings[0] for meaning in meanings):
            return Unusable("is bound more than once in this file, so its meaning is not certain")
        return meanings[0] if meanings else undefined(name)

    @cached_property
    def _meanings(self) -> dict[str, list[Meaning]]:
        found: dict[str, list[Meaning]] = {}
        for statement in self.source.tree.body:
            for name, meaning in self._definitions(statement):
                found.setdefault(name, []).append(meaning)
        for node in ast.walk(self.source.tree):
            for name in node.names if isinstance(node, ast.Global) else ():
                found.setdefault(name, []).append(Unusable("is a global variable; pass it as a parameter"))
        return found

    def _definitions(self, statement: ast.stmt) -> Iterator[tuple[str, Meaning]]:
        match statement:
            case ast.FunctionDef(name=name):
                yield name, Function(statement, self.source, self.resolve)
            case (
                ast.Assign(targets=[ast.Name(id=name)], value=value)
                | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value)
            ):
                yield name, value
            case _:
                for name, node in bindings([statement]):
                    if isinstance(node, ast.Import | ast.ImportFrom):
                        yield from _imported(node)
                    else:
                        yield name, Unusable("is neither a plain function nor a constant at the top of the file")


def _imported(node: ast.Import | ast.ImportFrom) -> Iterator[tuple[str, Meaning]]:
    for alias in node.names:
        if isinstance(node, ast.Import):
            package = alias.name.partition(".")[0]
            yield alias.asname or package, External(alias.name if alias.asname else package)
            continue
        module = "." * node.level + (node.module or "")
        if alias.name == "*" and module in EXPORTS:
            yield from ((name, External(f"{module}.{name}")) for name in EXPORTS[module])
        else:
            yield alias.asname or alias.name, External(f"{module}.{alias.name}")
