"""A program compiled for running: which rules a state enables, and what they do."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Final

from koatpy.algebra.probability import CERTAIN
from koatpy.execution.code import Positions, Values, compile_test, compile_value, compile_values
from koatpy.execution.laws import Law
from koatpy.execution.temporaries import Chooser
from koatpy.program.errors import InputError
from koatpy.program.model import GeneralTransition, Program, Transition

MOST_DIGITS: Final = 100
"""A run is followed no further once a variable has more decimal digits."""
TOO_LARGE: Final[int] = 10**MOST_DIGITS
TEMPORARIES_NOTE: Final = "temporary variables were tried at a few values only"


class Branch:
    """A compiled branch. `update` takes the state, the temporaries and then the draws."""

    def __init__(self, branch: Transition, variables: Sequence[str], positions: Positions) -> None:
        self.target = branch.target
        self.draws = []
        for law in branch.draws.values():
            p = law.p or CERTAIN
            self.draws.append((law, compile_values((*law.parameters, p.numerator, p.denominator), positions)))
        extended = {**positions, **{name: len(positions) + index for index, name in enumerate(branch.draws)}}
        self.update = compile_values(map(branch.value, variables), extended)


class Rule:
    """A compiled rule. Its functions take the state followed by the temporaries."""

    def __init__(self, program: Program, index: int, state: Positions) -> None:
        self.index, self._filename = index, program.filename
        self.rule: GeneralTransition = program.rules[index]
        rule, temporaries = self.rule, program.temporaries(self.rule)
        self.chooser = Chooser(rule.guard, temporaries, state) if temporaries else None
        self._names = (*state, *(self.chooser.names if self.chooser else ()))
        positions = {name: position for position, name in enumerate(self._names)}
        self.guard = compile_test((a for a in rule.guard if all(v in state for v in a.polynomial.variables)), state)
        self.cost = compile_value(rule.cost, positions)
        self._branches = [Branch(branch, program.variables, positions) for branch in rule.branches]
        chances = [branch.probability for branch in rule.branches]
        self._chances = [
            (compile_value(chance.numerator, positions), compile_value(chance.denominator, positions))
            for chance in chances
        ]
        self._is_fixed = not any(chance.variables for chance in chances)
        self._weighted: list[tuple[Branch, float]] = []

    def branches(self, values: Values) -> list[tuple[Branch, float]]:
        """The branches that can be drawn, with their probabilities."""
        if self._weighted:
            return self._weighted
        if not all(bottom(values) for _, bottom in self._chances):
            raise self._error("a probability of this rule divides by zero", values)
        chances = [Fraction(top(values), bottom(values)) for top, bottom in self._chances]
        if min(chances) < 0:
            raise self._error(f"a probability of this rule is {_brief(min(chances))}, below 0", values)
        if sum(chances) != 1:
            raise self._error(f"the probabilities of this rule sum to {_brief(sum(chances))}, not 1", values)
        weighted = [(branch, float(chance)) for branch, chance in zip(self._branches, chances, strict=True) if chance]
        if self._is_fixed:
            self._weighted = weighted
        return weighted

    def law(self, branch: Branch, number: int, values: Values) -> Law:
        """The distribution of one of the branch's draws."""
        distribution, parameters = branch.draws[number]
        *integers, top, bottom = parameters(values)
        if not bottom:
            raise self._error(f"the probability of {distribution} divides by zero", values)
        law = Law(distribution.kind, tuple(integers), Fraction(top, bottom))
        if fault := law.fault:
            raise self._error(f"{distribution} is no distribution: {fault}", values)
        return law

    def _error(self, cause: str, values: Values) -> InputError:
        state = ", ".join(f"{name}={_brief(value)}" for name, value in zip(self._names, values, strict=True))
        where = f"a run reaches it at {self.rule.source}({state})"
        return InputError(f"{cause}; {where}", self._filename, min(self.rule.lines, default=0))


def _brief(number: Fraction | int) -> str:
    is_short = max(abs(number.numerator), number.denominator) <= TOO_LARGE
    return str(number) if is_short else f"a number of over {MOST_DIGITS} digits"


class Machine:
    """Compiles each location's rules when a run first gets there. It ignores the program's invariants."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.positions: Positions = {name: position for position, name in enumerate(program.variables)}
        self._indices: dict[str, list[int]] = {}
        for index, rule in enumerate(program.rules):
            self._indices.setdefault(rule.source, []).append(index)
        self._rules: dict[str, list[Rule]] = {}

    def start(self, state: Mapping[str, int]) -> Values:
        """The start state's values, where unnamed variables are 0."""
        for name, value in state.items():
            if name not in self.program.inputs:
                known = ", ".join(self.program.inputs) or "it has none"
                raise InputError(f"{name!r} is not among the program's inputs ({known})", self.program.filename)
            if not isinstance(value, int) or abs(value) >= TOO_LARGE:
                raise InputError(f"the start value of {name!r} must be an integer of at most {MOST_DIGITS} digits")
        return tuple(state.get(name, 0) for name in self.program.variables)

    def size_position(self, goal: str | None) -> int | None:
        """The position of the variable whose size is the goal; None if the goal is the cost."""
        if goal == "cost" or (goal is None and self.program.size_goal is None):
            return None
        if goal is not None and not goal.startswith("size:"):
            raise InputError(f"unknown goal {goal!r}; write cost or size:VARIABLE")
        name = self.program.size_goal if goal is None else goal.removeprefix("size:")
        if name is None or name not in self.program.size_goals:
            known = ", ".join(self.program.size_goals) or "it has none"
            fault = "is not kept to the end of" if name in self.program.auxiliaries else "is no variable of"
            raise InputError(f"the goal's {name!r} {fault} the program ({known})", self.program.filename)
        return self.positions[name]

    def enabled(self, location: str, state: Values) -> tuple[list[tuple[Rule, Values]], bool]:
        """The scheduler's options: a rule, and the state extended by its temporaries. And whether these are all."""
        rules = self._rules.get(location)
        if rules is None:
            rules = [Rule(self.program, index, self.positions) for index in self._indices.get(location, ())]
            self._rules[location] = rules
        options: list[tuple[Rule, Values]] = []
        is_complete = True
        for rule in rules:
            if not rule.guard(state):
                continue
            if rule.chooser is None:
                options.append((rule, state))
            else:
                choices, are_all = rule.chooser.choices(state)
                options += [(rule, values) for values in choices]
                is_complete &= are_all
        return options, is_complete


def is_too_large(state: Values) -> bool:
    return bool(state) and (max(state) >= TOO_LARGE or -min(state) >= TOO_LARGE)
