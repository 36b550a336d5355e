from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

from koatpy.algebra.constraint import FALSE
from koatpy.algebra.polynomial import Polynomial
from koatpy.formats.reading import load, parse, parse_constraint
from koatpy.program.errors import InputError

x, y = Polynomial.variable("x"), Polynomial.variable("y")


def read(rules, goal="COMPLEXITY", declared="x y", **options):
    header = f"(GOAL {goal})\n(STARTTERM (FUNCTIONSYMBOLS f))\n(VAR {declared})\n(RULES\n"
    return parse(f"{header}  {rules}\n)\n", filename="p.koat", **options)


def branch(rules, **options):
    return read(rules, **options).rules[0].branches[0]


def test_the_tour_has_its_rules_in_order_with_their_lines():
    program = load(Path(__file__).parent / "samples/tour.koat")
    assert (program.start, program.inputs, program.variables) == ("start", ("x", "y"), ("x", "y", "n"))
    assert [(rule.name, *rule.lines) for rule in program.rules] == [
        ("t0", 6), ("t1a", 7), ("t1b", 7), ("t2a", 8), ("t2b", 8), ("t3", 9), ("t4", 11),
    ]  # fmt: skip
    assert [str(rule.cost) for rule in program.rules[:4]] == ["0", "1", "1", "x^2 + 1"]
    assert program.rules[3].targets == ("draw",)
    assert program.warnings == ()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -(x * x)),
        ("(-x)**2", x * x),
        ("2^3^2", Polynomial.of(512)),
        ("x - y - 1", x - y - 1),
        ("x - (y - -(1 - x))", 2 * x - y - 1),
        ("2*-x*y + 3", 3 - 2 * x * y),
        ("(x + y)^2", x * x + 2 * x * y + y * y),
        ("y^0", Polynomial.of(1)),
    ],
)
def test_arithmetic(text, value):
    assert branch(f"f(x,y) -> g({text},y)").update == {"x": value}


@pytest.mark.parametrize(
    ("guard", "holds"),
    [
        (":|: x!=0", lambda x, y: x != 0),
        (":|: x<-1 || y>=1 && x == y", lambda x, y: x < -1 or (y >= 1 and x == y)),
        (r"[(x < 0 \/ y <= 0) /\ (x + 1)*y > 0]", lambda x, y: (x < 0 or y <= 0) and (x + 1) * y > 0),
        (":|: 0 < x <= y", lambda x, y: 0 < x <= y),
        (":|: 2*x != 1 && 2*y >= 1", lambda x, y: y >= 1),
        (":|: TRUE", lambda x, y: True),
        (":|: false || 1 > 2", lambda x, y: False),
    ],
)
def test_the_rules_of_a_guard_apply_exactly_where_it_holds(guard, holds):
    rules = read(f"f(x,y) -> g(x,y) {guard}").rules
    for a, b in product(range(-3, 4), repeat=2):
        assert any(all(atom.holds({"x": a, "y": b}) for atom in rule.guard) for rule in rules) == holds(a, b)


def test_a_rule_that_never_applies_is_kept():
    assert [rule.guard for rule in read("f(x) -> g(x) :|: x != x").rules] == [(FALSE,)]


def test_arguments_go_by_position_as_the_start_location_names_them():
    program = read("g(y,x) -> g(y+1,x)  f(x,y) -> g(x,y)")
    assert program.variables == ("x", "y")
    assert [rule.branches[0].update for rule in program.rules] == [{"x": x + 1}, {}]


def test_temporaries_and_draws_never_take_a_variables_name():
    program = read("f(x,draw) -> g(x)  g(a) -> g(x + x_1 + UNIFORM(0,draw))")
    rule = program.rules[1]
    assert len(program.temporaries(rule)) == 3
    assert not {*rule.reads, *rule.branches[0].draws} & {"x", "draw"}
    assert len(rule.branches[0].update["x"].terms) == 3


def test_further_positions_get_fresh_names_and_missing_ones_stay():
    program = read("f(x) -> g(x,1)  g(a,x) -> h(x)  h(a) -> i(a,2,3)")
    assert (program.inputs, program.variables) == (("x",), ("x", "x_1", "arg3"))
    assert program.rules[1].branches[0].update == {"x": Polynomial.variable("x_1")}


