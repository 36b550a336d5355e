"""That no step of the program is invalid, which all claims take for granted."""

from __future__ import annotations

from dataclasses import replace

from koatpy.checker import data as read
from koatpy.checker.data import Data
from koatpy.checker.polynomials import Poly, product, total
from koatpy.checker.program import Program, Rule
from koatpy.checker.proofs import Proofs


def validate(program: Program, step: Data, proofs: Proofs) -> None:
    """Require every rule to be valid under its guard, and give all branches positive denominators.

    The step lists, per rule, the denominators that are negative.
    """
    listed = read.table(read.field(step, "negative"))
    for rule in list(program.rules.values()):
        negative = set(map(read.polynomial, read.items(listed.get(rule.name, []))))
        what, branches = f"the probabilities and parameters of {rule.name} are valid", []
        for branch in rule.branches:
            top, bottom = branch.top, branch.bottom
            branches.append(replace(branch, top=-top, bottom=-bottom) if bottom in negative else branch)
            proofs.refute([*rule.guard, -branches[-1].bottom], what)
            proofs.entail(rule.guard, branches[-1].top, what)
            for law in branch.draws:
                top, bottom = (-law.top, -law.bottom) if law.bottom in negative else (law.top, law.bottom)
                for value in (bottom, top) if law.kind == "GEOMETRIC" else (bottom,):
                    proofs.refute([*rule.guard, -value], what)
                for fact in (*law.requirements, top, bottom - top):
                    proofs.entail(rule.guard, fact, what)
        program.remove(rule)
        program.add(rule := replace(rule, branches=tuple(branches)))
        whole, weights = common_weights(rule)
        proofs.equate(rule.guard, total(weights), whole, what)


def common_weights(rule: Rule) -> tuple[Poly, list[Poly]]:
    """The product of the denominators, and over it the probability of each branch."""
    bottoms = list(dict.fromkeys(branch.bottom for branch in rule.branches))
    return product(bottoms), [product([b.top, *(p for p in bottoms if p != b.bottom)]) for b in rule.branches]
