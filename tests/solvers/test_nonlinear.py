"""Only formulas without a whole solution are refuted."""

from random import Random

from solvers.boxes import BOX, LINEAR, PRODUCTS, atoms, holds, points, x, y, z

from koatpy.algebra.constraint import at_least, equal
from koatpy.solvers import nonlinear
from koatpy.solvers.effort import Effort
from koatpy.solvers.nonlinear import all_of, any_of, is_impossible

BELOW_A_SQUARE = at_least(2 * x * y, x * x + y * y + 1)


def test_refutations_agree_with_the_points_of_a_box():
    for seed in range(60):
        rng, monomials = Random(seed), [LINEAR, PRODUCTS[:5]][seed % 2]
        region, cases = BOX + atoms(rng, monomials), [atoms(rng, monomials) for _ in range(2)]
        is_empty = not any(holds(case, point) for point in points(region) for case in cases)
        is_refuted = is_impossible(all_of([*region, any_of(map(all_of, cases))]), Effort(1000))
        assert is_refuted == is_empty if monomials is LINEAR else is_refuted <= is_empty, (region, cases)


def test_empty_junctions():
    assert is_impossible(any_of([]), Effort(1000))
    assert not is_impossible(all_of([]), Effort(1000))
    assert not is_impossible(any_of([all_of([]), BELOW_A_SQUARE]), Effort(1000))


def test_large_coefficients_are_not_rounded():
    large = 10**30
    assert is_impossible(at_least(2 * large * x * y, large**2 * x * x + y * y + 1), Effort(1000))
    assert not is_impossible(at_least(2 * large * x * y, (large**2 - 1) * x * x + y * y + 1), Effort(1000))


def test_a_formula_whose_only_solutions_are_far_away_is_not_refuted():
    assert not is_impossible(equal(x**3 + y**3 + z**3, 33), Effort(1000))


def test_giving_up_refutes_nothing_and_is_silent(monkeypatch, capfd):
    assert is_impossible(BELOW_A_SQUARE, Effort(1000))
    assert not is_impossible(BELOW_A_SQUARE, Effort(0))
    monkeypatch.setattr(nonlinear, "_RESOURCES", 1)
    assert not is_impossible(BELOW_A_SQUARE, Effort(1000))
    assert capfd.readouterr() == ("", "")
