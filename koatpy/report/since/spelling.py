"""Formulas written out as a reader would substitute them, without being simplified."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from koatpy.algebra.bound import Bound
from koatpy.algebra.factors import Factor, Norm
from koatpy.algebra.notation import complexity_of
from koatpy.algebra.polynomial import Polynomial, format_term


def after(bound: Bound, update: Mapping[str, Polynomial]) -> str:
    """The bound's value after an update, over the state before it."""
    if not (bound.is_finite and any(name in update for e in bound.norms() for name in e.variables)):
        return str(bound)

    def spell(factor: Factor) -> str:
        if isinstance(factor, Norm):
            return positive_part(factor.argument.substitute(update))
        return operand(str(Bound({(factor,): 1}).after(update)))

    terms = sorted(bound.terms.items(), key=lambda term: (complexity_of(term[0]), term[0]))
    spelled = ((c, [text for text in map(spell, factors) if text != "1"]) for factors, c in terms)
    return total(format_term(c, factors) for c, factors in spelled if "0" not in factors)


def renaming(old: Iterable[str], new: Iterable[str]) -> dict[str, Polynomial]:
    return dict(zip(old, map(Polynomial.variable, new), strict=True))


def positive_part(value: Polynomial) -> str:
    return str(max(0, value.constant)) if value.is_constant else f"max(0, {value})"


def total(terms: Iterable[str]) -> str:
    return " + ".join(term for term in terms if term != "0") or "0"


def product(*factors: str) -> str:
    kept = [factor for factor in factors if factor != "1"] or ["1"]
    return "0" if "0" in kept else kept[0] if len(kept) == 1 else "*".join(map(operand, kept))


def largest(terms: Iterable[str]) -> str:
    """The maximum of terms that are not negative."""
    kept = [term for term in dict.fromkeys(terms) if term != "0"] or ["0"]
    return kept[0] if len(kept) == 1 else f"max({', '.join(kept)})"


def operand(text: str) -> str:
    """The formula as a factor: in parentheses if it is a sum or has a sign."""
    depth, is_quoted = 0, False
    for character in text:
        is_quoted ^= character == "`"
        if not is_quoted:
            depth += (character in "([") - (character in ")]")
            if not depth and character in "+-":
                return f"({text})"
    return text
