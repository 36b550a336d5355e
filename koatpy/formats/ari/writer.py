"""Writing ARI text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from koatpy.algebra.constraint import Atom
from koatpy.algebra.polynomial import ONE, Monomial, Number, Polynomial
from koatpy.algebra.probability import CERTAIN
from koatpy.formats.ari.terms import OPERATORS
from koatpy.formats.layout import lay_out, spellings
from koatpy.program.errors import InputError
from koatpy.program.model import Program

_SIMPLE = re.compile(r"[A-Za-z_][A-Za-z0-9_.!^]*")
_RESERVED = OPERATORS | {"true", "false", "let", "xor", "as", "par", "match", "_", "!"}


def write_ari(program: Program) -> str:
    _check(program)
    layout = lay_out(program)
    program = layout.program
    names = spellings(layout.names, _can_spell)
    # Variables and function symbols share one name space.
    places = _quote(spellings(program.locations, _can_spell, set(names.values())))
    names = _quote(names)
    lines = ["(format LCTRS)", "(theory Ints)"]
    for location, arguments in layout.arguments.items():
        sort = _list("->", ["Int"] * (len(arguments) + 1)) if arguments else "Int"
        lines += [*(f"; {line}" for line in layout.notes(location)), f"(fun {places[location]} {sort})"]
    lines.append(f"(entrypoint {places[program.start]})")
    for rule, guards in layout.rules():
        (branch,) = rule.branches
        left = _list(places[rule.source], [names[name] for name in layout.arguments[rule.source]])
        values = [names[v] if isinstance(v, str) else _polynomial(v, names) for v in layout.values(branch)]
        guard = _join("or", (_join("and", (_atom(atom, names) for atom in atoms), "true") for atoms in guards), "false")
        lines.append(f"(rule {left} {_list(places[branch.target], values)}{f' :guard {guard}' * (guard != 'true')})")
    return "\n".join(lines) + "\n"


def _check(program: Program) -> None:
    if program.size_goal is not None:
        raise InputError("ARI cannot express a size goal; write .koat instead", program.filename)
    for rule in program.rules:
        is_random = rule.is_probabilistic or rule.branches[0].probability != CERTAIN
        if is_random or rule.cost != ONE:
            feature = "probabilities or distributions" if is_random else f"costs, and this rule costs {rule.cost}"
            line = rule.lines[0] if rule.lines else 0
            raise InputError(f"ARI cannot express {feature}; write .koat instead", program.filename, line)


def _can_spell(name: str) -> bool:
    return bool(re.fullmatch(r"(?!Com_[0-9]+$)[ -\[\]^_a-{}~]+", name)) and name.lower() not in _RESERVED


def _quote(spelled: Mapping[str, str]) -> dict[str, str]:
    return {name: text if _SIMPLE.fullmatch(text) else f"|{text}|" for name, text in spelled.items()}


def _list(operator: str, operands: list[str]) -> str:
    return f"({operator} {' '.join(operands)})" if operands else operator


def _join(operator: str, operands: Iterable[str], neutral: str) -> str:
    parts = list(operands) or [neutral]
    return parts[0] if len(parts) == 1 else _list(operator, parts)


def _atom(atom: Atom, names: Mapping[str, str]) -> str:
    left = Polynomial({m: c for m, c in atom.polynomial.terms.items() if c > 0})
    return _list(
        "=" if atom.is_equality else ">=", [_polynomial(side, names) for side in (left, left - atom.polynomial)]
    )


def _polynomial(value: Polynomial, names: Mapping[str, str]) -> str:
    terms = sorted(value.terms.items(), key=lambda term: (-len(term[0]), term[0]))
    added = [_product(m, c, names) for m, c in terms if c > 0]
    taken = [_product(m, -c, names) for m, c in terms if c < 0]
    if not added and len(taken) == 1:
        return _list("-", taken)
    return _join("-", [_join("+", added, "0"), *taken], "0")


def _product(monomial: Monomial, coefficient: Number, names: Mapping[str, str]) -> str:
    return _join("*", [str(coefficient)] * (coefficient != 1) + [names[name] for name in monomial], "1")
