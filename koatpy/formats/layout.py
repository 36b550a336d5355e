"""What both writers need: each location's arguments, names that the format can spell, and rules to write as one."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, replace
from itertools import groupby

from koatpy.algebra.constraint import FALSE, Constraint
from koatpy.algebra.polynomial import ZERO, Polynomial
from koatpy.formats.source import printable
from koatpy.program.model import GeneralTransition, Program, Transition, fresh_names


@dataclass(frozen=True)
class Layout:
    """`names` are the variables, inputs first, and then the temporaries. `arguments` are a prefix of them."""

    program: Program
    names: tuple[str, ...]
    arguments: dict[str, tuple[str, ...]]

    def rules(self) -> Iterator[tuple[GeneralTransition, list[Constraint]]]:
        """The rules with their guards. Those that a reader multiplied out of one rule are one again."""
        for _, group in groupby(self.program.rules, _origin):
            siblings = list(group)
            yield siblings[0], [rule.guard for rule in siblings]

    def values(self, branch: Transition) -> Iterator[str | Polynomial]:
        """The arguments of the branch's target."""
        return (branch.update.get(name, name) for name in self.arguments[branch.target])

    def notes(self, location: str) -> list[str]:
        note = self.program.notes.get(location)
        return [printable(line) for line in f"{location}: {note}".splitlines()] if note else []


def lay_out(program: Program) -> Layout:
    program = _inputs_first(_with_naming_rules(program))
    arities = _arities(program)
    if arities[program.start] > len(program.inputs):
        program = _with_own_start(program)
        arities = _arities(program)
    arguments = {location: program.variables[:arity] for location, arity in arities.items()}
    program = _with_zeros(program, arguments)
    temporaries = (name for rule in program.rules for name in program.temporaries(rule))
    return Layout(program, tuple(dict.fromkeys((*program.variables, *temporaries))), arguments)


def spellings(names: Iterable[str], can_spell: Callable[[str], bool], taken: Set[str] = frozenset()) -> dict[str, str]:
    """For each name a distinct one that the format can spell: the same, where possible."""
    spelled = {name: name if can_spell(name) and name not in taken else "" for name in names}
    used = {*taken, *spelled.values()}
    supplies: dict[str, Iterator[str]] = {}
    for name in [name for name, spelling in spelled.items() if not spelling]:
        stem = re.sub(r"[^A-Za-z0-9_]+", "_", name)
        stem = stem if can_spell(stem) else f"v_{stem}"
        spelled[name] = next(filter(can_spell, supplies.setdefault(stem, fresh_names(stem, used))))
        used.add(spelled[name])
    return spelled


def _with_naming_rules(program: Program) -> Program:
    """Only a left side names variables. Where none would name the inputs or the goal, add a rule that never applies."""
    end = next(fresh_names("end", program.outgoing))
    sources = [] if program.outgoing[program.start] else [program.start]
    if program.size_goal not in (None, *program.inputs) and all(rule.source == program.start for rule in program.rules):
        sources.append(end)
    never = [GeneralTransition(f"never {source}", source, (Transition(end),), (FALSE,)) for source in sources]
    return program.with_rules((*program.rules, *never)) if never else program


def _with_own_start(program: Program) -> Program:
    """The program with a copy of its start location that no rule leads to, and that therefore needs only the inputs."""
    start = next(fresh_names("start", program.outgoing))
    unset = dict.fromkeys(program.variables[len(program.inputs) :], ZERO)
    first = [replace(rule.substitute(unset), source=start) for rule in program.outgoing[program.start]]
    return replace(program, start=start, rules=(*first, *program.rules))


def _with_zeros(program: Program, arguments: Mapping[str, tuple[str, ...]]) -> Program:
    """A variable that is no input is 0 until it is set. Passed on by name from the start, it would be a temporary."""

    def filled(branch: Transition) -> Transition:
        unset = dict.fromkeys(arguments[branch.target][len(program.inputs) :], ZERO)
        return replace(branch, update={**unset, **branch.update})

    return program.with_rules(
        replace(rule, branches=tuple(map(filled, rule.branches))) if rule.source == program.start else rule
        for rule in program.rules
    )


def _origin(rule: GeneralTransition) -> object:
    sibling = re.fullmatch(r"(t[0-9]+)[a-z]+", rule.name)
    return (sibling[1], rule.source, rule.cost, rule.branches) if sibling else (rule.name, rule.source)


def _inputs_first(program: Program) -> Program:
    """The program with all inputs as its first variables, those that slicing removed too."""
    variables = tuple(dict.fromkeys((*program.inputs, *program.variables)))
    restored = set(variables) - program.variable_set
    rules = []
    for rule in program.rules:
        taken = {*variables, *rule.reads, *(name for b in rule.branches for name in b.draws)} if restored else set()
        renamed = {}
        for name in sorted(restored.intersection(rule.reads)):
            fresh = next(fresh_names(name, taken))
            taken.add(fresh)
            renamed[name] = Polynomial.variable(fresh)
        rules.append(rule.substitute(renamed) if renamed else rule)
    return replace(program, variables=variables, rules=tuple(rules))


def _arities(program: Program) -> dict[str, int]:
    """Each location takes the inputs, and as many more variables as it is given, reads or must pass on, or the goal."""
    variables = program.variables
    arities = dict.fromkeys(program.locations, len(program.inputs))
    if len(variables) == len(program.inputs):
        return arities
    count = {name: position + 1 for position, name in enumerate(variables)}
    if program.size_goal is not None:
        arities.update(dict.fromkeys(program.locations[1:], max(len(program.inputs), count[program.size_goal])))
    for rule in program.rules:
        arities[rule.source] = max([arities[rule.source], *(count.get(name, 0) for name in rule.reads)])
        for branch in rule.branches:
            arities[branch.target] = max([arities[branch.target], *(count[name] for name in branch.update)])
    pending = list(program.locations)
    while pending:
        target = pending.pop()
        for rule in program.incoming[target]:
            if rule.source == program.start and not program.incoming[program.start]:
                continue  # There, a variable that is no input is 0.
            for branch in rule.branches:
                further = variables[arities[rule.source] : arities[branch.target]]
                passed_on = [name for name in further if name not in branch.update]
                if passed_on:
                    arities[rule.source] = count[passed_on[-1]]
                    pending.append(rule.source)
    return arities
