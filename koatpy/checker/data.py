"""Reading JSON data that is not trusted. Each reader returns a value of its type, or refuses."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Final, TypeVar

from koatpy.checker.limits import MOST_NAME, RejectedError, require, spend
from koatpy.checker.polynomials import OWN, Number, Poly, Symbol, norm, product, total

Data = Any
T = TypeVar("T")

DRAW: Final = f"{OWN}#"

_NUMBER: Final = re.compile(r"(-?[0-9a-f]{1,25000})/([1-9a-f][0-9a-f]{0,24999})")
_ARITIES: Final = {"log": 1, "power": 2}


def items(data: Data, length: int | None = None) -> list[Data]:
    require(type(data) is list and length in (None, len(data)), "a list is missing, or has the wrong length")
    spend(1 + len(data))
    return list(data)


def table(data: Data) -> dict[str, Data]:
    require(type(data) is dict, "an object is missing")
    spend(1 + len(data))
    return {name(key): value for key, value in data.items()}


def field(data: Data, key: str) -> Data:
    if type(data) is not dict or key not in data:
        raise RejectedError(f"the field {key!r} is missing")
    return data[key]


def flag(data: Data) -> bool:
    require(type(data) is bool, "true or false is missing")
    return bool(data)


def name(data: Data) -> str:
    require(type(data) is str and OWN not in data, "a name is missing, or holds a backquote")
    require(len(data) <= MOST_NAME, "a name is too long")
    return str(data)


def natural(data: Data, most: int) -> int:
    require(type(data) is int and 0 <= data <= most, "an index or a count is missing, or out of range")
    return int(data)


def pick(options: Sequence[T], data: Data) -> T:
    return options[natural(data, len(options) - 1)]


def named(options: Mapping[str, T], data: Data) -> T:
    if name(data) not in options:
        raise RejectedError(f"{data[:80]!r} is not known")
    return options[data]


def number(data: Data) -> Number:
    """An integer, or a quotient of hexadecimal integers as a string."""
    if type(data) is int:
        return data
    if not (match := type(data) is str and _NUMBER.fullmatch(data)):
        raise RejectedError("a number is missing, or too long")
    spend(len(data) // 64 + (len(data) // 256) ** 2)
    return Fraction(int(match[1], 16), int(match[2], 16))


def positive(data: Data) -> Number:
    require((value := number(data)) > 0, "a number must be positive")
    return value


def draw(index: int) -> str:
    """The name of a branch's draw."""
    return f"{DRAW}{index}"


def polynomial(data: Data, draws: int = 0, *, symbols: bool = False) -> Poly:
    """A list of terms [coefficient, factor, ...]. A factor is a name, the index of one of that many `draws`, or, if
    allowed, a symbol [kind, argument, ...]."""
    parts = []
    for coefficient, *factors in map(items, items(data)):
        names = [name(f) if type(f) is str else draw(natural(f, draws - 1)) for f in factors if type(f) is not list]
        require(symbols or len(names) == len(factors), "a polynomial holds a symbol")
        functions = (_symbol(factor, draws) for factor in factors if type(factor) is list)
        parts.append(product([Poly({tuple(sorted(names)): number(coefficient)}), *functions]))
    return total(parts)


def whole(data: Data, draws: int = 0) -> Poly:
    """A polynomial whose values are integers."""
    require((value := polynomial(data, draws)).is_whole, "a polynomial must have whole coefficients")
    return value


def bound(data: Data, draws: int = 0) -> Poly:
    """A sum of products of symbols, with positive coefficients. It is finite, and monotone in each of its norms."""
    value = polynomial(data, draws, symbols=True)
    require(all(c > 0 for c in value.terms.values()), "a bound has a negative coefficient")
    require(all(isinstance(factor, Symbol) for factor in value.factors), "a bound holds a variable outside a norm")
    return value


def _symbol(data: Data, draws: int) -> Poly:
    kind, *arguments = items(data)
    if kind == "norm":
        return norm(polynomial(items(arguments, 1)[0], draws))
    require(kind in ("log", "power", "max", "min") and arguments, "a symbol is not known")
    parts = [bound(argument, draws) for argument in items(arguments, _ARITIES.get(kind))]
    require(kind != "power" or parts[0].constant >= 1, "a power's base may be below 1")
    return Poly.of(Symbol(kind, *parts))
