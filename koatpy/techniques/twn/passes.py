"""A loop as the ways once around it, from a head back to that head."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Final

from koatpy.algebra.closed_form_recurrence import Update, substitution_work
from koatpy.algebra.constraint import Constraint, conjunction, substitute
from koatpy.algebra.polynomial import Polynomial
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.techniques.interface import Rules

_MOST_STEPS: Final = 64
_MOST_WORK: Final = 2000
_MOST_DEGREE: Final = 24


@dataclass(frozen=True)
class Pass:
    """A path of `length` rules. Its guard and update are over the state before it and names for unknown values."""

    guard: Constraint
    update: Update
    length: int


def passes(program: Program, counted: Rules, idle: Rules, head: str) -> list[Pass] | None:
    """The cycles of the counted rules through `head`; None if there is a cycle that avoids it, or they are too many.

    The idle rules are self-loops that may run at any time: what they change is unknown at their location.
    """
    outgoing: dict[str, Rules] = {}
    for rule in counted:
        outgoing[rule.source] = (*outgoing.get(rule.source, ()), rule)
    found: list[Pass] = []
    pending: list[tuple[tuple[str, ...], Pass]] = [((head,), Pass((), {}, 0))]
    steps = 0
    while pending:
        path, before = pending.pop()
        changed = (name for rule in idle if rule.source == path[-1] for b in rule.branches for name in b.update)
        unknown = {name: _unknown(name, f"idle{before.length}") for name in changed}
        before = Pass(before.guard, {**before.update, **unknown}, before.length)
        for rule in outgoing[path[-1]]:
            for branch in rule.branches:
                if branch.target not in outgoing:
                    continue
                steps += 1
                if steps > _MOST_STEPS or branch.target in path[1:]:
                    return None
                if (after := _extended(program, before, rule, branch)) is None:
                    return None
                if branch.target == head:
                    found.append(after)
                else:
                    pending.append(((*path, branch.target), after))
    return found


def _extended(program: Program, before: Pass, rule: GeneralTransition, branch: Transition) -> Pass | None:
    if not before.length and not before.update:
        return Pass(rule.guard, branch.update, 1)
    unknown = {name: _unknown(name, str(before.length)) for name in (*program.temporaries(rule), *branch.draws)}
    values = {**before.update, **unknown}
    read = [*(atom.polynomial for atom in rule.guard), *branch.update.values()]
    if any(value.degree > _MOST_DEGREE for value in values.values()):
        return None
    if sum(substitution_work(value, values) for value in read) > _MOST_WORK:
        return None
    update = {**before.update, **{name: value.substitute(values) for name, value in branch.update.items()}}
    return Pass(conjunction(before.guard + substitute(rule.guard, values)), update, before.length + 1)


def _unknown(name: str, step: str) -> Polynomial:
    """No input format allows both a bar and a backquote in a name."""
    return Polynomial.variable(f"{name}|`{step}")
