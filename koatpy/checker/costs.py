"""The rules for cost bounds."""

from __future__ import annotations

from collections import defaultdict

from koatpy.checker import data as read
from koatpy.checker.bounds import INFINITY, Operation, Term, is_covered, max_of, norms, product_of, sum_of
from koatpy.checker.claims import Claim, Conclusion, Scope, peak
from koatpy.checker.data import Data
from koatpy.checker.limits import require, spend
from koatpy.checker.polynomials import ONE, ZERO, Number, Poly, added, norm
from koatpy.checker.program import Rule
from koatpy.checker.rounding import rounded


def time_times_cost(scope: Scope, step: Data) -> Conclusion:
    """A time bound times a share pays that share of the cost of all its rules. A total pays for a cost that varies."""
    rules, parts = scope.rules(read.field(step, "rules")), list[Term]()
    paid: dict[str, Number] = defaultdict(int)
    for index, share in (read.items(pair, 2) for pair in read.items(read.field(step, "shares"))):
        time = scope.time(index)
        parts.append(product_of(time.bound, Poly.of(read.positive(share))))
        spend(len(time.quantities[0][1]))
        for name in time.quantities[0][1]:
            paid[name] = added(paid[name], read.positive(share))
    parts = [sum_of(parts)]
    for rule in rules.values():
        if not (rule.cost.is_constant and rule.cost.constant <= paid[rule.name]):
            amounts, claim = read.named(scope.totals, rule.name)
            require(all(is_covered(norm(rule.cost), amount) for amount in amounts), f"{rule.name} is not paid for")
            parts.append(claim.bound)
    return [("cost", frozenset(rules))], sum_of(parts)


def dearest_path(scope: Scope, step: Data) -> Conclusion:
    """Theorem. A run passes through each level at most once. There it pays for the rules that can stay on that level,
    and leaves by one rule. Bounds on every run add along the dearest path; expected ones add wherever they lie."""
    loops = {name: claim for claim in scope.uses if claim.quantities[0][0] == "cost" for name in _rules(claim)}
    by_level: dict[int, list[Rule]] = {}
    for rule in scope.program.rules.values():
        by_level.setdefault(scope.levels[rule.source], []).append(rule)
    onwards, means = dict[int, Poly](), list[Term]()

    def surely(claim: Claim | None, factor: Number = 1) -> Term:
        term = product_of(claim.bound if claim else INFINITY, Poly.of(factor))
        means.extend([term] if claim and claim.expected else [])
        return ZERO if claim and claim.expected else term

    for level in sorted(by_level, reverse=True):
        exits, inside = [], dict[Claim | None, None]()
        for rule in by_level[level]:
            own: Term = norm(rule.cost)
            if not scope.is_once(rule):
                own, inside[loops.get(rule.name)] = ZERO, None
            elif not rule.cost.is_constant:
                (factor,), (e,) = norm(rule.cost).terms.values(), norms(norm(rule.cost))
                own = surely(scope.find(peak(rule.source, rule.guard, e), expected=scope.expected), factor)
            later = (onwards.get(scope.levels[branch.target], ZERO) for branch in rule.branches)
            exits.append(sum_of([own, max_of(later)]))
        onwards[level] = rounded(sum_of([*map(surely, inside), max_of(exits)]), scope.proofs)
    whole = sum_of([onwards.get(scope.levels[scope.program.start], ZERO), *means])
    return [("cost", frozenset(scope.program.rules))], whole


def least(scope: Scope, step: Data) -> Conclusion:
    """Several bounds on one quantity hold at once."""
    require(len({claim.quantities for claim in scope.uses}) == 1, "the claims are not about one quantity")
    bounds = tuple(claim.bound for claim in scope.uses)
    return scope.uses[0].quantities, Operation("min", bounds) if len(bounds) > 1 else bounds[0]


def conditional(scope: Scope, step: Data) -> Conclusion:
    """If every rule at the start needs e >= 0, no step is made elsewhere; and there min(1, max(0, e + 1)) is 1."""
    side, (claim,) = scope.over_state(read.polynomial(read.field(step, "side"))), scope.uses
    require(claim.quantities[0][0] == "cost", "the claim is no cost")
    for rule in scope.program.leaving(scope.program.start):
        scope.proofs.entail(rule.guard, side, f"{rule.name} needs the condition")
    return claim.quantities, product_of(Operation("min", (ONE, norm(side + 1))), claim.bound)


def _rules(claim: Claim) -> frozenset[str]:
    spend(len(claim.quantities[0][1]))
    return frozenset(claim.quantities[0][1])
