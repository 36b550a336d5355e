"""Time bounds for one component: techniques, cheapest first, alternate with size bounds until nothing improves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from koatpy.algebra.bound import Bound
from koatpy.algebra.complexity import CONSTANT, LINEAR, UNBOUNDED, Complexity
from koatpy.analysis.bounds.arrivals import arrivals
from koatpy.analysis.bounds.expectation import class_at_sizes
from koatpy.analysis.bounds.lifting import lift
from koatpy.analysis.bounds.sizes import Sizes
from koatpy.analysis.bounds.table import Table
from koatpy.analysis.options import Options
from koatpy.analysis.registry import Registered, time_techniques
from koatpy.program.graph import loops
from koatpy.program.model import GeneralTransition, Transition
from koatpy.solvers.effort import Effort
from koatpy.techniques.draws import mean
from koatpy.techniques.interface import LocalBound, Rules, Task, sources


@dataclass(frozen=True)
class TimeSearch:
    """The search for one component's bounds, in every run or in expectation.

    Costly techniques look only for classes below `ceiling`.
    """

    table: Table
    sizes: Sizes
    live: Mapping[str, frozenset[str]]
    component: Rules
    options: Options
    effort: Effort
    ceiling: Complexity
    expected: bool = field(kw_only=True)

    def run(self) -> None:
        self._propagate()
        tried: dict[tuple[str, Rules, Complexity], int] = {}
        improvements = 0
        while not self.effort.is_spent:
            attempts = ((entry, task) for task in self._tasks() for entry in time_techniques(self.options))
            for entry, task in sorted(attempts, key=lambda attempt: attempt[0].is_costly):
                key = entry.name, task.loop, task.ceiling
                if tried.get(key) != improvements and self._suits(entry, task):
                    tried[key] = improvements
                    aim = min(task.ceiling, self.ceiling) if entry.is_costly else task.ceiling
                    if sum(map(self._enter, entry.run(replace(task, ceiling=aim)))):
                        improvements += 1
                        break
            else:
                return

    def _class(self, rule: GeneralTransition) -> Complexity:
        return self.table.time(rule, expected=self.expected).bound.complexity

    def _tasks(self) -> Iterator[Task]:
        """The loops among the rules whose bounds are at least this poor, for each class from the poorest down."""
        for ceiling in sorted({self._class(rule) for rule in self.component if self._class(rule) >= LINEAR})[::-1]:
            for loop in loops([rule for rule in self.component if self._class(rule) >= ceiling]):
                if any(self._has_class(ceiling, rule) for rule in loop):
                    yield self.task(loop, ceiling)
            if ceiling == UNBOUNDED:
                return

    def task(self, loop: Rules, ceiling: Complexity) -> Task:
        is_wanted, depth = partial(self._has_class, ceiling), self.options.mprf_depth
        program = self.table.program
        return Task(
            program, self.component, loop, is_wanted, ceiling, self.expected, self._price, self.effort, depth, self.live
        )

    def _has_class(self, ceiling: Complexity, rule: GeneralTransition) -> bool:
        return self._class(rule) == ceiling

    def _suits(self, entry: Registered, task: Task) -> bool:
        is_random = any(rule.is_probabilistic for rule in task.loop)
        if task.ceiling <= LINEAR:
            steps = [self.table.step(rule, expected=self.expected) for rule in filter(task.is_wanted, task.loop)]
            is_new = self.expected and is_random and not all(step and step.expected for step in steps)
            return entry.is_sublinear or (is_new and not entry.is_costly)
        return not entry.is_costly or (self.ceiling > LINEAR and (self.expected or not is_random))

    def _price(self, rule: GeneralTransition, amount: Bound, branch: Transition | None = None) -> Complexity:
        amount = mean(amount, branch.draws) if branch and self.expected else amount
        size = self.sizes.before(rule, branch)
        if not self._is_inside(rule.source):
            return class_at_sizes(amount, size, expected=self.expected)
        prices = []
        for expected_time, expected_size in ((True, False), (False, True)) if self.expected else ((False, False),):
            time = self.table.time(rule, expected=expected_time).bound.complexity
            prices.append(
                time if time == UNBOUNDED else time.times(class_at_sizes(amount, size, expected=expected_size))
            )
        return min(prices) if amount else CONSTANT

    def _enter(self, local: LocalBound) -> bool:
        """Lift a local bound and record it. True if that lowers a class."""
        lowers = False
        for expected in sorted({local.expected, self.expected}):
            step = lift(self.table, self.sizes, local, expected=expected)
            lowers |= self.table.record(self.component[0].source, step)
        if lowers:
            self._propagate()
        self.sizes.forget(self.component[0].source)
        return lowers

    def _propagate(self) -> None:
        """Pass better time bounds on to the rules that follow."""
        pending = dict.fromkeys(sources(self.component))
        while pending:
            location = next(iter(pending))
            del pending[location]
            leaving = tuple(filter(self.table.is_cyclic, self.table.program.outgoing[location]))
            for expected in sorted({False, self.expected}):
                poorest = max(self.table.time(rule, expected=expected).bound.complexity for rule in leaving)
                if step := arrivals(self.table, location, leaving, poorest, expected=expected):
                    self.table.record(location, step)
                    pending.update(
                        (target, None) for rule in leaving for target in rule.targets if self._is_inside(target)
                    )

    def _is_inside(self, location: str) -> bool:
        return self.table.component_of[location] == self.table.component_of[self.component[0].source]
