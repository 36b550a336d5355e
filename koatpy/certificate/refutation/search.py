"""The search: decide the facts as if they were linear, and take cases or products where their model is no true one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final, NamedTuple

from koatpy.certificate.refutation import linear
from koatpy.certificate.refutation.cases import propagate, take_cases
from koatpy.certificate.refutation.lines import Clause, Known, Line, Model, holds, names_of
from koatpy.certificate.refutation.nonlinear import Attempts
from koatpy.certificate.refutation.norms import Norm, find_norms, ranges, relations, settle, signs
from koatpy.certificate.refutation.work import GaveUpError, Outcome, Work

_MOST_DEPTH: Final = 100
"""Nested cases. Each takes four frames of Python's stack here, and two in the checker."""
_MOST_SPLITS: Final = 12
"""Nested splits on the names in products: the signs of a few, or all values of two."""
_FEW_NORMS: Final = 3
"""The cases of so few norms cost less than lemmas about them."""
_FEW_CHOICES: Final = 6
"""The same for other choices."""


class Node(NamedTuple):
    """The facts in one case. It is fresh unless only cases of norms came since products were last tried."""

    lines: Sequence[Line]
    clauses: Sequence[Clause]
    depth: int = 0
    splits: int = 0
    is_fresh: bool = True

    def under(self, facts: Sequence[Known]) -> Node:
        lines = [*self.lines, *(fact for fact in facts if isinstance(fact, Line))]
        clauses = [*self.clauses, *(fact for fact in facts if isinstance(fact, Clause))]
        return Node(lines, clauses, self.depth + 1, self.splits)


def decide(facts: Sequence[Known], work: Work) -> Outcome:
    """A refutation, or values that show that there is none. They need not cover the names that were replaced."""
    root = Node((), ()).under(facts)
    outcome = linear.decide(root.lines, work)
    if not isinstance(outcome, dict) or all(holds(fact, outcome) for fact in facts):
        return outcome
    return _Search(facts, work).start(root)


class _Search:
    def __init__(self, facts: Sequence[Known], work: Work) -> None:
        self._norms, self._work = find_norms(facts), work

    def start(self, node: Node) -> Outcome:
        if len(self._norms) > _FEW_NORMS:
            node = self._settled(node)
            if len(norms := self._open(node)) > _FEW_NORMS:
                node = node._replace(lines=[*node.lines, *relations(norms, node.lines, self._work)])
        return self._decide(node)

    def _open(self, node: Node) -> list[Norm]:
        return [self._norms[clause] for clause in node.clauses if clause in self._norms]

    def _settled(self, node: Node) -> Node:
        lines = [*node.lines, *ranges(self._open(node), node.lines, self._work)]
        lines, clauses = settle(lines, node.clauses, self._norms, self._work)
        return node._replace(lines=lines, clauses=clauses)

    def _decide(self, node: Node) -> Outcome:
        if node.depth > _MOST_DEPTH:
            raise GaveUpError
        if len(choices := [clause for clause in node.clauses if clause not in self._norms]) > _FEW_CHOICES:
            lines, choices = propagate(node.lines, choices, self._work)
            node = node._replace(lines=lines, clauses=[*choices, *(norm.clause for norm in self._open(node))])
        model = linear.decide(node.lines, self._work)
        if not isinstance(model, dict):
            return model
        self._work.spend(3 * len(node.lines) + 6 * len(node.clauses))
        broken = [clause for clause in node.clauses if not holds(clause, model)]
        if any(line.degree > 1 and not holds(line, model) for line in node.lines):
            if self._open(node) and len((settled := self._settled(node)).clauses) < len(node.clauses):
                return self._decide(settled)
            return self._multiply(node, broken, model)
        return self._branch(node, broken) if broken else model

    def _multiply(self, node: Node, broken: Sequence[Clause], model: Model) -> Outcome:
        attempts = Attempts(node.lines, self._work)
        involved = {name for line in node.lines if line.degree > 1 for name in line.names}
        urgent = [norm.clause for norm in self._open(node) if norm.name in involved]
        if (node.is_fresh or not urgent) and (proof := attempts.quick()):
            return proof
        if urgent:
            return self._branch(node, urgent)
        if proof := attempts.by_envelopes():
            return proof
        if (point := attempts.model(node.clauses, model)) is not None:
            return point
        if broken:
            return self._branch(node, broken)
        if proof := attempts.thorough():
            return proof
        if near := [clause for clause in node.clauses if not attempts.names.isdisjoint(names_of(clause))]:
            return self._branch(node, near)
        if node.splits >= _MOST_SPLITS or not (side := attempts.split()):
            raise GaveUpError
        node = node._replace(splits=node.splits + 1)
        return self._work.split(*side, lambda fact: self._decide(node.under([fact])))

    def _branch(self, node: Node, candidates: Sequence[Clause]) -> Outcome:
        clause = min(candidates, key=lambda clause: len(clause.options))
        if not (first := self._norms.get(clause)):
            node = node._replace(clauses=[other for other in node.clauses if other is not clause])
            return take_cases(clause, self._work, lambda facts: self._decide(node.under(facts)))
        parallel = sorted((own for own in self._open(node) if own.terms == first.terms), key=lambda own: own.constant)
        norm = parallel[len(parallel) // 2]

        def under(facts: Sequence[Known]) -> Outcome:
            inner = node.under([*facts, *signs(norm, facts)])
            lines, clauses = settle(inner.lines, inner.clauses, self._norms, self._work)
            clauses = [other for other in clauses if other is not norm.clause]
            return self._decide(inner._replace(lines=lines, clauses=clauses, is_fresh=False))

        return take_cases(norm.clause, self._work, under)
