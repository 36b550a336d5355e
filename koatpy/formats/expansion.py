"""Multiplying out polynomials and guards, within the limits."""

from __future__ import annotations

from fractions import Fraction
from itertools import chain, product
from math import prod

from koatpy.algebra.constraint import Atom
from koatpy.algebra.polynomial import ONE, Number, Polynomial, exact
from koatpy.formats import limits
from koatpy.formats.source import Located, Source
from koatpy.formats.syntax import Node

Alternatives = list[tuple[Atom, ...]]
"""A disjunction of conjunctions."""

_TOO_LARGE = 10**limits.DIGITS


class Expansion:
    """Arithmetic for one file. It keeps count of the work, and refuses what is past a limit."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._left = limits.EXPANSION + limits.EXPANSION_PER_CHARACTER * len(source.text)

    def spend(self, work: int, place: Located) -> None:
        self._left -= work
        if self._left < 0:
            cause = "multiplying out this file's products and disjunctions goes past the limit on its expanded size"
            raise self.source.error(cause, place)

    def number(self, node: Node) -> Number:
        if len(node.text) > limits.DIGITS:
            raise self.source.error(f"this number has more than the limit of {limits.DIGITS:,} digits", node)
        return exact(Fraction(node.text)) if "." in node.text else int(node.text)

    def checked(self, value: Polynomial, place: Located) -> Polynomial:
        if _height(value) >= _TOO_LARGE:
            raise self.source.error(f"this gives a number with more than the limit of {limits.DIGITS:,} digits", place)
        return value

    def multiply(self, left: Polynomial, right: Polynomial, place: Located) -> Polynomial:
        if left is ONE or right is ONE:
            return right if left is ONE else left
        degree = left.degree + right.degree
        if degree > limits.DEGREE:
            raise self.source.error(f"this polynomial's degree is above the limit of {limits.DEGREE}", place)
        weight = 1 + degree // 8 + (_height(left).bit_length() + _height(right).bit_length()) // 256
        self.spend(len(left.terms) * len(right.terms) * weight, place)
        value = left * right
        if len(value.terms) > limits.TERMS:
            raise self.source.error(f"this multiplies out to more than the limit of {limits.TERMS:,} terms", place)
        return self.checked(value, place)

    def power(self, base: Polynomial, exponent: int, place: Located) -> Polynomial:
        if exponent > limits.EXPONENT:
            raise self.source.error(f"this exponent is above the limit of {limits.EXPONENT:,}", place)
        if len(base.terms) <= 1:
            return self.multiply(base**exponent, Polynomial.of(1), place)
        value = ONE
        for _ in range(exponent):
            value = self.multiply(value, base, place)
        return value

    def any_of(self, parts: list[Alternatives], place: Located) -> Alternatives:
        self._allow(sum(map(len, parts)), 1, place)
        return list(chain.from_iterable(parts))

    def all_of(self, parts: list[Alternatives], place: Located) -> Alternatives:
        if not all(parts):
            return []
        count = prod([len(part) for part in parts if len(part) > 1][: limits.ALTERNATIVES.bit_length()])
        atoms = sum(max(1, *map(len, part)) for part in parts)
        self._allow(count, atoms if count > 1 else atoms // 64, place)  # A lone conjunction is just handed upwards.
        return [tuple(chain.from_iterable(choice)) for choice in product(*parts)]

    def _allow(self, count: int, atoms_each: int, place: Located) -> None:
        if count > limits.ALTERNATIVES:
            cause = f"this guard multiplies out to more than the limit of {limits.ALTERNATIVES:,} rules"
            raise self.source.error(f"{cause}; test its conditions in several steps", place)
        self.spend(count * atoms_each, place)


def _height(value: Polynomial) -> int:
    return max((max(abs(c.numerator), c.denominator) for c in value.terms.values()), default=0)
