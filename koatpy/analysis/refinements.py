"""The refinements that the driver tries on demand, the cheapest first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from koatpy.algebra.complexity import CONSTANT, LINEAR, UNBOUNDED
from koatpy.algebra.constraint import variables_of
from koatpy.analysis import tuning
from koatpy.analysis.attempt import Attempt
from koatpy.analysis.bounds.table import Table
from koatpy.analysis.options import Options
from koatpy.program.graph import loops
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.solvers.effort import Effort
from koatpy.techniques.interface import Rules, sources
from koatpy.transforms.chaining import chained
from koatpy.transforms.invariants import with_invariants
from koatpy.transforms.layers import find_layers
from koatpy.transforms.refinement import TooManyLocationsError, refined
from koatpy.transforms.signs import split_by_sign
from koatpy.transforms.simplify import simplify
from koatpy.transforms.successions import split_by_succession


@dataclass(frozen=True)
class Refinement:
    """A program with the same expected cost, the origin of its new locations, and in words how it was made."""

    program: Program
    origins: Mapping[str, str]
    description: str


def tidied(program: Program, options: Options, effort: Effort) -> Program:
    """The program simplified, chained and with invariants."""

    def shortened(program: Program) -> Program:
        program = simplify(program)
        shorter = chained(program) if options.chaining else program
        return program if set(shorter.rules) == set(program.rules) else simplify(shorter)

    program = shortened(program)
    allowance = tuning.EFFORT_FOR_INVARIANTS + tuning.EFFORT_FOR_INVARIANTS_PER_RULE * len(program.rules)
    with_facts = with_invariants(program, effort.part(allowance))
    return with_facts if len(with_facts.rules) == len(program.rules) else shortened(with_facts)


def _troublesome(found: Attempt) -> Rules:
    """The rules on cycles whose bounds are not yet finite or tight, as far as the attempt got."""
    table, reached = found.table, found.bound.complexity
    classes = {
        rule: table.time(rule, expected=True).bound.complexity for i in found.loop_costs for rule in table.cyclic[i]
    }
    if reached <= LINEAR:  # a linear bound may be constant in truth, and the constants of a random loop may fall
        lowest = CONSTANT if found.program.is_probabilistic else LINEAR
        is_small = len(found.program.rules) <= tuning.MOST_RULES_TO_POLISH
        return tuple(rule for rule, time in classes.items() if is_small and time >= lowest)
    if reached == UNBOUNDED and UNBOUNDED in classes.values():
        return tuple(rule for rule, time in classes.items() if time == UNBOUNDED)
    return tuple(rule for rule, time in classes.items() if time > LINEAR) or tuple(classes)


def refinements(found: Attempt, options: Options, effort: Effort) -> Iterator[Refinement]:
    """Refinements of the attempt's program around its troublesome rules. None repeats another."""
    seen = [set(found.program.rules)]
    for plan in _plans(found, options, effort):
        refinement = None if effort.is_spent else plan()
        if refinement is not None and set(refinement.program.rules) not in seen:
            program = tidied(refinement.program, options, effort)
            is_new = set(program.rules) not in seen
            seen += [set(refinement.program.rules), set(program.rules)]
            if is_new:
                yield replace(refinement, program=program)


def _plans(found: Attempt, options: Options, effort: Effort) -> Iterator[Callable[[], Refinement | None]]:
    program, table, everywhere = found.program, found.table, _troublesome(found)
    # The first unbounded loop comes first: those after it may lack nothing but its bound.
    last = min((i for i, step in found.loop_costs.items() if not step.bound.is_finite), default=len(table.cyclic))
    trouble = tuple(rule for rule in everywhere if table.component_of[rule.source] <= last) or everywhere
    if not trouble:
        return
    indices = {table.component_of[rule.source] for rule in trouble}
    cycles = {rule.source for loop in loops(trouble) for rule in loop} or set(sources(trouble))
    whole = {location for index in indices for location in table.components[index]}
    upstream = {location for part in table.components[: max(indices) + 1] for location in part}
    is_poor = found.bound.complexity > LINEAR

    def evaluate(
        locations: set[str], rules: Rules = (), base: Program = program, *, rich: bool = False
    ) -> Refinement | None:
        def subset(rule: GeneralTransition, branch: Transition) -> bool:
            return branch.target in locations and (not rules or rule in rules or rule.source not in locations)

        layers = find_layers(base, subset, rich=rich, abstract_at=options.abstract_at)
        components = {table.component_of[here] for here in locations}
        most = tuning.MOST_NEW_LOCATIONS + tuning.NEW_LOCATIONS_PER_COMPONENT * len(components)
        try:
            result = refined(base, subset, layers, most=most, labels_in_guards=False, effort=effort)
        except TooManyLocationsError:
            return None
        if not (is_poor or rich) and not _disables(table, *result):
            return None
        return _split(program, *result, "control-flow refinement" + " by signs" * (base is not program))

    later = {table.component_of[rule.source] for rule in everywhere} - indices
    if options.cfr and len(later) > 1:  # many loops in turn would each cost a pass over the whole program
        yield lambda: evaluate(whole.union(*(table.components[i] for i in later if _is_small(table, [i]))))
    if options.cfr and is_poor and not _is_small(table, indices):
        yield lambda: evaluate(cycles, trouble)
    if options.cfr:
        yield lambda: evaluate(whole)
    if options.cfr and not all(program.variable_set.issuperset(variables_of(rule.guard)) for rule in trouble):
        yield lambda: _split(program, *split_by_succession(program, whole, effort), "splitting by possible next rules")
    if options.chaining and is_poor:
        yield lambda: Refinement(
            chained(program, whole, tuning.CHAINING_GROWTH), {}, "chaining of the rules within loops"
        )
    if options.cfr and (is_poor or (program.is_probabilistic and _has_open_steps(trouble))):
        yield lambda: evaluate(whole, rich=True)
    if options.cfr and is_poor:
        yield lambda: evaluate(upstream, rich=True)
    if options.cfr and found.bound.complexity == UNBOUNDED and (signed := split_by_sign(program, trouble)) != program:
        yield lambda: evaluate(whole, base=signed)


def _is_small(table: Table, indices: Iterable[int]) -> bool:
    return sum(len(table.cyclic[index]) for index in indices) <= tuning.SMALL_COMPONENT


def _has_open_steps(rules: Rules) -> bool:
    """Whether a variable moves by another one, so that knowing more of that one's range can lower a constant."""
    updates = ((name, value, b.draws) for rule in rules for b in rule.branches for name, value in b.update.items())
    return any(name in value.variables and {*value.variables} - {name, *draws} for name, value, draws in updates)


def _disables(table: Table, result: Program, origins: Mapping[str, str]) -> bool:
    """Whether some copy of a location lacks a rule that continues the loop; if none does, there is little to gain."""

    def continuing(rules: Iterable[GeneralTransition], component: int) -> int:
        return sum(any(table.component_of[origins.get(t, t)] == component for t in rule.targets) for rule in rules)

    return any(
        continuing(result.outgoing[copy], index) < continuing(table.program.outgoing[origin], index)
        for copy, origin in origins.items()
        for index in [table.component_of[origin]]
    )


def _split(program: Program, result: Program, origins: Mapping[str, str], method: str) -> Refinement | None:
    """The refinement, if it splits a location and is not too large."""
    split = [location for location, count in Counter(origins.values()).items() if count > 1]
    most = max(tuning.MOST_GROWTH * len(program.rules), len(program.rules) + tuning.MOST_NEW_RULES)
    if not split or len(result.rules) > most:
        return None
    return Refinement(result, origins, f"{method} at {', '.join(split)}")
