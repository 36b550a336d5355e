"""What a time-bound technique is given, and what it answers. The driver lifts local bounds to global ones."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Protocol

from koatpy.algebra.bound import Bound
from koatpy.algebra.closed_form import ClosedForm
from koatpy.algebra.complexity import Complexity
from koatpy.algebra.polynomial import INTERNAL, Polynomial
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.program.proof import Witness
from koatpy.solvers.effort import Effort
from koatpy.techniques.evidence import Evidence

Rules = tuple[GeneralTransition, ...]


class Price(Protocol):
    def __call__(self, rule: GeneralTransition, amount: Bound, branch: Transition | None = None, /) -> Complexity: ...


@dataclass(frozen=True)
class Task:
    """Find better time bounds for some rules of a strongly connected component.

    component: the rules on the component's cycles.
    loop: a strongly connected part of it whose rules have no bound yet, or a poor one.
    is_wanted: whether a rule of the loop still has that poor bound; this changes as the technique yields.
    ceiling: the class of the poor bound, which a new one must stay below to be of use.
    expected: whether a bound in expectation will do. If not, it must hold for every outcome of every draw.
    price: the class of the sum, over all applications of a rule or of one branch, of a bound over the state before it.
    live: per location, the variables whose values can matter there.
    """

    program: Program
    component: Rules
    loop: Rules
    is_wanted: Callable[[GeneralTransition], bool]
    ceiling: Complexity
    expected: bool
    price: Price
    effort: Effort
    mprf_depth: int = 5
    live: Mapping[str, frozenset[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class LocalBound:
    """A run that is at location l, in a state that meets l's invariant, applies the rules `counted` at most `at[l]`
    times in total before it first applies a rule that is not in `within`.

    `at` is over the program variables. It covers each source of a rule in `within` that a rule outside leads to.
    If `expected`, the claim holds in expectation under every scheduler; otherwise in every run.

    `gains` is for a bound that is a potential: `at`, read as 0 at other locations, pays for the counted rules, and
    rules in `within` do not raise it. Then any other rule raises it by at most its gain: a bound per branch, over
    the state before the rule and the branch's draws. Without gains, a rule that enters pays all of `at`.

    `witness` is what a reader is shown, and `evidence` what the theorem needs. It speaks of the rules named in
    `idling` as they are without their idle branches.
    """

    technique: str
    counted: Rules
    within: Rules
    at: Mapping[str, Bound]
    witness: Witness
    evidence: Evidence
    _: KW_ONLY
    expected: bool = False
    gains: Mapping[GeneralTransition, tuple[Bound, ...]] = field(default_factory=dict)
    idling: tuple[str, ...] = ()


Technique = Callable[[Task], Iterator[LocalBound]]


@dataclass(frozen=True)
class LoopSize:
    """After any number n of applications of an update, max(0, e) is at most `bound`.

    `bound` is over the state before the first application and the variable `ITERATIONS`, which stands for n.
    `forms` are the closed forms of e per phase, which start after `delay` applications.
    """

    bound: Bound
    delay: int
    forms: tuple[ClosedForm, ...]


ITERATIONS = f"{INTERNAL}iterations"

SizeTechnique = Callable[[Mapping[str, Polynomial], Polynomial], LoopSize | None]
"""Takes an update, which is over program variables alone and has an entry for each that it or e reads, and e."""


def entries(program: Program, within: Rules) -> Rules:
    """The rules outside a sub-program that lead to the source of one of its rules."""
    inside = {rule.name for rule in within}
    found = (rule for location in sources(within) for rule in program.incoming[location] if rule.name not in inside)
    return tuple(dict.fromkeys(found))


def names(rules: Rules) -> tuple[str, ...]:
    return tuple(rule.name for rule in rules)


def sources(rules: Rules) -> tuple[str, ...]:
    return tuple(dict.fromkeys(rule.source for rule in rules))
