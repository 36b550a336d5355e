"""Bounds as LaTeX mathematics, in the subset that MathJax and KaTeX share with LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Final

from koatpy.algebra.bound import Bound, Factor, Largest, Log, Minimum, Norm, Power, Product
from koatpy.algebra.complexity import Complexity
from koatpy.algebra.polynomial import Number, Polynomial

_SYMBOLS: Final = {
    **{character: f"\\{character}" for character in "_#$%&{} "},
    "\\": r"\backslash{}",
    "^": r"\hat{}",
    "~": r"\sim{}",
    "'": r"{}'",
    "<": r"{<}\,",
}


def latex(bound: Bound) -> str:
    """The formula, without delimiters."""
    if not bound.is_finite:
        return r"\infty"
    terms = sorted(bound.terms.items(), key=lambda term: (Bound({term[0]: 1}).complexity, term[0]))
    remaining, parts = dict(terms), []
    while remaining:
        product, coefficient = next(iter(remaining.items()))
        del remaining[product]
        factors = [_factor(factor) for factor in product]
        if pair := _absolute_value(product, coefficient, remaining):
            index, twin, argument = pair
            factors[index] = rf"\left|{_polynomial(argument)}\right|"
            del remaining[twin]
        parts.append(_term(coefficient, factors))
    return " + ".join(parts) or "0"


def latex_class(complexity: Complexity) -> str:
    """A finite class, such as `\\mathcal{O}(n^{2})`."""
    factors = ["n"] * complexity.degree + [r"\log(n)"] * complexity.logs
    growth = r"\mathrm{EXP}" if complexity.level else _term(1, factors)
    return rf"\mathcal{{O}}({growth})"


def _absolute_value(
    product: Product, coefficient: Number, others: Mapping[Product, Number]
) -> tuple[int, Product, Polynomial] | None:
    """Where a factor max(0, e) has a twin with max(0, -e) among the others: its index, that twin, and e or -e."""
    for index, factor in enumerate(product):
        if isinstance(factor, Norm):
            twin = tuple(sorted((*product[:index], Norm(-factor.argument), *product[index + 1 :])))
            if others.get(twin) == coefficient:
                return index, twin, -factor.argument if str(factor.argument).startswith("-") else factor.argument
    return None


def _factor(factor: Factor) -> str:
    match factor:
        case Norm():
            return rf"\max(0, {_polynomial(factor.argument)})"
        case Largest():
            return rf"\max(1, {', '.join(f'|{_name(name)}|' for name in factor.names)})"
        case Log():
            return rf"\log_2\left({latex(factor.argument + 1)}\right)"
        case Power():
            base = latex(factor.base)
            base = base if base.isdigit() else rf"\left({base}\right)"
            return f"{{{base}^{{{latex(factor.exponent)}}}}}"
    assert isinstance(factor, Minimum)
    return rf"\min\left({', '.join(map(latex, factor.parts))}\right)"


def _polynomial(polynomial: Polynomial) -> str:
    terms = sorted(polynomial.terms.items(), key=lambda term: (term[1] < 0, -len(term[0]), term[0]))
    text = " ".join(f"{'-' if c < 0 else '+'} {_term(max(c, -c), map(_name, monomial))}" for monomial, c in terms)
    return re.sub(r"^\+ |(?<=^-) ", "", text)


def _term(coefficient: Number, factors: Iterable[str]) -> str:
    powers = [(factor, len(list(copies))) for factor, copies in groupby(factors)]
    parts = [factor if power == 1 else f"{factor}^{{{power}}}" for factor, power in powers]
    top, bottom = coefficient.as_integer_ratio()
    number = str(top) if bottom == 1 else rf"\frac{{{top}}}{{{bottom}}}"
    return r" \cdot ".join(parts if coefficient == 1 and parts else [number, *parts])


def _name(name: str) -> str:
    if re.fullmatch("[A-Za-z]", name):
        return name
    return rf"\mathit{{{''.join(_SYMBOLS.get(c, c if c.isprintable() else '?') for c in name)}}}"
