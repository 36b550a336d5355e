"""The refinements that the driver tries on demand, the cheapest first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Final

from koatpy.algebra.complexity import LINEAR, UNBOUNDED
from koatpy.analysis.attempt import Attempt
from koatpy.analysis.options import Options
from koatpy.program.graph import loops
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.solvers.effort import Effort
from koatpy.techniques.interface import Rules, sources
from koatpy.transforms.chaining import chained
from koatpy.transforms.invariants import with_invariants
from koatpy.transforms.layers import find_layers
from koatpy.transforms.refinement import TooManyLocationsError, refined
from koatpy.transforms.simplify import simplify

_MOST_NEW_LOCATIONS: Final = 60
_MOST_NEW_RULES: Final = 400
_SMALL_ENOUGH_FOR_CONSTANT: Final = 20


@dataclass(frozen=True)
class Refinement:
    """A program with the same expected cost, the origin of its new locations, and in words how it was made."""

    program: Program
    origins: Mapping[str, str]
    description: str


def troublesome(found: Attempt) -> Rules:
    """The rules on cycles whose bounds are not yet finite or tight."""
    table, reached = found.table, found.bound.complexity
    if reached < LINEAR or (reached == LINEAR and len(found.program.rules) > _SMALL_ENOUGH_FOR_CONSTANT):
        return ()
    last = min((i for i, step in found.loop_costs.items() if not step.bound.is_finite), default=len(table.cyclic))
    classes = {rule: table.time(rule, True).bound.complexity for rules in table.cyclic[: last + 1] for rule in rules}
    if reached == UNBOUNDED and UNBOUNDED in classes.values():
        return tuple(rule for rule, time in classes.items() if time == UNBOUNDED)
    poor = tuple(rule for rule, time in classes.items() if time > LINEAR and reached > LINEAR)
    return poor or tuple(rule for rule, time in classes.items() if time >= LINEAR)


def refinements(found: Attempt, options: Options, effort: Effort) -> Iterator[Refinement]:
    """Refinements of the attempt's program around its troublesome rules. None repeats another."""
    program, trouble, table = found.program, troublesome(found), found.table
    if not trouble:
        return
    indices = {table.component_of[rule.source] for rule in trouble}
    cycles = {rule.source for loop in loops(trouble) for rule in loop} or set(sources(trouble))
    whole = {location for index in indices for location in table.components[index]}
    upstream = {location for part in table.components[: max(indices) + 1] for location in part}

    def evaluate(locations: set[str], rules: Rules | None, rich: bool) -> Callable[[], Refinement | None]:
        def subset(rule: GeneralTransition, branch: Transition) -> bool:
            return branch.target in locations and (rules is None or rule in rules or rule.source not in locations)

        return lambda: _evaluated(program, subset, rich, options, effort)

    plans = [
        evaluate(cycles, trouble, False),
        evaluate(whole, None, False),
        evaluate(whole, None, True),
        evaluate(upstream, None, True),
    ]
    plans = plans[1:2] if found.bound.complexity == LINEAR else plans
    if options.chaining and found.bound.complexity > LINEAR:
        plans.insert(2, lambda: _chained(program, whole))
    seen = [program.rules]
    for plan in plans:
        refinement = None if effort.is_spent else plan()
        if refinement is not None and refinement.program.rules not in seen:
            seen.append(refinement.program.rules)
            cleaned = tidied(refinement.program, options, effort)
            if cleaned.rules not in seen[:-1]:
                seen.append(cleaned.rules)
                yield Refinement(cleaned, refinement.origins, refinement.description)


def _evaluated(
    program: Program,
    subset: Callable[[GeneralTransition, Transition], bool],
    rich: bool,
    options: Options,
    effort: Effort,
) -> Refinement | None:
    if not options.cfr:
        return None
    layers = find_layers(program, subset, rich=rich, abstract_at=options.abstract_at)
    try:
        result, origins = refined(
            program, subset, layers, most_locations=_MOST_NEW_LOCATIONS, labels_in_guards=False, effort=effort
        )
    except TooManyLocationsError:
        return None
    split = [origin for origin, copies in Counter(origins.values()).items() if copies > 1]
    if not split or len(result.rules) > len(program.rules) + _MOST_NEW_RULES:
        return None
    return Refinement(result, origins, f"control-flow refinement at {', '.join(split)}")


def _chained(program: Program, locations: set[str]) -> Refinement:
    return Refinement(chained(program, locations, growth=12), {}, "chaining of the rules within loops")


def tidied(program: Program, options: Options, effort: Effort) -> Program:
    """The program simplified, chained and with invariants."""
    program = simplify(program)
    if options.chaining:
        program = simplify(chained(program))
    with_facts = with_invariants(program, effort.part(1500 + 10 * len(program.rules)))
    if len(with_facts.rules) == len(program.rules):
        return with_facts
    program = simplify(with_facts)
    return simplify(chained(program)) if options.chaining else program
