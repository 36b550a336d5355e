"""Emptiness, entailment and maximisation for conjunctions over the integers.

A non-linear monomial counts as a variable of its own, with the facts of `products`. That only adds points, so what
is proved here holds of the real constraint. A conjunction falls into blocks that share no variable; most are
intervals, which need no solver. A rational variable is refused, in an atom and in a product alike.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

from koatpy.algebra.constraint import FALSE, Atom, Constraint, conjunction
from koatpy.algebra.polynomial import Monomial, Number, Polynomial
from koatpy.solvers.isl import IntegerSet
from koatpy.solvers.products import Interval, product_facts


def blocks(atoms: Iterable[Atom]) -> list[Constraint]:
    """The atoms in groups that share no monomial."""
    parent: dict[Monomial, Monomial] = {}

    def root(monomial: Monomial) -> Monomial:
        while (above := parent.get(monomial, monomial)) != monomial:
            parent[monomial] = parent.get(above, above)
            monomial = above
        return monomial

    rows = [(atom, [m for m in atom.polynomial.terms if m] or [()]) for atom in atoms]
    for _, monomials in rows:
        for other in monomials[1:]:
            parent[root(other)] = root(monomials[0])
    groups: dict[Monomial, list[Atom]] = {}
    for atom, monomials in rows:
        groups.setdefault(root(monomials[0]), []).append(atom)
    return [tuple(group) for group in groups.values()]


def dimensions(atoms: Iterable[Atom]) -> list[Monomial]:
    return sorted({monomial for atom in atoms for monomial in atom.polynomial.terms if monomial})


class _Block:
    def __init__(self, atoms: Constraint) -> None:
        self.atoms, self.dimensions = atoms, dimensions(atoms)
        self._set = IntegerSet(atoms, self.dimensions)
        self._maxima: dict[Polynomial, Number | None] = {}
        self._stated: dict[Polynomial, Number] = {}
        self._limited: set[tuple[Monomial, bool]] = set()
        for side in (side for atom in atoms for side in atom.sides):
            direction = -side.homogeneous
            self._stated[direction] = min(side.constant, self._stated.get(direction, side.constant))
            self._limited.update((monomial, c > 0) for monomial, c in direction.terms.items())

    @cached_property
    def is_empty(self) -> bool:
        if len(self.atoms) == 1:
            return self.atoms[0] == FALSE
        if any(high + self._stated.get(-direction, -high) < 0 for direction, high in self._stated.items()):
            return True
        return len(self.dimensions) > 1 and self._set.is_empty()

    def maximum(self, objective: Polynomial) -> Number | None:
        if objective not in self._maxima:
            value: Number | None = None
            if all((monomial, c > 0) in self._limited for monomial, c in objective.terms.items()):
                factor, direction = objective.primitive()
                is_plain = len(self.dimensions) == 1 or len(self.atoms) == 1
                value = self._stated.get(direction) if is_plain else self._set.maximum(direction)
                value = self._stated.get(direction) if value is None else value
                value = None if value is None else value * factor
            self._maxima[objective] = value
        return self._maxima[objective]


_block = lru_cache(maxsize=8192)(_Block)


class Polyhedron:
    """A conjunction of atoms that can be queried. Get one with `polyhedron`."""

    def __init__(self, atoms: Constraint) -> None:
        self.atoms = atoms
        self._blocks = [_block(group) for group in blocks(atoms)]
        self._block_of = {monomial: block for block in self._blocks for monomial in block.dimensions}
        self._members = frozenset(atoms)
        self._maxima: dict[Polynomial, Number | None] = {}

    def covering(self, monomials: Iterable[Monomial]) -> Polyhedron:
        """The same conjunction, with facts about those of the monomials that are not linear."""
        products = sorted({monomial for monomial in monomials if len(monomial) > 1})
        return _with_facts(self, tuple(products)) if products else self

    @cached_property
    def is_empty(self) -> bool:
        """True only if no state meets the atoms."""
        return any(block.is_empty for block in self._blocks)

    def maximum(self, objective: Polynomial) -> Number | None:
        """A number that the objective never exceeds, the least one in the linear case; None if none is found."""
        direction = objective.homogeneous
        try:
            value = self._maxima[direction]
        except KeyError:
            value = self._maxima[direction] = self._maximum(direction)
        return None if value is None else value + objective.constant

    def _maximum(self, objective: Polynomial) -> Number | None:
        block_of = self._block_of if objective.is_linear else self.covering(objective.terms)._block_of
        parts: dict[_Block, dict[Monomial, Number]] = {}
        for monomial, c in objective.terms.items():
            if monomial not in block_of:
                return None
            parts.setdefault(block_of[monomial], {})[monomial] = c
        total: Number = 0
        for block, terms in parts.items():
            value = block.maximum(objective if len(parts) == 1 else Polynomial(terms))
            if value is None:
                return None
            total += value
        return total

    def minimum(self, objective: Polynomial) -> Number | None:
        value = self.maximum(-objective)
        return None if value is None else -value

    def interval(self, name: str) -> Interval:
        return self.minimum(Polynomial.variable(name)), self.maximum(Polynomial.variable(name))

    def is_nonnegative(self, value: Polynomial) -> bool:
        low = self.minimum(value)
        return low is not None and low >= 0

    def entails(self, atom: Atom) -> bool:
        """True only if every state that meets the atoms meets this one."""
        return atom in self._members or all(map(self.is_nonnegative, atom.sides)) or self.is_empty

    def around(self, monomials: Iterable[Monomial]) -> Constraint:
        """The atoms that can say something about the monomials, directly or through others."""
        monomials = list(monomials)
        block_of = self.covering(monomials)._block_of
        found = dict.fromkeys(block_of[monomial] for monomial in monomials if monomial in block_of)
        return tuple(atom for block in found for atom in block.atoms)


@lru_cache(maxsize=1024)
def _with_facts(base: Polyhedron, products: tuple[Monomial, ...]) -> Polyhedron:
    return Polyhedron(conjunction(base.atoms + product_facts(products, base.interval)))


@lru_cache(maxsize=4096)
def polyhedron(atoms: Constraint) -> Polyhedron:
    plain = Polyhedron(atoms)
    return plain.covering(plain._block_of)


def remainder(region: Constraint, cases: Sequence[Constraint], most_parts: int) -> list[Constraint]:
    """Parts of the region that hold all its states that meet none of the cases; the whole, if that takes too many."""
    parts = [] if polyhedron(region).is_empty else [region]
    for case in cases:
        rest: list[Constraint] = []
        for part in parts:
            if polyhedron(conjunction(part + case)).is_empty:
                rest.append(part)
                continue
            for index, atom in enumerate(case):
                pieces = (conjunction((*part, *case[:index], negation)) for negation in atom.negations())
                rest += [piece for piece in pieces if not polyhedron(piece).is_empty]
        parts = rest
        if len(parts) > 4 * most_parts + 8:
            break
    return parts if len(parts) <= most_parts else [region]