def test_names():
    assert read("f(a.b,x',_1,y!,größe) -> g() :|: y! = 0").variables == ("a.b", "x'", "_1", "y!", "größe")


def test_probabilities_are_exact_and_zero_is_dropped():
    (rule,) = read("f(x) -> .1:a(x) :+: 0.15:b(x) :+: [1/4]:c(x) :+: 1/2:d(x) :+: 0:e(x)").rules
    assert [b.probability.value for b in rule.branches] == [Fraction(n, 20) for n in (2, 3, 5, 10)]


def test_probabilities_in_the_state():
    (rule,) = read("f(x) -> 1-x^-1:f(x) :+: 1/(1/(1/x)):g(x) :|: x > 0").rules
    assert [b.probability.evaluate({"x": 4}) for b in rule.branches] == [Fraction(3, 4), Fraction(1, 4)]
    with pytest.raises(ZeroDivisionError):
        branch("f(x) -> 1/(1/x):f(x) :+: 1-x:g(x)").probability.evaluate({"x": 0})


def test_each_occurrence_is_a_draw_of_its_own():
    found = branch("f(x,y) -> g(UNIFORM(x,y) - uniform(x,y), BINOMIAL(y,[1/3])^2)")
    assert [str(law) for law in found.draws.values()] == ["UNIFORM(x, y)", "UNIFORM(x, y)", "BINOMIAL(y, 1/3)"]
    assert {name: str(value) for name, value in found.update.items()} == {"x": "draw - draw_1", "y": "draw_2^2"}


@pytest.mark.parametrize(
    ("dialect", "value", "notices"), [(None, "draw", 1), ("assign", "draw", 0), ("add", "draw + x", 0)]
)
def test_dialects(dialect, value, notices):
    program = read("f(x,y) -> g(GEOMETRIC(0.5), 1 + BERNOULLI(1))  g(x,y) -> g(UNIFORM(0,1), y)", distributions=dialect)
    assert [str(v) for v in program.rules[0].branches[0].update.values()] == [value, "draw_1 + 1"]
    assert ["--distributions assign" in line for line in program.warnings] == [True] * notices


def test_size_goal_goes_by_position():
    assert read("f(x,y) -> g(x,y)  g(a,b) -> h(a,b)", goal="EXPECTEDSIZE b").size_goal == "y"


def test_a_typo_gets_the_likely_name():
    assert read("f(volume) -> f(volume-1) :|: valume > 0").warnings == (
        "p.koat:5:32: warning: 'valume' is not on the left side, so it is a temporary with an arbitrary value; "
        "did you mean 'volume'?",
    )
    assert read("f(x,count) -> f(u,count') :|: x1 > 0").warnings == ()


def test_an_error_shows_its_place_and_underlines_the_source():
    with pytest.raises(InputError) as error:
        read("f(x) -> 0.5:f(x-1) :+: 0.4:f(x+1) :|: x > 0")
    assert str(error.value).splitlines() == [
        "p.koat:5:11: error: the probabilities of this rule sum to 9/10, not 1",
        "    f(x) -> 0.5:f(x-1) :+: 0.4:f(x+1) :|: x > 0",
        "            ^^^            ^^^",
    ]


def test_an_excerpt_of_a_long_line_is_short_and_has_no_control_characters():
    with pytest.raises(InputError) as error:
        read("f(x) -> f(" + "x+" * 500 + "\x1b[31m" + "+x" * 500 + ")")
    text, marks = error.value.excerpt.splitlines()
    assert len(text) < 125
    assert text[marks.index("^") :].startswith("?[31m")


