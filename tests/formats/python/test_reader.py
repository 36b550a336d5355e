"""What the Python reader accepts, what it makes of it, and how it refuses the rest."""

import random
from fractions import Fraction
from random import randint as roll

import pytest

import koatpy
from koatpy import InputError, tick
from koatpy.execution.exact import unfold

STEP = 2


def read(text, function=None, filename="p.py"):
    return koatpy.parse(text, filename=filename, function=function)


def refusal(text, function=None):
    with pytest.raises(InputError) as caught:
        read(text, function)
    return caught.value


def test_a_random_walk_is_one_loop_rule():
    program = read("def walk(x):\n    while x > 0:\n        x += 1 if random.random() < 0.3 else -1\n")
    assert (program.locations, program.variables) == (("walk", "while_2", "end"), ("x",))
    loop = program.rules[1]
    assert (str(loop.guard), str(loop.cost), loop.lines) == ("(x > 0,)", "1", (2, 3))
    steps = [(branch.probability.value, str(branch.update["x"])) for branch in loop.branches]
    assert steps == [(Fraction(3, 10), "x + 1"), (Fraction(7, 10), "x - 1")]


@pytest.mark.parametrize(
    "body",
    [
        "x -= random.choice([0, 1]); tick(1)",
        "if random.randint(1, 6) <= 2: x -= 1",
        "if random.randrange(4) % 2: x -= 1",
        "y = x // 2; z = y + 1; x = z - 2",
        "ok = random.random() < 0.5; x -= 1 if ok else 0",
    ],
)
def test_a_simple_body_needs_no_location_of_its_own(body):
    program = read(f"def f(x):\n    while x > 0:\n        {body}\n")
    assert program.locations == ("f", "while_2", "end")
    assert len(program.rules) == 3


def test_a_flag_is_tested_by_two_rules():
    program = read("def f():\n    done = False\n    while not done:\n        done = random.random() < 0.5\n")
    assert [str(rule.guard) for rule in program.outgoing["while_3"]] == ["(done <= 0,)", "(done > 0,)"]


def test_a_linear_test_stays_linear():
    program = read("def f(x):\n    y = x * x\n    if y > 5:\n        tick(1)\n")
    assert all(atom.polynomial.is_linear for rule in program.rules for atom in rule.guard)


def test_repeated_squaring_is_split_up():
    program = read("def f(x):\n" + "    x = x * x + 1\n" * 40)
    assert max(rule.branches[0].value("x").degree for rule in program.rules) == 32


def test_thousands_of_intermediate_values_in_one_line():
    program = read("def f(x, y): tick(max(" + "x, y, " * 1000 + "))")
    assert unfold(program, {"x": 3, "y": 5}).at_least == 5


def test_the_file_is_never_run(tmp_path):
    trace = tmp_path / "ran"
    assert read(f"open({str(trace)!r}, 'w')\ndef f(x): pass\n").inputs == ("x",)
    assert not trace.exists()


@pytest.mark.parametrize(
    ("top", "call"),
    [
        ("import random as r", "r.randint"),
        ("from random import randint as roll", "roll"),
        ("from random import *", "randint"),
        ("import random\nif __name__ == '__main__':\n    import random", "random.randint"),
    ],
)
def test_imports(top, call):
    program = read(f"{top}\nimport koatpy\nN = 2 * 3\ndef f():\n    koatpy.tick({call}(0, N))\n")
    assert unfold(program, {}).at_least == 3


def test_the_files_own_function_hides_a_builtin():
    assert unfold(read("def abs(x): return 7\ndef f(x): tick(abs(x))\n"), {"x": 1}).at_least == 7


def test_choosing_the_function():
    text = "def a(x): b(x)\ndef b(y): pass\n"
    assert [read(text).start, read(text, "b").start, read(text, filename="b.py").start] == ["a", "b", "b"]
    assert not read(text).warnings
    assert "analysing `b`" in read(text, filename="b.py").warnings[0]
    assert "choose from a, b" in refusal(text, "c").cause
    assert "--function" in refusal("def a(): pass\ndef b(): pass\n").cause
    assert "no function" in refusal("x = 1\n").cause


