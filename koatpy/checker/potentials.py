"""Potentials, ranking functions among them, and multiphase ranking functions."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from koatpy.checker import data as read
from koatpy.checker.bounds import max_of, product_of, sum_of, symbols
from koatpy.checker.claims import Scope
from koatpy.checker.data import Data
from koatpy.checker.draws import Case, expectation, jointly, outcomes, spread
from koatpy.checker.limits import require, spend
from koatpy.checker.local import Local, Part
from koatpy.checker.polynomials import ONE, OWN, ZERO, Poly, norm, total
from koatpy.checker.program import Branch, Rule
from koatpy.checker.validity import common_weights

_LONGEST_CUT = 64


def potential(scope: Scope, part: Part, at: Mapping[str, Poly], data: Data) -> Local:
    """Theorem. Let F be a bound per location, and 0 elsewhere. If F >= cost + F' after every outcome of each rule, F
    bounds the cost of every run. If some rules only have F >= cost + E[F'], it bounds the expected cost.

    A ranking function r is the potential max(0, r). A draw that is not averaged counts at its worst. The supports of
    all branches are then assumed at once, so none may be empty under the guard, even where its probability is 0.
    """
    averaged = read.table(read.field(data, "averaged"))
    for rule in part.rules.values():
        left, what = (
            at.get(rule.source, ZERO) - part.counted.get(rule.name, ZERO),
            f"the potential pays for {rule.name}",
        )
        afters = [at.get(branch.target, ZERO).substitute(branch.update) for branch in rule.branches]
        if rule.name not in averaged:
            for branch, after in zip(rule.branches, afters, strict=True):
                scope.proofs.entail(rule.known(branch), left - after, what)
            continue
        (whole, weights), facts, ways = common_weights(rule), list(rule.guard), read.items(averaged[rule.name])
        left *= whole
        for index, (branch, after, weight, way) in enumerate(zip(rule.branches, afters, weights, ways, strict=True)):
            mean = _mean(scope, rule, branch, after, way)
            apart = {name: Poly.of(f"{OWN}{index}{name}") for name in branch.laws}
            facts += [fact.substitute(apart) for fact in branch.support if fact.names & mean.names & apart.keys()]
            left -= weight * mean.substitute(apart)
        scope.proofs.entail(facts, left, what + " on average")
    return Local(at, bool(averaged))


def _mean(scope: Scope, rule: Rule, branch: Branch, value: Poly, data: Data) -> Poly:
    """At least a bound's mean. Some draws are split into cases. Then each symbol that holds a draw is replaced by
    something no smaller: what the step gives for it, or else by `spread`."""
    images: dict[str, Poly] = {}
    for symbol, above in (read.items(pair, 2) for pair in read.items(read.field(data, "above"))):
        (own,) = symbols(read.bound(symbol, len(branch.draws)))
        above = read.polynomial(above, len(branch.draws), symbols=True)
        scope.proofs.entail(rule.known(branch), above - Poly.of(own), f"a norm is bounded after {rule.name}")
        images[own] = above
    parts = []
    for mass, values in split(branch, read.field(data, "split")):
        case = value.substitute(values)
        for own in symbols(case):
            if own not in images and own.kind == "norm" and not own.arguments[0].names.isdisjoint(branch.laws):
                images[own] = total(weight * size for weight, size in spread(own.arguments[0], branch))
        parts.append(case.replace(images) * mass)
    return expectation(total(parts), branch)


def split(branch: Branch, data: Data) -> list[Case]:
    """From a count per draw: 0 leaves it, and any other lists its outcomes. A geometric draw has no memory: after so
    many outcomes, the last case is a fresh draw, shifted."""
    tables: list[list[Case]] = []
    for (name, law), count in zip(branch.laws.items(), read.items(data, len(branch.draws)), strict=True):
        if read.natural(count, _LONGEST_CUT) and law.kind == "GEOMETRIC":
            require(law.is_plainly_valid, "the outcomes of a draw cannot be listed")
            p = Fraction(law.p or 0)
            spend((count * Poly.of(p).weight) ** 2)
            tables.append([(p * (1 - p) ** k, {name: Poly.of(k + 1)}) for k in range(count)])
            tables[-1].append(((1 - p) ** count, {name: Poly.of(name) + count}))
        elif count:
            tables.append(outcomes(branch, name))
    return jointly(tables)


def multiphase(scope: Scope, part: Part, data: Data) -> Local:
    """Theorem (Ben-Amram and Genaim 2017). Let f_1, ..., f_d be functions per location, and f_0 = 0. Let a counted rule
    need f_d >= 0 and have f_i' <= f_i + f_(i-1) - 1, and let no other rule raise any f_i. If all f_i start at most at
    M >= 0, then after n counted steps f_d is at most the sum, over k < d, of M*C(n, k) - C(n, k + 1). That is negative
    once n > d*M + d - 1, so there are at most d*(M + 1) counted steps.
    """
    depth, given = read.natural(read.field(data, "depth"), 1000), read.table(read.field(data, "functions"))
    require(depth, "a multiphase function has no phase")
    phases = {here: [scope.over_state(read.polynomial(f)) for f in read.items(fs, depth)] for here, fs in given.items()}
    for rule in part.rules.values():
        own, what = read.named(phases, rule.source), f"the multiphase function ranks {rule.name}"
        if rule.name in part.counted:
            scope.proofs.entail(rule.guard, own[-1], what)
            own = [f + earlier - 1 for f, earlier in zip(own, [ZERO, *own], strict=False)]
        for branch in (branch for branch in rule.branches if branch.target in phases):
            for limit, f in zip(own, phases[branch.target], strict=True):
                scope.proofs.entail(rule.known(branch), limit - f.substitute(branch.update), what)
    at = {here: product_of(sum_of([max_of(map(norm, fs)), ONE]), Poly.of(depth)) for here, fs in phases.items()}
    return Local(at, expected=False)
