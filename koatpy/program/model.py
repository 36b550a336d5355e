"""Probabilistic integer programs. A non-probabilistic program is one whose rules have one branch and no draws."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count

from koatpy.algebra import constraint
from koatpy.algebra.constraint import Constraint, conjunction
from koatpy.algebra.distribution import Distribution
from koatpy.algebra.polynomial import ONE, Polynomial
from koatpy.algebra.probability import CERTAIN, Probability


@dataclass(frozen=True)
class Transition:
    """One branch of a rule.

    `update` holds the variables that change. Its polynomials have whole coefficients and range over program
    variables, the rule's temporaries and the names in `draws`: independent draws, made once the branch is drawn.
    """

    target: str
    update: Mapping[str, Polynomial] = field(default_factory=dict)
    probability: Probability = CERTAIN
    draws: Mapping[str, Distribution] = field(default_factory=dict)

    def value(self, variable: str) -> Polynomial:
        """The variable after the update, in terms of the state before it."""
        return self.update[variable] if variable in self.update else Polynomial.variable(variable)

    @cached_property
    def support(self) -> Constraint:
        """What holds of the draws, whatever their outcome."""
        return conjunction(a for name, law in self.draws.items() for a in law.support(Polynomial.variable(name)))

    def substitute(self, values: Mapping[str, Polynomial]) -> Transition:
        """Replace variables wherever the branch's expressions read them."""
        update = {name: value.substitute(values) for name, value in self.update.items()}
        draws = {name: law.substitute(values) for name, law in self.draws.items()}
        return Transition(self.target, changes(update), self.probability.substitute(values), draws)


@dataclass(frozen=True)
class GeneralTransition:
    """A rule. A scheduler picks it and its temporaries; it costs max(0, cost); then one branch is drawn.

    `name` is unique in its program, and `lines` are the source lines that the rule stems from.
    """

    name: str
    source: str
    branches: tuple[Transition, ...]
    guard: Constraint = ()
    cost: Polynomial = ONE
    lines: tuple[int, ...] = field(default=(), compare=False)

    def __hash__(self) -> int:
        return hash(self.name)

    @cached_property
    def is_probabilistic(self) -> bool:
        return len(self.branches) > 1 or bool(self.branches[0].draws) or self.branches[0].probability != CERTAIN

    @cached_property
    def has_plain_probabilities(self) -> bool:
        """Whether the branches' probabilities are constants, and valid."""
        values = [branch.probability.value for branch in self.branches]
        return all(p is not None and p >= 0 for p in values) and sum(filter(None, values)) == 1

    @cached_property
    def targets(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(branch.target for branch in self.branches))

    @cached_property
    def reads(self) -> tuple[str, ...]:
        """The program variables and temporaries that occur in the rule, sorted."""
        names = {*constraint.variables_of(self.guard), *self.cost.variables}
        for branch in self.branches:
            names.update(
                name for value in branch.update.values() for name in value.variables if name not in branch.draws
            )
            names.update(branch.probability.variables, *(law.variables for law in branch.draws.values()))
        return tuple(sorted(names))

    def substitute(self, values: Mapping[str, Polynomial]) -> GeneralTransition:
        """Replace variables wherever the rule's expressions read them."""
        branches = tuple(branch.substitute(values) for branch in self.branches)
        guard = constraint.substitute(self.guard, values)
        return replace(self, branches=branches, guard=guard, cost=self.cost.substitute(values))


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """The last transformation of a program: the record before it, what it changed, and its result."""

    previous: Record | None
    change: object
    program: Program


@dataclass(frozen=True)
class Program:
    """A probabilistic integer program.

    All locations share `variables`. `inputs` are the start location's arguments; in a program as read they are the
    first variables, and no run reads another one before it is set. Any other name in a rule is a temporary or a draw.
    `size_goal` names the variable whose expected final absolute value is asked for, in place of the cost; one
    that is no input counts as 0 until it is set. `auxiliaries` are a translation's own variables, which it keeps up to
    date only while they may be read.
    `invariants` hold whenever a run is at their location. `notes` explain locations, and `warnings` the reading.
    `history` is for certificates, and stays in the process that made it.
    """

    start: str
    variables: tuple[str, ...]
    inputs: tuple[str, ...]
    rules: tuple[GeneralTransition, ...]
    size_goal: str | None = None
    invariants: Mapping[str, Constraint] = field(default_factory=dict, compare=False)
    notes: Mapping[str, str] = field(default_factory=dict, compare=False)
    filename: str = field(default="<input>", compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    auxiliaries: frozenset[str] = field(default=frozenset(), compare=False)
    history: Record | None = field(default=None, compare=False, repr=False)

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "history": None}

    @cached_property
    def locations(self) -> tuple[str, ...]:
        """The start location, then the others in order of appearance."""
        names = (name for rule in self.rules for name in (rule.source, *rule.targets))
        return tuple(dict.fromkeys((self.start, *names)))

    @cached_property
    def outgoing(self) -> Mapping[str, list[GeneralTransition]]:
        rules: dict[str, list[GeneralTransition]] = {location: [] for location in self.locations}
        for rule in self.rules:
            rules[rule.source].append(rule)
        return rules

    @cached_property
    def incoming(self) -> Mapping[str, list[GeneralTransition]]:
        """Per location, the rules with a branch that leads to it."""
        rules: dict[str, list[GeneralTransition]] = {location: [] for location in self.locations}
        for rule in self.rules:
            for target in rule.targets:
                rules[target].append(rule)
        return rules

    @cached_property
    def is_probabilistic(self) -> bool:
        return any(rule.is_probabilistic for rule in self.rules)

    @cached_property
    def variable_set(self) -> frozenset[str]:
        return frozenset(self.variables)

    @cached_property
    def size_goals(self) -> tuple[str, ...]:
        """The variables whose final values mean something."""
        return tuple(name for name in self.variables if name not in self.auxiliaries)

    def temporaries(self, rule: GeneralTransition) -> tuple[str, ...]:
        return tuple(name for name in rule.reads if name not in self.variable_set)

    def premise(self, rule: GeneralTransition, branch: Transition | None = None) -> Constraint:
        """What is known when the rule is applied: its guard, the invariant, and the support of the branch's draws."""
        further = self.invariants.get(rule.source, ()) + (branch.support if branch else ())
        return conjunction(rule.guard + further) if further else rule.guard

    def with_rules(self, rules: Iterable[GeneralTransition]) -> Program:
        return replace(self, rules=tuple(rules))


def changes(update: Mapping[str, Polynomial]) -> dict[str, Polynomial]:
    """The update less the variables that it leaves as they are."""
    return {name: value for name, value in update.items() if value.terms != {(name,): 1}}


def fresh_names(stem: str, taken: Container[str]) -> Iterator[str]:
    """`stem`, `stem_1`, `stem_2`, ..., as far as they are not taken."""
    candidates = (f"{stem}_{number}" if number else stem for number in count())
    return (name for name in candidates if name not in taken)
