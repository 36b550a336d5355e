"""Multiphase linear ranking functions (Ben-Amram and Genaim 2017).

Theorem. Let f_1, ..., f_d be linear functions per location, and f_0 = 0. Let every outcome of a counted rule have
f_i' <= f_i + f_(i-1) - 1 for each i, with f_d >= 0 beforehand, and let no other rule raise any f_i. If all f_i start
at most at M >= 0, there are at most d * (M + 1) counted steps.
Proof. After n counted steps f_d is at most the sum, over k < d, of M * C(n, k) - C(n, k + 1). Each summand is negative
once n >= d * (M + 1).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final

from koatpy.algebra.bound import Bound
from koatpy.algebra.polynomial import ONE
from koatpy.program.model import GeneralTransition
from koatpy.solvers.linear_program import FIXED, Template
from koatpy.techniques.evidence import Phases
from koatpy.techniques.interface import LocalBound, Rules, Task
from koatpy.techniques.ranking import able_to_fall, require_surely
from koatpy.techniques.ranking_problem import RankingProblem, scopes

_LARGEST_FOR_DEPTH: Final = 300


def multiphase_functions(task: Task) -> Iterator[LocalBound]:
    if task.mprf_depth < 2 or all(map(_only_counts, task.loop)):
        return
    for scope in scopes(task):
        wanted, problems = _first_phase(task, scope), dict[int, RankingProblem]()
        size = sum(len(task.live[rule.source]) + 1 for rule in scope)
        deepest = max(2, min(task.mprf_depth, 1 + max(len(task.live[rule.source]) for rule in scope)))
        deepest = deepest if size <= _LARGEST_FOR_DEPTH else 2
        for group in ([wanted] if len(wanted) > 1 else []) + [[rule] for rule in wanted]:
            found = None
            # A function can be padded to any greater depth, so the deepest one tells whether to try the others.
            for depth in dict.fromkeys([2, deepest, *range(3, deepest)]):
                if not all(map(task.is_wanted, group)) or task.effort.is_spent:
                    break
                if depth not in problems:
                    problems[depth] = RankingProblem(task, scope, depth)
                attempt = _attempt(problems[depth], group, depth)
                found = attempt or found
                if bool(attempt) != (depth == deepest):
                    break
            if found:
                yield found


def _only_counts(rule: GeneralTransition) -> bool:
    """Whether each variable is just set or moved by a constant; then there are no phases to find."""
    values = ((name, value) for branch in rule.branches for name, value in branch.update.items())
    return all(value.is_constant or value.homogeneous.terms == {(name,): 1} for name, value in values)


def _first_phase(task: Task, scope: Rules) -> list[GeneralTransition]:
    """The wanted rules on which some function falls that no rule raises."""
    if not (wanted := list(filter(task.is_wanted, task.loop))) or task.effort.is_spent:
        return []
    problem = RankingProblem(task, scope)
    falls = {rule: problem.base.unknown() for rule in scope}
    for rule in scope:
        require_surely(problem, problem.base, rule, falls[rule])
    return able_to_fall(task, problem.base, {rule: falls[rule] for rule in wanted})


def _attempt(problem: RankingProblem, counted: Sequence[GeneralTransition], depth: int) -> LocalBound | None:
    program = problem.base.copy()
    for rule in problem.strict:
        if rule not in counted:
            for phase in range(depth):
                require_surely(problem, program, rule, None, phase)
            continue
        problem.require(program, Template(problem.before(rule, depth - 1)), problem.task.program.premise(rule))
        for branch in (branch for branch in rule.branches if branch.target in problem.locations):
            for phase in range(depth):
                template = Template([*problem.before(rule, phase), (FIXED, -ONE)]).add(problem.after(branch, phase), -1)
                template.add(problem.before(rule, phase - 1) if phase else [])
                problem.require(program, template, problem.task.program.premise(rule, branch))
    if (solution := problem.solve(program)) is None:
        return None
    phases = [problem.functions(solution, phase) for phase in range(depth)]
    at = {here: (Bound.maximum(Bound.norm(f[here]) for f in phases) + 1) * depth for here in problem.locations}
    witness = {f"{here}, phase {i + 1}": f[here] for here in problem.locations for i, f in enumerate(phases)}
    evidence = Phases({here: tuple(f[here] for f in phases) for here in problem.locations})
    return LocalBound("multiphase linear ranking function", tuple(counted), problem.strict, at, witness, evidence)
