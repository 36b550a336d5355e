"""What holds at a loop's head by the way that the run came in, beyond what a linear invariant can say."""

from __future__ import annotations

from collections.abc import Sequence, Set
from typing import Final

from koatpy.algebra.constraint import Atom, Constraint, at_least, conjunction, equal
from koatpy.algebra.polynomial import Polynomial
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.solvers.effort import Effort
from koatpy.solvers.nonlinear import all_of, any_of, is_impossible
from koatpy.solvers.polyhedron import polyhedron
from koatpy.techniques.interface import Task, entries
from koatpy.techniques.twn.passes import Pass

_MOST_CASES: Final = 6


def arrivals(task: Task, head: str, cycles: Sequence[Pass], names: Set[str]) -> list[Constraint]:
    """Constraints over the names, of which one holds whenever a run is at the head, the loop's only way in."""
    if head == task.program.start:
        return [()]
    ways = [(rule, b) for rule in entries(task.program, task.loop) for b in rule.branches if b.target == head]
    invariant = task.program.invariants.get(head, ())
    found = dict.fromkeys(_established(task.program, rule, branch, names) for rule, branch in ways)
    return [_preserved(atoms, invariant, cycles, task.effort) for atoms in found] if len(found) <= _MOST_CASES else [()]


def _established(program: Program, rule: GeneralTransition, branch: Transition, names: Set[str]) -> Constraint:
    premise = program.premise(rule, branch)
    known, atoms = polyhedron(premise), []
    for name in sorted(names):
        variable, value = Polynomial.variable(name), branch.value(name)
        if (low := known.minimum(value)) is not None:
            atoms.append(at_least(variable, low))
        if (high := known.maximum(value)) is not None:
            atoms.append(at_least(-variable, -high))
    kept = {name for name in names if name not in branch.update}
    atoms += [atom for atom in premise if kept.issuperset(atom.polynomial.variables)]
    assigned = ((name, value) for name, value in branch.update.items() if name in names)
    atoms += [equal(Polynomial.variable(name), value) for name, value in assigned if kept.issuperset(value.variables)]
    return conjunction(at_least(side) for atom in atoms for side in atom.sides)


def _preserved(atoms: Constraint, invariant: Constraint, cycles: Sequence[Pass], effort: Effort) -> Constraint:
    def survives(atom: Atom, cycle: Pass) -> bool:
        broken = any_of(atom.substitute(cycle.update).negations())
        return is_impossible(all_of([*atoms, *invariant, *cycle.guard, broken]), effort)

    while (kept := tuple(atom for atom in atoms if all(survives(atom, cycle) for cycle in cycles))) != atoms:
        atoms = kept
    return atoms
