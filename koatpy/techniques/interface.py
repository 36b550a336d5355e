"""What a time-bound technique is given, and what it answers. The driver lifts local bounds to global ones."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from koatpy.algebra.bound import Bound
from koatpy.algebra.polynomial import Polynomial
from koatpy.program.model import GeneralTransition, Program
from koatpy.program.proof import Witness
from koatpy.solvers.effort import Effort

Rules = tuple[GeneralTransition, ...]


@dataclass(frozen=True)
class Task:
    """Bound some of the `wanted` rules within the sub-program `rules`, which is strongly connected.

    expected: whether a bound in expectation will do. If not, it must hold for every outcome of every draw.
    entries: per location, the rules outside the sub-program that lead to it.
    size: a global bound on max(0, e) whenever the sub-program is entered at a location. A local bound is of use
        only if these are finite for its norms, and the better the lower they are.
    """

    program: Program
    rules: Rules
    wanted: Rules
    expected: bool
    entries: Mapping[str, Rules]
    size: Callable[[str, Polynomial], Bound]
    effort: Effort
    mprf_depth: int = 5


@dataclass(frozen=True)
class LocalBound:
    """A run that is at location l, in a state that meets l's invariant, applies the rules `counted` at most `at[l]`
    times in total before it first applies a rule that is not in `within`.

    `at` is over the program variables. It covers each source of a rule in `within` that a rule outside leads to.
    If `expected`, the claim holds in expectation under every scheduler; otherwise in every run.
    """

    technique: str
    counted: Rules
    within: Rules
    at: Mapping[str, Bound]
    witness: Witness
    expected: bool = False


Technique = Callable[[Task], Iterator[LocalBound]]
