"""Linear programs with exact data, and Farkas' lemma to turn implications into them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Final

from koatpy.algebra.constraint import Atom
from koatpy.algebra.polynomial import Monomial, Number, Polynomial

Unknown = int
Row = dict[Unknown, Number]
"""A linear combination of unknowns. The key `FIXED` holds its constant."""
Solution = Mapping[Unknown, Number]
"""The unknowns that are not 0."""

FIXED: Final = -1


class Template:
    """A polynomial whose coefficients are linear in the unknowns. It is built up in place."""

    def __init__(self, parts: Iterable[tuple[Unknown, Polynomial]] = ()) -> None:
        self.rows: dict[Monomial, Row] = {}
        self.add(parts)

    def add(self, parts: Iterable[tuple[Unknown, Polynomial]], factor: Polynomial | Number = 1) -> Template:
        """Add factor * unknown * polynomial for each part."""
        for unknown, polynomial in parts:
            for monomial, c in (polynomial * factor).terms.items():
                row = self.rows.setdefault(monomial, {})
                row[unknown] = row.get(unknown, 0) + c
                if not row[unknown]:
                    del row[unknown]
                    if not row:
                        del self.rows[monomial]
        return self


@dataclass
class LinearProgram:
    """Rows that must be 0 or non-negative, over unknowns that are non-negative unless they are free."""

    is_free: list[bool] = field(default_factory=list)
    equalities: list[Row] = field(default_factory=list)
    inequalities: list[Row] = field(default_factory=list)

    def unknown(self, *, free: bool = False) -> Unknown:
        self.is_free.append(free)
        return len(self.is_free) - 1

    def copy(self) -> LinearProgram:
        return LinearProgram(self.is_free[:], self.equalities[:], self.inequalities[:])

    def require_nonnegative(self, template: Template, facts: Iterable[Atom]) -> None:
        """Require the template to be non-negative wherever the facts hold: it is their combination plus a constant.

        The template is used up.
        """
        rows = template.rows
        for fact in facts:
            multiplier = self.unknown(free=fact.is_equality)
            for monomial, c in fact.polynomial.terms.items():
                rows.setdefault(monomial, {})[multiplier] = -c
        for monomial, row in rows.items():
            (self.equalities if monomial else self.inequalities).append(row)

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return sum(map(len, self.equalities)) + sum(map(len, self.inequalities))

    @property
    def bits(self) -> int:
        """The length of the longest numerator or denominator of a coefficient."""
        rows = self.equalities + self.inequalities
        return max([(abs(c.numerator) | c.denominator).bit_length() for row in rows for c in row.values()], default=0)

    def is_solved_by(self, solution: Solution) -> bool:
        """The exact check that every solver's answer must pass."""
        values = {**solution, FIXED: 1}

        def value(row: Row) -> Number:
            return sum(c * values[unknown] for unknown, c in row.items() if unknown in values)

        return (
            all(x >= 0 or self.is_free[unknown] for unknown, x in solution.items())
            and not any(map(value, self.equalities))
            and all(value(row) >= 0 for row in self.inequalities)
        )


def instantiate(parts: Iterable[tuple[Unknown, Polynomial]], solution: Solution) -> Polynomial:
    return Polynomial.sum(polynomial * solution[unknown] for unknown, polynomial in parts if unknown in solution)
