"""Time bounds from closed forms, for a loop that is entered at a head.

A pass is a path of counted rules from the head back to it. The other rules stay where they are, after which what they
change is unknown, or leave the part. A test is a polynomial whose value after any number of passes depends on the
entry state alone, and a way around is open only if each test among its guards is positive.

Theorem. There are at most k passes from a state in which no way is open at one of the passes 0, ..., k. There are at
most delay + phase + period*(t + 1) from one in which, in some phase, each way has a test whose closed form is at most
0 for all n > t. The loop is bounded if no entry state that allows a first pass escapes these cases.

An entry state is one in which a rule outside the part leads to the head. The bound need not hold of any other.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import ceil
from typing import Final, NamedTuple

from koatpy.checker import data as read
from koatpy.checker.arithmetic import Choice, Fact, any_of, not_all
from koatpy.checker.bounds import Operation, Term, max_of, product_of, sum_of
from koatpy.checker.claims import Scope
from koatpy.checker.closed_forms import MOST_STEPS, Summand, closed_forms, iteration
from koatpy.checker.data import Data
from koatpy.checker.limits import RejectedError, require, spend
from koatpy.checker.local import Local, Part
from koatpy.checker.logarithms import log2_below
from koatpy.checker.polynomials import ONE, OWN, Number, Poly, tightened
from koatpy.checker.program import read_facts

_LATEST_PEAK: Final = 2000


class _Pass(NamedTuple):
    """Over the state before it, and names for the unknown values on the way."""

    guard: tuple[Poly, ...]
    update: Mapping[str, Poly]


def closed_form(scope: Scope, part: Part, data: Data) -> Local:
    at: dict[str, Term] = {}
    for head, own in read.table(read.field(data, "heads")).items():
        passes, length = _passes(scope, part, head)
        count = _count(scope, part, head, passes, own)
        # The last pass may stop half-way, unless it is one rule whose guard is that of a whole pass.
        is_whole = length == 1 and all(head in (b.target for b in part.rules[r].branches) for r in part.counted)
        at[head] = sum_of([product_of(count, Poly.of(length)), Poly.of(0 if is_whole else length)])
    return Local(at, expected=False)


def _passes(scope: Scope, part: Part, head: str) -> tuple[list[_Pass], int]:
    """The passes, and the most counted rules that a run can apply between two visits of the head."""
    places, found, length = {rule.source for rule in part.rules.values()}, list[_Pass](), 0
    pending: list[tuple[tuple[str, ...], _Pass]] = [((head,), _Pass((), {}))]
    for path, (guard, update) in pending:  # the list grows as we go
        rules, length = [rule for rule in scope.program.leaving(path[-1]) if rule.name in part.rules], len(path)
        for branch in (b for rule in rules if rule.name not in part.counted for b in part.rules[rule.name].branches):
            require(
                branch.target == path[-1] or branch.target not in places, "a rule is neither counted nor a self-loop"
            )
            update = {**update, **{name: Poly.of(f"{OWN}{length} {name}{OWN}") for name in branch.update}}
        for rule in (part.rules[rule.name] for rule in rules if rule.name in part.counted):
            for branch in (branch for branch in rule.branches if branch.target in places):
                require(branch.target not in path[1:], "a cycle avoids the head")
                spend(len(path) + len(guard) + len(update))
                unknown = rule.reads.difference(scope.program.variables).union(branch.laws)
                values = {**update, **{name: Poly.of(f"{OWN}{length}:{name}{OWN}") for name in unknown}}
                facts = (*guard, *(tightened(fact.substitute(values)) for fact in rule.guard))
                after = _Pass(facts, {**update, **{name: v.substitute(values) for name, v in branch.update.items()}})
                if branch.target == head:
                    found.append(after)
                else:
                    pending.append(((*path, branch.target), after))
    require(found, "no pass leads back to the head")
    return found, length


def _count(scope: Scope, part: Part, head: str, passes: Sequence[_Pass], data: Data) -> Term:
    step, given = iteration(scope, [way.update for way in passes]), read.items(read.field(data, "tests"))
    tests = [scope.over_state(read.whole(read.field(test, "value"))) for test in given]
    ways = list(dict.fromkeys(tuple(i for i, test in enumerate(tests) if test - 1 in way.guard) for way in passes))
    facts = [scope.over_state(fact) for fact in read_facts(read.field(data, "facts"))]
    for way in passes:
        for fact in facts:
            scope.proofs.entail(way.guard, fact, f"a fact holds before each pass at {head}")

    def is_open(values: Sequence[Poly]) -> Choice:
        return any_of([values[index] - 1 for index in way] for way in ways)

    stays: list[Fact] = [*facts, is_open(tests), _arrivals(scope, part, head, read.field(data, "arrivals"))]
    counts: list[Term] = []
    if (unrolled := read.field(data, "unrolled")) is not None:
        counts.append(Poly.of(read.natural(unrolled, MOST_STEPS)))
        for _ in range(unrolled):
            stays.append(is_open(tests := list(map(step, tests))))
    else:
        delay, period = (read.natural(read.field(data, key), MOST_STEPS) for key in ("delay", "period"))
        escapes: list[list[list[Fact]]] = [[[] for _ in tests] for _ in range(period)]
        for index, test in ((index, test) for index, test in enumerate(given) if read.field(test, "forms")):
            forms, exits = closed_forms(tests[index], step, test, delay)[1], read.field(test, "exits")
            for phase, form, own in zip(range(period), forms, read.items(exits), strict=True):
                for way_out in read.items(own):
                    condition = [scope.over_state(fact) for fact in read_facts(read.field(way_out, "condition"))]
                    later = sum_of([_threshold(scope, [*facts, *condition], form, way_out), ONE])
                    counts.append(sum_of([product_of(later, Poly.of(period)), Poly.of(delay + phase)]))
                    escapes[phase][index].append(not_all(condition))
        stays += [any_of([fact for index in way for fact in row[index]] for way in ways) for row in escapes]
    scope.proofs.refute(stays, f"every state leaves the loop at {head}")
    return max_of(counts)


def _arrivals(scope: Scope, part: Part, head: str, data: Data) -> Choice:
    """Cases of which one holds whenever a rule outside the part leads to the head."""
    cases = [[scope.over_state(fact) for fact in read_facts(case)] for case in read.items(data)]
    require(head != scope.program.start, "a head is the start")
    for rule, branch in scope.program.edges_into(head):
        if rule.name not in part.rules and [] not in cases:
            missed = (not_all(fact.substitute(branch.update) for fact in case) for case in cases)
            scope.proofs.refute([*rule.known(branch), *missed], f"{rule.name} enters the loop in one of the cases")
    return any_of(cases)


def _threshold(scope: Scope, facts: Sequence[Poly], form: Sequence[Summand], data: Data) -> Term:
    """A t such that the closed form is at most 0 at all whole n > t.

    Theorem. Let a*n^d*b^n be the leader, with share*a <= -least < 0, and let each other term be at most 0 or a later
    one, a rival. Rivals c*n^(d-k)*b^n sum to at most that share of the leader once n is at least 1 and the sum of
    sizes with size^j * share*|a| >= c, for some 1 <= j <= k. Rivals of a lower base do so once 2^(bits*n) is at least
    the sum of their c/least, if each loses that many bits per step. With rivals of both kinds, the share is 1/2.
    """
    what, place = "a closed form is no longer positive beyond its threshold", read.field(data, "leader")
    rivals = read.items(read.field(data, "rivals"), len(form))
    first = len(form) if place is None else read.natural(place, len(form) - 1)
    require(all(rival is None for rival in rivals[: first + 1]), "a rival outgrows the leader")
    for summand in (summand for summand, rival in zip(form, rivals, strict=True) if rival is None):
        scope.proofs.entail(facts, -summand.coefficient, what)
    opposed = [
        (summand, read.items(rival, 3)) for summand, rival in zip(form, rivals, strict=True) if rival is not None
    ]
    if not opposed:
        return sum_of([])
    leader, least, bits = form[first], read.positive(read.field(data, "least")), read.positive(read.field(data, "bits"))
    lead = leader.coefficient * Fraction(-1, len({summand.base == leader.base for summand, _ in opposed}))
    scope.proofs.entail(facts, lead - least, what)
    peers, slower = list[Term](), list[Term]()
    for (base, degree, coefficient), (size, exponent, is_relative) in opposed:
        size = scope.over_state(read.bound(size))
        if base == leader.base:
            require(read.natural(exponent, leader.degree - degree), "an exponent is 0")
            scope.proofs.entail(facts, size**exponent * (lead if read.flag(is_relative) else least) - coefficient, what)
            peers.append(size)
            continue
        scope.proofs.entail(facts, size - coefficient, what)
        rate, weight = Fraction(leader.base, base), 1 / Fraction(least)
        if degree > leader.degree:  # a part of the leader's advantage pays for the higher degree
            rate, weight = rate / ((1 + rate) / 2), weight * _peak(degree - leader.degree, (1 + rate) / 2)
        require(bits <= log2_below(rate), "a rival loses fewer bits than is said")
        slower.append(product_of(size, Poly.of(weight)))
    logarithm = [product_of(Operation("log", (sum_of(slower),)), Poly.of(1 / Fraction(bits)))] if slower else []
    return max_of([sum_of(peers), *logarithm])


def _peak(degree: int, base: Fraction) -> Number:
    """At least n^degree / base^n for all natural n. The quotient rises, then falls."""
    for n in range(1, _LATEST_PEAK):
        spend(Poly.of(base).weight)
        if (n + 1) ** degree <= base * n**degree:
            return ceil(Fraction(n**degree) / (Poly.of(base) ** n).constant)
    raise RejectedError("a rival grows for too long")
