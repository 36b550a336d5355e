"""Time bounds for one component: techniques, cheapest first, alternate with size bounds until nothing improves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from koatpy.algebra.bound import Bound
from koatpy.algebra.complexity import CONSTANT, LINEAR, UNBOUNDED, Complexity
from koatpy.analysis.bounds.expectation import class_at_sizes, weighted
from koatpy.analysis.bounds.lifting import lift
from koatpy.analysis.bounds.sizes import Sizes
from koatpy.analysis.bounds.table import Derived, Table, largest, total
from koatpy.analysis.options import Options
from koatpy.analysis.registry import Registered, time_techniques
from koatpy.program.graph import loops
from koatpy.program.model import GeneralTransition, Transition
from koatpy.program.proof import Step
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
    expected: bool
    options: Options
    effort: Effort
    ceiling: Complexity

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
        return self.table.time(rule, self.expected).bound.complexity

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
            steps = [self.table.step(rule, self.expected) for rule in filter(task.is_wanted, task.loop)]
            is_new = self.expected and is_random and not all(step and step.expected for step in steps)
            return entry.is_sublinear or (is_new and not entry.is_costly)
        return not entry.is_costly or (self.ceiling > LINEAR and (self.expected or not is_random))

    def _price(self, rule: GeneralTransition, amount: Bound, branch: Transition | None = None) -> Complexity:
        amount = mean(amount, branch.draws) if branch and self.expected else amount
        size = self.sizes.before(rule, branch)
        if not self._is_inside(rule.source):
            return class_at_sizes(amount, size, self.expected)
        prices = []
        for expected_time, expected_size in ((True, False), (False, True)) if self.expected else ((False, False),):
            time = self.table.time(rule, expected_time).bound.complexity
            prices.append(time if time == UNBOUNDED else time.times(class_at_sizes(amount, size, expected_size)))
        return min(prices) if amount else CONSTANT

    def _enter(self, local: LocalBound) -> bool:
        """Lift a local bound and record it. True if that lowers a class."""
        lowers = False
        for expected in sorted({local.expected, self.expected}):
            bound, uses = lift(self.table, self.sizes, local, expected)
            names = tuple(rule.name for rule in local.counted)
            step = Step("time", bound, local.technique, names, expected, witness=local.witness, uses=uses)
            lowers |= self.table.record(self.component[0].source, step)
        if lowers:
            self._propagate()
        self.sizes.forget(self.component[0].source)
        return lowers

    def _propagate(self) -> None:
        """A location is left at most as often as it is reached."""
        pending = dict.fromkeys(sources(self.component))
        while pending:
            location = next(iter(pending))
            del pending[location]
            leaving = [rule for rule in self.table.program.outgoing[location] if self.table.is_cyclic(rule)]
            for expected in sorted({False, self.expected}):
                bound, uses = self._arrivals(location, expected)
                if any(bound.complexity < self.table.time(rule, expected).bound.complexity for rule in leaving):
                    names = tuple(rule.name for rule in leaving)
                    self.table.record(location, Step("time", bound, "arrivals", names, expected, uses=uses))
                    pending.update(
                        (target, None) for rule in leaving for target in rule.targets if self._is_inside(target)
                    )

    def _is_inside(self, location: str) -> bool:
        return self.table.component_of[location] == self.table.component_of[self.component[0].source]

    def _arrivals(self, location: str, expected: bool) -> Derived:
        incoming = self.table.program.incoming[location]
        parts = [Derived(Bound.of(int(not all(self._is_inside(rule.source) for rule in incoming))))]
        shares: dict[Step | None, list[Derived]] = {}
        for rule in (rule for rule in incoming if self._is_inside(rule.source)):
            time, branches = self.table.time(rule, expected), [b for b in rule.branches if b.target == location]
            is_weighted = expected and all(branch.probability.value is not None for branch in branches)
            share = total(weighted(branch, time) for branch in branches) if is_weighted else time
            shares.setdefault(self.table.step(rule, expected), []).append(share)
        # A step bounds the sum of its rules, so it counts once.
        return total(parts + [largest(group) for group in shares.values()])
