"""A program as it is written. The .koat and ARI parsers both produce this; `assembly` gives it its meaning."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from sys import intern
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

from koatpy.formats.source import Span

T = TypeVar("T")


class Node(NamedTuple):
    """An expression. Its `kind` is one of:

    name, number (both in `text`), call (of `text`), +, *, ^, negative, inverse, div, mod, ite,
    <, <=, >, >=, =, !=, and, or, not, exists (its names, then its body).
    Among the parts of a call, a node of kind `names` holds a run of plain names with their commas.
    """

    kind: str
    parts: Sequence[Node]
    start: int
    end: int
    text: str = ""


class Application(NamedTuple):
    """A location with its arguments. Most arguments are plain names, and stand as strings."""

    location: str
    arguments: list[str | Node]
    start: int
    end: int


class Branch(NamedTuple):
    probability: Node | None
    targets: list[Application]
    start: int
    end: int


class Rule(NamedTuple):
    left: Application
    branches: list[Branch]
    guard: Node | None = None
    cost: Node | None = None


@dataclass(frozen=True)
class Document:
    """`declared` are the names that the file lists as variables; None in a format that has no such list."""

    rules: list[Rule]
    start: Node | None
    size_goal: Node | None = None
    declared: frozenset[str] | None = None


def extent(rule: Rule) -> Span:
    return Span(rule.left.start, max(rule.branches[-1].end, rule.guard.end if rule.guard else 0))


def names_in(node: Node) -> list[str]:
    """Those of a `name` or `names` node."""
    return list(map(intern, "".join(node.text.split()).split(","))) if node.kind == "names" else [node.text]


def operands(node: Node) -> Iterator[Node]:
    """The parts of an associative operation, however they are bracketed."""
    pending = [node]
    while pending:
        part = pending.pop()
        if part.kind == node.kind:
            pending.extend(reversed(part.parts))
        else:
            yield part


Walk: TypeAlias = Generator["Walk[Any]", Any, T]
"""A recursive function that yields its recursive calls and is sent their results."""


def run(walk: Walk[T]) -> T:
    """The walk's result. Its depth is not limited by Python's stack."""
    stack: list[Walk[Any]] = [walk]
    value = None
    while stack:
        try:
            stack.append(stack[-1].send(value))
            value = None
        except StopIteration as finished:
            stack.pop()
            value = finished.value
    return cast(T, value)
