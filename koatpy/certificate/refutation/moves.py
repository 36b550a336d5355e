"""Writing a proof as the checker's moves: only the lines that it uses, and before a split those that cases share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import starmap

from koatpy.certificate.refutation.lines import (
    Alias,
    Branching,
    Known,
    Lemma,
    Line,
    Product,
    Proof,
    Put,
    Square,
    Sum,
    Terms,
)
from koatpy.checker.data import Data
from koatpy.checker.polynomials import Number, content
from koatpy.formats.plain import plain_number

Combination = dict[tuple[int, ...], Number]
"""The weight of each product of facts."""


class Scope:
    """The facts that the checker knows at some point of a refutation, and the moves of the list that it is in."""

    def __init__(self, facts: Sequence[Known], places: Callable[[], Mapping[str, int]], outer: Scope | None) -> None:
        self._places, self._moves = places, list[Data]()
        self._indices: dict[Known, int] = dict(outer._indices) if outer else {}
        self._count: int = outer._count if outer else 0
        self._assumptions: int = outer._assumptions if outer else 0
        self._learn(facts)

    def moves(self, proof: Proof) -> list[Data]:
        """Where a side of a split branches again, it becomes a lemma, so that the list goes on and does not nest."""
        while isinstance(proof, Branching):
            uses = Counter(line for _, own in proof.cases for line in _needs(own, self._indices))
            self._derive([line for line, n in uses.items() if n > 1 and not line.assumptions & ~self._assumptions])
            if proof.clause:
                return [*self._moves, ["cases", self._indices[proof.clause], *starmap(self._inner, proof.cases)]]
            early, late = sorted(proof.cases, key=lambda case: isinstance(case[1], Branching))
            (side,), proof = late
            assert isinstance(side, Line)
            if isinstance(proof, Line):
                return [
                    *self._moves,
                    ["split", self._polynomial(side.polynomial), *starmap(self._inner, (late, early))],
                ]
            self._moves.append(["lemma", self._polynomial(side.polynomial), self._inner(*early)])
            self._learn([side])
        self._derive([proof])
        return self._moves

    def _inner(self, facts: Sequence[Known], proof: Proof) -> list[Data]:
        return Scope(facts, self._places, self).moves(proof)

    def _learn(self, facts: Sequence[Known]) -> None:
        for fact in facts:
            self._indices[fact] = self._count
            self._count += 1
            self._assumptions |= fact.assumptions

    def _derive(self, goals: Sequence[Line]) -> None:
        """A sum or a product that is not rounded, and serves just one sum, becomes a part of it."""
        order = _ancestors(goals, self._indices)
        users = Counter([*goals, *(premise for line in order for premise in line.premises)])
        summands = {premise for line in order if isinstance(line, Sum) for premise in line.premises}
        factors = {premise for line in order if isinstance(line, Product) for premise in line.premises}
        pending: dict[Known, Combination] = {}
        for line in order:
            if isinstance(line, Alias):
                self._indices[line] = self._indices[line.premises[0]]
                continue
            if isinstance(line, Sum | Product):
                parts = [pending.pop(p) if p in pending else self._single(p) for p in line.premises]
                combination = _combination(line, parts)
                is_part = line in summands or (line in factors and isinstance(line, Product))
                if is_part and users[line] == 1 and not line.is_rounded:
                    pending[line] = combination
                    continue
                scale = content(combination.values())
                move = ["sum", *([plain_number(c // scale), *indices] for indices, c in combination.items())]
            else:
                move = self._move(line)
            self._moves.append(move)
            self._learn([line])

    def _single(self, fact: Known) -> Combination:
        return {(self._indices[fact],): 1}

    def _move(self, line: Line) -> list[Data]:
        if isinstance(line, Square):
            return ["square", self._polynomial(line.root)]
        if isinstance(line, Put):
            zero, opposite, subject = (self._indices[premise] for premise in line.premises)
            return ["put", zero, opposite, self._places()[line.name], subject]
        assert isinstance(line, Lemma)
        negation, proof = line.prove()
        return ["lemma", self._polynomial(line.polynomial), self._inner([negation], proof)]

    def _polynomial(self, terms: Terms) -> Data:
        places = self._places()
        return [[plain_number(c), *(places[name] for name in m)] for m, c in terms.items()]


def _combination(line: Sum | Product, parts: Sequence[Combination]) -> Combination:
    result: Combination = {}
    if isinstance(line, Sum):
        for part, weight in zip(parts, line.weights, strict=True):
            for indices, c in part.items():
                result[indices] = result.get(indices, 0) + weight * c
    else:
        result = {left + right: a * b for left, a in parts[0].items() for right, b in parts[1].items()}
    return result if line.divisor == 1 else {indices: Fraction(c, line.divisor) for indices, c in result.items()}


def _ancestors(goals: Iterable[Line], known: Container[Known]) -> list[Line]:
    """The goals and the lines that they follow from, each after its premises, without the known ones."""
    order: list[Line] = []
    seen: set[Known] = set()
    stack: list[tuple[Known, bool]] = [(goal, False) for goal in goals]
    while stack:
        line, is_ready = stack.pop()
        if line in known or not isinstance(line, Line):
            continue
        if is_ready:
            order.append(line)
        elif line not in seen:
            seen.add(line)
            if isinstance(line, Lemma):
                line.prove()
            stack.append((line, True))
            stack += [(premise, False) for premise in line.premises]
    return order


def _needs(proof: Proof, known: Container[Known]) -> list[Line]:
    leaves, stack = [], [proof]
    while stack:
        if isinstance(top := stack.pop(), Line):
            leaves.append(top)
        else:
            stack += [own for _, own in top.cases]
    return _ancestors(leaves, known)
