"""Steps that change the variables and the draws."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from koatpy.checker import data as read
from koatpy.checker.data import Data
from koatpy.checker.limits import require, spend
from koatpy.checker.polynomials import ONE, ZERO, Poly, tightened
from koatpy.checker.program import Branch, Program, changes, folded
from koatpy.checker.proofs import Proofs


def slice_(program: Program, step: Data, proofs: Proofs) -> None:
    """A location's value depends only on its live variables. So the updates of all others may go, then the valid draws
    with constant parameters that nothing reads, and the variables that are live nowhere, which no rule reads then."""
    live = _live(program)
    for rule in list(program.rules.values()):
        branches = tuple(_sliced(branch, live[branch.target]) for branch in rule.branches)
        if branches != rule.branches:
            program.put(replace(rule, branches=branches))
    program.variables = frozenset[str]().union(*live.values())


def toss(program: Program, step: Data, proofs: Proofs) -> None:
    """A branch of probability q that draws from BERNOULLI(p) is one of probability q*p with 1 for the draw, and one of
    q*(1 - p) with 0. If q is positive and p is invalid, one of these is negative or undefined."""
    rule = read.named(program.rules, read.field(step, "name"))
    spend(rule.size)
    index = read.natural(read.field(step, "branch"), len(rule.branches) - 1)
    branch = rule.branches[index]
    name, law = read.pick(list(branch.laws.items()), read.field(step, "draw"))
    require(law.kind == "BERNOULLI", "only BERNOULLI is tossed")
    sides = (
        replace(_undrawn(branch, {name: value}), top=branch.top * top, bottom=branch.bottom * law.bottom)
        for value, top in ((ONE, law.top), (ZERO, law.bottom - law.top))
    )
    program.put(replace(rule, branches=(*rule.branches[:index], *sides, *rule.branches[index + 1 :])))


def coin(program: Program, step: Data, proofs: Proofs) -> None:
    """Let a rule's only chance be v := UNIFORM(a, b), with a <= b. In the resulting program, let v matter from its
    target on only through the facts v >= t and v < t in the guards there, with t a polynomial in other variables.
    Then the draw may be replaced by t and t - 1, with the probabilities of these two ranges, in three cases."""
    compared = []
    for name, entry in read.table(read.field(step, "coins")).items():
        rule, (variable, data, names) = read.named(program.rules, name), read.items(entry, 3)
        branch, threshold, draw = rule.branches[0], read.whole(data), read.draw(0)
        is_uniform = len(rule.branches) == branch.p == 1 and [law.kind for law in branch.draws] == ["UNIFORM"]
        require(is_uniform and read.named(branch.update, variable) == Poly.of(draw), f"{name} is no uniform draw")
        require(sum(draw in value.names for value in branch.update.values()) == 1, f"{name} uses its draw twice")
        require(variable not in threshold.names and threshold.names <= program.variables, "a threshold is not fixed")
        (low, high), limit = branch.draws[0].parameters, threshold.substitute(branch.update)
        proofs.entail(rule.guard, high - low, f"the draw of {name} is valid")

        above, below = (replace(_undrawn(branch, {draw: value}), top=ONE, bottom=ONE) for value in (limit, limit - 1))
        shares = ((above, folded(high + 1 - limit, high + 1 - low)), (below, folded(limit - low, high + 1 - low)))
        both = tuple(replace(side, top=top, bottom=bottom) for side, (top, bottom) in shares)
        cases = [([low - limit], (above,)), ([limit - low - 1, high - limit], both), ([limit - high - 1], (below,))]
        program.remove(rule)
        for new, (facts, branches) in zip(read.items(names, 3), cases, strict=True):
            guard = (*rule.guard, *map(tightened, facts))
            program.add(replace(rule, name=read.name(new), guard=guard, branches=branches))
        compared.append((branch.target, variable, Poly.of(variable) - threshold))
    live = _live(program)
    for location, variable, test in compared:
        for rule in program.leaving(location):
            spend(rule.size)
            rest = replace(rule, guard=tuple(fact for fact in rule.guard if fact not in (test, -test - 1)))
            is_kept = any(variable in live[b.target] and variable not in b.update for b in rule.branches)
            require(not is_kept and variable not in rest.reads, f"{rule.name} does more than compare {variable}")


def _live(program: Program) -> Mapping[str, set[str]]:
    """Per location, the variables whose values can reach a guard, a cost, a probability or a parameter."""
    live: dict[str, set[str]] = defaultdict(set)
    spend(sum(rule.size for rule in program.rules.values()))
    pending = [(rule.source, rule.observed) for rule in program.rules.values()]
    while pending:
        location, names = pending.pop()
        if new := (names & program.variables) - live[location]:
            live[location] |= new
            for rule, branch in program.edges_into(location):
                sources = [branch.update[name].names if name in branch.update else (name,) for name in new]
                spend(len(new) + sum(map(len, sources)))
                pending.append((rule.source, frozenset[str]().union(*sources)))
    return live


def _sliced(branch: Branch, live: set[str]) -> Branch:
    if not live.issuperset(branch.update):
        branch = replace(branch, update={name: value for name, value in branch.update.items() if name in live})
    used = frozenset[str]().union(*(value.names for value in branch.update.values())) if branch.draws else ()
    fixed = (n for n, law in branch.laws.items() if law.is_plainly_valid and not any(p.names for p in law.polynomials))
    unused = {name: ZERO for name in fixed if name not in used}
    return _undrawn(branch, unused) if unused else branch


def _undrawn(branch: Branch, values: Mapping[str, Poly]) -> Branch:
    """The branch with these values for some of its draws. The others move up."""
    kept = {name: law for name, law in branch.laws.items() if name not in values}
    values = {**values, **{name: Poly.of(read.draw(index)) for index, name in enumerate(kept)}}
    update = changes({name: value.substitute(values) for name, value in branch.update.items()})
    return replace(branch, update=update, draws=tuple(kept.values()))
