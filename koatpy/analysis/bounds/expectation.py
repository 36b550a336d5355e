"""The sound ways to combine worst-case and expected bounds.

No two expectations are multiplied. An expected size enters only a concave bound. Expectations over alternatives add.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple, Protocol

from koatpy.algebra.bound import Bound
from koatpy.algebra.complexity import CONSTANT, Complexity
from koatpy.algebra.factors import Norm
from koatpy.algebra.magnitude import rank
from koatpy.algebra.polynomial import Polynomial
from koatpy.analysis.bounds.derived import Derived, best, largest, total
from koatpy.analysis.bounds.table import Table
from koatpy.program.model import GeneralTransition, Transition
from koatpy.program.proof import Lemma, Step
from koatpy.techniques.draws import mean


class Size(Protocol):
    """A global bound on the largest value of max(0, e) at some point of the program; in expectation if so asked."""

    def __call__(self, e: Polynomial, /, *, expected: bool) -> Derived: ...


class Alternative(NamedTuple):
    """Two bounds on one value: in every run, and in expectation."""

    worst: Derived
    mean: Derived


class Summed(NamedTuple):
    """The reason for a bound on the sum, over a rule's applications, of an amount per branch."""

    rule: GeneralTransition
    amounts: Sequence[Bound]
    time: Step | None
    expected_sizes: bool


def at_sizes(bound: Bound, size: Size, *, expected: bool) -> Derived:
    """The largest value of a local bound: in every run, or in expectation."""
    if not bound.is_finite or bound.is_constant:
        return Derived(bound)
    if len(bound.terms) == 1 and len(product := next(iter(bound.terms))) == 1 and isinstance(product[0], Norm):
        found = size(product[0].argument, expected=expected)
        return Derived(found.bound * bound.terms[product], found.premises)
    premises: dict[Step | Lemma, None] = {}

    def substituted(part: Bound, *, expected: bool) -> Bound:
        def image(norm: Polynomial) -> Bound:
            found = size(norm, expected=expected)
            premises.update(dict.fromkeys(found.premises))
            return found.bound

        return part.substitute(image)

    if not expected:
        return Derived(substituted(bound, expected=False), tuple(premises))
    concave = {product: c for product, c in bound.terms.items() if Bound({product: c}).is_concave}
    rest = {product: c for product, c in bound.terms.items() if product not in concave}
    both = substituted(Bound(concave), expected=True) + substituted(Bound(rest), expected=False)
    return Derived(both, tuple(premises))


def class_at_sizes(bound: Bound, size: Size, *, expected: bool) -> Complexity:
    """The class of `at_sizes`; for products of norms, without multiplying them out."""
    if not bound.is_finite or not all(isinstance(factor, Norm) for product in bound.terms for factor in product):
        return at_sizes(bound, size, expected=expected).bound.complexity
    reached = CONSTANT
    for product in bound.terms:
        is_mean = expected and len(product) == 1
        sizes = [size(f.argument, expected=is_mean).bound for f in product if isinstance(f, Norm)]
        if all(sizes):
            reached = max(reached, reduce(Complexity.times, [one.complexity for one in sizes], CONSTANT))
    return reached


def over_applications(
    table: Table, rule: GeneralTransition, amounts: Sequence[Bound], sizes: Sequence[Size], *, expected: bool
) -> Derived:
    """The sum over a rule's applications of an amount per branch, which is over the state before it and its draws."""

    def summed(each: Derived, *, expected_time: bool, expected_sizes: bool) -> Derived:
        reason = Summed(rule, amounts, table.step(rule, expected=expected_time), expected_sizes)
        return table.time(rule, expected=expected_time).times(each).because(reason, expected=expected)

    if not expected:
        worst = largest(at_sizes(bound, size, expected=False) for bound, size in zip(amounts, sizes, strict=True))
        return summed(worst, expected_time=False, expected_sizes=False)
    means = [(b, mean(amount, b.draws), size) for b, amount, size in zip(rule.branches, amounts, sizes, strict=True)]

    def average(*, expected_sizes: bool) -> Derived:
        return total(weighted(b, at_sizes(bound, size, expected=expected_sizes)) for b, bound, size in means)

    options = [summed(average(expected_sizes=False), expected_time=True, expected_sizes=False)]
    if table.step(rule, expected=False):
        options.append(summed(average(expected_sizes=True), expected_time=False, expected_sizes=True))
    return best(options)


def weighted(branch: Transition, value: Derived) -> Derived:
    return value if branch.probability.value is None else value.times(Derived(Bound.of(branch.probability.value)))


def expected_largest(alternatives: Sequence[Alternative]) -> Derived:
    """The expectation of the largest of several values."""
    sure = [one.worst for one in alternatives if rank(one.worst.bound) <= rank(one.mean.bound)]
    unsure = [one.mean for one in alternatives if rank(one.worst.bound) > rank(one.mean.bound)]
    return best([largest(one.worst for one in alternatives), total([largest(sure), *unsure])])
