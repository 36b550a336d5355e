"""Size bounds from closed forms.

Theorem. If e after delay + phase + period*m applications of an update is a sum of terms c*m^d*b^m with b >= 1, then
after n applications max(0, e) is at most one of its first `delay` values, or the sum of the
max(0, c)*(n/period)^d*b^(n/period) of one phase.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from koatpy.algebra.bound import Bound
from koatpy.algebra.closed_form import Term, solve
from koatpy.algebra.closed_form_recurrence import find_recurrence
from koatpy.algebra.polynomial import Polynomial
from koatpy.techniques.interface import ITERATIONS, LoopSize


def closed_form_size(update: Mapping[str, Polynomial], e: Polynomial) -> LoopSize | None:
    """A bound on max(0, e) after any number of applications of the update; None if e has no closed form."""
    recurrence = find_recurrence(e, [update], update)
    if recurrence is None or (solvable := solve(recurrence)) is None:
        return None
    iterations = Bound.norm(Polynomial.variable(ITERATIONS))
    delay, period = solvable.delay, solvable.period
    forms, rounds = solvable.closed_forms(delay, period), iterations * Fraction(1, period)

    def size(term: Term) -> Bound:
        return Bound.norm(term.coefficient) * rounds**term.degree * Bound.power(term.base, rounds)

    early = map(Bound.norm, solvable.recurrence.values(delay))
    return LoopSize(Bound.maximum([*early, *(Bound.sum(map(size, form)) for form in forms)]), delay, tuple(forms))
