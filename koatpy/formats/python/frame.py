"""The state of a translation within one call of a function."""

from __future__ import annotations

import ast
import builtins
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from koatpy.algebra.polynomial import Polynomial
from koatpy.formats.python import limits
from koatpy.formats.python.flow import Assign, Flow, Point
from koatpy.formats.python.names import External, Function, Meaning, Unusable
from koatpy.formats.python.source import Node
from koatpy.program.errors import InputError


@dataclass
class Translation:
    """What all frames share. `inline` lowers a call, given its arguments and the variable for its result."""

    flow: Flow
    inline: Callable[[Frame, ast.Call, Function, Mapping[str, Polynomial], str | None], None]
    frames: list[Frame] = field(default_factory=list)
    counters: set[str] = field(default_factory=set)
    depth: int = 0
    nodes: int = 0


@dataclass
class Frame:
    """`prefix` turns the function's `local_names` into program variables; it is empty in the analysed function.

    `aliases` are the locals that stand for an expression for now: unchanged parameters and loop variables.
    `loops` hold the targets of `continue` and `break`. `result` takes the returned value, if the caller uses it.
    """

    translation: Translation
    function: Function
    local_names: frozenset[str]
    prefix: str
    exit: Point
    result: str | None = None
    aliases: dict[str, Polynomial] = field(default_factory=dict)
    loops: list[tuple[Point, Point]] = field(default_factory=list)

    @property
    def flow(self) -> Flow:
        return self.translation.flow

    def error(self, node: Node, cause: str) -> InputError:
        return self.function.source.error(node, cause)

    @contextmanager
    def visiting(self, node: Node) -> Iterator[None]:
        translation = self.translation
        translation.nodes += 1
        if translation.nodes > limits.MAX_NODES:
            cause = f"the function has more than {limits.MAX_NODES:,} statements and expressions"
            raise self.error(node, f"{cause} once its calls are replaced by the functions' bodies")
        if translation.depth >= limits.MAX_NESTING:
            cause = f"statements, expressions and calls are nested more than {limits.MAX_NESTING} deep"
            raise self.error(node, f"{cause}; split this up with assignments")
        translation.depth += 1
        yield
        translation.depth -= 1

    def checked(self, node: Node, value: Polynomial) -> Polynomial:
        if excess := limits.excess(value):
            raise self.error(node, f"this expression is too large: it has {excess}")
        return value

    def read(self, node: ast.Name) -> Polynomial:
        if node.id in self.aliases:
            return self.aliases[node.id]
        if not self.flow.is_bound(self.prefix + node.id):
            raise self.error(node, f"`{node.id}` may be read before it is assigned; give it a value on every path")
        return Polynomial.variable(self._observe(node.id))

    def write(self, values: Mapping[str, Polynomial], line: int) -> None:
        update = {self._observe(name): value for name, value in values.items()}
        self.flow.do(Assign(update), line)
        self.flow.bind(update)

    def _observe(self, name: str) -> str:
        if not self.prefix:
            self.flow.observed[name] = None
        return self.prefix + name

    def lookup(self, node: ast.Name) -> Meaning:
        """The meaning of a name that is not local."""
        meaning = self.function.resolve(node.id)
        if isinstance(meaning, Unusable):
            raise self.error(node, f"`{node.id}` {meaning.reason}")
        if meaning == External(f"builtins.{node.id}") and not hasattr(builtins, node.id):
            raise self.error(node, f"`{node.id}` is not defined")
        return meaning

    def callee(self, node: ast.expr) -> Function | External | None:
        """What is called, if the node is a call of something with a name."""
        path: list[str] = []
        base = node.func if isinstance(node, ast.Call) else None
        while isinstance(base, ast.Attribute):
            path.insert(0, base.attr)
            base = base.value
        if not isinstance(base, ast.Name) or base.id in self.local_names:
            return None
        meaning = self.lookup(base)
        if isinstance(meaning, External):
            return External(".".join([meaning.name, *path]))
        return meaning if isinstance(meaning, Function) and not path else None

    def arguments(self, node: ast.Call, least: int, most: int | None) -> list[ast.expr]:
        """The arguments of a call to a library function."""
        name = self.function.source.text(node.func)
        if node.keywords:
            raise self.error(node.keywords[0], f"a keyword argument to `{name}` is not supported")
        if len(node.args) < least or (most is not None and len(node.args) > most):
            count = f"at least {least}" if most is None else str(most) if least == most else f"{least} to {most}"
            raise self.error(node, f"`{name}` takes {count} argument{'s' * (count != '1')} here, not {len(node.args)}")
        return node.args
