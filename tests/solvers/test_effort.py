from koatpy.solvers.effort import Effort


def test_a_part_spends_from_the_whole_and_ends_with_it():
    whole = Effort(10)
    small, large = whole.part(3), whole.part(100)
    small.spend(3)
    assert (small.is_spent, whole.left, large.left) == (True, 7, 7)
    whole.spend(7)
    assert large.is_spent
    assert large.solvers is whole.solvers
