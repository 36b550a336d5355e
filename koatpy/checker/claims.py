"""Claims: bounds, over the start values, on a quantity of a run.

    ("time", rules)                    how often the rules are applied in all
    ("cost", rules)                    what those applications cost
    ("total", rule, amounts)           the sum, over the rule's applications, of the amount of the branch that is drawn
    ("size", location, unless, b)      the largest value of b on arriving at the location by a rule not in `unless`
    ("peak", location, facts, e)       the largest value of max(0, e) at the location, over all values of the
                                       temporaries and draws that meet the facts
    ("entry", rule, branch, b)         the value of b after a branch that changes the level; 0 if it is not taken

A claim holds in every run or, if it is `expected`, in expectation under every scheduler.

Each location has a level, and no branch leads to a lower one, so a run enters each level at most once.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from koatpy.checker import data as read
from koatpy.checker.bounds import INFINITY, Term, is_concave, max_of, product_of, substituted, sum_of
from koatpy.checker.data import Data
from koatpy.checker.limits import require, spend
from koatpy.checker.polynomials import ZERO, Poly, norm
from koatpy.checker.program import Branch, Program, Rule
from koatpy.checker.proofs import Proofs

Quantity = tuple[Any, ...]
Facts = Sequence[Poly]


class Claim(NamedTuple):
    """The bound holds of each of the quantities."""

    quantities: tuple[Quantity, ...]
    expected: bool
    bound: Poly


Conclusion = tuple[Sequence[Quantity], Term]
"""What a rule derives."""


class Scope:
    """What one step may rely on: the program, and the earlier claims that it names."""

    def __init__(
        self, program: Program, levels: Mapping[str, int], earlier: Sequence[Claim], step: Data, proofs: Proofs
    ) -> None:
        self.program, self.levels, self.proofs, self._earlier = program, levels, proofs, earlier
        self.expected = read.flag(read.field(step, "expected"))
        self.uses = [self._claim(index) for index in read.items(read.field(step, "uses"))]
        spend(sum(len(claim.quantities) for claim in self.uses))
        self._known: dict[tuple[Hashable, bool], Claim] = {
            (quantity, claim.expected): claim for claim in self.uses for quantity in claim.quantities
        }
        firsts = ((claim.quantities[0], claim) for claim in self.uses)
        self.totals: dict[str, tuple[tuple[Poly, ...], Claim]] = {q[1]: (q[2], c) for q, c in firsts if q[0] == "total"}

    def _claim(self, index: Data) -> Claim:
        claim = read.pick(self._earlier, index)
        require(self.expected or not claim.expected, "an expectation is used as a bound on every run")
        return claim

    def rule(self, name: Data) -> Rule:
        return read.named(self.program.rules, name)

    def rules(self, names: Data) -> dict[str, Rule]:
        return {rule.name: rule for rule in map(self.rule, read.items(names))}

    def over_state(self, value: Poly) -> Poly:
        require(value.names <= self.program.variables, "a function of the state reads what is no variable")
        return value

    def time(self, index: Data, *rules: Rule) -> Claim:
        """The time claim with that index, which must count the rules; for None, an infinite one."""
        names = frozenset(rule.name for rule in rules)
        claim = unbounded(("time", names)) if index is None else self._claim(index)
        require(claim.quantities[0][0] == "time" and names <= claim.quantities[0][1], "a claim is not the time in need")
        return claim

    def find(self, *quantities: Quantity, expected: bool) -> Claim | None:
        """A claim on the first of the quantities that has one; an expected one only if that will do."""
        modes = (True, False) if expected else (False,)
        return next(filter(None, (self._known.get((q, mode)) for q in quantities for mode in modes)), None)

    def size(self, location: str, e: Poly, unless: frozenset[str], facts: Facts | None, *, expected: bool) -> Poly:
        """A bound on the largest value of max(0, e) at the location, under the facts. No rule leads to the start."""
        peaks = [] if facts is None else [peak(location, facts, e)]
        if claim := self.find(*peaks, ("size", location, unless, norm(e)), expected=expected):
            return claim.bound
        return norm(e) if location == self.program.start and e.names <= self.program.variables else INFINITY

    def at_sizes(self, value: Poly, location: str, facts: Facts | None = None, *, expected: bool) -> Term:
        """A bound on the largest value of a bound at the location.

        Theorem. A bound is monotone in its norms, so their largest values may stand for them. If it is concave in
        them, then by Jensen's inequality so may the expectations of those values.
        """

        def image(*, expected: bool) -> Callable[[Poly], Term]:
            return lambda e: self.size(location, e, frozenset(), facts, expected=expected)

        if not expected:
            return substituted(value, image(expected=False))
        concave = Poly({m: c for m, c in value.terms.items() if is_concave(Poly({m: c}))})
        return sum_of([substituted(concave, image(expected=True)), substituted(value - concave, image(expected=False))])

    def entry(self, rule: Rule, branch: Branch, value: Poly) -> Claim:
        quantity = ("entry", rule.name, place(rule, branch), value)
        return self.find(quantity, expected=self.expected) or unbounded(quantity)

    def is_entry(self, rule: Rule, branch: Branch) -> bool:
        return self.levels[rule.source] < self.levels[branch.target]

    def is_once(self, rule: Rule) -> bool:
        """Whether no run applies the rule twice."""
        spend(len(rule.branches))
        return all(self.is_entry(rule, branch) for branch in rule.branches)


def unbounded(quantity: Quantity) -> Claim:
    return Claim((quantity,), expected=False, bound=INFINITY)


def peak(location: str, facts: Facts, e: Poly) -> Quantity:
    known = frozenset(facts) - {ZERO}
    spend(1 + len(known) // 8)
    return "peak", location, known, e


def place(rule: Rule, branch: Branch) -> int:
    spend(len(rule.branches) // 8)
    return next(index for index, other in enumerate(rule.branches) if other is branch)


def greatest(claims: Sequence[Claim]) -> Term:
    """A bound on the largest of the claims' quantities. Expectations add, since E[max(a, b)] may exceed both."""
    return sum_of([max_of(c.bound for c in claims if not c.expected), *(c.bound for c in claims if c.expected)])


def weighted(branch: Branch, value: Term) -> Term:
    """The value times at least the branch's probability."""
    return value if branch.p is None else product_of(value, Poly.of(max(0, branch.p)))
