"""The non-negative functions of the state that bounds are products of."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

from koatpy.algebra.complexity import CONSTANT, EXPONENTIAL, LINEAR, LOGARITHMIC, Complexity
from koatpy.algebra.polynomial import Polynomial, quote

if TYPE_CHECKING:
    from koatpy.algebra.bound import Bound


class Factor(str):
    """A factor is its formula as text, which makes products of them quick to sort and to hash."""

    complexity: Complexity
    _parts: tuple[Any, ...]

    @classmethod
    def _make(cls, text: str, complexity: Complexity, *parts: object) -> Self:
        factor = str.__new__(cls, text)
        factor.complexity, factor._parts = complexity, parts
        return factor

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


class Log(Factor):
    """log2(1 + argument), for an argument of polynomial growth."""

    argument: Bound

    def __new__(cls, argument: Bound) -> Self:
        complexity = LOGARITHMIC if argument.complexity < EXPONENTIAL else EXPONENTIAL
        successor = type(argument)({**argument.terms, (): argument.constant + 1})  # a sum might be coarsened
        factor = cls._make(f"log2({successor})", complexity, argument)
        factor.argument = argument
        return factor


class Power(Factor):
    """base^exponent, for a base that is at least 1."""

    base: Bound
    exponent: Bound

    def __new__(cls, base: Bound, exponent: Bound) -> Self:
        text = "^".join(text if text.isdigit() else f"({text})" for text in map(str, (base, exponent)))
        complexity = CONSTANT if base.complexity == exponent.complexity == CONSTANT else EXPONENTIAL
        factor = cls._make(text, complexity, base, exponent)
        factor.base, factor.exponent = base, exponent
        return factor


class Minimum(Factor):
    """The least of several bounds."""

    parts: tuple[Bound, ...]

    def __new__(cls, parts: tuple[Bound, ...]) -> Self:
        factor = cls._make(f"min({', '.join(map(str, parts))})", min(part.complexity for part in parts), parts)
        factor.parts = parts
        return factor


class Group(Factor):
    """A bound in parentheses, so that it is not multiplied out."""

    inner: Bound

    def __new__(cls, inner: Bound) -> Self:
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
