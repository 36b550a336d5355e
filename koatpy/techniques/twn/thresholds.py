"""Stabilisation thresholds: from which n on a closed form is no longer positive.

Let a*n^d*b^n be the fastest-growing term whose coefficient is not 0, and let a < 0. Then |a| has a positive lower
limit, as the state is whole. Terms c*n^(d-k)*b^n sum to at most a share s of it once n is at least the sum of the
(max(0, c)/(s*|a|))^(1/k). Terms with a lower base do so after a number of steps logarithmic in their coefficients.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from math import ceil, prod
from operator import and_
from typing import Final

from koatpy.algebra.bound import INFINITY, NOTHING, Bound
from koatpy.algebra.closed_form import ClosedForm, Term
from koatpy.algebra.closed_form_estimates import log2_below, root_above
from koatpy.algebra.constraint import Constraint, at_least, conjunction, equal
from koatpy.algebra.polynomial import ZERO, Number, Polynomial
from koatpy.solvers.polyhedron import Polyhedron, polyhedron
from koatpy.techniques.evidence import Exit, Rival

_LATEST_PEAK: Final = 2000


def exits(form: ClosedForm, facts: Constraint) -> Iterator[Exit]:
    """The ways in which a closed form ends up at most 0, from states that meet the facts."""
    vanished: Constraint = ()
    while form:
        leader, form = form[0], form[1:]
        condition = conjunction([*vanished, at_least(-leader.coefficient.primitive()[1], 1)])
        known = polyhedron(conjunction(facts + condition))
        if not known.is_empty:
            yield _exit(condition, leader, form, known)
        zero = leader.coefficient
        if len(zero.terms) == 1 and len(zero.variables) == 1:
            (name,) = zero.variables
            zero = Polynomial.variable(name)
            rest = (term._replace(coefficient=term.coefficient.substitute({name: ZERO})) for term in form)
            form = tuple(term for term in rest if term.coefficient)
        vanished = conjunction([*vanished, equal(zero)])
        if polyhedron(conjunction(facts + vanished)).is_empty:
            return
    yield Exit(vanished, NOTHING)


def _exit(condition: Constraint, leader: Term, rest: Sequence[Term], known: Polyhedron) -> Exit:
    opposing = [term for term in rest if not known.is_nonnegative(-term.coefficient)]
    peers = [term for term in opposing if term.base == leader.base]
    slower = [term for term in opposing if term.base < leader.base]
    share = Fraction(1, 2 if peers and slower else 1)
    least = share * max(leader.coefficient.primitive()[0], known.minimum(-leader.coefficient) or 0)
    rivals = {term[:2]: _outgrown(term, leader, known, share, least) for term in peers}
    polynomial = Bound.sum(rival.size for rival in rivals.values())
    rivals |= {term[:2]: Rival(_size(term.coefficient, known)) for term in slower}
    logarithmic, bits = _logarithmic(slower, leader, known, least)
    return Exit(condition, Bound.maximum([polynomial, logarithmic]), leader[:2], least, rivals, bits)


def _outgrown(term: Term, leader: Term, known: Polyhedron, share: Fraction, least: Fraction) -> Rival:
    """At least q or q^(1/k), for q = max(0, term's coefficient) / (share * |leader's|) and degrees k apart."""
    gap = leader.degree - term.degree
    plain = _size(term.coefficient, known) * (1 / least)
    if plain.is_constant:
        return Rival(plain if gap == 1 else Bound.of(root_above(plain.constant, gap)), gap)
    # The variables that divide the leading coefficient are not 0, so they cancel.
    divisor = reduce(and_, map(Counter, leader.coefficient.terms))
    scale = share * leader.coefficient.primitive()[0]
    rooted = Bound.sum(
        _root(sorted((Counter(monomial) - divisor).elements()), Fraction(max(c, -c)) / scale, gap)
        for monomial, c in term.coefficient.terms.items()
        if not known.is_nonnegative(Polynomial({monomial: -c}))
    )
    return Rival(rooted, gap, is_relative=True) if rooted.complexity < plain.complexity else Rival(plain)


def _root(names: Sequence[str], factor: Number, index: int) -> Bound:
    """At least the index-th root of factor * |product of the names|: a geometric mean is at most the largest value."""
    groups = (dict.fromkeys(names[start : start + index]) for start in range(0, len(names), index))
    sizes = (Bound.sum(Bound.absolute(Polynomial.variable(name)) for name in group) for group in groups)
    return prod(sizes, start=Bound.of(factor if index == 1 else root_above(factor, index)))


def _logarithmic(slower: Sequence[Term], leader: Term, known: Polyhedron, least: Fraction) -> tuple[Bound, Fraction]:
    """From where on the slower terms sum to at most least * n^degree * base^n of the leader; and the bits per pass."""
    rates, total = [], NOTHING
    for term in slower:
        rate, weight = Fraction(leader.base, term.base), 1 / least
        if term.degree > leader.degree:
            spare = (1 + rate) / 2  # part of the leader's advantage pays for the term's higher degree
            if (peak := _peak(term.degree - leader.degree, spare)) is None:
                return INFINITY, Fraction(0)
            rate, weight = rate / spare, weight * peak
        rates.append(rate)
        total += _size(term.coefficient, known) * weight
    if not rates:
        return NOTHING, Fraction(1)
    bits = log2_below(min(rates))
    return Bound.log(total) * (1 / bits) if bits > 0 else INFINITY, bits


def _peak(degree: int, base: Fraction) -> int | None:
    """At least n^degree / base^n for all natural n. The quotient rises, then falls."""
    for n in range(1, _LATEST_PEAK):
        if (n + 1) ** degree <= base * n**degree:
            return ceil(Fraction(n**degree, base**n))
    return None


def _size(value: Polynomial, known: Polyhedron) -> Bound:
    most = known.maximum(value)
    return Bound.norm(value) if most is None else Bound.of(most)
