from dataclasses import replace
from pathlib import Path

import pytest

import koatpy
from koatpy.algebra.constraint import FALSE, at_least
from koatpy.algebra.distribution import Distribution
from koatpy.algebra.polynomial import ONE, ZERO, Polynomial
from koatpy.execution.exact import unfold
from koatpy.formats.reading import load, parse
from koatpy.formats.writing import write
from koatpy.program.model import GeneralTransition, Program, Transition

x, y, d, u = map(Polynomial.variable, "xydu")
COIN = {"d": Distribution("UNIFORM", (ZERO, ONE))}


def test_the_text():
    program = parse("f(x,y) -{0}> g(u,y) :|: u>0  g(x,y) -> 0.5:g(x,y) :+: 0.5:g(0,UNIFORM(0,x)) :|: x>0 && y!=x")
    assert write(replace(program, notes={"g": "from f\nwhere x > 0"})).splitlines() == [
        "(GOAL EXPECTEDCOMPLEXITY)",
        "(STARTTERM (FUNCTIONSYMBOLS f))",
        "(VAR x y u)",
        "(RULES",
        "  f(x, y) -{0}> g(u, y) :|: u > 0",
        "  # g: from f",
        "  # where x > 0",
        "  g(x, y) -> [1/2]:g(x, y) :+: [1/2]:g(0, 0 + UNIFORM(0, x)) :|: x > 0 && y != x",
        ")",
    ]


@pytest.mark.parametrize("dialect", ["assign", "add", None])
@pytest.mark.parametrize(
    "rules",
    [
        "f(x,y) -> g(UNIFORM(0,2), -BERNOULLI([1/3]) + GEOMETRIC(1/x))",
        "f(x,y) -> g(y - (x+1)*UNIFORM(0,y)^2, (x-y)*BINOMIAL(x,0.5)*HYPERGEOMETRIC(9,3,y))",
        "f(x,y) -> 1-x^-1:f(x,y) :+: x^-1:g(x,y)",
        "f(x,y) -> x/(x+y):f(x,y) :+: y/(2*x+2*y):g(x,y) :+: 0.25*y - 1/3:g(x,y)",
        "f(x,y) -{x*y-1}> f(y,x) :|: x != 0 && y > 0 && 2*y != x+1",
        "f(x) -> g(x,1,u)  g(x,a,b) -> h(x,a)  h(x,a) -> f(x+a)",
        "(GOAL EXPECTEDSIZE a) f(x) -> g(x,1)  g(x,a) -> g(x-1,a+1) :|: x > 0",
        "f() -> g() :|: FALSE",
    ],
)
def test_writing_and_reading_gives_the_same_program_in_either_dialect(rules, dialect):
    program = parse(rules)
    again = parse(write(program), distributions=dialect)
    assert (again, again.warnings) == (program, ())


def test_alternatives_become_rules_since_koat_has_no_disjunction():
    program = load(Path(__file__).parent / "samples/tour.koat")
    assert "||" not in write(program)
    unnamed = [[replace(rule, name="") for rule in p.rules] for p in (program, parse(write(program)))]
    assert unnamed[0] == unnamed[1]


def test_names_that_koat_cannot_spell_stay_distinct():
    program = parse(write(parse("(entrypoint |a b|) (rule (|a b| x^0 x_0 VAR) (a_b (- x^0 x_0) x_0 VAR))")))
    assert (program.locations, program.variables) == (("a_b_1", "a_b"), ("x_0_1", "x_0", "v_VAR"))
    assert str(program.rules[0].branches[0].update["x_0_1"]) == "x_0_1 - x_0"


def test_a_note_stays_a_comment():
    program = parse("f(x) -> g(x)")
    assert parse(write(replace(program, notes={"f": "a\rf(x) -> h(x)", "g": "\0\n)"}))) == program


