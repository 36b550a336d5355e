"""The non-negative functions of the state that bounds are products of."""

from __future__ import annotations

from typing import Any, Generic, Protocol, Self, TypeVar

from koatpy.algebra.complexity import CONSTANT, EXPONENTIAL, LINEAR, LOGARITHMIC, Complexity
from koatpy.algebra.polynomial import Polynomial, quote


class Operand(Protocol):
    """What a factor needs to know of a bound within it, besides its text."""

    @property
    def complexity(self) -> Complexity: ...

    @property
    def successor(self) -> Self: ...


B = TypeVar("B", bound=Operand)


class Factor(str):
    """A factor is its formula as text, which makes products of them quick to sort and to hash."""

    complexity: Complexity
    _parts: tuple[Any, ...]

    @classmethod
    def _make(cls, text: str, complexity: Complexity, *parts: object) -> Self:
        factor = str.__new__(cls, text)
        factor.complexity, factor._parts = complexity, parts
        return factor

    @property
    def operands(self) -> tuple[Any, ...]:
        """The bounds within a logarithm, a power, a minimum or a group."""
        return self._parts

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        return type(self), self._parts


class Norm(Factor):
    """max(0, argument)."""

    argument: Polynomial

    def __new__(cls, argument: Polynomial) -> Self:
        factor = cls._make(f"max(0, {argument})", Complexity(0, argument.degree), argument)
        factor.argument = argument
        return factor


class Largest(Factor):
    """The largest absolute value of some variables, and at least 1. Bounds with too many terms collapse to it."""

    names: tuple[str, ...]

    def __new__(cls, names: tuple[str, ...]) -> Self:
        factor = cls._make(f"max(1, {', '.join(f'abs({quote(name)})' for name in names)})", LINEAR, names)
        factor.names = names
        return factor


class Log(Factor, Generic[B]):
    """log2(1 + argument)."""

    argument: B

    def __new__(cls, argument: B) -> Self:
        complexity = LOGARITHMIC if argument.complexity < EXPONENTIAL else EXPONENTIAL
        factor = cls._make(f"log2({argument.successor})", complexity, argument)
        factor.argument = argument
        return factor


class Power(Factor, Generic[B]):
    """base^exponent, for a base that is at least 1."""

    base: B
    exponent: B

    def __new__(cls, base: B, exponent: B) -> Self:
        text = "^".join(text if text.isdigit() else f"({text})" for text in map(str, (base, exponent)))
        complexity = CONSTANT if base.complexity == exponent.complexity == CONSTANT else EXPONENTIAL
        factor = cls._make(text, complexity, base, exponent)
        factor.base, factor.exponent = base, exponent
        return factor


class Minimum(Factor, Generic[B]):
    """The least of several bounds."""

    parts: tuple[B, ...]

    def __new__(cls, parts: tuple[B, ...]) -> Self:
        factor = cls._make(f"min({', '.join(map(str, parts))})", min(part.complexity for part in parts), parts)
        factor.parts = parts
        return factor

    @property
    def operands(self) -> tuple[B, ...]:
        return self.parts


class Group(Factor, Generic[B]):
    """A bound in parentheses, so that it is not multiplied out."""

    inner: B

    def __new__(cls, inner: B) -> Self:
        factor = cls._make(f"({inner})", inner.complexity, inner)
        factor.inner = inner
        return factor


class Absolute(Factor):
    """abs(argument). It stands for max(0, argument) + max(0, -argument) in print, and nowhere else."""

    argument: Polynomial

    def __new__(cls, argument: Polynomial) -> Self:
        factor = cls._make(f"abs({argument})", Complexity(0, argument.degree), argument)
        factor.argument = argument
        return factor


Product = tuple[Factor, ...]
"""Factors in order, each repeated as often as its exponent says."""
