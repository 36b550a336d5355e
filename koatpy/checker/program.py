"""Programs, and what they mean.

A state gives each variable an integer. In each step a scheduler, which knows the run so far, picks a rule at the
current location and integers for its temporaries that meet its guard. The step costs max(0, cost). Then a branch is
drawn, then its draws, and its update is made. A run ends where no rule is enabled.

A step is invalid if its probabilities are undefined, negative or do not sum to 1, or if a branch with a positive
probability has a draw with invalid parameters. An invalid step costs infinitely much. The value of a location and a
state is the supremum, over all schedulers, of the expected total cost from there.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from koatpy.checker import data as read
from koatpy.checker.data import Data
from koatpy.checker.distributions import Law, constant_quotient, read_law
from koatpy.checker.limits import require, spend
from koatpy.checker.polynomials import ONE, Poly, tightened, total


@dataclass(frozen=True)
class Branch:
    """Taken with probability top/bottom. `update` holds the variables that change; only it reads the draws."""

    target: str
    update: Mapping[str, Poly]
    top: Poly
    bottom: Poly
    draws: tuple[Law, ...]

    @cached_property
    def p(self) -> Fraction | None:
        """The probability, if it is a number."""
        return constant_quotient(self.top, self.bottom)

    @cached_property
    def laws(self) -> Mapping[str, Law]:
        return {read.draw(index): law for index, law in enumerate(self.draws)}

    @cached_property
    def support(self) -> tuple[Poly, ...]:
        return tuple(fact for name, law in self.laws.items() for fact in law.support(Poly.of(name)))

    def value(self, variable: str) -> Poly:
        return self.update.get(variable, Poly.of(variable))


@dataclass(frozen=True)
class Rule:
    """Each polynomial p of the guard stands for p >= 0. A name that is no variable of the program is a temporary."""

    name: str
    source: str
    guard: tuple[Poly, ...]
    cost: Poly
    branches: tuple[Branch, ...]

    @cached_property
    def has_plain_probabilities(self) -> bool:
        """Whether they are numbers, and valid."""
        values = [branch.p for branch in self.branches]
        return all(p is not None and p >= 0 for p in values) and total(Poly.of(p or 0) for p in values) == ONE

    @cached_property
    def is_plainly_valid(self) -> bool:
        """Whether a step is valid in every state."""
        return self.has_plain_probabilities and all(law.is_plainly_valid for b in self.branches for law in b.draws)

    @property
    def is_certain(self) -> bool:
        return len(self.branches) == self.branches[0].p == 1 and not self.branches[0].draws

    @cached_property
    def size(self) -> int:
        """What it costs to go through the rule."""
        return sum(1 + p.weight for p in (*self._observed, *(p for b in self.branches for p in b.update.values())))

    @property
    def _observed(self) -> list[Poly]:
        chance = [p for b in self.branches for p in (b.top, b.bottom, *(q for d in b.draws for q in d.polynomials))]
        return [*self.guard, self.cost, *chance]

    @cached_property
    def observed(self) -> frozenset[str]:
        """The names in the guard, the cost, the probabilities and the parameters."""
        return frozenset[str]().union(*(p.names for p in self._observed))

    @cached_property
    def reads(self) -> frozenset[str]:
        """The variables and temporaries that occur in the rule."""
        return self.observed.union(*(p.names.difference(b.laws) for b in self.branches for p in b.update.values()))

    def known(self, branch: Branch) -> tuple[Poly, ...]:
        """What holds of the state, the temporaries and the draws whenever the branch is taken."""
        return self.guard + branch.support

    def substitute(self, values: Mapping[str, Poly], earlier: Mapping[str, Poly]) -> Rule:
        """Replace names wherever the rule reads them. What a branch does not set, it sets as `earlier` does."""

        def image(value: Poly) -> Poly:
            return value.substitute(values)

        spend(len(self.branches) * len(earlier))
        branches = []
        for b in self.branches:
            update = changes({**earlier, **{name: image(value) for name, value in b.update.items()}})
            laws = (Law(d.kind, tuple(map(image, d.parameters)), image(d.top), image(d.bottom)) for d in b.draws)
            branches.append(Branch(b.target, update, image(b.top), image(b.bottom), tuple(laws)))
        guard = tuple(tightened(image(fact)) for fact in self.guard)
        return replace(self, guard=guard, cost=image(self.cost), branches=tuple(branches))


class Program:
    """Rules by name, which transformations change in place.

    `goal`, unless it is None, is the variable whose expected final absolute value is asked for in place of the cost.
    A run that does not end counts as 0 for it. It starts at 0, unless it is one of the `inputs`.
    """

    def __init__(
        self, start: str, variables: Iterable[str], inputs: Iterable[str], goal: str | None, rules: Iterable[Rule]
    ) -> None:
        self.start, self.variables, self.inputs, self.goal = start, frozenset(variables), tuple(inputs), goal
        self.rules: dict[str, Rule] = {}
        self._leaving: dict[str, dict[str, Rule]] = defaultdict(dict)
        self._entering: dict[str, dict[str, Rule]] = defaultdict(dict)
        for rule in rules:
            self.add(rule)

    def add(self, rule: Rule) -> None:
        require(rule.name not in self.rules, "two rules have one name")
        require(all(self.variables.issuperset(b.update) for b in rule.branches), "a rule sets what is no variable")
        spend(1 + len(rule.branches))
        self.rules[rule.name] = self._leaving[rule.source][rule.name] = rule
        for branch in rule.branches:
            self._entering[branch.target][rule.name] = rule

    def remove(self, rule: Rule) -> None:
        del self.rules[rule.name], self._leaving[rule.source][rule.name]
        for branch in rule.branches:
            self._entering[branch.target].pop(rule.name, None)

    def put(self, rule: Rule) -> None:
        """Replace the rule of that name."""
        self.remove(self.rules[rule.name])
        self.add(rule)

    def has_rules(self, location: str) -> bool:
        return bool(self._leaving.get(location))

    def leaving(self, location: str) -> list[Rule]:
        spend(1 + len(self._leaving[location]))
        return list(self._leaving[location].values())

    def edges_into(self, location: str) -> Iterator[tuple[Rule, Branch]]:
        for rule in list(self._entering[location].values()):
            spend(len(rule.branches))
            yield from ((rule, branch) for branch in rule.branches if branch.target == location)


def changes(update: Mapping[str, Poly]) -> dict[str, Poly]:
    """The update less the variables that it leaves as they are."""
    return {variable: value for variable, value in update.items() if value.terms != {(variable,): 1}}


def folded(top: Poly, bottom: Poly) -> tuple[Poly, Poly]:
    """The same quotient, over 1 if the divisor is a number other than 0."""
    is_number = bottom.is_constant and bottom.constant not in (0, 1)
    return (top * (1 / Fraction(bottom.constant)), ONE) if is_number else (top, bottom)


def read_program(data: Data) -> Program:
    start, goal = read.name(read.field(data, "start")), read.field(data, "goal")
    variables, inputs = (map(read.name, read.items(read.field(data, key))) for key in ("variables", "inputs"))
    rules = map(read_rule, read.items(read.field(data, "rules")))
    return Program(start, variables, inputs, None if goal is None else read.name(goal), rules)


def read_rule(data: Data) -> Rule:
    """[name, source, guard, cost, branches], with branches [target, update, top, bottom, draws]."""
    name, source, guard, cost, branches = read.items(data, 5)
    require(branches, "a rule has no branch")
    outcomes = tuple(map(_read_branch, read.items(branches)))
    return Rule(read.name(name), read.name(source), read_facts(guard), read.polynomial(cost), outcomes)


def read_facts(data: Data) -> tuple[Poly, ...]:
    return tuple(tightened(read.polynomial(fact)) for fact in read.items(data))


def _read_branch(data: Data) -> Branch:
    target, update, top, bottom, draws = read.items(data, 5)
    laws = tuple(map(read_law, read.items(draws)))
    values = {variable: read.whole(value, len(laws)) for variable, value in read.table(update).items()}
    return Branch(read.name(target), changes(values), read.polynomial(top), read.polynomial(bottom), laws)
