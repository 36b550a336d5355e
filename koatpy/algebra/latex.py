"""Bounds as LaTeX mathematics, in the subset that MathJax and KaTeX share with LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import groupby
from typing import Final

from koatpy.algebra.bound import Bound
from koatpy.algebra.complexity import Complexity
from koatpy.algebra.factors import Absolute, Factor, Group, Largest, Log, Minimum, Norm, Power
from koatpy.algebra.notation import displayed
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
    return " + ".join(_term(c, map(_factor, product)) for product, c in displayed(bound.terms)) or "0"


def latex_class(complexity: Complexity) -> str:
    """A finite class, such as `\\mathcal{O}(n^{2})`."""
    factors = ["n"] * complexity.degree + [r"\log(n)"] * complexity.logs
    growth = r"\mathrm{EXP}" if complexity.level else _term(1, factors)
    return rf"\mathcal{{O}}({growth})"


def _factor(factor: Factor) -> str:
    match factor:
        case Norm():
            return rf"\max(0, {_polynomial(factor.argument)})"
        case Absolute():
            return rf"\left|{_polynomial(factor.argument)}\right|"
        case Group():
            return rf"\left({latex(factor.inner)}\right)"
        case Largest():
            return rf"\max(1, {', '.join(f'|{_name(name)}|' for name in factor.names)})"
        case Log():
            return rf"\log_2\left({latex(factor.argument.successor)}\right)"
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
