"""Linear ranking functions, and their probabilistic kind (PLRFs; Meyer, Hark and Giesl 2021).

Theorem. Let r be a linear function per location, and 0 outside the sub-program. Let each rule meet one of these,
where d is 1 for the counted rules and 0 for the others:
- surely: r' <= r - d after every outcome, and r >= 1 beforehand if the rule is counted;
- on average: E[r'] <= r - d, and r' >= 0 after every outcome.
Then max(0, r) falls by d in expectation, so it bounds the expected number of counted steps. If every rule meets the
first condition, it bounds that number in every run.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Final

from koatpy.algebra.bound import Bound
from koatpy.algebra.distribution import expectation
from koatpy.algebra.polynomial import ONE, ZERO, Polynomial
from koatpy.program.model import GeneralTransition
from koatpy.solvers.linear_program import FIXED, LinearProgram, Solution, Template, Unknown
from koatpy.solvers.optimisation import minimise
from koatpy.solvers.polyhedron import polyhedron
from koatpy.techniques.evidence import Potential
from koatpy.techniques.interface import LocalBound, Rules, Task
from koatpy.techniques.ranking_problem import RankingProblem, scopes
from koatpy.transforms.chance import common_weights

_FEW_RULES: Final = 3


def ranking_functions(task: Task) -> Iterator[LocalBound]:
    for scope in scopes(task):
        if not any(map(task.is_wanted, task.loop)) or task.effort.is_spent:
            return
        problem = RankingProblem(task, scope)
        random = tuple(rule for rule in problem.strict if task.expected and rule.is_probabilistic)
        yield from _search(problem, random, task.loop)
        if len(random) > 1:
            for rule in filter(task.is_wanted, random):
                yield from _search(problem, (rule,), (rule,))
        if random:
            yield from _search(problem, (), task.loop)


def _search(problem: RankingProblem, averaged: Rules, rules: Rules) -> Iterator[LocalBound]:
    """Rank those of the rules that are wanted: all at once, or else one by one."""
    task = problem.task
    if not (wanted := list(filter(task.is_wanted, rules))) or task.effort.is_spent:
        return
    base, falls, means = problem.base.copy(), {}, set()
    for rule in problem.strict:
        falls[rule] = base.unknown()
        if rule in averaged and _require_on_average(problem, base, rule, falls[rule]):
            means.add(rule)
        else:
            require_surely(problem, base, rule, falls[rule])
    if len(wanted) > _FEW_RULES:
        wanted = able_to_fall(task, base, {rule: falls[rule] for rule in wanted})
    for group in ([wanted] if len(wanted) > 1 else []) + [[rule] for rule in wanted]:
        if all(map(task.is_wanted, group)) and not task.effort.is_spent:
            attempt = base.copy()
            for rule in group:
                attempt.inequalities.append({falls[rule]: 1, FIXED: -1})
                if rule not in means:
                    problem.require(
                        attempt, Template([*problem.before(rule), (FIXED, -ONE)]), problem.task.program.premise(rule)
                    )
            if (solution := problem.solve(attempt)) is not None:
                yield _local_bound(problem, solution, group, means, falls)


def require_surely(
    problem: RankingProblem, program: LinearProgram, rule: GeneralTransition, fall: Unknown | None, phase: int = 0
) -> None:
    """Require r' <= r - fall after every outcome that stays in the sub-program."""
    for branch in rule.branches:
        if after := problem.after(branch, phase):
            template = Template(problem.before(rule, phase)).add(after, -1).add([] if fall is None else [(fall, -ONE)])
            problem.require(program, template, problem.task.program.premise(rule, branch))


def _require_on_average(
    problem: RankingProblem, program: LinearProgram, rule: GeneralTransition, fall: Unknown
) -> bool:
    """Require the theorem's second condition. False, with nothing required, if the mean is no polynomial."""
    if (scaled := common_weights(problem.task.program, rule)) is None:
        return False
    template = Template().add([*problem.before(rule), (fall, -ONE)], scaled[0])
    for branch, weight in zip(rule.branches, scaled[1], strict=True):
        for unknown, term in problem.after(branch):
            if (mean := expectation(term, branch.draws)) is None:
                return False
            template.add([(unknown, -mean)], weight)
    problem.require(program, template, problem.task.program.premise(rule))
    for branch in rule.branches:
        problem.require(program, Template(problem.after(branch)), problem.task.program.premise(rule, branch))
    return True


def able_to_fall(
    task: Task, base: LinearProgram, falls: Mapping[GeneralTransition, Unknown]
) -> list[GeneralTransition]:
    """The rules on which a solution can fall at all. Solutions add up, so one program finds them all."""
    attempt, shortfalls = base.copy(), {}
    for rule, fall in falls.items():
        shortfalls[rule] = attempt.unknown()
        attempt.inequalities.append({fall: 1, shortfalls[rule]: 1, FIXED: -1})
    solution = minimise(attempt, dict.fromkeys(shortfalls.values(), 1), task.effort, prefer_z3=True) or {}
    return [rule for rule, fall in falls.items() if fall in solution]


def _local_bound(
    problem: RankingProblem,
    solution: Solution,
    group: Sequence[GeneralTransition],
    means: set[GeneralTransition],
    falls: Mapping[GeneralTransition, Unknown],
) -> LocalBound:
    functions, gains = problem.functions(solution), problem.gains(solution)

    def is_counted(rule: GeneralTransition) -> bool:
        return solution.get(falls[rule], 0) >= 1 if rule in means else _falls_surely(problem, functions, rule)

    within = problem.strict + tuple(rule for rule in problem.paying if not any(gains[rule]))
    counted = [rule for rule in within if rule in group or is_counted(rule)]
    return LocalBound(
        "probabilistic linear ranking function" if means else "linear ranking function",
        tuple(counted),
        within,
        {here: Bound.norm(function) for here, function in functions.items()},
        functions,
        Potential(frozenset(rule.name for rule in means)),
        expected=bool(means),
        gains=gains,
    )


def _falls_surely(problem: RankingProblem, functions: Mapping[str, Polynomial], rule: GeneralTransition) -> bool:
    before = functions[rule.source] - 1
    return all(
        polyhedron(problem.task.program.premise(rule, branch)).is_nonnegative(
            before - functions.get(branch.target, ZERO).substitute(branch.update)
        )
        for branch in rule.branches
    ) and polyhedron(problem.task.program.premise(rule)).is_nonnegative(before)
