"""The time bounds proved so far."""

from __future__ import annotations

from koatpy.algebra.bound import Bound
from koatpy.algebra.magnitude import rank
from koatpy.analysis.bounds.derived import Derived, derived
from koatpy.analysis.bounds.reasons import Once
from koatpy.program.graph import location_components
from koatpy.program.model import GeneralTransition, Program
from koatpy.program.proof import Step
from koatpy.techniques.interface import Rules


class Table:
    """A program's components, and the best time bound of each rule: in every run, and in expectation."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.components = location_components(program)
        self.component_of = {here: index for index, part in enumerate(self.components) for here in part}
        self.cyclic: list[Rules] = [
            tuple(rule for here in part for rule in program.outgoing[here] if self.is_cyclic(rule))
            for part in self.components
        ]
        self.steps: list[list[Step]] = [[] for _ in self.components]
        self._best: dict[tuple[str, bool], Step] = {}
        for rule in program.rules:
            if not self.is_cyclic(rule):
                self.record(rule.source, Step("time", Bound.of(1), "not on a cycle", (rule.name,), reason=Once()))

    def is_cyclic(self, rule: GeneralTransition) -> bool:
        return any(self.component_of[target] == self.component_of[rule.source] for target in rule.targets)

    def step(self, rule: GeneralTransition, *, expected: bool) -> Step | None:
        return self._best.get((rule.name, expected))

    def time(self, rule: GeneralTransition, *, expected: bool) -> Derived:
        return derived(self.step(rule, expected=expected))

    def record(self, location: str, step: Step) -> bool:
        """Enter a time bound for rules of the location's component. True if it lowers a class."""
        if not step.bound.is_finite:
            return False
        self.steps[self.component_of[location]].append(step)
        lowers, new = False, rank(step.bound)
        for key in ((name, expected) for name in step.rules for expected in (True, False) if expected >= step.expected):
            old = self._best.get(key)
            if old is None or new < rank(old.bound):
                lowers |= old is None or new[0] < old.bound.complexity
                self._best[key] = step
        return lowers
