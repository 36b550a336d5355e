"""From the checker's facts to its moves."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache
from math import inf
from typing import Final

from koatpy.algebra.constraint import at_least
from koatpy.algebra.polynomial import Polynomial
from koatpy.certificate.refutation.lines import Clause, Known, Line, Option
from koatpy.certificate.refutation.moves import Scope
from koatpy.certificate.refutation.search import decide
from koatpy.certificate.refutation.work import GaveUpError, Work
from koatpy.checker.arithmetic import Choice, Fact, unknowns
from koatpy.checker.data import Data
from koatpy.checker.limits import allowance
from koatpy.solvers.effort import Effort
from koatpy.solvers.nonlinear import Formula, all_of, any_of, is_possible

_ALLOWANCE: Final = 5_000_000
"""Units of work for one problem: a few seconds, which only the largest potentials come near."""
_BOX: Final = 12
"""Where Z3 finds no model at large, it looks among values this close to 0, which it can try one by one."""


class _Failure(Enum):
    SATISFIABLE = auto()
    UNKNOWN = auto()


@allowance(None)
def refutation(facts: Sequence[Fact]) -> Data:
    """Moves that refute a `problem`; none if integers meet it; and "trust" if neither could be shown."""
    moves = _search(tuple(facts))
    if isinstance(moves, list):
        return _copy(moves)
    return [] if moves is _Failure.SATISFIABLE or _is_possible(tuple(facts)) else [["trust"]]


@allowance(None)
def is_refutable(facts: Sequence[Fact]) -> bool:
    """Whether `refutation` gives a full proof."""
    return isinstance(_search(tuple(facts)), list)


@lru_cache(maxsize=4096)
def _search(facts: tuple[Fact, ...]) -> list[Data] | _Failure:
    work = Work(_ALLOWANCE)
    known = [_known(fact, 0, work) for fact in facts]
    try:
        outcome = decide(known, work)
        if isinstance(outcome, dict):
            return _Failure.SATISFIABLE
        work.left = _ALLOWANCE  # for the lemmas, which are proved as they are written
        return Scope(known, _Places(facts).get, None).moves(outcome)
    except (GaveUpError, RecursionError):
        return _Failure.UNKNOWN


class _Places:
    """The number of each name. Most proofs need none."""

    def __init__(self, facts: Sequence[Fact]) -> None:
        self._facts, self._places = facts, dict[str, int]()

    def get(self) -> dict[str, int]:
        self._places = self._places or {name: place for place, name in enumerate(unknowns(self._facts))}
        return self._places


@lru_cache(maxsize=256)
def _is_possible(facts: tuple[Fact, ...]) -> bool:
    places = _Places(facts).get()

    def formula(fact: Fact) -> Formula:
        if isinstance(fact, Choice):
            return any_of(all_of(map(formula, option)) for option in fact.options)
        terms = {tuple(sorted(f"v{places[name]}" for name in m)): c for m, c in fact.terms.items()}
        return at_least(Polynomial(terms))

    whole = all_of(map(formula, facts))
    box = (at_least(Polynomial.variable(f"v{place}") * sign, -_BOX) for place in places.values() for sign in (1, -1))
    return is_possible(whole, Effort(inf)) or is_possible(all_of([whole, *box]), Effort(inf))


def _known(fact: Fact, assumptions: int, work: Work) -> Known:
    if isinstance(fact, Choice):
        bits = [work.bit() for _ in fact.options]
        options = zip(fact.options, bits, strict=True)
        return Clause([Option([_known(p, bit, work) for p in parts], bit) for parts, bit in options], assumptions)
    terms = {m: c.numerator for m, c in fact.terms.items()}
    return Line(terms, terms.pop((), 0), (), assumptions)


def _copy(data: Data) -> Data:
    return [_copy(item) if type(item) is list else item for item in data]