@pytest.mark.parametrize(
    ("rules", "at", "cause"),
    [
        (
            "f(x) -> 0.33:f(x) :+: 0.33:f(x) :+: 0.33:f(x)",
            "0.33",
            "sum to 99/100, not 1; decimals are exact, so write [1/3]",
        ),
        ("f(x) -> 0,5:f(x) :+: 0,5:f(x)", "0,5", "with a point"),
        ("f(x) -> f(x+BERNOULLI(0,5))", "BERN", "with a point"),
        ("f(x) -> 0.5:f(x)", "0.5", "sum to 1/2"),
        ("f(x) -> -0.5:f(x) :+: 1.5:f(x)", "-0.5", "between 0 and 1"),
        ("f(x) -> 1/(x-x):f(x)", "/", "division by zero"),
        ("f(x) -> 0.5:f(x) :+: g(x)", "g", "needs a probability"),
        ("f(x) -> f(UNIFORM(x+1,x))", "UNI", "needs a <= b"),
        ("f(x) -> f(GEOMETRIC(0))", "GEO", "needs p > 0"),
        ("f(x) -> f(BINOMIAL(-1,0.5))", "BIN", "needs n >= 0"),
        ("f(x) -> f(HYPERGEOMETRIC(3,4,x))", "HYP", "needs 0 <= K <= N"),
        ("f(x) -> f(UNIFROM(0,1))", "UNI", "did you mean 'UNIFORM'"),
        ("f(x) -> f(UNIFORM(0,GEOMETRIC(1)))", "GEO", "not nested"),
        ("f(x) -> f(x) :|: BERNOULLI(1) > 0", "BER", "only an update"),
        ("f(x) -> f(x/2)", "/", "only in a probability"),
        ("f(x) -> f(x+0.5)", "0.5", "only in a probability"),
        ("f(x) -> f(x^-1)", "-1", "only in a probability"),
        ("f(x,y) -> f(x,2^y)", "y)\n", "must be a constant"),
        ("f(x) -> f(2x)", "2x", "2*x"),
        ("f(x) -> f(x) :|: x = TRUE", "TRUE", "not a number"),
        ("f(x) -> f(x) :|: x+1", "x+1", "expected a condition"),
        ("f(x) -> f(x>1)", "x>1", "expected a number"),
        ("f(x) -> f(x) :|: x>0 and x<3", "and", "write &&"),
        ("f(x) -> f(x) :|: x>0, x<3", ",", "join conditions with &&"),
        ("f(x) -> f(x) y>0", "y", ":|: missing"),
        ("f(x) -> f(x-1 :|: x>0", ":|:", "',' or ')'"),
        ("f(x) => f(x)", "=>", "expected an arrow"),
        ("f(x) -> Com_2(f(x-1),f(x-2))", "f(x-1)", "Com_2 with several targets"),
        ("f(x) -> Com_2(f(x))", "Com", "holds 1 target"),
        ("f(x,y) -> f(y)", "f(y)", "1 argument here, but 2 in line 5"),
        ("f(x,x) -> g(x)", "f", "names two arguments"),
        ("f(x,0) -> g(x)", "0", "must be a name"),
    ],
)
def test_errors_in_rules(rules, at, cause):
    with pytest.raises(InputError) as error:
        read(rules)
    assert cause in error.value.cause
    assert (error.value.line, error.value.column) == (5, 3 + f"{rules}\n".index(at))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(STARTTERM (FUNCTIONSYMBOLS strat)) (RULES start(x) -> g(x))", "has no rules; did you mean 'start'"),
        ("(RULES g(x) -> g(x) f(x) -> g(x))", "could be 'g' or 'f'"),
        ("(RULES f(x) -> g(x)", "never closed"),
        ("f(x) ->", "ends too early"),
        ("# nothing else", "no rules"),
        ("(GOAL TERMINATION) f(x) -> g(x)", "the goal must be"),
        ("(GOAL EXPECTEDSIZE z) f(x) -> g(x)", "no argument of any location"),
        ("(GOAL EXPECTEDSIZE a) f(x,y) -> g(x,y) g(a,b) -> h(a,b) h(b,a) -> i()", "ambiguous"),
        ("(STARTTERM f) (STARTTERM g) f(x) -> g(x)", "a second STARTTERM"),
        ("(VARS x) f(x) -> g(x)", "did you mean 'VAR'"),
    ],
)
def test_errors_in_files(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


def test_adding_a_draw_needs_a_variable():
    with pytest.raises(InputError, match="no argument in this position"):
        read("f(x) -> g(x,UNIFORM(0,1))", distributions="add")


def test_constraints():
    assert [str(atom) for atom in parse_constraint("(x = 0) && `y^0` ≥ 2", ["x", "y^0"])] == ["x = 0", "`y^0` >= 2"]
    for text, cause in [("z > 0", "not a variable"), ("x != 0", "conjunction"), (" ", "empty"), ("x >", "too early")]:
        with pytest.raises(InputError, match=cause):
            parse_constraint(text, ["x"])
