"""Retracing a program's history as steps for the checker, from the program as read to the one that was analysed.

After each record the checker holds the rules of that record's program, with their invariants in their guards.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import cast

from koatpy.algebra.constraint import Atom, Constraint, conjunction
from koatpy.checker import program as checked
from koatpy.checker.limits import require
from koatpy.checker.polynomials import Poly
from koatpy.checker.proofs import Proofs
from koatpy.checker.transformations import transform
from koatpy.formats.plain import Data, plain_facts, plain_polynomial, plain_program, plain_rule
from koatpy.program.model import GeneralTransition, Program, Record, fresh_names
from koatpy.solvers.polyhedron import polyhedron
from koatpy.transforms import changes
from koatpy.transforms.changes import Change, Definitions


def transformations(
    given: Program, analysed: Program, proofs: Proofs, steps: list[Data] | None = None
) -> tuple[list[Data], checked.Program]:
    """The steps, and the checker's program after them: `analysed`, with each rule's premise as its guard.

    `proofs` must have a prover. Each step is appended to `steps` before it is checked, so a refusal leaves them there.
    """
    writer = _Writer(given, proofs, [] if steps is None else steps)
    if given.size_goal is None:
        writer.assume(given)
    before = given
    for record in _history(given, analysed):
        writer.retrace(before, cast("Change", record.change), record.program)
        before = record.program
    writer.finish(analysed)
    return writer.steps, writer.program


def _history(given: Program, analysed: Program) -> list[Record]:
    records, record = [], analysed.history
    while record is not None and record is not given.history:
        records.append(record)
        record = record.previous
    return records[::-1]


class _Writer:
    def __init__(self, given: Program, proofs: Proofs, steps: list[Data]) -> None:
        self.program, self.steps = checked.read_program(plain_program(given)), steps
        self._proofs, self._count = proofs, 0
        self._facts: dict[Atom, tuple[Poly, ...]] = {}

    def retrace(self, before: Program, change: Change, after: Program) -> None:
        match change:
            case changes.Replaced(heirs):
                self._edit(before, after, heirs, {})
            case changes.Defined(definitions):
                self._edit(before, after, {}, definitions)
            case changes.Unreached():
                self._prune(after)
            case changes.Entered():
                self._step("start", entry=[after.rules[0].name, after.start])
            case changes.Sliced():
                self._slice(before, after)
            case changes.Stopped(stops):
                self._goal(before, stops, after)
            case changes.Tossed(draws):
                for name, branch, draw in draws:
                    self._step("toss", name=name, branch=branch, draw=draw)
            case changes.Compared():
                self._coin(before, change, after)
            case changes.Strengthened():
                self._strengthen(before, change, after)
            case changes.Labelled():
                self._refine(before, change, after)
            case changes.Chained(steps):
                for step in steps:
                    if isinstance(step, changes.Bypass):
                        self._chain(before, step)
                    else:
                        drop = {rule.name: [[], [step.heir.name]] for rule in step.endings}
                        self._step("edit", add=_plain(before, [step.heir]), drop=drop)
                self._prune(after)

    def assume(self, program: Program) -> None:
        """Prove the invariants that the program came with, of which the checker knows nothing."""
        if any(program.invariants.values()):
            self._refine(program, changes.Labelled(program.invariants, {}, {}), program)

    def finish(self, analysed: Program) -> None:
        """Put the guards in order, and make sure that the history was complete."""
        program, complaint = self.program, "the transformations do not lead to the analysed program"
        require(program.rules.keys() == {rule.name for rule in analysed.rules}, complaint)
        self._weaken(_premises(analysed, analysed.rules), in_order=True)
        require((program.start, program.variables) == (analysed.start, analysed.variable_set), complaint)
        for rule in analysed.rules:
            own, wanted = program.rules[rule.name], checked.read_rule(plain_rule(rule, ()))
            require((own.source, own.cost, own.branches) == (wanted.source, wanted.cost, wanted.branches), complaint)

    def _step(self, rule: str, **fields: Data) -> None:
        step = {"rule": rule, **fields}
        self.steps.append(step)
        self._count += 1
        with self._proofs.of(step, f"transformation {self._count} ({rule})"):
            transform(self.program, step, self._proofs)

    def _weaken(self, guards: Mapping[str, Constraint], *, in_order: bool = False) -> None:
        table = {}
        for name, atoms in guards.items():
            for atom in atoms:
                if atom not in self._facts:
                    self._facts[atom] = checked.read_facts(plain_facts((atom,)))
            old, new = self.program.rules[name].guard, tuple(fact for atom in atoms for fact in self._facts[atom])
            if old != new and (in_order or set(old) != set(new)):
                places = {fact: place for place, fact in enumerate(old)}
                sides = zip(new, (side for atom in atoms for side in atom.sides), strict=True)
                table[name] = [places[fact] if fact in places else plain_polynomial(side) for fact, side in sides]
        if table:
            self._step("weaken", guards=table)

    def _edit(
        self,
        before: Program,
        after: Program,
        heirs: Mapping[str, Sequence[str]],
        definitions: Mapping[str, Definitions],
    ) -> None:
        fresh = {rule.name: rule for rule in after.rules}
        drop, weaker, added = {}, [], []
        for old in before.rules:
            new, used = fresh.pop(old.name, None), definitions.get(old.name, [])
            if new is None or used or (old.cost, old.branches) != (new.cost, new.branches):
                drop[old.name] = [_plain_definitions(used), [*heirs.get(old.name, [old.name] if new else [])]]
                added += [new] if new else []
            elif old.guard != new.guard:
                weaker.append(new)
        self._weaken(_premises(after, weaker))
        if drop or fresh:
            self._step("edit", add=_plain(after, [*added, *fresh.values()]), drop=drop)

    def _prune(self, after: Program) -> None:
        kept = {rule.name for rule in after.rules}
        if dropped := [name for name in self.program.rules if name not in kept]:
            self._step("prune", drop=dropped)

    def _slice(self, before: Program, after: Program) -> None:
        changed = (r for r in after.rules if before.invariants.get(r.source) != after.invariants.get(r.source))
        self._weaken(_premises(after, changed))
        if before != after:
            self._step("slice")

    def _goal(self, before: Program, stops: Mapping[str, Sequence[Sequence[str]]], after: Program) -> None:
        entry = None if after.start == before.start else [after.rules[0].name, after.start]
        added = [plain_rule(rule, rule.guard) for rule in after.rules[len(before.rules) + bool(entry) :]]
        self._step("goal", add=added, stops={here: [*map(list, own)] for here, own in stops.items()}, entry=entry)
        self.assume(after)

    def _coin(self, before: Program, change: changes.Compared, after: Program) -> None:
        """The invariants must go first, since they read the variable; but they may be what makes a draw valid."""
        guards = {rule.name: rule.guard for rule in before.rules}
        for rule in (rule for rule in before.rules if rule.name in change.coins):
            (law,) = rule.branches[0].draws.values()
            guards[rule.name] += law.requirements
        self._weaken(guards)
        coins = {name: [v, plain_polynomial(limit), [*cases]] for name, (v, limit, cases) in change.coins.items()}
        self._step("coin", coins=coins)
        self._weaken(_premises(after, after.rules))

    def _chain(self, before: Program, bypass: changes.Bypass) -> None:
        through: dict[str, Data] = {first: [[rule.name for rule in own], {}] for first, own in bypass.endings.items()}
        for link, rule in bypass.links:
            renaming = {old: new for old, new in link.renaming.items() if old != new}
            pair = [renaming, _plain_definitions(link.definitions), [rule.name] if rule else []]
            through[link.first][1][link.second] = pair
        if before.invariants.get(bypass.location):  # else the run could seem to end where the invariant fails
            self._weaken({rule.name: rule.guard for rule in bypass.leaving})
        added = [*(rule for _, rule in bypass.links if rule), *(r for own in bypass.endings.values() for r in own)]
        self._step("chain", location=bypass.location, add=_plain(before, added), through=through)

    def _strengthen(self, before: Program, change: changes.Strengthened, after: Program) -> None:
        labels = {}
        for here in after.locations:
            label = change.wide.get(here, ())
            if (narrow := change.narrow.get(here, label)) != label:
                label = (*narrow, *(atom for atom in label if not polyhedron(narrow).entails(atom)))
            labels[here] = tuple(atom for atom in label if atom not in before.invariants.get(here, ()))
        self._refine(before, changes.Labelled(labels, {}, {}), after)

    def _refine(self, before: Program, change: changes.Labelled, after: Program) -> None:
        taken = {rule.name for rule in after.rules}
        locations: dict[str, Data] = {}
        for here in after.locations:
            origin = change.origins.get(here, here)
            label = change.labels.get(here, ()) if before.outgoing[origin] else ()
            copies = {
                change.originals.get(rule.name, rule.name): [rule.name, [branch.target for branch in rule.branches]]
                for rule in after.outgoing[here]
            }
            for rule in before.outgoing[origin] if change.by_succession else ():
                if rule.name not in copies:  # it is copied, only to be pruned
                    taken.add(name := next(fresh_names(rule.name, taken)))
                    copies[rule.name] = [name, [branch.target for branch in rule.branches]]
            locations[here] = [origin, plain_facts(conjunction(label)), copies]
        for _, _, copies in list(locations.values()):
            locations.update({t: [t, [], {}] for _, targets in copies.values() for t in targets if t not in locations})
        if before != after or any(label for _, label, _ in locations.values()):
            self._step("refine", locations=locations)
        self._prune(after)
        self._weaken(_premises(after, after.rules))


def _premises(program: Program, rules: Iterable[GeneralTransition]) -> dict[str, Constraint]:
    return {rule.name: program.premise(rule) for rule in rules}


def _plain(program: Program, rules: Iterable[GeneralTransition]) -> Data:
    return [plain_rule(rule, program.premise(rule)) for rule in rules]


def _plain_definitions(definitions: Definitions) -> Data:
    return [{name: plain_polynomial(value) for name, value in values.items()} for values in definitions]
