"""The rules for time bounds, and the lifting of local bounds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from koatpy.checker import data as read
from koatpy.checker.bounds import INFINITY, Term, max_of, product_of, sum_of
from koatpy.checker.claims import Claim, Conclusion, Scope, greatest, weighted
from koatpy.checker.data import Data
from koatpy.checker.limits import require, spend
from koatpy.checker.local import Local, Part
from koatpy.checker.logarithms import logarithmic
from koatpy.checker.passes import closed_form
from koatpy.checker.polynomials import ONE, ZERO, Poly, norm
from koatpy.checker.potentials import multiphase, potential
from koatpy.checker.program import Rule
from koatpy.checker.rounding import rounded
from koatpy.checker.sizes import after

_TECHNIQUES = {"multiphase": multiphase, "logarithmic": logarithmic, "closed form": closed_form}


def arrivals(scope: Scope, step: Data) -> Conclusion:
    """A location is left at most as often as it is reached: once from a lower level, and by the rules of its own.

    A claim bounds the sum of its rules, so it counts once. In expectation, a branch counts with its probability.
    """
    location, times = read.name(read.field(step, "location")), read.table(read.field(step, "times"))
    rules, first = scope.rules(read.field(step, "rules")), location == scope.program.start
    require(all(rule.source == location for rule in rules.values()), "a rule does not leave the location")
    shares: dict[Claim, dict[str, list[Term]]] = {}
    for rule, branch in scope.program.edges_into(location):
        if scope.is_entry(rule, branch):
            first = True
            continue
        time = scope.time(times.get(rule.name), rule)
        spend(len(rule.branches) // 16)
        own = shares.setdefault(time, {}).setdefault(rule.name, [])
        if scope.expected and all(b.p is not None for b in rule.branches if b.target == location):
            own.append(weighted(branch, time.bound))
        else:
            own[:] = [time.bound]
    parts = (max_of(map(sum_of, group.values())) for group in shares.values())
    return [("time", frozenset(rules))], sum_of([Poly.of(int(first)), *parts])


def lifted(scope: Scope, step: Data) -> Conclusion:
    """Theorem. A run spends at most the local bound each time that it enters the part: at the start, at most once from
    a lower level, and by other rules of the same level. If the local bound is a potential, such a rule need only pay
    for what it adds to it."""
    rules, is_cost = scope.rules(read.field(step, "within")), read.flag(read.field(step, "cost"))
    counted = {name: read.named(rules, name) for name in scope.rules(read.field(step, "rules"))}
    at = {here: scope.over_state(read.bound(bound)) for here, bound in read.table(read.field(step, "at")).items()}
    part = Part(rules, {name: norm(rule.cost) if is_cost else ONE for name, rule in counted.items()})
    technique, gaining = read.field(step, "technique"), scope.rules(read.field(step, "gaining"))
    if read.field(technique, "name") == "potential":
        expected = potential(scope, part, at, technique).expected
    else:
        require(not (is_cost or gaining), "only a potential can bound costs, or have gains")
        expected = _prove(scope, part, at, technique)
    require(scope.expected or not expected, "an expectation is used as a bound on every run")
    places = {**{rule.source: INFINITY for rule in rules.values()}, **at}
    edges = [edge for here in places for edge in scope.program.edges_into(here) if edge[0].name not in rules]
    entries = [(rule, branch) for rule, branch in edges if scope.is_entry(rule, branch)]
    require(len({scope.levels[branch.target] for _, branch in entries}) <= 1, "a part is entered on several levels")
    parts = [places.get(scope.program.start, ZERO), greatest([scope.entry(r, b, places[b.target]) for r, b in entries])]
    for rule in {rule.name: rule for rule, branch in edges if not scope.is_entry(rule, branch)}.values():
        amounts, claim = read.named(scope.totals, rule.name)
        for branch, amount in zip(rule.branches, amounts, strict=True):
            if rule.name not in gaining:
                after(scope, places.get(branch.target, ZERO), branch, amount)
            elif branch.target in places:
                rise = places[branch.target].substitute(branch.update) - at.get(rule.source, ZERO)
                scope.proofs.entail(rule.known(branch), amount - rise, f"{rule.name} adds at most its gain")
        parts.append(claim.bound)
    return [("cost" if is_cost else "time", frozenset(counted))], sum_of(parts)


def _prove(scope: Scope, part: Part, at: Mapping[str, Poly], technique: Data) -> bool:
    """Show that `at` is a local bound. True if only in expectation.

    Theorem. Call a branch idle if it stays at its location and changes nothing. The steps that are not idle form a run
    of the rules without their idle branches. If a rule is idle with the probability q < 1, it is applied 1/(1 - q)
    times per such step in expectation.
    """
    shares = {name: _active_share(rule) for name, rule in scope.rules(read.field(technique, "idling")).items()}
    view = {name: _without_idling(rule, shares[name]) if name in shares else rule for name, rule in part.rules.items()}
    prove = read.named(_TECHNIQUES, read.field(technique, "name"))
    local: Local = prove(scope, part._replace(rules=view), technique)
    tries = Poly.of(1 / min([Fraction(1), *(share for name, share in shares.items() if name in part.counted)]))
    for here, bound in at.items():
        rounded(product_of(read.named(local.at, here), tries), scope.proofs, bound)
    return local.expected or bool(shares)


def _active_share(rule: Rule) -> Fraction:
    share = Fraction(sum(b.p or 0 for b in rule.branches if b.target != rule.source or b.update))
    require(rule.has_plain_probabilities and share > 0, f"{rule.name} may be idle for ever")
    return share


def _without_idling(rule: Rule, share: Fraction) -> Rule:
    moving = (branch for branch in rule.branches if branch.target != rule.source or branch.update)
    return replace(rule, branches=tuple(replace(branch, bottom=branch.bottom * share) for branch in moving))
