"""The expressions from which random programs are made. `u` is a temporary."""

from koatpy.algebra.polynomial import MOST_BITS
from koatpy.formats.limits import DIGITS

VARIABLES = ("x", "y", "z")
FURTHER_VARIABLES = tuple("abcdeghk")

_DRAWN_STEPS = (
    "BERNOULLI(1/2)",
    "UNIFORM(0,2)",
    "UNIFORM(-1,2)",
    "BINOMIAL(3,1/3)",
    "GEOMETRIC(1/2)",
    "HYPERGEOMETRIC(5,2,2)",
    "2-GEOMETRIC(2/3)",
    "UNIFORM(0,2)*BERNOULLI(1/2)",
    "UNIFORM(-1,1)^2",
    "2*BERNOULLI(0.55)-1",
)
_COINS = (
    [("1/2", "1"), ("1/2", "0")],
    [("3/4", "1"), ("1/4", "-1")],
    [("1/2", "2"), ("1/2", "-1")],
    [("0.51", "1"), ("0.49", "-1")],
    [("0.1", "12"), ("0.9", "-1")],
    [("1/3", "3"), ("1/3", "0"), ("1/3", "-2")],
    [("1/2", "UNIFORM(0,3)"), ("1/2", "-BERNOULLI(1/2)")],
)
_CHOSEN_STEPS = (
    ([("1", "u")], "u > 0"),
    ([("1", "u")], "1 <= u && u <= 2"),
    ([("1/2", "u"), ("1/2", "1-u")], "-1 <= u && u <= 2"),
    ([("1", "u+UNIFORM(-1,1)")], "1 <= u && u <= 3"),
)
_STEPS_WITHOUT_PROGRESS = (
    ([("1/2", "1"), ("1/2", "-1")], ""),
    ([("0.49", "1"), ("0.51", "-1")], ""),
    ([("1/3", "2"), ("2/3", "-1")], ""),
    ([("1", "UNIFORM(0,2)-UNIFORM(0,2)")], ""),
    ([("1", "2-GEOMETRIC(1/2)")], ""),
    ([("1", "u")], "0 <= u && u <= 1"),
)


def steps(random):
    """How far one round of a loop gets, per branch with its probability; and the guard that this needs."""
    point = random.random()
    if point < 0.25:
        return [("1", random.choice(("1", "1", "2")))], ""
    if point < 0.55:
        return random.choice(_COINS), ""
    if point < 0.83:
        return [("1", random.choice(_DRAWN_STEPS))], ""
    return random.choice(_CHOSEN_STEPS if point < 0.95 else _STEPS_WITHOUT_PROGRESS)


def side_effect(random, y, x):
    """A new value for y, in a loop over x."""
    mild = (f"{y}+1", f"{y}-1", f"{y}+{x}", x, "0", f"{y}+UNIFORM(-1,1)", f"{y}+BERNOULLI(1/3)", "UNIFORM(0,3)")
    harsh = (f"2*{y}", f"-{y}", f"{x}-{y}", f"{y}+{x}*{x}", f"{y}*UNIFORM(0,2)", f"{y}+GEOMETRIC(1/2)", f"{x}*{y}")
    return random.choice(mild * 3 + harsh)


def value(random, x, y):
    """A value to assign, and the guard that it needs."""
    plain = (y, f"{x}+{y}", f"-{x}", f"{x}-3", "5", f"4*{y}", f"{x}*{y}", f"{y}*{y}", f"{x}+UNIFORM(-3,3)")
    drawn = ("GEOMETRIC(1/3)", f"{y}*BERNOULLI(1/4)", "UNIFORM(0,3)*UNIFORM(-1,2)", "HYPERGEOMETRIC(6,3,4)^2")
    guarded = (
        (f"UNIFORM(0,{y})", f"{y} >= 0"),
        (f"UNIFORM(-{y},{y})", f"{y} > 0"),
        (f"BINOMIAL({y},1/3)", f"{y} >= 0"),
        (f"GEOMETRIC({y}^-1)", f"{y} > 0"),
        ("u", f"-2 <= u && u <= {y}"),
        ("u", f"u*u <= {y} && u <= 3"),
        ("u", f"u = {x}-{y}"),
        ("u", "u > 0"),
    )
    return random.choice([(text, "") for text in plain + drawn] + list(guarded))


def costs(random):
    x, y = random.choice(("xy", "yz", "zx", "yx"))
    return random.choice(("0", "0", "3", x, x, f"-{x}", f"{x}-{y}", f"{x}*{x}", f"{x}*{y}"))


def affine(random, x):
    """A multiple of x plus a constant. Its root is near 0, and mostly no integer."""
    factor = random.choice((2, 2, 2, 3, 3, 4, 5, 7, -2, -3))
    return f"({factor}*{x}{random.choice((-1, -1, 1, 1 - abs(factor), -2, -3, 2, abs(factor))):+})"


def extremes(random):
    """A huge number and a tiny probability. Their quotient is just below a limit, which one more product then crosses:
    that of a machine word, of a float's digits or range, of execution, or of the numbers in a bound."""
    bits = random.choice((31, 53, 64, 256, 332, 1024, *[MOST_BITS] * 5))
    digits = bits * 3 // 10 - random.randint(0, 2)
    large = min(DIGITS - 1, digits * random.choice((2, 3, 4)) // 5)
    return random.choice((f"10^{large}", f"10^{large}", f"(10^{large}+1)")), f"10^-{digits - large}"
