"""Heuristics for abstraction layers, after Doménech, Gallagher and Genaim (2019). Any layers are sound."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Final, Literal

from koatpy.algebra.constraint import Atom, Constraint, at_least, conjunction, substitute, variables_of
from koatpy.algebra.polynomial import Polynomial
from koatpy.program.graph import components, depth_first
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.solvers.polyhedron import polyhedron
from koatpy.solvers.projection import image, onto
from koatpy.transforms.refinement import Layers, Subset
from koatpy.transforms.slicing import live_variables

_MOST_ATOMS: Final = 40

Edge = tuple[GeneralTransition, Transition]


def find_layers(
    program: Program, subset: Subset, *, rich: bool = True, abstract_at: Literal["loop_heads", "fvs"] = "loop_heads"
) -> Layers:
    """Layers for the locations where paths of the subset meet, and for enough others to cut its cycles.

    A layer holds the atoms of the guards ahead, carried backwards through the updates, and their negations. A rich
    one looks a whole cycle further, and adds what holds after the incoming transitions, and bounds on single variables.
    """
    edges = [(rule, branch) for rule in program.rules for branch in rule.branches if subset(rule, branch)]
    into: dict[str, list[Edge]] = {}
    for rule, branch in edges:
        into.setdefault(branch.target, []).append((rule, branch))
    live = live_variables(program)
    cuts = _feedback_vertex_set(edges) if abstract_at == "fvs" else depth_first(program)[1]
    found: dict[str, dict[Atom, None]] = {location: {} for location in into}

    def add(location: str, atoms: Constraint) -> Constraint:
        invariant, layer = polyhedron(program.invariants.get(location, ())), found[location]
        sides = (at_least(side) for atom in atoms for side in atom.sides)
        pairs = [(atom, *atom.negations()) for atom in sides if atom not in layer and len(layer) < _MOST_ATOMS]
        pairs = [pair for pair in pairs if not any(map(invariant.entails, pair))]
        layer.update((atom, None) for pair in pairs for atom in pair)
        return tuple(atom for atom, _ in pairs)

    guards = [(rule.source, onto(rule.guard, live[rule.source])) for rule in dict.fromkeys(r for r, _ in edges)]
    pending = deque((here, atoms, int(rich)) for here, atoms in guards if here in into)
    while pending:
        location, atoms, laps = pending.popleft()
        for atom in add(location, atoms):
            for rule, branch in into[location]:
                before = substitute((atom,), branch.update)
                laps_left = laps - (location in cuts and before != (atom,))
                if rule.source in into and laps_left >= 0:
                    if not live[rule.source].issuperset(variables_of(before)):
                        before = onto(conjunction(before + rule.guard + branch.support), live[rule.source])
                    pending.append((rule.source, onto(before, live[rule.source]), laps_left))
    if rich:
        after = [(b.target, image(conjunction(r.guard + b.support), b.update, live[b.target])) for r, b in edges]
        for location, atoms in after + guards:
            if location in into:
                add(location, conjunction([*atoms, *_variable_bounds(atoms)]))
    meets = [here for here in into if here in cuts or len(into[here]) > 1 or not program.outgoing[here]]
    return {location: tuple(found[location]) for location in meets}


def _variable_bounds(atoms: Constraint) -> Iterator[Atom]:
    for name in variables_of(atoms):
        for direction in (Polynomial.variable(name), -Polynomial.variable(name)):
            if (low := polyhedron(atoms).minimum(direction)) is not None:
                yield at_least(direction, low)


def _feedback_vertex_set(edges: Sequence[Edge]) -> set[str]:
    """Few locations that cut every cycle: greedily, the busiest of each component that is left."""
    cuts: set[str] = set()
    arcs = [(rule.source, branch.target) for rule, branch in edges]
    while arcs:
        successors: dict[str, list[str]] = {location: [] for arc in arcs for location in arc}
        for source, target in arcs:
            successors[source].append(target)
        parts = components(successors)
        index = {location: number for number, part in enumerate(parts) for location in part}
        arcs = [(source, target) for source, target in arcs if index[source] == index[target]]
        for number in {index[source] for source, _ in arcs}:
            cuts.add(max(parts[number], key=lambda here: (here in successors[here], len(successors[here]))))
        arcs = [arc for arc in arcs if not cuts.intersection(arc)]
    return cuts
