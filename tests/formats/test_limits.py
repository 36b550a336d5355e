import pytest

from koatpy.algebra.polynomial import Polynomial
from koatpy.formats import limits
from koatpy.formats.reading import parse
from koatpy.program.errors import InputError

x = Polynomial.variable("x")


def names(count):
    return [f"v{i}" for i in range(count)]


def unequal(count):
    return "f(x) -> f(x) :|: " + " && ".join(f"{name} != 0" for name in names(count)) + "\n"


def value(text):
    return parse(f"f(x) -> f({text})").rules[0].branches[0].value("x")


def test_brackets_up_to_the_limit():
    depth = limits.NESTING - 1
    assert value("(1+" * depth + "x" + ")" * depth) == x + depth
    assert len(value("".join(f"({name}-" for name in names(3000)) + "x" + ")" * 3000).terms) == 3001


def test_long_chains_of_operators():
    assert value("+".join(["x"] * 5000)) == x * 5000
    assert value("-" * 5001 + "x") == -x
    assert value("x" + "^1" * 3000) == x


def test_deeply_nested_ari():
    nested = "(and " * 3000 + "true" + "".join(f" (> {name} x))" for name in names(3000))
    quantified = "(exists ((u Int)) (and (> u x) " * 2000 + "true" + "))" * 2000
    for guard, atoms in ((nested, 3000), (quantified, 2000)):
        assert len(parse(f"(rule (f x) (f x) :guard {guard})").rules[0].guard) == atoms


def test_many_arguments():
    arguments = ",".join(names(2500))
    assert parse(f"f({arguments}) -> g({arguments})").inputs == tuple(names(2500))


def test_values_at_their_limits():
    assert value("9" * limits.DIGITS).constant == 10**limits.DIGITS - 1
    assert value(f"2^{limits.EXPONENT}").constant == 2**limits.EXPONENT
    assert value(f"(x+1)^{limits.DEGREE}").evaluate({"x": 1}) == 2**limits.DEGREE
    assert len({rule.name for rule in parse(unequal(12)).rules}) == limits.ALTERNATIVES


def test_a_wide_support_is_never_enumerated():
    (law,) = parse(f"f(x) -> f(x + BINOMIAL({10**50}, 0.5))").rules[0].branches[0].draws.values()
    assert (law.outcomes(1000), law.moment(1).constant) == (None, 10**50 // 2)


PAST = {
    "32 MiB": lambda: " " * (limits.FILE_BYTES + 1),
    "nested deeper": lambda: "f(x) -> f(" + "(" * limits.NESTING,
    "brackets are nested": lambda: "(rule " + "(" * limits.NESTING,
    "this number has more": lambda: f"f(x) -> f({'9' * 5000})",
    "gives a number with more": lambda: "f(x) -> f((9^1000)^1000)",
    "1,000 digits": lambda: "f(x) -> " + " :+: ".join(f"1/{10**99 + i}:f(x)" for i in range(99)),
    "exponent is above": lambda: "f(x) -> f(9^9^9^9)",
    "degree is above": lambda: "f(x) -> f((x^20)^20)",
    "20,000 terms": lambda: f"f(x) -> f(({'+'.join(names(10))})^90)",
    "4,096 rules": lambda: unequal(200),
    "expanded size": lambda: "f(x) -> f((x+y+999999999)^100)\n" * 100,
}


@pytest.mark.parametrize("cause", PAST)
def test_past_a_limit_the_input_is_refused(cause):
    with pytest.raises(InputError, match="limit") as error:
        parse(PAST[cause]())
    assert cause in error.value.cause


def test_running_out_of_memory_is_an_input_error(monkeypatch):
    def exhausted(*arguments):
        raise MemoryError

    monkeypatch.setattr("koatpy.formats.reading.assemble", exhausted)
    with pytest.raises(InputError, match="not enough memory"):
        parse("f(x) -> g(x)")
