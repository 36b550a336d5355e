"""What isl answers on sets without a maximum, and when it runs out of operations."""

import pytest
from solvers.boxes import BOX, LINEAR, holds, points, x, y, z

from koatpy.algebra.constraint import at_least, equal
from koatpy.solvers import isl
from koatpy.solvers.isl import IntegerSet

ATOMS = (*BOX, at_least(x + 4 * y + z, 6), equal(3 * x + y, -2), at_least(3 * x + 2 * z, y - 9))
LINE = (equal(x, y), equal(z, 1))
INSIDE, OBJECTIVE = points(ATOMS), 2 * x + y
MOST = max(map(OBJECTIVE.evaluate, INSIDE))

IS_SOUND = {
    "is_empty": lambda known: not known.is_empty(),
    "maximum": lambda known: known.maximum(OBJECTIVE) in (None, MOST),
    "shadow": lambda known: all(holds(shadow, point) for shadow in [known.shadow(2) or ()] for point in INSIDE),
    "affine_hull": lambda known: all(
        holds(hull, point)
        for hull in [known.affine_hull(IntegerSet(LINE, LINEAR))]
        for point in [*INSIDE, {"x": 2, "y": 2, "z": 1}]
    ),
}


@pytest.mark.parametrize("query", IS_SOUND)
def test_a_query_cut_off_at_any_operation_is_sound_silent_and_harms_no_later_one(query, capfd):
    context = isl._context()
    usual = context.get_max_operations()
    for limit in range(1, 700):
        known = IntegerSet(ATOMS, LINEAR)
        context.set_max_operations(limit)
        try:
            assert IS_SOUND[query](known), limit
        finally:
            context.set_max_operations(usual)
        assert known.maximum(OBJECTIVE) == MOST, limit
    assert capfd.readouterr() == ("", "")


def test_an_unbounded_or_empty_set_has_no_maximum():
    assert IntegerSet((at_least(x, y),), LINEAR).maximum(x) is None
    assert IntegerSet((at_least(x, y), at_least(y, x + 1)), LINEAR).maximum(x) is None
    assert IntegerSet((), LINEAR).maximum(x) is None


def test_the_maximum_over_an_unbounded_set_is_that_of_its_whole_points():
    strip = (equal(x, 3 * y + 6 * z), at_least(-x, -8))
    assert IntegerSet(strip, LINEAR).maximum(x) == 6


def test_a_set_with_only_fractional_points_is_empty():
    assert IntegerSet((equal(x + y, 1), equal(x, y)), LINEAR).is_empty()
