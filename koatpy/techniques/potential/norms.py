"""Choosing the norms max(0, e) that a potential is built from. Any choice is sound."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import count
from typing import Final

from koatpy.algebra.constraint import at_least, conjunction
from koatpy.algebra.distribution import expectation
from koatpy.algebra.polynomial import Number, Polynomial
from koatpy.program.graph import depth_first, loops
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.solvers.polyhedron import polyhedron
from koatpy.solvers.projection import onto
from koatpy.techniques.interface import Rules, sources
from koatpy.techniques.local_sizes import dominating

GEOMETRIC_CUT: Final = 8
"""The outcomes of a geometric draw up to this one are followed singly."""

_IF_PARALLEL: Final = 9
"""The rank of a guard outside the loops, which is of use only to shift a norm that is there already."""

Cost = Callable[[GeneralTransition], Polynomial]


def choose_norms(
    program: Program, rules: Rules, cost: Cost, most: int, most_shifts: int
) -> Mapping[str, list[Polynomial]]:
    """Per location, the e of its norms: the distances to the loops' guards and the costs, carried backwards."""
    cyclic = {rule.name for loop in loops(rules) for rule in loop}
    inside = {rule.name for rule in rules}
    entered = (here for here in sources(rules) if any(rule.name not in inside for rule in program.incoming[here]))
    heads = depth_first(replace(program, start=next(entered, program.start), rules=rules))[1]
    chosen: dict[str, list[Polynomial]] = {location: [] for location in sources(rules)}
    queue: list[tuple[int, int, str, Polynomial, tuple[str, ...]]] = []
    order = count()
    seeds = [(rank, rule.source, seed) for rule in rules for rank, seed in _seeds(program, rule, cost(rule), cyclic)]
    # Of parallel norms the largest shift goes first, whatever the order of the rules: it can stand in for the others.
    for rank, location, seed in sorted(seeds, key=lambda entry: -entry[2].constant):
        heapq.heappush(queue, (rank, next(order), location, seed, ()))
    while queue:
        rank, _, location, found, path = heapq.heappop(queue)
        norm, norms = _canonical(program, location, found), chosen[location]
        if norm is None or norm in norms or len(norms) >= most:
            continue
        parallel = sum(other.homogeneous == norm.homogeneous for other in norms)
        if parallel >= most_shifts or (rank == _IF_PARALLEL and not parallel and not path):
            continue
        norms.append(norm)
        for rule in (rule for rule in program.incoming[location] if rule.name in inside):
            for branch in (branch for branch in rule.branches if branch.target == location):
                is_turn = rule.name in cyclic and rule.source in heads
                for before in _before(program, rule, branch, norm, is_turn=is_turn):
                    if before.homogeneous != norm.homogeneous:
                        if rank < 6 or rule.name not in cyclic:
                            heapq.heappush(
                                queue, (rank + 2 * (rule.name in cyclic), next(order), rule.source, before, ())
                            )
                    elif rule.source not in (*path, location):
                        heapq.heappush(queue, (rank, next(order), rule.source, before, (*path, location)))
    return chosen


def _seeds(
    program: Program, rule: GeneralTransition, cost: Polynomial, cyclic: set[str]
) -> Iterator[tuple[int, Polynomial]]:
    """Norms with their rank: the lower, the sooner they get a place."""
    for part in dominating(program.premise(rule), cost, program.variable_set.__contains__)[:1]:
        yield from ((0, norm) for norm in ([part] if part.is_linear else _signed_variables(part)))
        if not part.is_linear and rule.name not in cyclic:
            yield 0, part
    if rule.name not in cyclic:
        yield from ((_IF_PARALLEL, side + 1) for atom in onto(rule.guard, program.variable_set) for side in atom.sides)
        return
    for side in (side for atom in onto(rule.guard, program.variable_set) for side in atom.sides):
        # A guard that the rule itself moves towards its limit is the likeliest measure of progress.
        moves = [side.substitute(branch.update) - side for branch in rule.branches]
        rank = 0 if any(move and not (move.is_constant and move.constant > 0) for move in moves) else 1
        lows = lowest_on_return(program, rule.source, side.homogeneous, cyclic)
        yield from ((rank, side.homogeneous - low) for low in lows[:1] if -low > side.constant)
        yield rank + bool(lows and -lows[0] > side.constant), side + 1
    for atom in program.invariants.get(rule.source, ()):
        yield from ((5, side) for side in atom.sides if not atom.is_equality)


def lowest_on_return(program: Program, location: str, direction: Polynomial, cyclic: set[str]) -> list[Number]:
    """How far the direction can overshoot: its least values after the loop's rules into the location."""
    lows = []
    for rule in (rule for rule in program.incoming[location] if rule.name in cyclic):
        for branch in (branch for branch in rule.branches if branch.target == location):
            cuts = [
                at_least(GEOMETRIC_CUT + 1 - Polynomial.variable(name))
                for name, law in branch.draws.items()
                if law.highest is None
            ]
            known = polyhedron(conjunction((*program.premise(rule), *branch.support, *cuts)))
            lows.append(known.minimum(direction.substitute(branch.update)))
    return sorted(low for low in lows if low is not None)


def _canonical(program: Program, location: str, norm: Polynomial) -> Polynomial | None:
    """The norm scaled, and shifted down to where the invariant lets it reach 0; None if it is constant there."""
    if norm.is_constant or norm.degree > 4 or len(norm.terms) > 12:
        return None
    invariant = polyhedron(program.invariants.get(location, ()))
    norm = norm * (1 / Fraction(norm.homogeneous.primitive()[0]))
    low, high = invariant.minimum(norm), invariant.maximum(norm)
    if high is not None and (high <= 0 or high == low):
        return None
    return norm - low if low is not None and low > 0 else norm


def _before(
    program: Program, rule: GeneralTransition, branch: Transition, norm: Polynomial, *, is_turn: bool
) -> Iterator[Polynomial]:
    """Norms at the rule's source that can pay for the norm at the branch's target."""
    after = norm.substitute(branch.update)
    drawn = [name for name in after.variables if name in branch.draws]
    ends = [
        after.substitute({name: _end(branch, name, high=(after.coefficient(name) < 0) != flip) for name in drawn})
        for flip in ((False, True) if drawn else (False,))
    ]
    if any(branch.draws[name].variables for name in drawn):
        ends += filter(None, [expectation(after, branch.draws)])
    for value in dict.fromkeys(ends):
        for above in dominating(program.premise(rule), value, program.variable_set.__contains__)[:2]:
            step = above - norm
            if not above.is_linear:
                yield from _signed_variables(step if is_turn else above)
                yield from () if is_turn else [above]
            elif is_turn and not step.is_constant and set(step.variables).isdisjoint(norm.variables):
                yield from (norm, step)
            else:
                yield above


def _end(branch: Transition, name: str, *, high: bool) -> Polynomial:
    law = branch.draws[name]
    return law.highest if high and law.highest is not None else law.lowest


def _signed_variables(value: Polynomial) -> Iterator[Polynomial]:
    return (Polynomial.variable(name) * sign for name in value.variables for sign in (1, -1))
