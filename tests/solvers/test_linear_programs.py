"""Both solvers of linear programs, the exact check and the repair."""

import subprocess
import sys
from fractions import Fraction
from itertools import combinations
from random import Random

import pytest
from solvers.boxes import x, y

from koatpy.algebra.constraint import at_least, equal
from koatpy.algebra.polynomial import ONE
from koatpy.solvers import highs, optimisation, smt
from koatpy.solvers.effort import Effort, SolverState
from koatpy.solvers.linear_program import FIXED, LinearProgram, Template

SESSION = SolverState()


def by_z3(problem, objective):
    return smt.minimise(problem, objective, SESSION)


def late_in_an_analysis(problem, objective):
    effort = Effort(1000)
    effort.solvers.load = 10**6
    return optimisation.minimise(problem, objective, effort)


each_solver = pytest.mark.parametrize("solve", [by_z3, highs.minimise], ids=["z3", "highs"])
each_exact_solver = pytest.mark.parametrize("solve", [by_z3, late_in_an_analysis])


def value(row, solution):
    return sum(c * {**solution, FIXED: 1}.get(unknown, 0) for unknown, c in row.items())


def vertices(rows):
    for a, b in combinations(rows, 2):
        if d := a[0] * b[1] - a[1] * b[0]:
            point = {
                0: Fraction(a[1] * b[FIXED] - b[1] * a[FIXED], d),
                1: Fraction(b[0] * a[FIXED] - a[0] * b[FIXED], d),
            }
            if all(value(row, point) >= 0 for row in rows):
                yield point


@each_solver
def test_the_answer_is_the_best_vertex(solve):
    for rng in map(Random, range(40)):
        rows = [{unknown: rng.randint(-9, 9) or 1 for unknown in (0, 1, FIXED)} for _ in range(3)]
        objective = {0: rng.randint(1, 5), 1: rng.randint(1, 5)}
        corners = vertices([*rows, {0: 1, 1: 0, FIXED: 0}, {0: 0, 1: 1, FIXED: 0}])
        best = min((value(objective, corner) for corner in corners), default=None)
        solution = solve(LinearProgram([False, False], [], rows), objective)
        assert (None if solution is None else value(objective, solution)) == best, rows


@each_solver
def test_a_solution_with_long_fractions_is_exact(solve):
    for rng in map(Random, range(5)):
        rows = [{unknown: rng.randint(-999, 999) or 1 for unknown in (*range(6), FIXED)} for _ in range(6)]
        solution = solve(LinearProgram([True] * 6, rows, []), {})
        assert [value(row, solution) for row in rows] == [0] * 6
        assert max(number.denominator for number in solution.values()) > 10**9


def test_the_repair_keeps_an_inequality_tight():
    problem = LinearProgram([False, False], [{0: 1, 1: -1_000_033}], [{0: 1_000_003, FIXED: -(10**7)}])
    assert highs.minimise(problem, {0: 1}) == {0: Fraction(10**7, 1_000_003), 1: Fraction(10**7, 1_000_003 * 1_000_033)}


@each_exact_solver
def test_a_contradiction_too_small_for_floats_has_no_solution(solve):
    rows = [{0: 1, FIXED: -1}, {0: -1, FIXED: 1 - Fraction(1, 10**20)}]
    assert solve(LinearProgram([False], [], rows), {0: 1}) is None


@each_exact_solver
@pytest.mark.parametrize("large", [10**12 + 1, 10**16 + 1, 2**64 + 1, 10**400], ids=["1e12", "1e16", "2^64", "1e400"])
def test_large_coefficients_are_never_rounded_down(solve, large):
    for factor, least in ((3, large), (large, 3)):
        solution = solve(LinearProgram([False], [], [{0: factor, FIXED: -least}]), {0: 1})
        assert 1 <= solution[0] * factor / Fraction(least) < 1 + Fraction(1, 10**9)


def test_numbers_too_long_for_str_are_no_error():
    is_right = late_in_an_analysis(LinearProgram([False], [], [{0: 1, FIXED: -(10**5000)}]), {0: 1}) in (
        None,
        {0: 10**5000},
    )
    assert is_right


@each_exact_solver
def test_degenerate_problems(solve, capfd):
    assert solve(LinearProgram(), {}) == {}
    assert solve(LinearProgram([], [{}], [{FIXED: 1}]), {}) == {}
    assert solve(LinearProgram([], [], [{FIXED: -1}]), {}) is None
    assert solve(LinearProgram([False], [{FIXED: 1}], []), {0: 1}) is None
    assert solve(LinearProgram([False], [], []), {0: 1}) == {}
    unbounded = solve(LinearProgram([True], [], [{0: -1, FIXED: -2}]), {0: 1})
    assert unbounded is None or unbounded[0] <= -2
    assert capfd.readouterr() == ("", "")


