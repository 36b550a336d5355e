"""The meaning of the integer expressions and the conditions in one rule."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Set

from koatpy.algebra.constraint import FALSE, Constraint, at_least, conjunction, equal
from koatpy.algebra.polynomial import Polynomial
from koatpy.formats.expansion import Alternatives, Expansion
from koatpy.formats.source import Located, quoted
from koatpy.formats.syntax import Node, Walk, operands, run
from koatpy.program.model import fresh_names

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}

Draw = Callable[[Node], Polynomial]
"""Gives the value of a call, where a distribution may stand."""


class Scope:
    """The names of one rule. A name that is not in `values` becomes a temporary, distinct from all `variables`."""

    def __init__(self, expansion: Expansion, values: dict[str, Polynomial], variables: Set[str]) -> None:
        self.expansion = expansion
        self.error = expansion.source.error
        self.temporaries: list[str] = []
        """As the source spells them."""
        self._values = values
        self._variables = variables
        self._taken: set[str] = set()
        self._supplies: dict[str, Iterator[str]] = {}
        self._definitions: list[Alternatives] = []

    def fresh(self, stem: str) -> str:
        name = stem
        while name in self._taken or name in self._variables:
            name = next(self._supplies.setdefault(stem, fresh_names(stem, self._taken)))
        self._taken.add(name)
        return name

    def value(self, name: str, place: Located) -> Polynomial:
        if name not in self._values:
            if name.lower() in ("true", "false"):
                raise self.error(f"{name} is a condition, not a number; keep a flag as 1 or 0", place)
            self._values[name] = Polynomial.variable(self.fresh(name))
            self.temporaries.append(name)
        return self._values[name]

    def integer(self, node: Node, draw: Draw | None = None) -> Polynomial:
        return run(self._integer(node, draw))

    def exponent(self, node: Node) -> int:
        return self._constant(self.integer(node), node, "an exponent")

    def condition(self, node: Node | None) -> Alternatives:
        return run(self._condition(node, holds=True)) if node else [()]

    def guards(self, condition: Alternatives, place: Located) -> list[Constraint]:
        """The condition, with what defines the temporaries made so far, as one or more conjunctions."""
        if self._definitions:
            condition = self.expansion.all_of([condition, *self._definitions], place)
        guards = dict.fromkeys(map(conjunction, condition))
        return [guard for guard in guards if guard != (FALSE,)] or [(FALSE,)]

    def _integer(self, node: Node, draw: Draw | None) -> Walk[Polynomial]:
        kind, expansion = node.kind, self.expansion
        expansion.spend(1, node)
        if kind == "name":
            return self.value(node.text, node)
        if kind == "number" and isinstance(number := expansion.number(node), int):
            return Polynomial({(): number})
        if kind == "call" and draw:
            return draw(node)
        if kind == "ite":
            return (yield from self._choice(node))
        if kind not in ("+", "negative", "*", "^", "div", "mod"):
            raise self.error(_no_integer(node), node)
        is_sum = kind in ("+", "negative")
        parts: list[Polynomial] = []
        for sign, part in _summands(node) if is_sum else ((1, part) for part in node.parts):
            value = self.value(part.text, part) if part.kind == "name" else (yield self._integer(part, draw))
            parts.append(value * sign)
        expansion.spend(sum(len(part.terms) or 1 for part in parts), node)
        if is_sum:
            return expansion.checked(Polynomial.sum(parts), node)
        if kind == "*":
            value = parts[0]
            for factor in parts[1:]:
                value = expansion.multiply(value, factor, node)
            return value
        if kind == "^":
            exponent = self._constant(parts[1], node.parts[1], "an exponent")
            if exponent < 0:
                raise self.error("a negative exponent is allowed only in a probability", node.parts[1])
            return expansion.power(parts[0], exponent, node)
        return self._division(parts[0], self._constant(parts[1], node.parts[1], "a divisor"), node)

    def _constant(self, value: Polynomial, node: Node, role: str) -> int:
        if not value.is_constant:
            raise self.error(f"{role} must be a constant", node)
        return int(value.constant)

    def _division(self, dividend: Polynomial, divisor: int, node: Node) -> Polynomial:
        """SMT-LIB's `div` or `mod`. The quotient is unique, so defining it outside any negation is exact."""
        if not divisor:
            raise self.error("division by zero", node)
        quotient = Polynomial.variable(self.fresh("quotient"))
        remainder = dividend - quotient * divisor
        self._definitions.append([(at_least(remainder), at_least(-remainder, 1 - abs(divisor)))])
        return quotient if node.kind == "div" else remainder

    def _choice(self, node: Node) -> Walk[Polynomial]:
        chosen, cases = Polynomial.variable(self.fresh("choice")), []
        for holds, part in ((True, node.parts[1]), (False, node.parts[2])):
            condition = yield self._condition(node.parts[0], holds=holds)
            value = yield self._integer(part, None)
            cases.append(self.expansion.all_of([condition, [(equal(chosen, value),)]], node))
        self._definitions.append(self.expansion.any_of(cases, node))
        return chosen

    def _condition(self, node: Node, *, holds: bool) -> Walk[Alternatives]:
        """The condition, or its negation where `holds` is false."""
        kind, expansion = node.kind, self.expansion
        expansion.spend(1, node)
        if kind in _OPPOSITE:
            left = yield self._integer(node.parts[0], None)
            right = yield self._integer(node.parts[1], None)
            return _compare(kind if holds else _OPPOSITE[kind], left, right)
        if kind in ("and", "or"):
            parts = []
            for part in operands(node):
                parts.append((yield self._condition(part, holds=holds)))
            return expansion.all_of(parts, node) if (kind == "and") == holds else expansion.any_of(parts, node)
        if kind == "not":
            return (yield self._condition(node.parts[0], holds=not holds))  # type: ignore[no-any-return]
        if kind == "ite":
            cases = []
            for chosen, part in ((True, node.parts[1]), (False, node.parts[2])):
                test = yield self._condition(node.parts[0], holds=chosen)
                cases.append(expansion.all_of([test, (yield self._condition(part, holds=holds))], node))
            return expansion.any_of(cases, node)
        if kind == "exists":
            return (yield from self._exists(node, holds=holds))
        if kind == "name" and node.text.lower() in ("true", "false"):
            return [()] if (node.text.lower() == "true") == holds else []
        raise self.error("expected a condition such as x > 0 here, but this is a number", node)

    def _exists(self, node: Node, *, holds: bool) -> Walk[Alternatives]:
        if not holds:
            raise self.error("a universal quantifier, or 'exists' under a negation, is not supported", node)
        outer = {part.text: self._values.get(part.text) for part in node.parts[:-1]}
        self._values.update({name: Polynomial.variable(self.fresh(name)) for name in outer})
        body: Alternatives = yield self._condition(node.parts[-1], holds=True)
        for name, value in outer.items():
            if value is None:
                del self._values[name]
            else:
                self._values[name] = value
        return body


def _summands(node: Node) -> Iterator[tuple[int, Node]]:
    """The parts of a sum with their signs, however they are bracketed."""
    pending = [(1, node)]
    while pending:
        sign, part = pending.pop()
        if part.kind in ("+", "negative"):
            pending += [(sign if part.kind == "+" else -sign, inner) for inner in reversed(part.parts)]
        else:
            yield sign, part


def _compare(relation: str, left: Polynomial, right: Polynomial) -> Alternatives:
    if relation == "!=":
        return _compare("<", left, right) + _compare(">", left, right)
    if relation == "=":
        return [(equal(left, right),)]
    difference = left - right if relation[0] == ">" else right - left
    return [(at_least(difference, 0 if relation[-1] == "=" else 1),)]


def _no_integer(node: Node) -> str:
    if node.kind == "call":
        return f"{quoted(node.text)} cannot be called here: only an update can draw from a distribution, and not nested"
    if node.kind == "number":
        return "values are integers: a fraction is allowed only in a probability"
    if node.kind == "inverse":
        return "'/' is allowed only in a probability; for u = x/2, guard a temporary by 2*u <= x && x <= 2*u + 1"
    return "expected a number here, but this is a condition"
