"""The rules for sizes, and for sums of sizes."""

from __future__ import annotations

from koatpy.checker import data as read
from koatpy.checker.bounds import max_of, product_of, substituted, sum_of
from koatpy.checker.ceilings import ceiling
from koatpy.checker.claims import Conclusion, Scope, peak, place, weighted
from koatpy.checker.data import Data
from koatpy.checker.draws import mean
from koatpy.checker.limits import require
from koatpy.checker.polynomials import Poly, norm
from koatpy.checker.program import Branch
from koatpy.checker.rounding import rounded


def size_of_bound(scope: Scope, step: Data) -> Conclusion:
    """A bound's largest value at a location, from those of its norms."""
    location, value = read.name(read.field(step, "location")), scope.over_state(read.bound(read.field(step, "value")))
    return [("size", location, frozenset(), value)], scope.at_sizes(value, location, expected=scope.expected)


def peak_of_value(scope: Scope, step: Data) -> Conclusion:
    """The largest value of max(0, e) at a rule or one of its branches, from a ceiling at the sizes there."""
    rule, index = scope.rule(read.field(step, "at")), read.field(step, "branch")
    branch = None if index is None else read.pick(rule.branches, index)
    facts, draws = (rule.known(branch), len(branch.draws)) if branch else (rule.guard, 0)
    e = read.polynomial(read.field(step, "value"), draws)
    local = ceiling(scope, facts, e, read.field(step, "ceiling"), draws)
    return [peak(rule.source, facts, e)], scope.at_sizes(local, rule.source, expected=scope.expected)


def value_on_entry(scope: Scope, step: Data) -> Conclusion:
    """A bound's value after a branch that changes the level.

    Theorem. The branch is taken at most once, so the value is at most its largest at the rule. The draws come after
    all choices, so in expectation they may be averaged first. If the whole rule is applied at most once, the branch
    is taken with at most its probability; a rule that can be tried again may take it in the end.
    """
    rule, ways = scope.rule(read.field(step, "at")), read.field(step, "means")
    branch = read.pick(rule.branches, read.field(step, "branch"))
    value = scope.over_state(read.bound(read.field(step, "value")))
    require(scope.is_entry(rule, branch), "a branch does not change the level")
    require(scope.expected or ways is None, "a mean is used as a bound on every run")
    local = after(scope, value, branch)
    local = local if ways is None else mean(local, branch, ways)
    term = scope.at_sizes(local, rule.source, rule.known(branch), expected=ways is not None)
    term = weighted(branch, term) if scope.expected and scope.is_once(rule) else term
    return [("entry", rule.name, place(rule, branch), value)], term


def after(scope: Scope, value: Poly, branch: Branch, aim: Poly | None = None) -> Poly:
    """At least a bound's value after the branch, in terms of the state before it."""
    term = substituted(value, lambda e: norm(e.substitute(branch.update))) if branch.update else value
    return term if term is value and aim is None else rounded(term, scope.proofs, aim)


def total_of_rule(scope: Scope, step: Data) -> Conclusion:
    """The sum of an amount per branch over a rule's applications.

    Theorem. It is at most the rule's time times the largest amount. In expectation, each application may count with
    its mean over branches and draws, and one of the two factors may be an expectation; never both.
    """
    rule, expected_sizes = scope.rule(read.field(step, "at")), read.flag(read.field(step, "expected sizes"))
    time = scope.time(read.field(step, "time"), rule)
    require(not expected_sizes or (scope.expected and not time.expected), "two expectations are multiplied")
    amounts, parts = [], []
    for branch, pair in zip(rule.branches, read.items(read.field(step, "amounts"), len(rule.branches)), strict=True):
        amount, ways = read.items(pair, 2)
        amounts.append(read.bound(amount, len(branch.draws)))
        local = mean(amounts[-1], branch, ways) if scope.expected else amounts[-1]
        term = scope.at_sizes(local, rule.source, rule.known(branch), expected=expected_sizes)
        parts.append(weighted(branch, term) if scope.expected else term)
    each = sum_of(parts) if scope.expected else max_of(parts)
    return [("total", rule.name, tuple(amounts))], product_of(time.bound, each)
