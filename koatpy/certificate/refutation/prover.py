"""From the checker's facts to its moves."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Final

from koatpy.certificate.refutation.lines import Clause, Known, Line, Option
from koatpy.certificate.refutation.moves import Scope
from koatpy.certificate.refutation.search import decide
from koatpy.certificate.refutation.work import GaveUpError, Work
from koatpy.checker.arithmetic import Choice, Fact, unknowns
from koatpy.checker.data import Data

_ALLOWANCE: Final = 5_000_000
"""Units of work for one problem: a few seconds, which only the largest potentials come near."""


def refutation(facts: Sequence[Fact]) -> Data:
    """Moves that refute a `problem`; none if integers meet it; and "trust" if neither could be shown."""
    moves = _search(tuple(facts))
    if moves is None:
        return [["trust"]]
    return _copy(moves or [])


def is_refutable(facts: Sequence[Fact]) -> bool:
    """Whether `refutation` gives a full proof."""
    return isinstance(_search(tuple(facts)), list)


@lru_cache(maxsize=4096)
def _search(facts: tuple[Fact, ...]) -> list[Data] | tuple[()] | None:
    """The moves; () if there is a model; None if the search gave up."""
    work = Work(_ALLOWANCE)
    known = [_known(fact, 0, work) for fact in facts]
    try:
        outcome = decide(known, work)
    except GaveUpError:
        return None
    if isinstance(outcome, dict):
        return ()
    places = cache(lambda: {name: place for place, name in enumerate(unknowns(facts))})
    return Scope(known, places, None).moves(outcome)


def _known(fact: Fact, assumptions: int, work: Work) -> Known:
    if isinstance(fact, Choice):
        bits = [work.bit() for _ in fact.options]
        options = zip(fact.options, bits, strict=True)
        return Clause([Option([_known(p, bit, work) for p in parts], bit) for parts, bit in options], assumptions)
    terms = {m: c.numerator for m, c in fact.terms.items()}
    return Line(terms, terms.pop((), 0), (), assumptions)


def _copy(data: Data) -> Data:
    return [_copy(item) if type(item) is list else item for item in data]