def test_the_start_location_keeps_its_inputs():
    sliced = Program("f", ("y",), ("x",), (GeneralTransition("t0", "f", (Transition("g", {"y": x}),)),))
    again = parse(write(sliced))
    assert again.inputs == ("x",)
    assert again.temporaries(again.rules[0]) == ("x_1",)


def test_a_program_without_rules_can_be_read_back():
    again = parse(write(Program("f", ("x",), ("x",), ())))
    assert (again.inputs, [rule.guard for rule in again.rules]) == (("x",), [(FALSE,)])


def test_a_goal_that_no_rule_reads_keeps_its_name():
    program = Program("f", ("x", "y"), ("x",), (GeneralTransition("t0", "f", (Transition("g", {"y": x * 3}),)),), "y")
    again = parse(write(program))
    assert (again.size_goal, again.rules[0]) == ("y", program.rules[0])


@pytest.mark.parametrize(
    ("update", "cost"),
    [
        ({"x": d, "y": d}, 1 + 1 / 2),  # two draws would give 1/4
        ({"x": d * d + d, "y": ONE}, 1 + 1),
        ({"x": 2 * d - 1, "y": u * d + u * d * d - u}, 1 + 1),
        ({"x": (2 * d - 1) * (2 * u - 1), "y": 1 + d * d - d}, 1 + 1 / 2),  # a late choice would give 1
    ],
)
def test_a_draw_that_is_used_twice_stays_one_draw(update, cost):
    first = GeneralTransition("t0", "f", (Transition("g", update, draws=COIN),), (at_least(u), at_least(ONE, u)))
    last = GeneralTransition("t1", "g", (Transition("h"),), cost=x * y)
    again = parse(write(Program("f", ("x", "y"), ("x", "y"), (first, last))))
    assert again.inputs == ("x", "y")
    assert unfold(again, {"x": 0, "y": 0}).at_least == pytest.approx(cost)


SET_LATE = "f(x) -> g(x)  g(x) -> h(x,5) :|: x > 0  h(x,y) -> e(x,y)"
SET_BEFORE_A_RESTART = "f(x) -> g(x) :|: x > 0  g(x) -> h(x,5)  h(x,y) -> f(x-1)"
TWO_ENDS = "f(x) -> e(x) :|: x <= 0  f(x) -> g(x,5) :|: x > 0  g(x,y) -> e(x,y) :|: x > 9  g(x,y) -> f(x-1) :|: x <= 9"
SET_ON_ONE_PATH = "def f(x):\n    if x > 0: y = 5\n    z = 0\n    while z < x: z += 1\n"


@pytest.mark.parametrize("refine", [False, True], ids=["convert", "cfr"])
@pytest.mark.parametrize(
    ("text", "format"),
    [
        *((f"(GOAL EXPECTEDSIZE y) {rules}", "koat") for rules in (SET_LATE, SET_BEFORE_A_RESTART, TWO_ENDS)),
        *((rules, "koat") for rules in (SET_LATE, SET_BEFORE_A_RESTART, TWO_ENDS, SET_ON_ONE_PATH)),
        (SET_LATE, "ari"),
    ],
)
def test_a_variable_that_is_no_input_stays_0_until_it_is_set(text, format, refine):
    program = parse(text)
    again = parse(write(koatpy.refine(program) if refine else program, format))
    assert again.inputs == ("x",)
    assert [unfold(again, {"x": x}, goal="size:y").at_least for x in (-2, 2)] == [0, 5]
    assert unfold(again, {"x": 2}, goal="cost").at_least == unfold(program, {"x": 2}, goal="cost").at_least
    assert koatpy.analyse(again, koatpy.Options(goal="size:y", timeout=None)).complexity == "O(1)"


def test_ari_gains_no_input_from_a_rule_back_to_the_start():
    again = parse(write(parse(TWO_ENDS), "ari"))
    assert (again.inputs, unfold(again, {"x": 2}, goal="size:y").at_least) == (("x",), 5)
