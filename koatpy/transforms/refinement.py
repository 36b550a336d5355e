"""Control-flow refinement by partial evaluation (Lommen, Meyer and Giesl 2024, section 3).

A location l is copied once per label: a constraint that holds whenever a run reaches that copy. A transition in the
chosen subset leads from <l, label> to the copy of its target whose label holds the atoms of the target's abstraction
layer that label and guard entail after the update. Any other transition leads to <target, true>. A rule is copied
whole. Theorem: the refined program has the same expected cost, under the worst scheduler, from every state.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Final

from koatpy.algebra.constraint import Atom, Constraint, conjunction, format_constraint
from koatpy.program.model import GeneralTransition, Program, Transition, fresh_names
from koatpy.solvers.effort import Effort
from koatpy.solvers.polyhedron import polyhedron
from koatpy.solvers.projection import image, minimal
from koatpy.transforms.changes import Labelled, recorded
from koatpy.transforms.slicing import live_variables

MOST_LOCATIONS: Final = 2000

Layers = Mapping[str, Constraint]
"""The abstraction layer per location. Where there is none, the label is all that is known: that is finite as long as
every cycle of the subset passes through a location that has one."""

Subset = Callable[[GeneralTransition, Transition], bool]


class TooManyLocationsError(Exception):
    """The refinement would exceed its limit."""


def refined(
    program: Program,
    subset: Subset,
    layers: Layers,
    *,
    most: int = MOST_LOCATIONS,
    labels_in_guards: bool = True,
    effort: Effort | None = None,
) -> tuple[Program, Mapping[str, str]]:
    """The reachable part of the refined program, and the origin of each of its locations.

    Labels become invariants and, as in the paper unless `labels_in_guards` is off, part of the guards.
    """
    effort, live = effort or Effort(float("inf")), live_variables(program)
    copies = _Copies(program, most)
    copies.name(program.start, ())
    rules, originals, names = [], {}, {rule.name for rule in program.rules}
    for location, label, copy in copies.found:  # the list grows as we go
        for rule in program.outgoing[location]:
            premise = conjunction(label + program.premise(rule))
            effort.spend(0.3 + len(premise) / 30)
            if effort.is_spent:
                raise TooManyLocationsError
            if polyhedron(premise).is_empty:
                continue
            branches = []
            for branch in rule.branches:
                known, after = conjunction(premise + branch.support), tuple[Atom, ...]()
                if subset(rule, branch):
                    layer = layers.get(branch.target)
                    effort.spend(len(layer or known) / 15)
                    after = (
                        image(known, branch.update, live[branch.target])
                        if layer is None
                        else _abstract(known, branch, layer)
                    )
                branches.append(replace(branch, target=copies.name(branch.target, after)))
            name = f"{rule.name}_{copy.rpartition('_')[2]}" if label else rule.name
            name = next(fresh_names(name, names)) if label else name
            names.add(name)
            originals[name] = rule.name
            guard = conjunction(label + rule.guard) if labels_in_guards else rule.guard
            rules.append(replace(rule, name=name, source=copy, guard=guard, branches=tuple(branches)))
    invariants = {copy: conjunction(program.invariants.get(here, ()) + label) for here, label, copy in copies.found}
    notes = {copy: f"{here} where {format_constraint(label)}" for here, label, copy in copies.found if label}
    result = replace(program, rules=tuple(rules), invariants=invariants, notes={**program.notes, **notes})
    origins = {copy: location for location, _, copy in copies.found}
    labels = {copy: label for _, label, copy in copies.found}
    return recorded(program, Labelled(labels, origins, originals), result), origins


def _abstract(premise: Constraint, branch: Transition, layer: Constraint) -> Constraint:
    known = polyhedron(premise)
    return minimal(tuple(atom for atom in layer if known.entails(atom.substitute(branch.update))))


class _Copies:
    """The labelled locations so far, and their names."""

    def __init__(self, program: Program, most: int) -> None:
        self.found: list[tuple[str, Constraint, str]] = []
        self._names: dict[tuple[str, frozenset[Atom]], str] = {}
        self._invariants, self._most = program.invariants, len(program.locations) + most
        taken = set(program.locations)
        self._fresh = {location: fresh_names(location, taken) for location in program.locations}
        self._taken = taken

    def name(self, location: str, label: Constraint) -> str:
        invariant = polyhedron(self._invariants.get(location, ()))
        label = tuple(atom for atom in label if not invariant.entails(atom))
        key = location, frozenset(label)
        if key not in self._names:
            if len(self.found) >= self._most:
                raise TooManyLocationsError
            self._names[key] = next(self._fresh[location]) if label else location
            self._taken.add(self._names[key])
            self.found.append((location, label, self._names[key]))
        return self._names[key]