def test_a_solver_that_is_cut_off_gives_no_false_solution(monkeypatch):
    rng = Random(0)
    rows = [{FIXED: -50, **{unknown: rng.randint(1, 20) for unknown in range(8)}} for _ in range(8)]
    problem, objective = LinearProgram([False] * 8, [], rows), dict.fromkeys(range(8), 1)
    assert optimisation.minimise(problem, objective, Effort(0)) is None
    with monkeypatch.context() as patch:
        patch.setattr(highs, "_LONGEST_SECONDS", 0.0)
        assert highs.minimise(problem, objective) is None
    monkeypatch.setattr(highs, "_MOST_ITERATIONS", 1)
    assert highs.minimise(problem, objective) is None
    for resources in (1, 100, 1000, 3000, 10_000):
        monkeypatch.setattr(smt, "_LINEAR_RESOURCES", resources)
        solution = smt.minimise(problem, objective, SolverState())
        assert solution is None or all(value(row, solution) >= 0 for row in rows)


def test_the_exact_check_rejects_each_kind_of_breach():
    problem = LinearProgram([False, True, False], [{0: 1, 1: 1}], [{0: 1, FIXED: -1}])
    assert problem.is_solved_by({0: 1, 1: -1})
    tiny = Fraction(1, 10**30)
    for solution in ({0: 1, 1: tiny - 1}, {0: 1 - tiny, 1: tiny - 1}, {0: 1, 1: -1, 2: -tiny}):
        assert not problem.is_solved_by(solution)


@each_solver
@pytest.mark.parametrize(("link", "least"), [(equal(y, 2 * x), 6), (at_least(2 * x, y), 6), (at_least(y, 2 * x), None)])
def test_farkas_finds_the_least_upper_limit(solve, link, least):
    problem = LinearProgram()
    limit = problem.unknown(free=True)
    problem.require_nonnegative(Template([(limit, ONE), (FIXED, -y)]), [link, at_least(-x, -3)])
    solution = solve(problem, {limit: 1})
    assert (solution and solution[limit]) == least


def output_of(script):
    imports = "from koatpy.solvers.effort import *\nfrom koatpy.solvers.linear_program import *\n"
    run = subprocess.run(
        [sys.executable, "-Wignore::DeprecationWarning", "-c", imports + script],
        capture_output=True,
        text=True,
        timeout=120,
    )
    return run.stdout + run.stderr


def test_the_caller_may_use_highs_with_its_own_number_of_threads():
    script = """
import highspy
from koatpy.solvers import highs
for _ in range(2):
    own = highspy.Highs()
    own.setOptionValue("output_flag", False)
    own.setOptionValue("threads", 3)
    own.addVar(0, 1)
    print(own.run().name, highs.minimise(LinearProgram([False], [], [{0: 1, FIXED: -2}]), {0: 1}))
"""
    assert output_of(script) == "kOk {0: 2}\n" * 2


def test_highs_works_in_a_child_forked_after_the_caller_has_started_its_threads():
    script = """
import highspy, os, signal
from koatpy.solvers import highs
own = highspy.Highs()
own.setOptionValue("output_flag", False)
own.setOptionValue("threads", 3)
own.addVar(0, 1)
own.run()
if not os.fork():
    signal.alarm(20)
    print(highs.minimise(LinearProgram([False], [], [{0: 1, FIXED: -2}]), {0: 1}), flush=True)
    os._exit(0)
os.wait()
"""
    assert output_of(script) == "{0: 2}\n"


def test_z3_does_not_swallow_ctrl_c():
    script = """
import os, random, signal, threading, z3
from koatpy.solvers import smt
signal.signal(signal.SIGINT, signal.default_int_handler)
check = z3.Optimize.check
def interrupted(solver):
    z3.Optimize.check = check
    threading.Timer(0.02, os.kill, [os.getpid(), signal.SIGINT]).start()
    return check(solver)
z3.Optimize.check = interrupted
rng = random.Random(0)
rows = [{FIXED: -rng.randint(1, 99), **{u: rng.randint(-5, 20) for u in range(25)}} for _ in range(25)]
try:
    smt.minimise(LinearProgram([False] * 25, [], rows), dict.fromkeys(range(25), 1), SolverState())
    for thread in threading.enumerate()[1:]:
        thread.join()
except KeyboardInterrupt:
    print("interrupted")
"""
    assert output_of(script) == "interrupted\n"
