"""Size bounds from closed forms.

Theorem. If e after delay + phase + period*m applications of an update is a sum of terms c*m^d*b^m with b >= 1, then
after n applications max(0, e) is at most one of its first `delay` values, or the sum of the
max(0, c)*(n/period)^d*b^(n/period) of one phase. Without a closed form: if an update has degree at most d and the
absolute coefficients of each of its polynomials sum to at most C, it takes a limit M >= 1 on all absolute values to
C*M^d, so n applications take it to C^n*M for d = 1, and to at most (C*M)^(d^n) otherwise.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from koatpy.algebra.bound import Bound
from koatpy.algebra.closed_form import Solvable, Term, format_closed_form, solve
from koatpy.algebra.closed_form_recurrence import find_recurrence
from koatpy.algebra.polynomial import Number, Polynomial
from koatpy.techniques.interface import ITERATIONS, LoopSize


def closed_form_size(update: Mapping[str, Polynomial], e: Polynomial) -> LoopSize | None:
    """A bound on max(0, e) after any number of applications of the update."""
    iterations = Bound.norm(Polynomial.variable(ITERATIONS))
    recurrence = find_recurrence(e, [update], update)
    solvable = recurrence and solve(recurrence)
    size = _from_closed_form(solvable, iterations) if solvable else _from_growth(update, e, iterations)
    return size if size.bound.is_finite else None


def _from_closed_form(solvable: Solvable, iterations: Bound) -> LoopSize:
    delay, period = solvable.delay, solvable.period
    forms, rounds = solvable.closed_forms(delay, period), iterations * Fraction(1, period)

    def size(term: Term) -> Bound:
        return Bound.norm(term.coefficient) * rounds**term.degree * Bound.power(term.base, rounds)

    early = map(Bound.norm, solvable.recurrence.values(delay))
    witness = {
        f"after {Polynomial.variable('n') * period + first} iterations": format_closed_form(form)
        for first, form in enumerate(forms, delay)
    }
    return LoopSize(Bound.maximum([*early, *(Bound.sum(map(size, form)) for form in forms)]), witness)


def _from_growth(update: Mapping[str, Polynomial], e: Polynomial, iterations: Bound) -> LoopSize:
    names = list(e.variables)
    for name in names:
        names += [other for other in update[name].variables if other not in names]
    degree = max((update[name].degree for name in names), default=0)
    factor = max([1, *(_weight(update[name]) for name in names)])
    limit = Bound.sum(Bound.absolute(Polynomial.variable(name)) for name in names) + 1
    if degree <= 1:
        reached = limit * Bound.power(factor, iterations)
    else:
        reached = Bound.power(limit * factor, Bound.power(degree, iterations))
    return LoopSize(reached**e.degree * _weight(e), {"growth": f"from M to at most {factor}*M^{max(1, degree)}"})


def _weight(value: Polynomial) -> Number:
    return sum(max(c, -c) for c in value.terms.values())
