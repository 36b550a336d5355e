"""Turning a uniform draw that is only compared with a threshold into a coin. The expected cost stays the same.

After `v := UNIFORM(a, b)`, let nothing read v but guards that ask whether v >= t. Then all outcomes from t on behave
like t, and all others like t - 1, so two branches with the probabilities of these ranges can stand for the draw. This
is how `randrange(n) < k` becomes the probability k/n, which the techniques can use.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from dataclasses import replace

from koatpy.algebra.constraint import at_least, conjunction
from koatpy.algebra.polynomial import Polynomial
from koatpy.algebra.probability import Probability
from koatpy.program.model import GeneralTransition, Program, Transition, changes, fresh_names
from koatpy.transforms.changes import Compared, recorded
from koatpy.transforms.slicing import live_variables

_Coins = dict[str, tuple[str, Polynomial, list[str]]]


def comparisons_as_coins(program: Program) -> Program:
    """Apply this to each rule of one branch whose draw has a range that depends on the state, and is valid."""
    if not any(law.variables for rule in program.rules for law in rule.branches[0].draws.values()):
        return program
    live, names = live_variables(program), {rule.name for rule in program.rules}
    coins: _Coins = {}
    rules = tuple(new for rule in program.rules for new in _as_coin(program, rule, live, names, coins))
    # The variable may now lie outside the draw's range, so the invariants are void.
    return recorded(program, Compared(coins), replace(program, rules=rules, invariants={})) if coins else program


def _as_coin(
    program: Program, rule: GeneralTransition, live: Mapping[str, Container[str]], names: set[str], coins: _Coins
) -> Iterator[GeneralTransition]:
    branch = rule.branches[0]
    drawn = [name for name, value in branch.update.items() if not branch.draws.keys().isdisjoint(value.variables)]
    if len(rule.branches) == len(branch.draws) == len(drawn) == 1:
        ((draw, law),), (variable,) = branch.draws.items(), drawn
        is_plain = law.kind == "UNIFORM" and law.variables and branch.update[variable] == Polynomial.variable(draw)
        if is_plain and (limit := _threshold(program, branch.target, variable, live)) is not None:
            cases: list[str] = []
            coins[rule.name] = variable, limit, cases
            (low, high), limit = law.parameters, limit.substitute(branch.update)
            above, below = (
                Transition(branch.target, changes({**branch.update, variable: v})) for v in (limit, limit - 1)
            )
            coin = (
                replace(above, probability=Probability.of(high + 1 - limit, high + 1 - low)),
                replace(below, probability=Probability.of(limit - low, high + 1 - low)),
            )
            for case, branches in (
                ((at_least(low, limit),), (above,)),
                ((at_least(limit, low + 1), at_least(high, limit)), coin),
                ((at_least(limit, high + 1),), (below,)),
            ):
                names.add(name := next(fresh_names(rule.name, names)))
                cases.append(name)
                yield replace(rule, name=name, guard=conjunction(rule.guard + case), branches=branches)
            return
    yield rule


def _threshold(program: Program, location: str, variable: str, live: Mapping[str, Container[str]]) -> Polynomial | None:
    """The t such that, from the location on, only whether variable >= t matters; None if there is no such t."""
    thresholds = set()
    for rule in program.outgoing[location]:
        is_kept = any(variable in live[b.target] and variable not in b.update for b in rule.branches)
        if is_kept or variable in replace(rule, guard=()).reads:
            return None
        for atom in (atom for atom in rule.guard if variable in atom.polynomial.variables):
            sign = atom.polynomial.coefficient(variable)
            if atom.is_equality or sign not in (1, -1):
                return None
            thresholds.add(atom.polynomial.solved_for(variable) + int(sign < 0))
    limit = thresholds.pop() if len(thresholds) == 1 else None
    is_fit = limit is not None and program.variable_set.difference([variable]).issuperset(limit.variables)
    return limit if is_fit else None
