"""Bounds as the analysis writes them, as the checker does, and as plain data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache

from koatpy.algebra.bound import INFINITY, Bound
from koatpy.algebra.factors import Factor, Group, Largest, Log, Minimum, Norm, Power, Product
from koatpy.algebra.polynomial import Number, Polynomial
from koatpy.checker import bounds
from koatpy.checker.data import Data, draw
from koatpy.checker.polynomials import ONE, Poly, Symbol, norm, product, total
from koatpy.formats.plain import plain_number


def plain_bound(bound: Bound, draws: Iterable[str] = ()) -> Data:
    """A finite bound, as `checker.data.bound` reads it."""
    if not bound.is_finite:
        raise ValueError("an infinite bound cannot be stated")
    draws = tuple(draws)
    return plain_poly(as_poly(bound, draws), {draw(place): place for place in range(len(draws))})


def plain_poly(value: Poly, places: Mapping[str, int]) -> Data:
    """A list of terms [coefficient, factor, ...], in which some names are given by their places."""

    def factor(name: str) -> Data:
        if isinstance(name, Symbol):
            return [name.kind, *(plain_poly(argument, places) for argument in name.arguments)]
        return places.get(name, name)

    return [[plain_number(c), *map(factor, monomial)] for monomial, c in value.terms.items()]


def as_poly(value: Bound | Polynomial, draws: Iterable[str] = ()) -> Poly:
    """The same function, with the checker's names for the draws."""
    return _poly(value, tuple(draws))


@lru_cache(maxsize=4096)
def as_bound(poly: Poly) -> Bound:
    """The same function, unrounded. Only a maximum that is no `Largest` has no counterpart, and is rounded up."""
    if bounds.INFINITY.factors[0] in poly.factors:
        return INFINITY
    factors: dict[str, Factor] = {symbol: _factor(symbol) for symbol in bounds.symbols(poly)}
    terms: dict[Product, Number] = {}
    for monomial, c in poly.terms.items():
        key = tuple(sorted(map(factors.__getitem__, monomial)))
        terms[key] = terms.get(key, 0) + c
    return Bound(terms)


@lru_cache(maxsize=4096)
def _poly(value: Bound | Polynomial, draws: tuple[str, ...]) -> Poly:
    if isinstance(value, Polynomial):
        return Poly({tuple(sorted(_name(name, draws) for name in m)): c for m, c in value.terms.items()})
    if not value.is_finite:
        return bounds.INFINITY
    return total(product([Poly.of(c), *(_symbol(f, draws) for f in factors)]) for factors, c in value.terms.items())


def _name(name: str, draws: tuple[str, ...]) -> str:
    return draw(draws.index(name)) if name in draws else name


def _symbol(factor: Factor, draws: tuple[str, ...]) -> Poly:
    match factor:
        case Norm():
            return norm(_poly(factor.argument, draws))
        case Largest():
            return Poly.of(_largest(_name(name, draws) for name in factor.names))
        case Log():
            return Poly.of(Symbol("log", _poly(factor.argument, draws)))
        case Power():
            return Poly.of(Symbol("power", _poly(factor.base, draws), _poly(factor.exponent, draws)))
        case Group():
            return _poly(factor.inner, draws)
    assert isinstance(factor, Minimum)
    return Poly.of(Symbol("min", *(_poly(part, draws) for part in factor.parts)))


def _largest(names: Iterable[str]) -> Symbol:
    return Symbol("max", ONE, *(norm(Poly({(name,): sign})) for name in sorted(names) for sign in (1, -1)))


@lru_cache(maxsize=4096)
def _factor(symbol: Symbol) -> Factor:
    if symbol.kind == "norm":
        return Norm(Polynomial(symbol.arguments[0].terms))
    if symbol.kind == "max" and symbol == _largest(names := Poly.of(symbol).names) and names:
        return Largest(tuple(sorted(names)))
    parts = tuple(map(as_bound, symbol.arguments))
    if symbol.kind == "log":
        return Log(parts[0])
    if symbol.kind == "power":
        return Power(parts[0], parts[1])
    return Minimum(parts) if symbol.kind == "min" else Group(Bound.maximum(parts))
