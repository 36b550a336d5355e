"""Steps that replace rules by others with which the scheduler can do as much."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace

from koatpy.checker import data as read
from koatpy.checker.arithmetic import Fact, not_all
from koatpy.checker.data import Data
from koatpy.checker.limits import require, spend
from koatpy.checker.polynomials import ONE, OWN, ZERO, Poly, negated, tightened, total
from koatpy.checker.program import Branch, Program, Rule, folded, read_facts, read_rule
from koatpy.checker.proofs import Proofs


def weaken(program: Program, step: Data, proofs: Proofs) -> None:
    """A guard may be replaced by consequences of it. An index stands for one of its own facts."""
    for name, facts in read.table(read.field(step, "guards")).items():
        rule = read.named(program.rules, name)
        guard = tuple(read.pick(rule.guard, f) if type(f) is int else read_facts([f])[0] for f in read.items(facts))
        entail_all(proofs, rule.guard, guard, f"the guard of {name} implies its new one")
        program.put(replace(rule, guard=guard))


def edit(program: Program, step: Data, proofs: Proofs) -> None:
    """Rules may be added, and a rule may be dropped if the resulting program dominates it."""
    drops = [(read.named(program.rules, name), why) for name, why in read.table(read.field(step, "drop")).items()]
    _exchange(program, [rule for rule, _ in drops], step)
    for rule, why in drops:
        definitions, heirs = read.items(why, 2)
        _dominate(program, _defined(rule, definitions, proofs), heirs, proofs)


def chain(program: Program, step: Data, proofs: Proofs) -> None:
    """All rules into and out of a location may be dropped, if it is not the start and those into it have no chance and
    come from elsewhere. The resulting program must dominate each rule in followed by each rule out, and each rule in
    followed by the end of the run. The scheduler learns nothing between the two, so it may as well choose both at once.
    """
    location, through = read.name(read.field(step, "location")), read.field(step, "through")
    firsts, seconds = [rule for rule, _ in program.edges_into(location)], program.leaving(location)
    require(location != program.start, "the start location is chained away")
    require(all(r.is_certain and r.source != location for r in firsts), "a loop or a rule with chance is chained")
    _exchange(program, firsts + seconds, step)
    for first in firsts:
        endings, pairs = read.items(read.field(through, first.name), 2)
        for second in seconds:
            renaming, definitions, heirs = read.items(read.field(pairs, second.name), 3)
            both = _composed(program, first, second, read.table(renaming), proofs)
            _dominate(program, _defined(both, definitions, proofs), heirs, proofs)
        if first.cost:
            stuck = _stuck(program, seconds, first.branches[0].update)
            _dominate(program, _ending(first.name, first.source, first.guard, first.cost), endings, proofs, stuck)


def goal(program: Program, step: Data, proofs: Proofs) -> None:
    """The expected final |v| is at most the expected cost, if the rules are made free, and further ones pay v and -v
    wherever none of the former is enabled. An "entry" may set v to 0 first, if it is no input."""
    variable, program.goal = read.name(program.goal), None
    require(variable in program.variables, "the goal is no variable")
    rules = list(program.rules.values())
    locations = [program.start, *(here for rule in rules for here in (rule.source, *(b.target for b in rule.branches)))]
    stuck = {here: _stuck(program, program.leaving(here), {}) for here in dict.fromkeys(locations)}
    for rule in rules:
        program.put(replace(rule, cost=ZERO))
    _exchange(program, [], step)
    for here, facts in stuck.items():
        stops = read.items(read.field(read.field(step, "stops"), here), 2)
        for size, heirs in zip((Poly.of(variable), -Poly.of(variable)), stops, strict=True):
            _dominate(program, _ending(f"the end at {here}", here, (size,), size), heirs, proofs, facts)
    if (entry := read.field(step, "entry")) is not None:
        require(variable not in program.inputs, "an input is taken to be 0")
        _enter(program, entry, {variable: ZERO})


def start(program: Program, step: Data, proofs: Proofs) -> None:
    """Any location may become the start, with a rule from there that leads to the old start and changes nothing."""
    _enter(program, read.field(step, "entry"), {})


def entail_all(proofs: Proofs, facts: Sequence[Poly], goals: Iterable[Poly], what: str) -> None:
    spend(len(facts))
    stated = set(facts)
    for fact in goals:
        if fact not in stated:
            proofs.entail(facts, fact, what)


def _enter(program: Program, entry: Data, update: Mapping[str, Poly]) -> None:
    name, location = map(read.name, read.items(entry, 2))
    program.add(Rule(name, location, (), ZERO, (Branch(program.start, update, ONE, ONE, ()),)))
    program.start = location


def _exchange(program: Program, dropped: Iterable[Rule], step: Data) -> None:
    for rule in dropped:
        program.remove(rule)
    for rule in map(read_rule, read.items(read.field(step, "add"))):
        program.add(rule)


def _ending(name: str, source: str, guard: tuple[Poly, ...], cost: Poly) -> Rule:
    return Rule(name, source, guard, cost, (Branch(OWN, {}, ONE, ONE, ()),))


def _stuck(program: Program, rules: Iterable[Rule], update: Mapping[str, Poly]) -> list[Fact]:
    """What holds before the update if none of the rules is enabled after it. A guard with temporaries says nothing."""
    guards = (rule.guard for rule in rules if all(fact.names <= program.variables for fact in rule.guard))
    return [not_all(fact.substitute(update) for fact in guard) for guard in guards]


def _composed(program: Program, first: Rule, second: Rule, renaming: Mapping[str, Data], proofs: Proofs) -> Rule:
    spend(first.size + second.size)
    names = {name: read.name(renaming.get(name, name)) for name in second.reads - program.variables}
    fresh = set(names.values()) - program.variables - first.reads
    require(len(fresh) == len(names), f"the temporaries of {second.name} are not renamed apart")
    update = first.branches[0].update
    later = second.substitute({**update, **{old: Poly.of(new) for old, new in names.items()}}, update)
    guard, name = first.guard + later.guard, f"{first.name} and then {second.name}"
    if first.cost and later.cost:
        entail_all(proofs, guard, (first.cost, later.cost), f"neither cost of {name} is negative")
    return Rule(name, first.source, guard, first.cost + later.cost, later.branches)


def _defined(rule: Rule, definitions: Data, proofs: Proofs) -> Rule:
    """The rule with names replaced, in rounds, by what its guard says that they equal. It does at least as much."""
    for table in read.items(definitions):
        values = {name: read.whole(value) for name, value in read.table(table).items()}
        gaps = [Poly.of(name) - value for name, value in values.items()]
        entail_all(proofs, rule.guard, [*gaps, *(-gap for gap in gaps)], f"the guard of {rule.name} defines a name")
        rule = rule.substitute(values, {})
    return rule


def _dominate(program: Program, rule: Rule, names: Data, proofs: Proofs, given: Sequence[Fact] = ()) -> None:
    """Require that the rule, where `given` holds, gains the scheduler nothing over the program's rules.

    That is so if it is free, valid and ends the run. Else, wherever it is enabled, one of the named heirs must be, with
    the same values for temporaries of the same name. The heir must cost as much and, unless the rule is valid and ends
    the run, have the same outcomes. Then it is also invalid where the rule is.
    """
    heirs = [read.named(program.rules, name) for name in read.items(names)]
    ends = rule.is_plainly_valid and not any(program.has_rules(branch.target) for branch in rule.branches)
    if ends and rule.cost.is_constant and rule.cost.constant <= 0:
        return
    for heir in heirs:
        spend(rule.size + heir.size + len(given))
        require(heir.source == rule.source, f"{heir.name} does not start where {rule.name} does")
        facts, what = [*rule.guard, *heir.guard, *given], f"{heir.name} does as much as {rule.name}"
        if tightened(surplus := heir.cost - rule.cost):
            proofs.refute([*facts, negated(surplus), negated(-rule.cost)], what)
        for left, right in () if ends else _correspondence(program, rule, heir):
            proofs.equate(facts, left, right, what)
    what, stated = f"other rules are enabled wherever {rule.name} is", {ZERO, *rule.guard}
    missing = [[fact for fact in heir.guard if fact not in stated] for heir in heirs]
    if len(heirs) == 1 and not given:
        entail_all(proofs, rule.guard, missing[0], what)
    elif all(missing):
        proofs.refute([*rule.guard, *given, *map(not_all, missing)], what)


def _correspondence(program: Program, rule: Rule, heir: Rule) -> Iterable[tuple[Poly, Poly]]:
    """What must be equal for the two to have the same outcomes. Where the run ends, the state does not matter."""
    complaint = f"the branches of {heir.name} are not those of {rule.name}"
    if len(rule.branches) != len(heir.branches):
        require(rule.has_plain_probabilities and heir.has_plain_probabilities, complaint)
        require(_masses(program, rule) == _masses(program, heir), complaint)
        return
    for old, new in zip(rule.branches, heir.branches, strict=True):
        require([law.kind for law in old.draws] == [law.kind for law in new.draws], complaint)
        yield from zip(folded(old.top, old.bottom), folded(new.top, new.bottom), strict=True)
        for a, b in zip(old.draws, new.draws, strict=True):
            yield from zip(a.parameters + folded(a.top, a.bottom), b.parameters + folded(b.top, b.bottom), strict=True)
        if program.has_rules(old.target):
            require(old.target == new.target, complaint)
            if old.update != new.update:
                yield from ((old.value(name), new.value(name)) for name in sorted({*old.update, *new.update}))


def _masses(program: Program, rule: Rule) -> Mapping[Hashable, Poly]:
    masses: dict[Hashable, list[Poly]] = defaultdict(list)
    for branch in rule.branches:
        if branch.p:
            effect = (branch.target, frozenset(branch.update.items())) if program.has_rules(branch.target) else None
            masses[effect, branch.draws].append(Poly.of(branch.p))
    return {outcome: total(parts) for outcome, parts in masses.items()}
