"""The flow graphs of Python's integer operations, given their operands' values."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from koatpy.algebra.constraint import at_least
from koatpy.algebra.polynomial import ZERO, Polynomial
from koatpy.formats.python.flow import Assign, Coin, Divide, Draw, Flow, Point


def exact_quotient(dividend: Polynomial, divisor: int) -> Polynomial | None:
    """`dividend // divisor`, where that is a polynomial with whole coefficients."""
    if any(monomial and coefficient % divisor for monomial, coefficient in dividend.terms.items()):
        return None
    return Polynomial({monomial: coefficient // divisor for monomial, coefficient in dividend.terms.items()})


def quotient(flow: Flow, dividend: Polynomial, divisor: int, line: int) -> Polynomial:
    if (known := exact_quotient(dividend, divisor)) is not None:
        return known
    name = flow.helper("quotient", line)
    flow.do(Divide(name, dividend, divisor), line)
    return Polynomial.variable(name)


def extreme(flow: Flow, purpose: str, sign: int, values: Sequence[Polynomial], line: int) -> Polynomial:
    """The largest of the values for the sign 1, the smallest for -1."""
    best = values[0]
    for other in values[1:]:
        lead = (best - other) * sign
        if lead.is_constant:
            best = best if lead.constant >= 0 else other
            continue
        name, stays, changes, done = flow.helper(purpose, line), Point(), Point(), Point()
        flow.test(at_least(lead), line, stays, changes)
        _assign_each(flow, name, [(stays, best), (changes, other)], done, line)
        best = Polynomial.variable(name)
    return best


def uniform(flow: Flow, low: Polynomial, high: Polynomial, line: int) -> Polynomial:
    flow.require(at_least(high, low), line)
    name = flow.helper("random", line)
    flow.do(Draw(name, low, high), line)
    return Polynomial.variable(name)


def from_range(flow: Flow, start: Polynomial, stop: Polynomial, step: int, line: int) -> Polynomial:
    if step == 1:
        return uniform(flow, start, stop - 1, line)
    last = quotient(flow, stop - start - (1 if step > 0 else -1), step, line)
    return start + uniform(flow, ZERO, last, line) * step


def one_of(flow: Flow, values: Sequence[Polynomial], line: int) -> Polynomial:
    name, cases = flow.helper("choice", line), [(Point(), value) for value in values]
    flow.branch(Coin((Fraction(1, len(values)),) * len(values)), line, *(point for point, _ in cases))
    _assign_each(flow, name, cases, Point(), line)
    return Polynomial.variable(name)


def _assign_each(flow: Flow, name: str, cases: Sequence[tuple[Point, Polynomial]], done: Point, line: int) -> None:
    for point, value in cases:
        flow.here = point
        flow.do(Assign({name: value}), line)
        flow.jump(done)
    flow.here = done
