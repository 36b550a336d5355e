"""Linear invariants by abstract interpretation, one component at a time.

A loop head joins what reaches it a few times. Then it widens: its atoms so far and some thresholds become a fixed
list of candidates, from which those that fail are struck until none does. One descending pass follows.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from typing import Final

from koatpy.algebra.constraint import FALSE, Constraint, at_least, conjunction, variables_of
from koatpy.algebra.polynomial import Polynomial
from koatpy.program.graph import depth_first, location_components
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.solvers.effort import Effort
from koatpy.solvers.polyhedron import polyhedron
from koatpy.solvers.projection import image, intricacy, join, minimal, onto
from koatpy.transforms.changes import Strengthened, recorded
from koatpy.transforms.simplify import pruned
from koatpy.transforms.slicing import live_variables

_JOINS_BEFORE_WIDENING: Final = 3
_MOST_ATOMS: Final = 60
_MOST_RELATIONS: Final = 20
_MOST_COEFFICIENT: Final = 10**4
_MOST_BITS: Final = 500


def with_invariants(program: Program, effort: Effort | None = None) -> Program:
    """The program with stronger invariants, less the rules that they disable."""
    interpreter = _Interpreter(program, effort or Effort(4000))
    order, heads = depth_first(program)
    position = {location: index for index, location in enumerate(order)}
    for component in location_components(program):
        interpreter.solve(sorted((here for here in component if here in position), key=position.__getitem__), heads)
    change = Strengthened(interpreter.wide, interpreter.narrow)
    return recorded(program, change, pruned(replace(program, invariants=interpreter.values)))


class _Interpreter:
    def __init__(self, program: Program, effort: Effort) -> None:
        self._program, self._effort, self._live = program, effort, live_variables(program)
        self.values: dict[str, Constraint] = dict.fromkeys(program.locations, (FALSE,))
        self.wide: dict[str, Constraint] = {}
        self.narrow: dict[str, Constraint] = {}
        self._images: dict[tuple[str, int], tuple[Constraint, Constraint]] = {}

    def solve(self, component: list[str], heads: set[str]) -> None:
        if self._program.start in component:
            self.values.update(dict.fromkeys(component, ()))
        elif self._ascend(component, heads):
            self.wide.update((location, self.values[location]) for location in component)
            for location in component if heads.intersection(component) else ():
                if not self._effort.is_spent:
                    self.values[location] = _tidy(self.values[location] + self._arriving(location))
                    self.narrow[location] = self.values[location]
        else:
            self._keep_untouched(component)
        for location in component:
            self.values[location] = _tidy(self.values[location] + self._program.invariants.get(location, ()))

    def _ascend(self, component: list[str], heads: set[str]) -> bool:
        """Iterate until all that arrives at each location meets its value. False if the effort does not suffice."""
        history: dict[str, list[Constraint]] = {location: [] for location in component}
        candidates: dict[str, Constraint] = {}
        stale = dict.fromkeys(component, True)
        while any(stale.values()):
            for location in (here for here in component if stale[here]):
                if self._effort.is_spent:
                    return False
                stale[location], old = False, self.values[location]
                if location in heads and len(history[location]) >= _JOINS_BEFORE_WIDENING:
                    if location not in candidates:
                        candidates[location] = self._candidates(location, history[location])
                    candidates[location] = self._surviving(location, candidates[location])
                    new = _tidy(candidates[location])
                else:
                    new = self._arriving(location, old if location in heads else (FALSE,))
                if new != old:
                    self.values[location] = new
                    history[location].append(new)
                    stale.update((t, True) for r in self._program.outgoing[location] for t in r.targets if t in stale)
        return True

    def _keep_untouched(self, component: list[str]) -> None:
        """The cheap way: what holds on every entry, of the variables that the component never changes."""
        self.values.update(dict.fromkeys(component, (FALSE,)))
        branches = [b for here in component for rule in self._program.outgoing[here] for b in rule.branches]
        untouched = self._program.variable_set.difference(*(branch.update for branch in branches))
        entering = [
            [atom for atom in premise if untouched.difference(branch.update).issuperset(atom.polynomial.variables)]
            for here in component
            for _, _, branch, premise in self._edges(here)
        ]
        common = tuple(a for a in entering[0] if all(a in other for other in entering)) if entering else (FALSE,)
        self.wide.update(dict.fromkeys(component, common))
        self.values.update({here: onto(common, self._live[here]) for here in component})

    def _edges(self, location: str) -> Iterator[tuple[GeneralTransition, int, Transition, Constraint]]:
        """The branches that lead to the location and may be taken, each with what is known before its update."""
        for rule in self._program.incoming[location]:
            premise = conjunction(self._program.premise(rule) + self.values[rule.source])
            self._effort.spend(0.05 + len(premise) / 100)
            if not polyhedron(premise).is_empty:
                for index, branch in enumerate(rule.branches):
                    if branch.target == location:
                        yield rule, index, branch, conjunction(premise + branch.support)

    def _arriving(self, location: str, start: Constraint = (FALSE,)) -> Constraint:
        images = []
        for rule, index, branch, premise in self._edges(location):
            if self._images.get((rule.name, index), (None,))[0] != premise:
                self._effort.spend(0.2 + len(premise) / 20)
                self._images[rule.name, index] = premise, image(premise, branch.update, self._live[location])
            images.append(self._images[rule.name, index][1])
        return reduce(self._join, images, start)

    def _join(self, left: Constraint, right: Constraint) -> Constraint:
        joined = join(left, right)
        if joined is left or joined is right:
            self._effort.spend(len(left) / 50)
            return joined if len(joined) <= _MOST_RELATIONS else _tidy(joined)
        self._effort.spend(0.3 + (len(left) + len(right)) / 8)
        return _tidy(joined)

    def _candidates(self, location: str, history: list[Constraint]) -> Constraint:
        thresholds = [
            atom
            for rule, _, branch, _ in self._edges(location)
            for atom in image(conjunction(rule.guard + branch.support), branch.update, self._live[location])
        ]
        current = polyhedron(history[-1])
        for name in variables_of(history[-1]):
            for direction in (Polynomial.variable(name), -Polynomial.variable(name)):
                if (low := current.minimum(direction)) is not None:
                    thresholds += [at_least(direction, limit) for limit in (low, 1, 0) if limit <= low]
        atoms = [atom for value in reversed(history) for atom in value] + thresholds
        return conjunction(at_least(side) for atom in atoms for side in atom.sides)

    def _surviving(self, location: str, candidates: Constraint) -> Constraint:
        for _, _, branch, premise in self._edges(location):
            self._effort.spend(len(candidates) / 20)
            known = polyhedron(premise)
            candidates = tuple(a for a in candidates if known.is_nonnegative(a.polynomial.substitute(branch.update)))
        return candidates


def _tidy(atoms: Constraint) -> Constraint:
    """The atoms in a canonical order, less the redundant ones and, past a limit, the most intricate."""
    atoms = conjunction(
        atom for atom in atoms if intricacy(atom)[1] <= _MOST_COEFFICIENT and atom.polynomial.bits <= _MOST_BITS
    )
    if polyhedron(atoms).is_empty:
        return (FALSE,)
    ordered = sorted(minimal(atoms), key=lambda atom: (intricacy(atom), sorted(atom.polynomial.terms.items())))
    relations = [atom for atom in ordered if intricacy(atom)[0] > 1 and not atom.is_equality][_MOST_RELATIONS:]
    return tuple(atom for atom in ordered if atom not in relations)[:_MOST_ATOMS]
