"""The linear program behind all ranking functions: a linear template per location and phase, and what it costs.

A rule whose time bound is already good need not keep the function from rising. It pays for the rise instead: a gain,
which is a linear combination of values that have a size bound. Rules that enter pay the whole function. The objective
makes the class of these payments as low as possible, and then their coefficients.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Final

from koatpy.algebra.bound import NOTHING, Bound
from koatpy.algebra.complexity import CONSTANT, Complexity
from koatpy.algebra.constraint import Constraint
from koatpy.algebra.polynomial import ONE, Monomial, Polynomial
from koatpy.program.model import GeneralTransition, Transition
from koatpy.solvers.linear_program import LinearProgram, Solution, Template, Unknown, instantiate
from koatpy.solvers.optimisation import minimise
from koatpy.solvers.polyhedron import polyhedron
from koatpy.techniques.interface import Rules, Task, entries, sources

Parts = list[tuple[Unknown, Polynomial]]

_CLASS_WEIGHT: Final = 40
_VARIABLE_WEIGHT: Final = 12


class RankingProblem:
    """The conditions that every ranking function for the sub-program `scope` meets, whichever rules it counts."""

    def __init__(self, task: Task, scope: Rules, depth: int = 1) -> None:
        self.task, self.locations, self.base = task, sources(scope), LinearProgram()
        changed = {name for rule in scope for branch in rule.branches for name in branch.update}
        compared = {monomial for rule in scope for atom in rule.guard for monomial in atom.polynomial.terms}
        self._products = sorted(monomial for monomial in compared if len(monomial) > 1 and changed.isdisjoint(monomial))
        self._functions = [{here: self._template(here) for here in self.locations} for _ in range(depth)]
        self._prices: dict[Unknown, tuple[Complexity, int]] = {}
        self._gains: dict[GeneralTransition, list[Parts]] = {}
        self.paying = tuple(rule for rule in scope if depth == 1 and task.price(rule, Bound.of(1)) < task.ceiling)
        self.strict = tuple(rule for rule in scope if rule not in self.paying)
        for rule in self.paying:
            self._gains[rule] = [self._pay(rule, branch, 0, self.before(rule)) for branch in rule.branches]
        for rule in entries(task.program, scope):
            gains = [[self._pay(rule, branch, phase, []) for branch in rule.branches] for phase in range(depth)]
            self._gains[rule] = gains[0]

    def _template(self, location: str) -> Parts:
        """Linear in the live variables, and in those of their products that guards compare and no rule changes."""
        live = self.task.live[location]
        terms = [ONE, *map(Polynomial.variable, sorted(live))]
        terms += [Polynomial({monomial: 1}) for monomial in self._products if live.issuperset(monomial)]
        return [(self.base.unknown(free=True), term) for term in terms]

    def before(self, rule: GeneralTransition, phase: int = 0) -> Parts:
        return self._functions[phase][rule.source]

    def after(self, branch: Transition, phase: int = 0) -> Parts:
        """The function after the branch; it is 0 outside the sub-program."""
        parts = self._functions[phase].get(branch.target, [])
        return [(unknown, term.substitute(branch.update)) for unknown, term in parts]

    def require(self, problem: LinearProgram, template: Template, premise: Constraint) -> None:
        """Require the template to be non-negative wherever the premise holds."""
        self.task.effort.spend(0.05 + len(template.rows) / 100)
        problem.require_nonnegative(template, polyhedron(premise).around(template.rows))

    def _pay(self, rule: GeneralTransition, branch: Transition, phase: int, before: Parts) -> Parts:
        if branch.target not in self._functions[phase]:
            return []
        template, premise = Template(before).add(self.after(branch, phase), -1), self.task.program.premise(rule, branch)
        facts = polyhedron(premise).around(template.rows)
        monomials = dict.fromkeys([(), *template.rows, *(m for fact in facts for m in fact.polynomial.terms)])
        gain = [part for monomial in monomials for part in self._priced(rule, branch, monomial)]
        self.base.require_nonnegative(template.add(gain), facts)
        return gain

    def _priced(self, rule: GeneralTransition, branch: Transition, monomial: Monomial) -> Parts:
        state = tuple(name for name in monomial if name not in branch.draws)
        if not self.task.program.variable_set.issuperset(state) or (state != monomial and not self.task.expected):
            return []
        parts = []
        for sign in (1, -1) if monomial else (1,):
            price = self.task.price(rule, Bound.norm(Polynomial({state: sign if state else 1})))
            if price < self.task.ceiling:
                parts.append((self.base.unknown(), Polynomial({monomial: sign})))
                self._prices[parts[-1][0]] = price, _VARIABLE_WEIGHT if monomial else 1
        return parts

    def solve(self, problem: LinearProgram) -> Solution | None:
        classes = sorted({CONSTANT, *(price for price, _ in self._prices.values())})
        weights = {price: _CLASS_WEIGHT ** min(index, 4) + index for index, price in enumerate(classes)}
        objective = {unknown: weights[price] * weight for unknown, (price, weight) in self._prices.items()}
        return minimise(problem, objective, self.task.effort, prefer_z3=True)

    def functions(self, solution: Solution, phase: int = 0) -> dict[str, Polynomial]:
        return {here: instantiate(parts, solution) for here, parts in self._functions[phase].items()}

    def gains(self, solution: Solution) -> Mapping[GeneralTransition, tuple[Bound, ...]]:
        return {
            rule: tuple(Bound.norm(instantiate(gain, solution)) if gain else NOTHING for gain in per_branch)
            for rule, per_branch in self._gains.items()
        }


def scopes(task: Task) -> Iterable[Rules]:
    """The sub-programs to try: the whole component, then the loop alone."""
    return [task.component, task.loop] if len(task.loop) < len(task.component) else [task.loop]
