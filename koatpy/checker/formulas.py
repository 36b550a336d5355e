"""The formula and the class that koatpy prints.

A formula is read into a polynomial over names and symbols, and the bound is put together again by the same functions.
Each of these keeps the value, so the formula is at least the bound if their difference is plainly not negative.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Final

from koatpy.checker import data as read
from koatpy.checker.bounds import symbols
from koatpy.checker.data import Data
from koatpy.checker.limits import MOST_DEGREE, RejectedError, require, spend
from koatpy.checker.polynomials import ZERO, Poly, Symbol, norm, product, total

_TOKEN: Final = re.compile(r"[0-9]{1,4000}|[A-Za-z_][A-Za-z0-9_.'!]*|`[^`]*`|[^ ]")
_CLASS: Final = re.compile(r"O\((?:1|(?=[nl])(n(?:\^([0-9]{1,9}))?)?((?(1)\*)log\(n\)(?:\^([0-9]{1,9}))?)?)\)")

Growth = tuple[bool, int, int]
"""(False, d, k) is O(n^d * log(n)^k), where n is the largest absolute value of a variable. (True, 0, 0) is any."""
_CONSTANT: Final[Growth] = (False, 0, 0)
_ANY: Final[Growth] = (True, 0, 0)


def require_printed(bound: Poly, formula: Data, complexity: Data) -> None:
    """Require that the formula is at least the bound in every state, and lies in the class."""
    require(type(formula) is str and type(complexity) is str, "the formula or its class is missing")
    spend(len(formula))
    tokens = ["", *reversed(_TOKEN.findall(formula))]
    spend(6 * len(tokens))
    value = _sum(tokens)
    require(tokens == [""], "the formula is malformed")
    require(_is_natural(value - _rebuilt(bound)), "the formula is not the bound that was proved")
    require(_growth(value) <= _class(complexity), "the formula does not lie in its class")


def _is_natural(value: Poly) -> bool:
    """Whether each term is a positive number times symbols and squares, and so is not negative."""
    plain = ([factor for factor in monomial if not isinstance(factor, Symbol)] for monomial in value.terms)
    return all(c > 0 for c in value.terms.values()) and all(names[::2] == names[1::2] for names in plain)


def _rebuilt(bound: Poly) -> Poly:
    return bound.replace({s: _function(s.kind, [_rebuilt(part) for part in s.arguments]) for s in symbols(bound)})


def _function(kind: str, parts: Sequence[Poly]) -> Poly:
    """The value of a symbol of that kind, in one form for the ways in which it may be written."""
    spend(sum(part.weight + part.letters // 20 for part in parts))
    if kind == "norm":
        return parts[0] if len(parts[0].terms) == 1 and _is_natural(parts[0]) else norm(parts[0])
    require(kind != "infinity" and all(map(_is_natural, parts)), "the formula may be undefined")
    if kind == "max":  # of max(0, e) and max(0, -e) one is 0, so their sum is their maximum
        parts = [half for part in parts for half in _halves(part)]
    return Poly.of(Symbol(kind, *(sorted(parts, key=str) if kind in ("max", "min") else parts)))


def _halves(value: Poly) -> list[Poly]:
    """max(0, e) and max(0, -e), if the value is abs(e); else the value alone."""
    for symbol in symbols(value)[:1]:
        if symbol.kind == "norm" and value == _absolute(e := symbol.arguments[0]):
            return [_function("norm", [e]), _function("norm", [-e])]
    return [value]


def _absolute(value: Poly) -> Poly:
    return _function("norm", [value]) + _function("norm", [-value])


def _raised(base: Poly, exponent: Poly) -> Poly:
    """A power stays a symbol if its base is a bound's, so that no huge number or sum is worked out."""
    k = exponent.constant
    if _is_natural(base) and base.constant >= 1:
        return _function("power", [base, exponent])
    require(exponent.is_constant and exponent.is_whole and 0 <= k <= MOST_DEGREE, "the formula may be undefined")
    halves = _halves(base) if k else [base]  # abs(e)^k = max(0, e)^k + max(0, -e)^k
    return total(half ** int(k) for half in halves)


def _takes(tokens: list[str], token: str) -> bool:
    return tokens[-1] == token and bool(tokens.pop())


def _sum(tokens: list[str]) -> Poly:
    parts = [_product(tokens)]
    while tokens[-1] in ("+", "-"):
        parts.append(_product(tokens) if tokens.pop() == "+" else -_product(tokens))
    return total(parts)


def _product(tokens: list[str]) -> Poly:
    parts = [_power(tokens)]
    while tokens[-1] in ("*", "/"):
        is_quotient, part = tokens.pop() == "/", _power(tokens)
        require(not is_quotient or (part and part.is_constant), "the formula divides by what may be 0")
        parts.append(Poly.of(1 / Fraction(part.constant)) if is_quotient else part)
    return product(parts)


def _power(tokens: list[str]) -> Poly:
    if _takes(tokens, "-"):
        return -_power(tokens)
    base = _atom(tokens)
    return _raised(base, _power(tokens)) if _takes(tokens, "^") else base


def _atom(tokens: list[str]) -> Poly:
    if re.fullmatch("[0-9]+", token := tokens.pop()):
        spend((len(token) // 64) ** 2)
        return Poly.of(int(token))
    if not (token == "(" or (token in ("abs", "log2", "max", "min") and _takes(tokens, "("))):
        require(re.fullmatch("[A-Za-z_].*|`[^`]*`", token), "the formula is malformed")
        return Poly.of(read.name(token.strip("`")))
    parts = [_sum(tokens)]
    while token in ("max", "min") and _takes(tokens, ","):
        parts.append(_sum(tokens))
    require(_takes(tokens, ")"), "the formula is malformed")
    if token == "max" and len(parts) == 2 and parts[0] == ZERO:
        return _function("norm", parts[1:])
    if token == "log2":
        return _function("log", [parts[0] - 1])
    return parts[0] if token == "(" else _absolute(parts[0]) if token == "abs" else _function(token, parts)


def _growth(value: Poly) -> Growth:
    """A sum grows like its largest term, and a product's degrees add."""
    known = {f: _factor_growth(f) if isinstance(f, Symbol) else (False, 1, 0) for f in value.factors}
    rows = (zip(_CONSTANT, *map(known.__getitem__, monomial), strict=True) for monomial in value.terms)
    return max((_ANY if any(steep) else (False, sum(d), sum(k)) for steep, d, k in rows), default=_CONSTANT)


def _factor_growth(symbol: Symbol) -> Growth:
    growth = (min if symbol.kind == "min" else max)(map(_growth, symbol.arguments))
    if growth in (_CONSTANT, _ANY) or symbol.kind not in ("log", "power"):
        return growth
    return (False, 0, 1) if symbol.kind == "log" else _ANY


def _class(text: str) -> Growth:
    if text == "O(EXP)":
        return _ANY
    if not (match := _CLASS.fullmatch(text)):
        raise RejectedError("the class is malformed")
    return False, int(match[2] or bool(match[1])), int(match[4] or bool(match[3]))