@pytest.mark.parametrize(
    ("statement", "cause", "underlined"),
    [
        ("x = x / 2", "the operator `/`", "x / 2"),
        ("x = 1 // x", "`//` by a variable", "x"),
        ("x %= 0", "divides by zero", "0"),
        ("x = 2 ** x", "constant exponent", "x"),
        ("x = 0.5", "a float", "0.5"),
        ("é = [x]", "a list", "[x]"),
        ("print(x)", "a call to `print`", "print"),
        ("x = random.gauss(0, 1)", "`random.gauss`", "random.gauss"),
        ("x = random.random()", "compared with a constant", "random.random()"),
        ("assert random.random() < x", "a probability must be a constant", "x"),
        ("assert random.random() < 1e-999999999", "digits", "1e-999999999"),
        ("x = random.choice(x)", "a list written in place", "x"),
        ("x = min(x)", "at least 2 arguments", "min(x)"),
        ("x = tick(1)", "has no value", "tick(1)"),
        ("x = f(x)", "recursion", "f(x)"),
        ("x = g(x)", "may end without returning", "g(x)"),
        ("g()", "no value for `n`", "g()"),
        ("g(1, 2)", "one too many", "2"),
        ("g(m=2)", "named `m`", "m=2"),
        ("x = z", "`z` is not defined", "z"),
        ("x = TWICE", "bound more than once", "TWICE"),
        ("y += 1", "before it is assigned", "y"),
        ("x, y = 1, 2, 3", "differ in shape", "x, y"),
        ("x.y = 1", "an attribute", "x.y"),
        ("for i in [1]: pass", "only over `range", "[1]"),
        ("for i in range(0, 9, 0): pass", "must not be zero", "0"),
        ("break", "outside a loop", "break"),
        ("global y", "`global`", "global y"),
        ("return; yield x", "`yield`", "yield x"),
        ("abs = 1; x = abs(x)", "a call to `abs`", "abs"),
        ("x = = 1", "not valid Python", "="),
    ],
)
def test_refusals(statement, cause, underlined):
    error = refusal(f"TWICE = 1\nTWICE = 2\ndef g(n): pass\ndef f(x):\n    {statement}\n", "f")
    shown, marks = error.excerpt.splitlines()
    assert (error.line, cause in error.cause) == (5, True), error
    assert "".join(c for c, mark in zip(shown, marks, strict=False) if mark == "^") == underlined


@pytest.mark.parametrize("opening", ["if x > 0", "while x > 0", "for y in range(x)"])
def test_a_variable_set_on_some_paths_is_refused(opening):
    error = refusal(f"def f(x):\n    {opening}:\n        y = 1\n    tick(y)\n")
    assert (error.line, error.column) == (4, 10)


def test_a_local_does_not_survive_its_call():
    text = "def g(n):\n    if n > 0:\n        y = 1\n    return y\ndef f(x):\n    g(1)\n    g(x)\n"
    assert refusal(text).line == 4


def test_limits():
    doubling = "def g0(): pass\n" + "".join(f"def g{k + 1}(): g{k}(); g{k}()\n" for k in range(40))
    assert "20,000 statements" in refusal(doubling).cause
    assert "nested more than 100" in refusal("def f(x): x = " + "-" * 150 + "x").cause
    assert "too large" in refusal("def f(x, y, z): x = (x + y + z) ** 30").cause
    assert "digits" in refusal("def f(x): x = 0x" + "f" * 9000).cause
    chain = "def f(x):\n    if x == 0: pass\n" + "".join(f"    elif x == {k}: tick({k})\n" for k in range(1, 150))
    assert unfold(read(chain), {"x": 140}).at_least == 140


def pay(amount):
    tick(amount)


def test_a_function_object_keeps_its_lines_and_sees_its_surroundings():
    chance = 0.1

    def game(n):
        for _ in range(0, n, STEP):
            if random.random() < chance:
                pay(roll(1, 3))

    program, first = koatpy.from_function(game), game.__code__.co_firstlineno
    assert (program.filename, program.locations[1]) == (__file__, f"for_{first + 1}")
    assert unfold(program, {"n": 10}).at_least == 1
    assert game(10) is None and isinstance(koatpy.nondet(), int)


