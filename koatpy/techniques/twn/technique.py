"""Time bounds from closed forms.

Theorem. Let each way around a loop require some polynomials p to be positive, whose values after any number of passes
depend on the start state alone. Then the loop is passed at most k times from a state in which
(a) no way around is open at one of the passes 0, ..., k; or
(b) k = delay + phase + period*(t + 1), and each way around has a p whose closed form in that phase is at most 0 for
    all n > t. That is so if its first coefficient that is not 0 is negative, or none is, and t is its threshold.
The loop is bounded if a solver refutes that a state meets the invariant and the guard, and none of these cases.
Dropping an atom from a guard only lets the loop run longer, and the bound holds for every outcome of every draw.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import lcm
from typing import Final, NamedTuple

from koatpy.algebra.bound import Bound
from koatpy.algebra.closed_form import MOST_PERIOD, ClosedForm, describe, solve
from koatpy.algebra.closed_form_recurrence import Recurrence, find_recurrence
from koatpy.algebra.complexity import LINEAR
from koatpy.algebra.constraint import Constraint, at_least, conjunction
from koatpy.algebra.polynomial import Polynomial
from koatpy.program.proof import Witness
from koatpy.solvers.nonlinear import Formula, all_of, any_of, is_impossible
from koatpy.solvers.polyhedron import polyhedron
from koatpy.techniques.evidence import Exit, Heads, Passes, Test
from koatpy.techniques.interface import LocalBound, Rules, Task, entries, sources
from koatpy.techniques.twn.arrivals import arrivals
from koatpy.techniques.twn.passes import Pass, passes
from koatpy.techniques.twn.thresholds import exits

_MOST_RULES: Final = 24
_MOST_HEADS: Final = 4
_MOST_TESTS: Final = 16
_MOST_TRIMS: Final = 4
_LINEAR_UNROLLING: Final = 12
_OTHER_UNROLLING: Final = 5


class _Found(NamedTuple):
    bound: Bound
    passes: Passes


@dataclass(frozen=True)
class _Loop:
    """A pass needs all polynomials of one of the `guards` to be positive. The `facts` hold if there is a first pass."""

    guards: tuple[tuple[Polynomial, ...], ...]
    recurrences: Mapping[Polynomial, Recurrence]
    facts: Constraint

    def is_open(self, step: int) -> Formula:
        values = {test: recurrence.values(step + 1)[step] for test, recurrence in self.recurrences.items()}
        return any_of(all_of(at_least(values[test], 1) for test in guard) for guard in self.guards)


def twn(task: Task) -> Iterator[LocalBound]:
    """Bound a loop whose guards have closed forms. Only the whole loop is of use: its entries alone are bounded."""
    if len(task.loop) > _MOST_RULES or (task.ceiling <= LINEAR and _only_counts(task.loop)):
        return
    entered = {target for rule in entries(task.program, task.loop) for target in rule.targets} | {task.program.start}
    heads = [location for location in sources(task.loop) if location in entered]
    if not 0 < len(heads) <= _MOST_HEADS:
        return
    for counted in _selections(task.loop, heads):
        if task.effort.is_spent or not any(map(task.is_wanted, counted)):
            continue
        at: dict[str, Bound] = {}
        per_head: dict[str, Passes] = {}
        for head in heads:
            if (found := _bound_from(task, counted, head, is_only_head=len(heads) == 1)) is None:
                break
            at[head], per_head[head] = found
        else:
            witness = _witness(per_head[heads[-1]], task.program.variable_set)
            yield LocalBound("closed form", counted, task.loop, at, witness, Heads(per_head))


def _only_counts(rules: Rules) -> bool:
    """Whether each update at most copies a value and adds a constant."""
    values = (value for rule in rules for branch in rule.branches for value in branch.update.values())
    return all(v.is_linear and list(v.homogeneous.terms.values()) in ([], [1]) for v in values)


def _is_counter(recurrence: Recurrence) -> bool:
    """Whether each pass adds the same constant."""
    before, after = recurrence.values(2)
    return (after - before).is_constant


def _selections(rules: Rules, heads: Sequence[str]) -> list[Rules]:
    """Sets of rules to count. Those left out are self-loops, which may do anything to what they change."""
    if len(sources(rules)) == 1:
        updates = [[branch.update for branch in rule.branches] for rule in rules]
        alike = (tuple(r for r, other in zip(rules, updates, strict=True) if other == own) for own in updates)
        return list(dict.fromkeys([rules, *alike]))
    inner = [rule for rule in rules if rule.targets == (rule.source,)]
    outer = tuple(rule for rule in rules if rule not in inner or rule.source in heads)
    return list(dict.fromkeys([outer, tuple(rule for rule in rules if rule not in inner)]))


def _bound_from(task: Task, counted: Rules, head: str, *, is_only_head: bool) -> _Found | None:
    cycles = passes(task.program, counted, tuple(rule for rule in task.loop if rule not in counted), head)
    task.effort.spend(len(counted) / 20)
    if not cycles or (loop := _abstract(task, head, cycles)) is None:
        return None
    if task.ceiling <= LINEAR and all(map(_is_counter, loop.recurrences.values())):
        return None
    start = all_of([*loop.facts, loop.is_open(0)])
    found = _unrolled(task, loop, start)
    if found is None and (solved := _exits(task, loop)):
        found = _stabilised(task, loop, start, solved)
        if found is None and is_only_head:
            names = {name for r in loop.recurrences.values() for value in r.first for name in value.variables}
            cases = arrivals(task, head, cycles, names)
            known = polyhedron(loop.facts)
            if not any(all(map(known.entails, case)) for case in cases):
                start = all_of([start, any_of(map(all_of, cases))])
                found = _stabilised(task, loop, start, solved._replace(arrivals=tuple(cases)))
    if found is None:
        return None
    length = max(cycle.length for cycle in cycles)
    return found._replace(bound=found.bound * length + (length if length > 1 else 0))  # a last pass may stop half-way


def _abstract(task: Task, head: str, cycles: Sequence[Pass]) -> _Loop | None:
    """The loop less the atoms that have no recurrence; None if that leaves a way around without a guard."""
    updates, state = [cycle.update for cycle in cycles], task.program.variable_set
    recurrences: dict[Polynomial, Recurrence | None] = {}
    guards = []
    for cycle in cycles:
        tests = [side + 1 for atom in cycle.guard for side in atom.sides]
        for test in tests:
            if test not in recurrences and not task.effort.is_spent:
                recurrences[test] = find_recurrence(test, updates, state, task.effort.spend)
        guard = tuple(test for test in tests if recurrences.get(test))
        if not any(name in cycle.update for test in guard for name in test.variables):
            return None
        guards.append(guard)
    usable = {test: recurrence for test, recurrence in recurrences.items() if recurrence}
    if len(usable) > _MOST_TESTS:
        return None
    read = dict.fromkeys(m for recurrence in usable.values() for value in recurrence.first for m in value.terms)
    invariant = polyhedron(task.program.invariants.get(head, ())).around((name,) for m in read for name in m)
    common = (at_least(test, 1) for test in guards[0] if all(test in guard for guard in guards))
    return _Loop(tuple(dict.fromkeys(guards)), usable, conjunction([*invariant, *common]))


def _unrolled(task: Task, loop: _Loop, start: Formula) -> _Found | None:
    is_linear = all(value.is_linear for recurrence in loop.recurrences.values() for value in recurrence.first)
    most = _LINEAR_UNROLLING if is_linear else _OTHER_UNROLLING
    steps = [loop.is_open(step) for step in range(most + 1)]
    task.effort.spend(len(loop.recurrences) / 2)

    def stops_by(step: int) -> bool:
        return is_impossible(all_of([start, *steps[: step + 1]]), task.effort)

    if not stops_by(most):
        return None
    count = bisect_left(range(most), True, key=stops_by)
    return _Found(Bound.of(count), Passes(tuple(map(Test, loop.recurrences)), loop.facts, unrolled=count))


def _exits(task: Task, loop: _Loop) -> Passes | None:
    """The tests that have closed forms, with all their exits."""
    solved = {test: solvable for test, r in loop.recurrences.items() if (solvable := solve(r))}
    period, delay = lcm(*(s.period for s in solved.values())), max((s.delay for s in solved.values()), default=0)
    if period > MOST_PERIOD or not all(any(test in solved for test in guard) for guard in loop.guards):
        return None

    def in_passes(form: ClosedForm, first: int) -> tuple[Exit, ...]:
        ways = (way for way in exits(form, loop.facts) if way.threshold.is_finite)
        return tuple(replace(way, threshold=(way.threshold + 1) * period + first) for way in ways)

    tests = [Test(test) for test in loop.recurrences if test not in solved]
    for test, solvable in solved.items():
        values = solvable.recurrence.first
        task.effort.spend(period * (0.3 + len(values) * sum(len(value.terms) for value in values) / 50))
        if task.effort.is_spent:
            return None
        forms = solvable.closed_forms(delay, period)
        tests.append(Test(test, tuple(forms), tuple(in_passes(form, k) for k, form in enumerate(forms, delay))))
    return Passes(tuple(tests), loop.facts, delay=delay)


def _stabilised(task: Task, loop: _Loop, start: Formula, solved: Passes) -> _Found | None:
    """The bound from exits of the lowest class that every state takes."""
    table = {test.polynomial: test.exits for test in solved.tests if test.forms}
    phases = range(len(next(iter(table.values()))))

    def suffice(is_used: Callable[[Exit], bool]) -> bool:
        def stays(test: Polynomial, phase: int) -> Formula:
            ways = filter(is_used, table[test][phase]) if test in table else ()
            return all_of(any_of(no for atom in way.condition for no in atom.negations()) for way in ways)

        rounds = (any_of(all_of(stays(test, phase) for test in guard) for guard in loop.guards) for phase in phases)
        return is_impossible(all_of([start, *rounds]), task.effort)

    used = list(dict.fromkeys(way for rows in table.values() for row in rows for way in row))
    if not suffice(used.__contains__):
        return None
    for level in sorted({way.threshold.complexity for way in used})[:-1]:
        if suffice((fewer := [way for way in used if way.threshold.complexity <= level]).__contains__):
            used = fewer
            break
    # An exit that is not needed would add its variables to the bound, and their sizes may be large or unknown.
    shapes = [terms for terms in dict.fromkeys(frozenset(way.threshold.terms) for way in used) if any(terms)]
    for terms in shapes[::-1][:_MOST_TRIMS] if len(shapes) > 1 else ():
        if suffice((fewer := [way for way in used if way.threshold.terms.keys() != terms]).__contains__):
            used = fewer
    tests = (t._replace(exits=tuple(tuple(way for way in row if way in used) for row in t.exits)) for t in solved.tests)
    return _Found(Bound.maximum(way.threshold for way in used), solved._replace(tests=tuple(tests)))


def _witness(found: Passes, variables: Container[str]) -> Witness:
    if found.unrolled is not None:
        return {"unrolling": f"the guard cannot hold {found.unrolled + 1} times in a row"}
    described = ((test.polynomial, describe(test.forms, found.delay, variables)) for test in found.tests)
    return {f"{test} {when}": text for test, forms in described for when, text in forms.items()}
