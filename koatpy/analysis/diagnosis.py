"""Why a program has no bound."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Final

from koatpy.algebra.bound import Bound
from koatpy.algebra.complexity import CONSTANT, UNBOUNDED, Complexity
from koatpy.algebra.polynomial import Polynomial
from koatpy.analysis import tuning
from koatpy.analysis.attempt import Attempt
from koatpy.analysis.bounds.costs import summed_cost
from koatpy.analysis.bounds.flows import Node
from koatpy.analysis.options import TECHNIQUES, Options
from koatpy.analysis.registry import time_techniques
from koatpy.analysis.result import Failure
from koatpy.analysis.times import TimeSearch
from koatpy.program.errors import format_lines
from koatpy.program.graph import loops
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.solvers.effort import Effort
from koatpy.techniques.interface import Rules
from koatpy.techniques.local_sizes import by_variables
from koatpy.transforms.chance import doubt
from koatpy.transforms.slicing import live_variables

_SMALLER: Final = "Use smaller constants and exponents, or limit the value in a guard."


def diagnose(found: Attempt, options: Options) -> tuple[Failure, ...]:
    failures = {failure.message: failure for failure in islice(_failures(found, options), tuning.MOST_FAILURES)}
    unexplained = Failure("limit", "The bound is too large to write down.", _SMALLER)
    return tuple(failures.values()) or (unexplained,)


def doubts(program: Program) -> tuple[Failure, ...]:
    """A failure for each rule whose probabilities or parameters may be invalid."""
    failures = []
    for rule in program.rules:
        if (what := doubt(program, rule)) is not None:
            message = f"The rule at {where(rule.lines)} may be invalid: nothing shows that {what}."
            hint = "Add that condition to the rule's guard."
            failures.append(Failure("invalid-distribution", message, hint, rule.lines, (rule.name,)))
    return tuple(failures)


def where(lines: Iterable[int]) -> str:
    return format_lines(lines) or "the end of a run"


def _failures(found: Attempt, options: Options) -> Iterator[Failure]:
    table, effort, live = found.table, Effort(tuning.EFFORT_FOR_FAILURES), live_variables(found.program)
    for index, step in found.loop_costs.items():
        unbounded = [rule for rule in table.cyclic[index] if not table.step(rule, expected=True)]
        for loop in () if step.bound.is_finite else loops(unbounded):
            share = effort.part(tuning.EFFORT_PER_FAILURE)
            search = TimeSearch(table, found.sizes, live, loop, options, share, UNBOUNDED, expected=True)
            yield _loop_failure(found, search, loop)
    for rule in (rule for rule in found.program.rules if not rule.cost.is_constant and table.step(rule, expected=True)):
        local = by_variables(found.program.premise(rule), rule.cost, found.program.variable_set)
        if not summed_cost(found.sizes, rule, expected=True).bound.is_finite:
            subject = f"The cost at {where(rule.lines)}"
            failure = _size_failure(found, subject, (rule,), [(rule.source, norm) for norm in local.norms()])
            message = f"{subject} has no bound: it is chosen freely, or it grows while the number of steps is random."
            if failure is None and local.is_finite and table.step(rule, expected=False):
                failure = _too_large(subject, (rule,))
            yield failure or Failure("no-size-bound", message, "Limit the cost in the guard.", rule.lines, (rule.name,))


def _loop_failure(found: Attempt, search: TimeSearch, loop: Rules) -> Failure:
    def price(rule: GeneralTransition, amount: Bound, branch: Transition | None = None) -> Complexity:
        return UNBOUNDED if rule in loop else CONSTANT

    lines = _lines(loop)
    subject, task = f"The loop at {where(lines)}", replace(search.task(loop, UNBOUNDED), price=price)
    cheap = (entry for entry in time_techniques(search.options) if not entry.is_costly)
    if local := next((local for entry in cheap for local in entry.run(task)), None):
        linear = [(here, norm) for here, bound in local.at.items() for norm in bound.norms()]
        singles = [(here, n) for here, e in linear for n in by_variables((), e, found.program.variable_set).norms()]
        if failure := _size_failure(found, subject, loop, singles):
            return failure
        outside = [rule for rule in found.program.rules if rule not in loop]
        if all(found.table.step(rule, expected=False) for rule in outside if _precedes(found, rule, loop)):
            return _too_large(subject, loop)
    hint = "If it does end, state in its guards what it relies on, such as the sign of a step."
    if not (search.options.cfr and search.options.chaining and set(search.options.techniques) == set(TECHNIQUES)):
        hint = "Try again with the default settings, which use every technique and refinement."
    message = f"{subject} has no ranking function: it may run for ever, or for an infinite expected time."
    return Failure("no-ranking-function", message, hint, lines, tuple(rule.name for rule in loop))


def _precedes(found: Attempt, rule: GeneralTransition, loop: Rules) -> bool:
    return found.table.component_of[rule.source] <= found.table.component_of[loop[0].source]


def _too_large(subject: str, rules: Rules) -> Failure:
    message = f"{subject} depends on a value whose bound is too large to write down."
    return Failure("limit", message, _SMALLER, _lines(rules), tuple(rule.name for rule in rules))


def _lines(rules: Rules) -> tuple[int, ...]:
    return tuple(sorted({line for rule in rules for line in rule.lines}))


def _size_failure(
    found: Attempt, subject: str, rules: Rules, norms: Iterable[tuple[str, Polynomial]]
) -> Failure | None:
    """The failure due to the first of the single-variable norms whose size is unbounded, if any is."""
    for location, norm in norms:
        for expected in (True, False):
            if not found.sizes.at(Node(location, norm), expected=expected).bound.is_finite:
                cause = _origin(found, Node(location, norm), rules)
                if cause is not None:
                    (name,), lines = norm.variables, _lines(rules)
                    message = f"{subject} depends on {name}, which has no size bound because {cause[0]}."
                    return Failure("no-size-bound", message, cause[1], lines, tuple(rule.name for rule in rules), name)
    return None


def _origin(found: Attempt, root: Node, own: Rules) -> tuple[str, str] | None:
    """Where an unbounded size comes from, other than the rules that it fails, and what to do about it."""
    program, pending, seen = found.program, deque([root]), {root}
    while pending:
        node = pending.popleft()
        name = "it" if node.norm.variables == root.norm.variables else node.norm.variables[0]
        for rule in (rule for rule in program.incoming[node.location] if rule not in own or name != "it"):
            for branch in (branch for branch in rule.branches if branch.target == node.location):
                after, premise = node.norm.substitute(branch.update), program.premise(rule, branch)
                if found.sizes.before(rule, branch)(after, expected=False).bound.is_finite:
                    continue
                local, place = by_variables(premise, after, program.variable_set), where(rule.lines)
                if not local.is_finite and not branch.draws.keys().isdisjoint(after.variables):
                    return f"{name} takes an unbounded draw at {place}", "Draw from a bounded distribution there."
                if not local.is_finite:
                    return f"{name} is set freely at {place}", "Limit the value in that rule's guard."
                if after != node.norm and found.table.step(rule, expected=False) is None:
                    return (
                        f"{name} changes at {place}, in a loop that has no worst-case bound",
                        "Bound that loop, or limit the value in a guard.",
                    )
                sources = [Node(rule.source, norm) for norm in local.norms() if Node(rule.source, norm) not in seen]
                seen.update(sources)
                pending += sources
    return None