def test_function_objects_that_cannot_be_read():
    def listing(n):
        return [n]

    with pytest.raises(InputError, match="a list") as caught:
        koatpy.from_function(listing)
    assert caught.value.line == listing.__code__.co_firstlineno + 1
    for function, cause in [(lambda x: x, "lambda"), (abs, "`def`"), (eval("lambda: 0"), "not available")]:
        with pytest.raises(InputError, match=cause):
            koatpy.from_function(function)


@pytest.mark.parametrize(
    "again",
    [
        "M = (N := 1000)",
        "M: int = (N := 1000)",
        "M: (N := 1000) = 1",
        "M = [(N := k) for k in range(1001)]",
        "M = lambda k=(N := 1000): k",
        "def g(k=(N := 1000)): pass",
        "def g() -> (N := 1000): pass",
        "async def g(*, k=(N := 1000)): pass",
        "@(lambda k: abs)(N := 1000)\ndef g(): pass",
        "class C((N := 1000) and object): pass",
        "class C:\n    global N\n    N = 1000",
        "def g():\n    global N\n    N = 1000",
        "N += 995",
        "M = N = 1000",
        "M, *N = 1, 1000",
        "del N",
        "for N in range(1001): pass",
        "with open('n') as N: pass",
        "import N",
        "from sys import maxsize as N",
        "from settings import *",
        "try: pass\nexcept Exception as N: pass",
        "match 1000:\n    case N: pass",
        "match []:\n    case [*N]: pass",
        "match {}:\n    case {**N}: pass",
        "globals()['N'] = 1000",
        "globals().update(N=1000)",
        "exec('N = 1000')",
        "import sys\nsys.modules[__name__].N = 1000",
    ],
)
def test_a_constant_that_is_bound_again_is_refused(again):
    cause = refusal(f"N = 5\n{again}\ndef f():\n    tick(N)\n", "f").cause
    assert cause.startswith(("`N` is bound more than once", "`f` may be replaced"))


@pytest.mark.parametrize(
    "other",
    [
        "M = [N for N in range(9)]",
        "def g(N): N = 1000",
        "class C:\n    N = 1000\n    def set(self): self.N = 1000",
        "import timeit\ntimeit.timeit('f()', globals=globals())",
        "globals()['M'] = 1000",
        "from random import *\nfrom koatpy import *",
    ],
)
def test_a_binding_in_another_scope_leaves_a_constant_alone(other):
    assert unfold(read(f"N = 5\n{other}\ndef f():\n    tick(N)\n", "f"), {}).at_least == 5


@pytest.mark.parametrize(
    ("top", "call"),
    [
        ("def getrandbits(n): return 1\nfrom random import *", "getrandbits(9)"),
        ("if False:\n    from builtins import min as max", "max(1, 9)"),
        ("import random\nrandom.randint = max", "random.randint(1, 9)"),
        ("import builtins\nbuiltins.min = max", "min(1, 9)"),
    ],
)
def test_a_function_that_is_bound_again_is_refused(top, call):
    assert refusal(f"{top}\ndef f():\n    tick({call})\n", "f").line == top.count("\n") + 3


def test_a_definition_after_a_star_import_counts():
    text = "from random import *\nfrom koatpy import *\nsample = 3\ndef check(n): tick(n)\ndef f(): check(sample)\n"
    assert unfold(read(text, "f"), {}).at_least == 3


def test_only_what_is_kept_to_the_end_is_a_size_goal():
    callee = "def g(k):\n    while k > 0:\n        k -= 1\n    k = 1000\n"
    program = read(callee + "def f(x):\n    for i in range(x): g(x)\n    y = 7\n")
    assert set(program.variables) == {"x", "y", "g.k", "for.i"}
    for given in (program, koatpy.refine(program)):
        assert koatpy.analyse(given, koatpy.Options(goal="size:y", timeout=None)).at({"x": 3}) == 7
        for goal in ("size:g.k", "size:for.i"):
            with pytest.raises(InputError, match="kept to the end"):
                koatpy.analyse(given, koatpy.Options(goal=goal, timeout=None))
            with pytest.raises(InputError, match="kept to the end"):
                unfold(given, {"x": 3}, goal=goal)
