"""Polynomials as Python functions of a tuple of values. Only positions and numbers enter the code, never names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import groupby
from typing import Any

from koatpy.algebra.constraint import Atom
from koatpy.algebra.polynomial import Monomial, Number, Polynomial

Values = tuple[int, ...]
Positions = Mapping[str, int]

_LONGEST_CHAIN = 50  # Python's compiler recurses on a chain of operators


def compile_values(polynomials: Iterable[Polynomial], positions: Positions) -> Callable[[Values], tuple[Any, ...]]:
    return _function("(" + "".join(f"{_sum(polynomial, positions)}," for polynomial in polynomials) + ")")


def compile_value(polynomial: Polynomial, positions: Positions) -> Callable[[Values], Number]:
    if polynomial.is_constant:
        constant = polynomial.constant
        return lambda _: constant
    return _function(_sum(polynomial, positions))


def compile_test(atoms: Iterable[Atom], positions: Positions) -> Callable[[Values], bool]:
    tests = [_sum(atom.polynomial, positions) + ("==0" if atom.is_equality else ">=0") for atom in atoms]
    return _function(" and ".join(tests)) if tests else lambda _: True


def _function(body: str) -> Callable[[Values], Any]:
    function: Callable[[Values], Any] = eval(f"lambda v:{body}", {"__builtins__": {}, "F": Fraction, "sum": sum})
    return function


def _sum(polynomial: Polynomial, positions: Positions) -> str:
    terms = [_term(monomial, coefficient, positions) for monomial, coefficient in polynomial.terms.items()]
    return f"sum(({','.join(terms)}))" if len(terms) > _LONGEST_CHAIN else "+".join(terms) or "0"


def _term(monomial: Monomial, coefficient: Number, positions: Positions) -> str:
    powers = [(positions[name], len(list(copies))) for name, copies in groupby(monomial)]
    factors = [f"v[{position}]" if power == 1 else f"v[{position}]**{power}" for position, power in powers]
    if coefficient != 1 or not factors:
        top, bottom = hex(coefficient.numerator), hex(coefficient.denominator)  # decimal literals have a length limit
        factors.insert(0, top if coefficient.denominator == 1 else f"F({top},{bottom})")
    return "*".join(factors)
