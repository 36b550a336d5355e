from dataclasses import replace
from xml.etree import ElementTree

import pytest

from koatpy.algebra.bound import INFINITY, Bound
from koatpy.algebra.polynomial import Polynomial
from koatpy.program.errors import InputError
from koatpy.report import plot

X, Y = Polynomial.variable("x"), Polynomial.variable("y")


def test_exact_points_are_the_true_expectation(bounded):
    points = plot.measure(bounded, "x", [4, -2, 0], exact=True).points
    assert [(point.value, point.bound) for point in points] == [(-2, 1), (0, 1), (4, 9)]
    assert [point.measured for point in points] == pytest.approx([1, 1, 9], rel=1e-4)


def test_simulated_points_are_near_it_and_repeatable(bounded):
    first, second = (plot.measure(bounded, "x", [10], runs=200, seed=1).points[0] for _ in range(2))
    assert first == second
    assert first.interval[0] < first.measured < first.interval[1]
    assert first.measured == pytest.approx(21, rel=0.1)


def test_the_default_is_the_direction_in_which_the_bound_grows(bounded):
    measured = plot.measure(replace(bounded, bound=Bound.norm(-Y) * 5 + Bound.norm(X)), runs=2, points=3)
    assert (measured.variable, [point.value for point in measured.points]) == ("y", [-20, -10, 0])


def test_a_sketch_of_a_product_is_not_flat(bounded):
    assert plot.sketch(replace(bounded, bound=Bound.norm(X) * Bound.norm(Y))).points[-1].bound == 100


def test_no_sketch_without_a_bound(unbounded):
    assert plot.sketch(unbounded) is None


def test_cut_off_runs_are_marked(bounded):
    measured = plot.measure(bounded, "x", [0, 50], max_steps=10)
    assert [point.is_partial for point in measured.points] == [False, True]
    assert "10+" in plot.terminal(measured)
    assert "unfinished" in plot.svg(measured)


def test_bars_reach_the_measured_value_and_dots_the_bound(bounded):
    measured = plot.measure(replace(bounded, bound=Bound.of(10)), "x", [0], runs=2)
    assert plot.terminal(measured, width=10).splitlines()[1].split() == ["0", "10", "1", "#........."]


@pytest.mark.parametrize("bound", [Bound.of(0), Bound.power(2, Bound.norm(Y) ** 2), INFINITY])
@pytest.mark.parametrize("values", [[3], [0, 20, 60, 1000]])
def test_extreme_bounds_can_be_drawn(bounded, bound, values):
    measured = plot.measure(replace(bounded, bound=bound), "y", values, runs=2)
    assert len(ElementTree.fromstring(plot.svg(measured)).findall("{*}circle/{*}title")) == len(values)
    assert all(len(line) < 100 for line in plot.terminal(measured).splitlines())


def test_an_unknown_variable_is_refused(bounded):
    with pytest.raises(InputError, match="'z' is no input"):
        plot.measure(bounded, "z")
