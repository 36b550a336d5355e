"""Polyhedra, projections, joins and product facts, held against the points of a small box."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest
from solvers.boxes import BOX, LINEAR, NAMES, PRODUCTS, atoms, boxed, holds, points, polynomial, x, y, z

from koatpy.algebra.constraint import FALSE, Atom, at_least, conjunction, equal
from koatpy.algebra.sorts import rational_variable
from koatpy.solvers.polyhedron import polyhedron, remainder
from koatpy.solvers.products import product_facts
from koatpy.solvers.projection import image, join, minimal, onto, upper_bounds

both_kinds = pytest.mark.parametrize("monomials", [LINEAR, PRODUCTS], ids=["linear", "non-linear"])


def samples(count):
    return map(Random, range(count))


def test_linear_queries_are_exact():
    for rng in samples(120):
        constraint, objective, (atom, *_) = boxed(rng), polynomial(rng) * Fraction(1, rng.randint(1, 3)), atoms(rng)
        known, inside = polyhedron(constraint), points(constraint)
        assert known.is_empty == (not inside), constraint
        assert known.entails(atom) == all(map(atom.holds, inside)), (constraint, atom)
        if values := [objective.evaluate(point) for point in inside]:
            assert (known.minimum(objective), known.maximum(objective)) == (min(values), max(values)), constraint


@both_kinds
def test_queries_lose_no_point_of_a_set_with_open_sides(monomials):
    for rng in samples(120):
        constraint = conjunction([*rng.sample(BOX, rng.randint(0, 6)), *atoms(rng, monomials)])
        known, objective = polyhedron(constraint), polynomial(rng, monomials)
        if inside := points(constraint):
            most = known.maximum(objective)
            assert not known.is_empty, constraint
            assert most is None or most >= max(map(objective.evaluate, inside)), (constraint, objective)


def test_no_atoms_and_false():
    assert not polyhedron(()).is_empty
    assert polyhedron(()).maximum(x) is None
    assert polyhedron(()).maximum(x - x + 3) == 3
    assert polyhedron((FALSE,)).is_empty
    assert polyhedron((FALSE,)).entails(at_least(x))


def test_a_stride_counts_in_a_query_and_is_not_mistaken_for_an_equality():
    even = (equal(x, 2 * y), at_least(x, -5), at_least(-x, -5))
    assert polyhedron(even).interval("x") == (-4, 4)
    assert polyhedron((equal(x, 2 * y), equal(x, 2 * z + 1))).is_empty
    assert all(holds(onto(even, {"x"}), {"x": value}) for value in (-4, -2, 0, 2, 4))
    assert all(holds(image((), {"x": 3 * x + 1}, {"x"}), {"x": value}) for value in (-2, 1, 4))


@pytest.mark.parametrize("digits", [9, 10, 19, 20, 100])
def test_numbers_beyond_a_machine_word_stay_exact(digits):
    large = 10**digits + 1
    constraint = (at_least(y * large, x), at_least(-y, -large), at_least(x + y))
    assert polyhedron(constraint).maximum(x) == large**2
    assert polyhedron(constraint).minimum(x) == -large
    assert polyhedron(onto(constraint, {"x"})).interval("x") == (-large, large**2)


def test_numbers_too_long_for_str_are_no_error():
    constraint = (at_least(y * 10**5000, x), at_least(-y, -1), at_least(x + y))
    assert not polyhedron(constraint).is_empty
    is_right = polyhedron(constraint).maximum(x) in (None, 10**5000)
    assert is_right
    assert holds(onto(constraint, {"x"}), {"x": 10**5000})


@pytest.mark.parametrize("monomial", [m for m in PRODUCTS if len(m) > 1], ids="".join)
def test_product_facts_hold_in_their_intervals(monomial):
    intervals = [(None, None), (None, -2), (None, 0), (None, 1), (-1, None), (0, None), (2, None), (-3, -1), (-2, 1)]
    names = sorted(set(monomial))
    for chosen in product([*intervals, (0, 0), (1, 3)], repeat=len(names)):
        facts = product_facts([monomial], dict(zip(names, chosen, strict=True)).get)
        ranges = (range(-4 if low is None else low, 5 if high is None else high + 1) for low, high in chosen)
        assert all(holds(facts, dict(zip(names, point, strict=True))) for point in product(*ranges)), (chosen, facts)


def test_product_facts_give_signs_and_limits():
    assert polyhedron(()).minimum(x * x - x) == 0
    assert polyhedron((at_least(x, 2), at_least(y, 3))).minimum(x * y) == 6
    assert polyhedron(BOX).maximum(x * y) == 9


@both_kinds
def test_a_projection_or_image_loses_no_point(monomials):
    for rng in samples(50):
        constraint, names = boxed(rng, monomials), set(rng.sample(NAMES, rng.randint(1, 3)))
        update = {name: rng.choice([polynomial(rng, monomials), x + 1]) for name in rng.sample(NAMES, 2)}
        shadow, after = onto(constraint, names), image(constraint, update, names)
        for point in points(constraint):
            moved = point | {name: value.evaluate(point) for name, value in update.items()}
            assert holds(shadow, {name: point[name] for name in names}), (constraint, names)
            assert holds(after, {name: moved[name] for name in names}), (constraint, update, names)


def test_a_minimal_constraint_has_the_same_points():
    for rng in samples(50):
        constraint = boxed(rng)
        assert points(minimal(constraint)) == points(constraint), constraint
    assert set(minimal((at_least(x), at_least(y), at_least(x + y, -1)))) == {at_least(x), at_least(y)}


@both_kinds
def test_upper_bounds_are_never_exceeded(monomials):
    found = 0
    for rng in samples(50):
        constraint, value = boxed(rng, monomials), polynomial(rng, monomials) * Fraction(2, 3)
        limits = upper_bounds(constraint, value, lambda monomial: "x" not in monomial)
        found += len(limits)
        for point in points(constraint):
            assert all(value.evaluate(point) <= limit.evaluate({**point, "x": None}) for limit in limits), constraint
    assert found


def test_a_join_holds_of_both_sides():
    for rng in samples(60):
        left, right = (conjunction([*rng.sample(BOX, 4), *atoms(rng), *atoms(rng)[:1]]) for _ in range(2))
        joined = join(left, right)
        assert all(holds(joined, point) for point in points(left) + points(right)), (left, right)


def test_the_join_of_two_points_is_the_segment_between_them():
    joined = join((equal(x, -1), equal(y, -2), equal(z, 1)), (equal(x, 1), equal(y, 2), equal(z, 1)))
    assert [tuple(point.values()) for point in points(joined)] == [(-1, -2, 1), (0, 0, 1), (1, 2, 1)]


@pytest.mark.parametrize("most_parts", [1, 100])
def test_a_remainder_keeps_each_point_that_no_case_covers(most_parts):
    for rng in samples(30):
        region, cases = boxed(rng), [atoms(rng) for _ in range(3)]
        parts = remainder(region, cases, most_parts)
        assert len(parts) <= most_parts
        for point in points(region):
            is_covered, is_kept = (any(holds(one, point) for one in group) for group in (cases, parts))
            assert is_kept != is_covered or (is_kept and parts == [region]), (region, cases)


@pytest.mark.parametrize(
    "step",
    [
        lambda m: at_least(2 * m, 1),
        lambda m: equal(2 * m, 1),
        lambda m: Atom(m).negations(),
        lambda m: polyhedron((Atom(m - x),)),
        lambda m: polyhedron(()).minimum(m * m - m),
        lambda m: polyhedron(()).around((m * x).terms),
        lambda m: product_facts((m * m).terms, lambda _: (None, None)),
        lambda m: minimal((Atom(m), Atom(1 - m - x))),
    ],
)
def test_a_rational_variable_is_never_taken_for_an_integer(step):
    with pytest.raises(TypeError, match="rational variable m"):
        step(rational_variable("m"))
