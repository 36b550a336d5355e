"""The sound ways to combine worst-case and expected bounds.

No two expectations are multiplied. An expected size enters only a concave bound. Expectations over alternatives add.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

from koatpy.algebra.bound import Bound
from koatpy.algebra.complexity import CONSTANT, Complexity
from koatpy.algebra.factors import Norm
from koatpy.algebra.magnitude import rank
from koatpy.algebra.polynomial import Polynomial
from koatpy.analysis.bounds.table import Derived, Table, best, largest, total
from koatpy.program.model import GeneralTransition, Transition
from koatpy.program.proof import Step

Size = Callable[[Polynomial, bool], Derived]
"""A global bound on the largest value of max(0, e) at some point of the program; in expectation if so asked."""


def at_sizes(bound: Bound, size: Size, expected: bool) -> Derived:
    """The largest value of a local bound: in every run, or in expectation."""
    if not bound.is_finite or bound.is_constant:
        return Derived(bound)
    if len(bound.terms) == 1 and len(product := next(iter(bound.terms))) == 1 and isinstance(product[0], Norm):
        found = size(product[0].argument, expected)
        return Derived(found.bound * bound.terms[product], found.uses)
    uses: dict[Step, None] = {}

    def substituted(part: Bound, expected: bool) -> Bound:
        def image(norm: Polynomial) -> Bound:
            found = size(norm, expected)
            uses.update(dict.fromkeys(found.uses))
            return found.bound

        return part.substitute(image)

    if not expected:
        return Derived(substituted(bound, False), tuple(uses))
    concave = {product: c for product, c in bound.terms.items() if Bound({product: c}).is_concave}
    rest = {product: c for product, c in bound.terms.items() if product not in concave}
    return Derived(substituted(Bound(concave), True) + substituted(Bound(rest), False), tuple(uses))


def class_at_sizes(bound: Bound, size: Size, expected: bool) -> Complexity:
    """The class of `at_sizes`; for products of norms, without multiplying them out."""
    if not bound.is_finite or not all(isinstance(factor, Norm) for product in bound.terms for factor in product):
        return at_sizes(bound, size, expected).bound.complexity
    reached = CONSTANT
    for product in bound.terms:
        sizes = [size(f.argument, expected and len(product) == 1).bound for f in product if isinstance(f, Norm)]
        if all(sizes):
            reached = max(reached, reduce(Complexity.times, [one.complexity for one in sizes], CONSTANT))
    return reached


def over_applications(
    table: Table, rule: GeneralTransition, amounts: Sequence[tuple[Transition, Bound, Size]], expected: bool
) -> Derived:
    """The sum over a rule's applications of an amount per branch. If `expected`, an amount may be a mean."""
    if not expected:
        return table.time(rule, False).times(largest(at_sizes(bound, size, False) for _, bound, size in amounts))

    def average(expected_sizes: bool) -> Derived:
        return total(weighted(branch, at_sizes(bound, size, expected_sizes)) for branch, bound, size in amounts)

    options = [table.time(rule, True).times(average(False))]
    if table.step(rule, False):
        options.append(table.time(rule, False).times(average(True)))
    return best(options)


def weighted(branch: Transition, value: Derived) -> Derived:
    return value if branch.probability.value is None else value.times(Derived(Bound.of(branch.probability.value)))


def expected_largest(alternatives: Sequence[tuple[Derived, Derived]]) -> Derived:
    """The expectation of the largest of several values, each with a bound in every run and one in expectation."""
    sure = [worst for worst, mean in alternatives if rank(worst.bound) <= rank(mean.bound)]
    unsure = [mean for worst, mean in alternatives if rank(worst.bound) > rank(mean.bound)]
    return best([largest(worst for worst, _ in alternatives), total([largest(sure), *unsure])])
