import pytest
from execution.small import program

from koatpy.execution.exact import unfold
from koatpy.execution.sampling import simulate
from koatpy.program.errors import InputError

COIN = "f(x) -> 0.5:f(x-1) :+: 0.5:f(x) :|: x > 0"


def test_the_seed_settles_the_result():
    first, again, other = (simulate(program(COIN), {"x": 5}, runs=100, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_the_interval_covers_the_true_mean_about_95_times_in_100():
    intervals = [simulate(program(COIN), {"x": 3}, runs=40, seed=seed).interval for seed in range(200)]
    assert 178 <= sum(low <= 6 <= high for low, high in intervals) <= 198


@pytest.mark.parametrize(
    "draw",
    [
        "UNIFORM(-2,x)",
        "BERNOULLI(0.3)",
        "BINOMIAL(x,0.3)",
        "BINOMIAL(500,0.1)",
        "GEOMETRIC(0.2)",
        "GEOMETRIC(1)",
        "HYPERGEOMETRIC(12,x,4)",
    ],
)
def test_sampling_agrees_with_unfolding(draw):
    drawing = program(f"f(x) -> g({draw})\ng(x) -{{x*x}}> h(x)")
    estimate = simulate(drawing, {"x": 7}, runs=2000)
    margin = estimate.interval[1] - estimate.mean
    assert abs(estimate.mean - unfold(drawing, {"x": 7}).at_least) <= 2 * margin


def test_runs_are_cut_off_at_the_step_limit_only_if_they_go_on():
    countdown = program("f(x) -> f(x-1) :|: x > 0")
    ended, cut = (simulate(countdown, {"x": x}, runs=3, max_steps=10) for x in (10, 11))
    assert (ended.mean, ended.interval, ended.cut_off) == (10, (10, 10), 0)
    assert (cut.mean, cut.cut_off) == (10, 3)


def test_runs_are_cut_off_at_huge_values():
    assert simulate(program("f(x) -{x}> f(x*x)"), {"x": 2}, runs=2).cut_off == 2


def test_a_run_that_is_cut_off_has_size_0():
    spinning = program("f(x) -> f(x) :|: x > 0")
    assert [simulate(spinning, {"x": x}, goal="size:x", runs=2, max_steps=5).mean for x in (3, -3)] == [0, 3]


def test_schedulers():
    choice = program("f(x) -{10}> g(x)\nf(x) -{0}> g(u) :|: 0 <= u && u <= 5")
    assert simulate(choice, {}, scheduler="first").mean == 10
    estimate = simulate(choice, {})
    assert (estimate.scheduler, estimate.mean) == ("random", pytest.approx(5, abs=0.6))


@pytest.mark.parametrize("keywords", [{"runs": 1}, {"max_steps": 0}, {"scheduler": "best"}])
def test_bad_arguments(keywords):
    with pytest.raises(InputError):
        simulate(program(COIN), {}, **keywords)


def test_an_invalid_draw_is_an_error():
    with pytest.raises(InputError, match=r"UNIFORM\(0, x\) is no distribution"):
        simulate(program("f(x) -> g(UNIFORM(0,x))"), {"x": -1})
