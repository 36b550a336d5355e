"""The proofs that a step carries: one per obligation, in the order in which the step's rule raises them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

from koatpy.checker import data as read
from koatpy.checker.arithmetic import Fact, problem, refute, unknowns
from koatpy.checker.bounds import Term
from koatpy.checker.data import Data
from koatpy.checker.limits import RejectedError, require, spend
from koatpy.checker.polynomials import FALSE, Poly, negated, tightened


class Prover(Protocol):
    """Whoever writes a certificate is asked for each proof as it is needed. What it answers is checked as well."""

    def refutation(self, facts: Sequence[Fact]) -> Data: ...

    def rounding(self, term: Term, aim: Poly | None) -> Data: ...


class Proofs:
    """Checks the obligations of one step after another. `trusted` names those that come without a proof."""

    def __init__(self, prover: Prover | None = None) -> None:
        self.trusted: list[str] = []
        self._prover, self._label, self._used = prover, "", 0
        self._proofs: list[Data] = []

    @contextmanager
    def of(self, step: Data, label: str) -> Iterator[None]:
        """Check a step within the block. A prover's proofs are stored in the step."""
        try:
            if self._prover:
                step["proofs"] = []
            self._label, self._proofs, self._used = label, read.field(step, "proofs"), 0
            read.items(self._proofs)
            yield
        except RejectedError as error:
            raise RejectedError(f"{label}: {error}") from None
        except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as error:
            cause = "is nested too deeply" if isinstance(error, RecursionError) else "is malformed"
            raise RejectedError(f"{label}: it {cause}") from error

    def refute(self, facts: Sequence[Fact], what: str) -> None:
        """Require that no integers meet the facts. `what` says in words what that shows."""
        known = problem(facts)
        if FALSE in known:
            return
        try:
            is_proved = refute(known, self._next(lambda prover: prover.refutation(known)), unknowns(known))
        except RejectedError as error:
            raise RejectedError(f"nothing shows that {what}: {error}") from None
        if not is_proved:
            self.trust(what)

    def entail(self, facts: Sequence[Fact], goal: Poly, what: str) -> None:
        """Require that goal >= 0 wherever the facts hold."""
        spend(len(facts) // 16)
        problem([goal])  # only integers may be tightened
        if (goal := tightened(goal)) and goal not in facts:
            self.refute([*facts, negated(goal)], what)

    def equate(self, facts: Sequence[Fact], left: Poly, right: Poly, what: str) -> None:
        if left != right:
            self.entail(facts, left - right, what)
            self.entail(facts, right - left, what)

    def rounding(self, term: Term, aim: Poly | None) -> Data:
        return self._next(lambda prover: prover.rounding(term, aim))

    def trust(self, what: str) -> None:
        self.trusted.append(f"{self._label}: {what}")

    def _next(self, ask: Callable[[Prover], Data]) -> Data:
        if self._prover:
            self._proofs.append(ask(self._prover))
        require(self._used < len(self._proofs), "a proof is missing")
        self._used += 1
        return self._proofs[self._used - 1]
