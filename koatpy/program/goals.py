"""What is asked of a program: "cost", or "size:V" for the final absolute value of a variable."""

from __future__ import annotations

from dataclasses import replace

from koatpy.program.errors import InputError
from koatpy.program.model import Program


def goal_of(program: Program) -> str:
    return "cost" if program.size_goal is None else f"size:{program.size_goal}"


def with_goal(program: Program, goal: str | None) -> Program:
    if goal in (None, "cost"):
        return replace(program, size_goal=None) if goal else program
    assert goal is not None
    kind, _, name = goal.partition(":")
    if kind != "size" or name not in program.size_goals:
        choices = ", ".join(["cost", *(f"size:{name}" for name in program.size_goals[:8])])
        why = "; only the analysed function's own variables are kept to the end" * (name in program.auxiliaries)
        raise InputError(f"the goal {goal!r} is not one of this program's: {choices}{why}", program.filename)
    return replace(program, size_goal=name)
