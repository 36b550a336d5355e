"""Finds the hints by which the checker rounds a term as the analysis did, or up to an aim."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from random import Random
from typing import Final

from koatpy.algebra.upwards import Value, log_above, power_above, product_above, sum_above
from koatpy.certificate.notation import as_bound, as_poly
from koatpy.certificate.rounding.hints import Writer, followed
from koatpy.certificate.rounding.reaching import Reaching
from koatpy.certificate.rounding.replay import Replay
from koatpy.checker.bounds import INFINITY, Operation, Term, is_covered
from koatpy.checker.data import Data
from koatpy.checker.limits import RejectedError, allowance
from koatpy.checker.polynomials import ZERO, Poly
from koatpy.checker.rounding import worked_out

# The checker's units of work for one attempt at an aim: about half a second.
_WORK: Final = 300_000
# Random orders of multiplication to try: three factors have three that differ.
_ORDERS: Final = 8
# States at which an aim must hold before it is taken on trust.
_SAMPLES: Final = 60


def rounding(term: Term, aim: Poly | None) -> Data:
    """The hint for `checker.rounding.rounded`. If the aim is found to be too low, one that it rejects."""
    if aim == INFINITY:
        return "infinity"
    writer = Writer(term, aim or ZERO)
    bound, hint = Replay(writer)(term)
    if aim is None or (hint is None and is_covered(as_poly(bound), aim)):
        return hint
    for attempt in _attempts(term, hint, aim, writer):
        with suppress(RejectedError, _MissedError), allowance(_WORK):
            return attempt()
    if _is_infinite(term) or _is_refuted(term, aim, writer):
        return "infinity"
    parts = ["infinity"] * len(term.parts) if isinstance(term, Operation) else None
    return [parts, *writer.to("trust", aim)]


class _MissedError(Exception):
    """An attempt does not reach the aim."""


def _attempts(term: Term, replayed: Data, aim: Poly, writer: Writer) -> Iterator[Callable[[], Data]]:
    reaching = Reaching(writer)

    def attempt(hint: Data, search: Callable[[Poly, Poly], Data]) -> Data:
        if (laws := search(value := worked_out(term, hint, writer.scope), aim)) is None:
            raise _MissedError
        if not is_covered(worked_out(value, followed(None, laws), writer.scope), aim):
            raise _MissedError
        return followed(hint, laws)

    def covered(value: Poly, aim: Poly) -> Data:
        return [] if is_covered(value, aim) else None

    yield partial(attempt, replayed, covered)
    if isinstance(term, Poly):
        yield partial(attempt, None, reaching.polished)
    hints = [replayed]
    for seed in range(_ORDERS if isinstance(term, Operation) else 0):
        if (hint := Replay(writer, Random(seed))(term).hint) not in hints:
            hints.append(hint)
            yield partial(attempt, hint, covered)
    for hint in [replayed, *[None] * (None not in hints), *hints[1:]]:
        yield partial(attempt, hint, reaching)


def _is_infinite(term: Term) -> bool:
    """Whether a claim is missing, so that there is no inequality to trust."""
    if isinstance(term, Poly):
        return INFINITY.factors[0] in term.factors
    is_void = term.kind == "product" and ZERO in term.parts
    return not is_void and (all if term.kind == "min" else any)(map(_is_infinite, term.parts))


def _is_refuted(term: Term, aim: Poly, writer: Writer) -> bool:
    random = Random(0)
    for index in range(_SAMPLES):
        reach = (0, 1, 3, 10, 1000, 10**9)[index % 6]
        state = {name: random.randint(-reach, reach) * (random.random() < 0.8) for name in writer.scope.names}
        low, high = _value(term, state), _value(aim, state)
        if low != math.inf and low > product_above([high, 1 + 1e-9]):  # the term's value is rounded up a little
            return True
    return False


def _value(term: Term, state: Mapping[str, int]) -> Value:
    if isinstance(term, Poly):
        return as_bound(term).evaluate(state)
    values = [_value(part, state) for part in term.parts]
    match term.kind:
        case "sum":
            return sum_above(values)
        case "product":
            return product_above(values)
        case "log":
            return log_above(*values)
        case "power":
            return power_above(max(1, values[0]), values[1])
        case "raised":
            return power_above(*values) if values[0] >= 1 else values[0] ** math.ceil(values[1])
    return max(values, default=0) if term.kind == "max" else min(values, default=math.inf)
