from itertools import product
from pathlib import Path

import pytest

from koatpy.formats.reading import load, parse
from koatpy.formats.writing import write
from koatpy.program.errors import InputError

TOUR = Path(__file__).parent / "samples/tour.ari"


def read(rules):
    return parse(f"(format LCTRS) (theory Ints) (fun f (-> Int Int Int)) (entrypoint f)\n{rules}")


def applies(program, x, y):
    for rule in program.rules:
        names = program.temporaries(rule)
        for values in product(range(-5, 6), repeat=len(names)):
            state = dict(zip((*program.variables, *names), (x, y, *values), strict=True))
            if all(atom.holds(state) for atom in rule.guard):
                return True
    return False


def test_a_program_is_the_same_in_either_format():
    ari = read("(rule (f x y) (f (- x 1 y) (* -2 (- y) u)) :guard (and (> x 0) (distinct y (+ u 1))))")
    assert ari == parse("(STARTTERM (FUNCTIONSYMBOLS f)) (RULES f(x,y) -> f(x-1-y, 2*y*u) :|: x > 0 && y != u+1)")


def test_the_tour_by_extension_and_by_content():
    program = load(TOUR)
    assert (program.inputs, program.locations) == (("x^0", "y^0"), ("start", "loop head", "done"))
    assert program.rules[0].lines == (8,)
    assert parse(TOUR.read_bytes()) == program


@pytest.mark.parametrize(
    ("guard", "holds"),
    [
        ("(not (and (> x 0) (not (= y 1))))", lambda x, y: not (x > 0 and y != 1)),
        ("(not (or (<= x 0) (distinct x y)))", lambda x, y: x > 0 and x == y),
        ("(=> (> x 0) (> y 0) (= x y))", lambda x, y: x <= 0 or y <= 0 or x == y),
        ("(not (< 0 x y))", lambda x, y: not 0 < x < y),
        ("(distinct x y 0)", lambda x, y: len({x, y, 0}) == 3),
        ("(or)", lambda x, y: False),
        ("(exists ((k Int)) (= x (* 2 k)))", lambda x, y: x % 2 == 0),
        ("(and (exists ((x Int)) (= x 3)) (< x 0))", lambda x, y: x < 0),
        ("(and (exists ((k Int)) (= k 1)) (exists ((k Int)) (= k x)) (= k 2))", lambda x, y: True),
        ("(not (forall ((k Int)) (distinct x (* 3 k))))", lambda x, y: x % 3 == 0),
        ("(not (= (mod x 3) y))", lambda x, y: x % 3 != y),
        ("(= (div x 2) y)", lambda x, y: x // 2 == y),
        ("(= (div x (- 2)) y)", lambda x, y: -(x // 2) == y),
        ("(not (= (abs x) y))", lambda x, y: abs(x) != y),
        ("(= y (ite (> x 1) 1 (- x)))", lambda x, y: y == (1 if x > 1 else -x)),
        ("(not (ite (> x 0) (> y 1) (< y 0)))", lambda x, y: not (y > 1 if x > 0 else y < 0)),
    ],
)
def test_a_guard_applies_exactly_where_it_holds(guard, holds):
    program = read(f"(rule (f x y) (f x y) :guard {guard})")
    for x, y in product(range(-3, 4), repeat=2):
        assert applies(program, x, y) == holds(x, y)


def test_a_left_side_matches_numbers_and_repeated_names():
    program = read("(rule (f x y) (f x y) :guard false) (rule (f a a) (f 0 0)) (rule (f 1 b) (f 0 0))")
    for x, y in product(range(3), repeat=2):
        assert applies(program, x, y) == (x in (y, 1))


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ("(rule (f x y) (f x y) :guard (not (exists ((k Int)) (= x k))))", "under a negation"),
        ("(rule (f x y) (f (ite (exists ((k Int)) (= x k)) 1 0) y))", "under a negation"),
        ("(rule (f x y) (f x y) :guard (exists ((k Real)) (= x k)))", "integer variables"),
        ("(rule (f x y) (f (div x y) y))", "divisor must be a constant"),
        ("(rule (f x y) (f (mod x 0) y))", "division by zero"),
        ("(rule (f x y) (f (f x y) y))", "'f' is not a supported operator"),
        ("(rule (f x y) (f -x y))", "neither a whole number nor a name"),
        ("(rule (f x, y) (f x, y))", "separated by spaces"),
        ("(rule (f x y) (f x y) :guard (not))", "too few operands"),
        ("(rule (f x y) (f x y) :cost 2)", "':cost' is not supported"),
        ("(rule (f x y) (f x))", "declared with 2 arguments"),
        ("(rule (f x y) (g x y))", "not declared"),
        ("(rule (f x y))", "expected .rule LEFT RIGHT"),
        ("(rule (f x y) (f x y)", "never closed"),
        ("(rule (f x y) (f x y)))", "closes nothing"),
        ("(rule (f |x y) (f x y))", "not closed"),
        ("(rules (f x y) (f x y))", "did you mean 'rule'"),
        ("(fun g (-> Bool Int))", "sort Int"),
        ("(theory Reals)", "only .theory Ints"),
    ],
)
def test_errors(rules, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(rules)
    assert error.value.line == 2


def test_writing_and_reading_gives_the_same_program():
    assert parse(write(load(TOUR), "ari")) == load(TOUR)
    program = parse("f(x,y') -> g(-x, 3 - x*y'^2, -u - 1) :|: x < 0 || u = -2   g(x,y',z) -> f(z,-4)")
    assert parse(write(program, "ari")) == program


def test_names_that_ari_reserves_or_shares_are_changed():
    program = parse(write(parse("f(f,and) -> f(f+and,and) :|: f > 0"), "ari"))
    assert (program.start, program.variables) == ("f_1", ("f", "v_and"))
    assert str(program.rules[0].branches[0].update["f"]) == "f + v_and"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("f(x) -> 0.5:f(x) :+: 0.5:g(x)", "probabilities"),
        ("f(x) -> f(x+BERNOULLI(0.5))", "distributions"),
        ("f(x) -{x}> f(x)", "costs"),
        ("(GOAL EXPECTEDSIZE x) f(x) -> g(x)", "a size goal"),
    ],
)
def test_what_ari_cannot_express_is_refused(text, cause):
    with pytest.raises(InputError, match=f"ARI cannot express .*{cause}"):
        write(parse(text), "ari")
