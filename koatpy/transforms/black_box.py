"""Control-flow refinement on its own, for other tools."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Literal

from koatpy.algebra.constraint import Constraint, conjunction
from koatpy.formats.reading import parse_constraint
from koatpy.program.errors import InputError
from koatpy.program.graph import location_components
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.transforms.invariants import with_invariants
from koatpy.transforms.layers import find_layers
from koatpy.transforms.refinement import MOST_LOCATIONS, TooManyLocationsError, refined
from koatpy.transforms.simplify import with_plain_start
from koatpy.transforms.temporaries import without_temporaries


def refine_as_asked(
    program: Program,
    locations: Iterable[str] | None,
    layers: Mapping[str, Sequence[str]] | None,
    abstract_at: Literal["loop_heads", "fvs"],
    *,
    simplify: bool,
) -> Program:
    chosen = None if locations is None else list(locations)
    for location in [*(chosen or ()), *(layers or ())]:
        if location not in program.locations:
            likely = get_close_matches(location, program.locations, 1)
            hint = f"; did you mean {likely[0]!r}?" if likely else ""
            raise InputError(f"the program has no location {location!r}{hint}", program.filename)
    plain = with_plain_start(program)
    plain = plain.with_rules(without_temporaries(rule, plain.variable_set) for rule in plain.rules)
    groups = location_components(plain) if chosen is None else [chosen]
    group_of = {location: index for index, group in enumerate(groups) for location in group}

    def subset(rule: GeneralTransition, branch: Transition) -> bool:
        return rule.source in group_of and group_of[rule.source] == group_of.get(branch.target)

    if layers is None:
        choices = (find_layers(plain, subset, rich=rich, abstract_at=abstract_at) for rich in (True, False))
    else:
        choices = ({here: _layer(plain, own.get(here, ())) for here in plain.locations} for own in [layers])
    for choice in choices:
        try:
            result = refined(plain, subset, choice)[0]
        except TooManyLocationsError:
            continue
        return replace(with_invariants(result) if simplify else result, invariants={})
    cause = f"the refinement would add over {MOST_LOCATIONS} locations; refine fewer locations, or give smaller layers"
    raise InputError(cause, program.filename)


def _layer(program: Program, atoms: Sequence[str]) -> Constraint:
    return conjunction(atom for text in atoms for atom in parse_constraint(text, program.variables))
