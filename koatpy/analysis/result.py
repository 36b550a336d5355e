"""What an analysis answers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from koatpy.algebra.bound import INFINITY, Bound
from koatpy.algebra.polynomial import Number
from koatpy.program.model import Program
from koatpy.program.proof import Step


@dataclass(frozen=True)
class RuleBounds:
    """The bounds of one rule of the analysed program.

    `time` bounds the expected number of its applications, `worst_time` that number in every run; None is no bound.
    `sizes` and `worst_sizes` bound each variable's largest absolute value after it, likewise. They are filled in
    only under the option `all_bounds`.
    """

    rule: str
    time: Step | None
    worst_time: Step | None
    sizes: Mapping[str, Bound] = field(default_factory=dict)
    worst_sizes: Mapping[str, Bound] = field(default_factory=dict)


@dataclass(frozen=True)
class Failure:
    """Why a part of the program has no bound, and what to try. `message` names the source lines."""

    cause: Literal["no-ranking-function", "no-size-bound", "invalid-distribution", "timeout", "limit"]
    message: str
    hint: str
    lines: tuple[int, ...] = ()
    rules: tuple[str, ...] = ()
    variable: str | None = None


@dataclass(frozen=True)
class Verification:
    """What the checker makes of a certificate.

    failure: the step that does not hold, and why; None if there is none.
    trusted: the steps that come without a proof, and so have to be taken on trust.
    """

    failure: str | None = None
    trusted: tuple[str, ...] = ()

    @property
    def is_certified(self) -> bool:
        """Whether every step was verified."""
        return self.failure is None and not self.trusted

    def __bool__(self) -> bool:
        return self.is_certified


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of an analysis.

    steps: every step of `proof` and `rules`, each after those that it uses.
    bound: over the signed start values of `variables`; it may be infinite.
    goal: "cost" or "size:V".
    program: the program as read; None if time ran out before that.
    simplified: that program before any refinement.
    analysed: the program, with its invariants, that `proof`, `rules` and `failures` speak of.
    transformations: in words, what led from `program` to `analysed`.
    proof: the steps that the bound uses, the conclusion last.
    failures: why the bound is infinite, if it is.
    certificate: as JSON data, if the options ask for one and the bound is finite.
    verification: what the checker makes of that certificate.
    """

    steps: tuple[Step, ...] = field(default=(), repr=False)  # first, so that pickling a long proof needs no recursion
    bound: Bound = INFINITY
    variables: tuple[str, ...] = ()
    goal: str = "cost"
    timed_out: bool = False
    seconds: float = 0.0
    program: Program | None = field(default=None, repr=False)
    simplified: Program | None = field(default=None, repr=False)
    analysed: Program | None = field(default=None, repr=False)
    transformations: tuple[str, ...] = field(default=(), repr=False)
    proof: tuple[Step, ...] = field(default=(), repr=False)
    rules: tuple[RuleBounds, ...] = field(default=(), repr=False)
    failures: tuple[Failure, ...] = ()
    certificate: dict[str, Any] | None = field(default=None, repr=False, compare=False)
    verification: Verification | None = field(default=None, repr=False)

    @property
    def complexity(self) -> str | None:
        """The bound's class, such as "O(n^2)"; None if there is no bound."""
        return str(self.bound.complexity) if self.bound.is_finite else None

    def at(self, state: Mapping[str, int] | None = None, /, **values: int) -> Number | float:
        """The bound's value at a start state; unnamed variables are 0."""
        named = {**(state or {}), **values}
        if unknown := [name for name in named if name not in self.variables]:
            raise ValueError(f"{unknown[0]!r} is not among the program's inputs ({', '.join(self.variables)})")
        return self.bound.evaluate(named)

    def __str__(self) -> str:
        return f"{self.bound} {{{self.bound.complexity}}}"

    def _repr_latex_(self) -> str:
        """How Jupyter displays the result."""
        from koatpy.algebra.latex import latex, latex_class

        order = rf" \in {latex_class(self.bound.complexity)}" if self.bound.is_finite else ""
        return rf"$\displaystyle {latex(self.bound)}{order}$"
