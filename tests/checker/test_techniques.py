"""Each technique's rule accepts a sound step, and refuses the like one that breaks a condition, for that reason."""

from fractions import Fraction
from itertools import product
from math import log2, prod

import pytest
from execution.small import program

from koatpy.certificate.notation import plain_poly
from koatpy.certificate.writing import Prover
from koatpy.checker.claims import Scope
from koatpy.checker.closed_forms import closed_forms
from koatpy.checker.data import draw
from koatpy.checker.distributions import Law
from koatpy.checker.draws import expectation, mean, spread
from koatpy.checker.limits import RejectedError, allowance, work_for
from koatpy.checker.local import Part
from koatpy.checker.logarithms import log2_below, logarithmic
from koatpy.checker.passes import closed_form
from koatpy.checker.polynomials import ONE, Poly, Symbol, norm
from koatpy.checker.potentials import multiphase, potential, split
from koatpy.checker.program import Branch, read_program
from koatpy.checker.proofs import Proofs
from koatpy.checker.validity import validate
from koatpy.formats.plain import plain_number, plain_program

x, y, u, d, e = map(Poly.of, ["x", "y", "u", draw(0), draw(1)])
HALF = Fraction(1, 2)
COUNTDOWN = "g(x,y) -> g(x-1,y) :|: x > 0"


def plain(data):
    if isinstance(data, dict):
        return {key: plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return list(map(plain, data))
    if isinstance(data, Poly):
        return plain_poly(data, {draw(0): 0, draw(1): 1})
    return plain_number(data) if isinstance(data, Fraction) else data


def local(technique, rules, *arguments, entry="f(x,y) -> g(x,y)", **fields):
    """The local bound of the rules t1, t2, ..., of which those that cost nothing are not counted."""
    data = plain_program(program(f"{entry}\n{rules}"))
    data["rules"] = [[f"t{index}", *own[1:]] for index, own in enumerate(data["rules"])]
    read, proofs, step = read_program(data), Proofs(Prover()), {"expected": True, "uses": [], "negative": {}}
    within = [name for name in read.rules if name != "t0"]
    with proofs.of(step, "step"):
        validate(read, step, proofs)
        part = Part({name: read.rules[name] for name in within}, {n: ONE for n in within if read.rules[n].cost})
        result = technique(Scope(read, {}, [], step, proofs), part, *arguments, plain(fields))
    assert not proofs.trusted
    return result


def value(term, state):
    """Of a term, a polynomial or a factor. Exact but for logarithms."""
    if isinstance(term, Poly):
        return sum(c * prod(value(factor, state) for factor in monomial) for monomial, c in term.terms.items())
    if type(term) is str:
        return state[term]
    parts = [value(part, state) for part in (term.arguments if isinstance(term, Symbol) else term.parts)]
    if term.kind == "log":
        return log2(1 + parts[0])
    return max([0, *parts]) if term.kind in ("norm", "max") else {"sum": sum, "product": prod}[term.kind](parts)


def refusals(table):
    return pytest.mark.parametrize(("reason", "attempt"), table.values(), ids=table)


# Potentials

COIN = "g(x,y) -> 1/2:g(x-1,y) :+: 1/2:g(x,y) :|: x > 0"
RARE = "g(x,y) -> y^-1:g(x-1,y) :+: 1-y^-1:g(x,y) :|: x > 0 && y > 0"
STRIDE = "g(x,y) -> g(x-UNIFORM(0,2),y) :|: x > 0"
LEAP = "g(x,y) -> g(x-GEOMETRIC(1/2),y) :|: x > 0"


def way(*counts, above=()):
    return {"split": counts, "above": above}


def pays(rules, at, *ways):
    """With `ways`, the first rule pays on average."""
    return local(potential, rules, {"g": at}, averaged={"t1": ways} if ways else {})


def test_potentials():
    assert not pays(COUNTDOWN, norm(x)).expected
    assert not pays("g(x,y) -> h(x+5,y)", ONE).expected
    assert pays(COIN, norm(x) * 2, way(), way()).expected
    assert pays(RARE, norm(x) * norm(y), way(), way()).expected
    assert pays(STRIDE, norm(x + 1), way(1)).expected
    assert pays(STRIDE, norm(x + 1), way(0, above=[[norm(x + 1 - d), x + 1 - d]])).expected
    assert pays(LEAP, norm(x), way(2)).expected


@refusals(
    {
        "a step too many": ("pays for t1", lambda: pays("g(x,y) -> g(x-1,y) :|: x >= 0", norm(x))),
        "a free rule raises it": ("pays for t2", lambda: pays(f"{COUNTDOWN}\ng(x,y) -{{0}}> g(x+1,y)", norm(x))),
        "a location without one": ("pays for t2", lambda: pays("g(x,y) -> h(x,y)\nh(x,y) -> h(x,y)", ONE)),
        "a temporary": ("pays for t1", lambda: pays("g(x,y) -> g(x-u,y) :|: x > 0 && u >= 0", norm(x))),
        "one branch only": ("pays for t1", lambda: pays(COIN, norm(x) * 2)),
        "one outcome only": ("pays for t1", lambda: pays(STRIDE, norm(x + 1))),
        "too little on average": ("on average", lambda: pays(COIN, norm(x), way(), way())),
        "a branch is left out": ("malformed", lambda: pays(COIN, norm(x), way())),
        "a probability that varies": ("on average", lambda: pays(RARE, norm(x) * 2, way(), way())),
        "an overshoot pays": (
            "on average",
            lambda: pays("g(x,y) -> 1/2:g(x-9,y) :+: 1/2:g(x+1,y) :|: x > 0", norm(x) * Fraction(1, 4), way(), way()),
        ),
        "a norm is taken for its argument": (
            "a norm is bounded",
            lambda: pays(STRIDE, norm(x), way(0, above=[[norm(x - d), x - d]])),
        ),
        "a draw within a minimum": (
            "within a symbol",
            lambda: pays(STRIDE, Poly.of(Symbol("min", norm(x), Poly.of(5))), way(0)),
        ),
        "the tail of a geometric draw": (
            "on average",
            lambda: pays("g(x,y) -> g(x-2+GEOMETRIC(1/2),y) :|: x > 0", norm(x) * 9, way(2)),
        ),
        "the outcomes of a range that varies": (
            "cannot be listed",
            lambda: pays("g(x,y) -> g(x-1+UNIFORM(0,y),y) :|: x > 0 && y >= 0", norm(x), way(1)),
        ),
        "the outcomes of a chance that varies": (
            "cannot be listed",
            lambda: pays("g(x,y) -> g(x-2+GEOMETRIC(y^-1),y) :|: x > 0 && y > 0", norm(x), way(1)),
        ),
        "the draws of two branches cancel": (
            "on average",
            lambda: pays(
                "g(x,y) -> 1/2:g(x+2*BERNOULLI(1-y^-1),y) :+: 1/2:g(x-1-2*BERNOULLI(y^-1),y) :|: x > 0 && y > 0",
                norm(x + 2) * 2,
                way(0, above=[[norm(x + 2 + d * 2), x + 2 + d * 2]]),
                way(0, above=[[norm(x + 1 - d * 2), x + 1 - d * 2]]),
            ),
        ),
        "a branch that is never taken has no outcomes": (
            "are valid",
            lambda: pays(
                "g(x,y) -> 1-y:g(x,y) :+: y:g(x+BINOMIAL(y-1,x^-1),y) :|: x > 0 && y = 0", norm(x), way(), way(0)
            ),
        ),
    }
)
def test_false_potentials(reason, attempt):
    with pytest.raises(RejectedError, match=reason):
        attempt()


# Multiphase ranking functions

THROW = "g(x,y) -> g(x+y,y-1) :|: x > 0"
STATES = [{"x": a, "y": b} for a, b in product([-3, 0, 1, 2, 7, 40, 1000], repeat=2)]


def ranks(rules, *functions):
    return local(multiphase, rules, depth=len(functions), functions={"g": functions})


def assert_bounds(result, is_open, update):
    """The bound at g is at least the steps of a deterministic loop."""
    for state in STATES:
        now, left = (state["x"], state["y"]), value(result.at["g"], state)
        while is_open(*now):
            now, left = update(*now), left - 1
            assert left >= 0, state


def test_multiphase_functions():
    assert_bounds(ranks(THROW, y + 1, x), lambda x, y: x > 0, lambda x, y: (x + y, y - 1))
    assert_bounds(ranks(COUNTDOWN, x - 1), lambda x, y: x > 0, lambda x, y: (x - 1, y))


@refusals(
    {
        "no phase": ("no phase", lambda: ranks(COUNTDOWN)),
        "the last phase may be negative": ("ranks t1", lambda: ranks(COUNTDOWN, x - 9)),
        "the first phase does not fall": ("ranks t1", lambda: ranks("g(x,y) -> g(x+y,y) :|: x > 0", y + 1, x)),
        "a later phase rises too fast": ("ranks t1", lambda: ranks(THROW, y - 50, x)),
        "one branch only": ("ranks t1", lambda: ranks(COIN, x)),
        "a free rule raises it": ("ranks t2", lambda: ranks(f"{THROW}\ng(x,y) -{{0}}> g(x,y+1)", y + 1, x)),
        "a location without one": ("not known", lambda: ranks("g(x,y) -> h(x,y) :|: x > 0\nh(x,y) -> g(x,y)", x)),
        "a temporary in a function": ("no variable", lambda: ranks("g(x,y) -> g(x-1,y) :|: x + u > 0", x + u)),
    }
)
def test_false_multiphase_functions(reason, attempt):
    with pytest.raises(RejectedError, match=reason):
        attempt()


# Logarithms

DOUBLING = "g(x,y) -> g(x,2*y) :|: x >= y && y > 0"
HALVING = "g(x,y) -> g(u,y) :|: x > 0 && 2*u <= x"
PICKING = "g(x,y) -> g(UNIFORM(0,x),y) :|: x > 0"
TOSSING = "g(x,y) -> g(x*BERNOULLI(1/2),y) :|: x > 0"
QUARTER, EIGHTH = Fraction(1, 4), Fraction(1, 8)
DOUBLED, HALVED, KEPT = ([[], [factors]] for factors in ([HALF, 1, None], [1, HALF, None], [1, 1, None]))
BY_MEAN = [[None], [[1, HALF, QUARTER]]]


def shrinks(rules, *branches, top=x, bottom=ONE, slack=1, loss=1, expected=False):
    cases = {"t1": branches} if branches else {}
    return local(logarithmic, rules, top=top, bottom=bottom, slack=slack, loss=loss, expected=expected, cases=cases)


def on_average(rules, *branches, slack=2, loss=QUARTER):
    return shrinks(rules, *branches, slack=slack, loss=loss, expected=True)


def test_logarithms():
    assert_bounds(shrinks(DOUBLING, DOUBLED, bottom=y), lambda x, y: x >= y > 0, lambda x, y: (x, 2 * y))
    assert_bounds(shrinks(HALVING, HALVED), lambda x, y: x > 0, lambda x, y: (x // 2, y))
    assert on_average(PICKING, BY_MEAN).expected
    assert on_average(TOSSING, [["outcomes"], [[1, QUARTER, None], [1, 1, None]]], loss=1).expected
    assert on_average(PICKING, [["quarters"], [[1, c, None] for c in (HALF, HALF, 1, 1)]], loss=HALF).expected
    assert on_average("g(x,y) -> 1/2:g(x,y) :+: 1/2:h(x,y) :|: x > 0", KEPT, loss=1).expected


@refusals(
    {
        "a divisor of 0": ("at least 1", lambda: shrinks("g(x,y) -> g(x,2*y) :|: x >= y && y >= 0", DOUBLED, bottom=y)),
        "a quotient below 1": ("at least 1", lambda: shrinks("g(x,y) -> g(x,2*y) :|: y > 0", DOUBLED, bottom=y)),
        "a temporary": ("no variable", lambda: shrinks("g(x,y) -> g(x,2*y) :|: u >= y && y > 0", top=u, bottom=y)),
        "the divisor grows less": ("scales", lambda: shrinks(DOUBLING, [[], [[QUARTER, 1, None]]], bottom=y)),
        "the dividend falls less": ("scales", lambda: shrinks(COUNTDOWN, HALVED)),
        "a counted rule has no cases": ("too little", lambda: shrinks(COUNTDOWN)),
        "the loss is too large": ("too little", lambda: shrinks(HALVING, HALVED, slack=2, loss=2)),
        "the last step loses only the slack": ("too little", lambda: shrinks(HALVING, HALVED, slack=HALF)),
        "so does leaving": ("too little", lambda: shrinks("g(x,y) -> h(x,y) :|: x > 0", loss=2)),
        "a free rule raises the dividend": (
            "not raise",
            lambda: shrinks(f"{HALVING}\ng(x,y) -{{0}}> g(x+1,y)", HALVED),
        ),
        "a free rule lowers the divisor": (
            "not raise",
            lambda: shrinks(f"{DOUBLING}\ng(x,y) -{{0}}> g(x,1) :|: y > 0", DOUBLED, bottom=y),
        ),
        "a free rule makes the divisor positive": (
            "not raise",
            lambda: shrinks(f"{DOUBLING}\ng(x,y) -{{0}}> g(x,y+1)", DOUBLED, bottom=y),
        ),
        "a branch is left out": (
            "malformed",
            lambda: shrinks("g(x,y) -> 1/2:g(0,y) :+: 1/2:g(x,y) :|: x > 0", HALVED),
        ),
        "branches are averaged for every run": (
            "too little",
            lambda: shrinks("g(x,y) -> 1/2:g(x,y) :+: 1/2:h(x,y) :|: x > 0", KEPT, loss=HALF),
        ),
        "outcomes are averaged for every run": (
            "too little",
            lambda: shrinks(TOSSING, [["outcomes"], [[1, HALF, None], [1, 1, None]]], loss=HALF),
        ),
        "a probability that varies": (
            "too little",
            lambda: on_average("g(x,y) -> y^-1:h(x,y) :+: 1-y^-1:g(x,y) :|: x > 0 && y > 0", KEPT),
        ),
        "a mean for every run": ("a mean may not", lambda: shrinks(PICKING, BY_MEAN, slack=2, loss=QUARTER)),
        "a floor below the slack": ("a mean may not", lambda: on_average(PICKING, BY_MEAN, slack=1)),
        "the floor counts": ("too little", lambda: on_average(PICKING, BY_MEAN, loss=1)),
        "a mean within a case": (
            "a mean may not",
            lambda: on_average(TOSSING, [["outcomes"], [[1, EIGHTH, QUARTER], [1, HALF, QUARTER]]]),
        ),
        "a mean of negative values": (
            "scales",
            lambda: on_average("g(x,y) -> g(UNIFORM(-99*x,100*x),y) :|: x > 0", BY_MEAN),
        ),
        "an outcome is left out": ("wrong length", lambda: on_average(TOSSING, [["outcomes"], [[1, HALF, None]]])),
        "a quarter too low": (
            "scales",
            lambda: on_average(PICKING, [["quarters"], [[1, c, None] for c in (HALF, HALF, HALF, 1)]]),
        ),
        "quarters of another law": ("split so", lambda: on_average(TOSSING, [["quarters"], [[1, HALF, None]] * 4])),
    }
)
def test_false_logarithms(reason, attempt):
    with pytest.raises(RejectedError, match=reason):
        attempt()


def test_logarithms_are_rounded_down():
    for number in {Fraction(a, b) for a, b in product([1, 2, 3, 7, 8, 999, 1000, 1001, 2**70 - 1], repeat=2)}:
        assert log2(number) - 1e-12 <= log2_below(number) <= log2(number) + 1e-13
    assert log2_below(2**70 - 1) < 70 == log2_below(2**70)
    assert 0 < log2_below(1 + Fraction(1, 2**70)) < Fraction(14427, 10000 * 2**70)


# Closed forms. A summand is [base, degree, coefficient], and a rival [size, exponent, is relative].

RACE = "g(x,y) -> g(2*x,3*y) :|: x > y && y > 0"
FALLING = [[1, 1, -ONE], [1, 0, x]]
THROWN = [[1, 2, -ONE * HALF], [1, 1, y + HALF], [1, 0, x]]
RACING = [[3, 0, -y], [2, 0, x]]


def way_out(*rivals, leader=0, least=1, bits=HALF, condition=()):
    return {"condition": condition, "leader": leader, "least": least, "bits": bits, "rivals": rivals}


def loops(rules, *tests, head="g", entry="f(x,y) -> g(x,y)", **fields):
    defaults = {"facts": [], "arrivals": [[]], "unrolled": None, "delay": 0, "period": 1}
    return local(closed_form, rules, entry=entry, heads={head: {**defaults, "tests": tests, **fields}})


def solved(test, form, *exits):
    return {"value": test, "forms": [form], "exits": [exits]}


def falls(rules, form=FALLING, **fields):
    return loops(rules, solved(x, form, way_out(None, [norm(x), 1, False])), **fields)


def lands(first=None, second=None):
    rivals = first or [norm(y * 2 + 1), 1, False], second or [norm(x * 2), 1, False]
    return loops(THROW, solved(x, THROWN, way_out(None, *rivals, least=HALF)))


def overtakes(size=None, facts=(y - 1,), **fields):
    return loops(RACE, solved(x - y, RACING, way_out(None, [size or norm(x), 0, False], **fields)), facts=facts)


def catches_up(bits):
    """x is (x + n*y/2) * 2^n, and 1 becomes 3^n."""
    form = [[3, 0, -u], [2, 1, y * HALF], [2, 0, x]]
    exit_ = way_out(None, [norm(y), 0, False], [norm(x), 0, False], bits=bits)
    rules, entry = "g(x,y,u) -> g(2*x+y,2*y,3*u) :|: x > u && u > 0", "f(x,y,u) -> g(x,y,u)"
    return loops(rules, solved(x - u, form, exit_), facts=[u - 1], entry=entry)


def unrolls(rules, count, **fields):
    return loops(rules, {"value": x}, unrolled=count, **fields)


def test_closed_forms():
    assert_bounds(falls(COUNTDOWN), lambda x, y: x > 0, lambda x, y: (x - 1, y))
    assert_bounds(lands(), lambda x, y: x > 0, lambda x, y: (x + y, y - 1))
    assert_bounds(overtakes(), lambda x, y: x > y > 0, lambda x, y: (2 * x, 3 * y))
    assert_bounds(unrolls("g(x,y) -> g(y,0) :|: x > 0", 2), lambda x, y: x > 0, lambda x, y: (y, 0))
    assert catches_up(QUARTER).at
    assert unrolls(COUNTDOWN, 3, arrivals=[[-x + 3]], entry="f(x,y) -> g(3,y)").at
    assert falls(f"{COUNTDOWN}\ng(x,y) -{{0}}> g(x,y+1)").at


def test_delay_and_phase_are_counted():
    late = loops("g(x,y) -> g(y,0) :|: x > 0", solved(x, [], way_out(leader=None)), delay=2)
    assert_bounds(late, lambda x, y: x > 0, lambda x, y: (y, 0))
    swapped = {"value": x, "forms": [[[1, 1, -ONE], [1, 0, v]] for v in (x, y)]}
    swapped["exits"] = [[], [way_out(None, [norm(y), 1, False])]]
    result = loops("g(x,y) -> g(y,x-1) :|: x > 0", swapped, period=2)
    assert_bounds(result, lambda x, y: x > 0, lambda x, y: (y, x - 1))


@pytest.mark.parametrize(
    ("rules", "steps"),
    [
        ("g(x,y) -> h(x,y)\nh(x,y) -> g(x-1,y) :|: x > 0", 3),
        ("g(x,y) -> g(x-1,y) :|: x > 0\ng(x,y) -> h(x,y)", 2),
    ],
)
def test_a_last_pass_may_stop_half_way(rules, steps):
    assert value(unrolls(rules, 1, arrivals=[[-x + 1]], entry="f(x,y) -> g(1,y)").at["g"], {}) >= steps


@refusals(
    {
        "a form starts wrongly": ("starts wrongly", lambda: falls(COUNTDOWN, [[1, 1, -ONE], [1, 0, x - 9]])),
        "a form goes on wrongly": ("does not follow", lambda: falls(COUNTDOWN, [[1, 1, -ONE * 9], [1, 0, x]])),
        "a form skips a degree": (
            "does not follow",
            lambda: falls(COUNTDOWN, [[1, 2, -ONE], [1, 0, x]]),
        ),
        "a negative base": ("no positive integer", lambda: falls("g(x,y) -> g(-x,y) :|: x > 0", [[-1, 0, x]])),
        "no phase": ("no phase", lambda: closed_forms(x, None, {"forms": []}, 0)),
        "a phase is missing": ("malformed", lambda: falls(COUNTDOWN, period=2)),
        "two ways differ": ("which way", lambda: falls(f"{COUNTDOWN}\ng(x,y) -> g(x,y) :|: x > 0")),
        "two branches differ": ("which way", lambda: falls(COIN)),
        "a draw moves the test": ("no variable", lambda: falls(STRIDE)),
        "a free rule moves the test": ("no variable", lambda: falls(f"{COUNTDOWN}\ng(x,y) -{{0}}> g(x+1,y)")),
        "temporaries of two rules cancel": (
            "no variable",
            lambda: falls("g(x,y) -> h(x+u,y) :|: x > 0\nh(x,y) -> g(x-u-1,y)"),
        ),
        "draws of two rules cancel": (
            "no variable",
            lambda: falls("g(x,y) -> h(x+UNIFORM(0,9),y) :|: x > 0\nh(x,y) -> g(x-1-UNIFORM(0,9),y)"),
        ),
        "a free rule makes a detour": (
            "neither counted nor",
            lambda: falls(f"{COUNTDOWN}\ng(x,y) -{{0}}> h(x,y)\nh(x,y) -> g(x+1,y)"),
        ),
        "an inner loop": ("avoids the head", lambda: falls(f"{COUNTDOWN}\ng(x,y) -> h(x,y)\nh(x,y) -> h(x,y)")),
        "a way lacks the test": ("every state leaves", lambda: falls(f"{COUNTDOWN}\ng(x,y) -> g(x-1,y)")),
        "a fact that no guard gives": ("a fact holds", lambda: overtakes(facts=[y - 9], least=9)),
        "an arrival is left out": ("enters the loop", lambda: unrolls(COUNTDOWN, 3, arrivals=[[-x + 3]])),
        "a temporary in an arrival": (
            "no variable",
            lambda: unrolls(COUNTDOWN, 0, arrivals=[[u - x]], entry="f(x,y) -> g(u,y)"),
        ),
        "a temporary in a test": ("no variable", lambda: loops("g(x,y) -> g(x,y) :|: u > 0", {"value": u}, unrolled=0)),
        "a temporary in a size": ("no variable", lambda: overtakes(norm(x) + norm(u))),
        "no arrival": ("enters the loop", lambda: unrolls(COUNTDOWN, 0, arrivals=[])),
        "the start needs no arrival": (
            "is the start",
            lambda: unrolls("f(x,y) -> f(x-1,y) :|: x > 0", 0, head="f", arrivals=[]),
        ),
        "unrolled too little": (
            "every state leaves",
            lambda: unrolls(COUNTDOWN, 2, arrivals=[[-x + 3]], entry="f(x,y) -> g(3,y)"),
        ),
        "no exit": ("every state leaves", lambda: loops(COUNTDOWN, solved(x, FALLING))),
        "an exit for some states": (
            "every state leaves",
            lambda: loops(COUNTDOWN, solved(x, FALLING, way_out(None, [ONE, 1, False], condition=[-x + 1]))),
        ),
        "a positive term is no rival": ("threshold", lambda: loops(COUNTDOWN, solved(x, FALLING, way_out(None, None)))),
        "a rival before the leader": (
            "outgrows",
            lambda: loops(
                "g(x,y) -> g(3*x,2*y) :|: x > y && y > 0",
                solved(x - y, [[3, 0, x], [2, 0, -y]], way_out([norm(x), 0, False], None, leader=1)),
                facts=[y - 1],
            ),
        ),
        "the leader may be 0": ("threshold", lambda: overtakes(facts=[y])),
        "the leader is smaller than is said": ("threshold", lambda: overtakes(least=9)),
        "a peer is larger than is said": ("threshold", lambda: lands(first=[ONE, 1, True])),
        "a root too high": ("out of range", lambda: lands(first=[norm(y * 2 + 1), 2, False])),
        "an exponent of 0": ("exponent is 0", lambda: lands(second=[norm(x), 0, False])),
        "a slower rival is larger than is said": ("threshold", lambda: overtakes(ONE)),
        "a slower rival loses less": ("fewer bits", lambda: overtakes(bits=1)),
        "a higher degree is not paid for": ("fewer bits", lambda: catches_up(HALF)),
        "peers and slower rivals each take the whole leader": (
            "threshold",
            lambda: loops(
                "g(x,y,u) -> g(2*x-2*u,y,2*u) :|: x + y > 0 && u > 0",
                solved(
                    x + y, [[2, 1, -u], [2, 0, x], [1, 0, y]], way_out(None, [norm(x), 1, False], [norm(y), 0, False])
                ),
                facts=[u - 1],
                entry="f(x,y,u) -> g(x,y,u)",
            ),
        ),
    }
)
def test_false_closed_forms(reason, attempt):
    with pytest.raises(RejectedError, match=reason):
        attempt()


# Laws and means, against direct summation


def law(kind, *parameters, p=1):
    return Law(kind, tuple(map(Poly.of, parameters)), Poly.of(p), ONE)


def counted(kind, *parameters, p=None):
    """A law's positive masses, from all runs of its experiment."""
    if kind == "UNIFORM":
        runs = [(1, k) for k in range(parameters[0], parameters[1] + 1)]
    elif kind == "HYPERGEOMETRIC":
        whole, good, drawn = parameters
        runs = [(1, sum(taken[:good])) for taken in product((0, 1), repeat=whole) if sum(taken) == drawn]
    else:
        tosses = product((0, 1), repeat=parameters[0] if parameters else 1)
        runs = [(prod(p if hit else 1 - p for hit in hits), sum(hits)) for hits in tosses]
    masses = {k: Fraction(sum(w for w, own in runs if own == k)) / sum(w for w, _ in runs) for _, k in runs}
    return {k: mass for k, mass in masses.items() if mass}


CHANCES = [0, Fraction(1, 3), 1]
LAWS = [
    *(("UNIFORM", ends, 1) for ends in [(0, 0), (-3, -3), (-2, 3), (4, 6)]),
    *(("BERNOULLI", (), p) for p in CHANCES),
    *(("BINOMIAL", (n,), p) for n in (0, 1, 5) for p in CHANCES),
    *(("HYPERGEOMETRIC", (n, k, m), 1) for n in (0, 1, 2, 5) for k in range(n + 1) for m in range(n + 1)),
]


def test_outcomes_supports_and_moments():
    for kind, parameters, p in LAWS:
        fixed, masses = law(kind, *parameters, p=p), counted(kind, *parameters, p=p)
        state = dict(zip("abc", parameters, strict=False), p=p)
        varying = law(kind, *"abc"[: len(parameters)], p="p")
        assert {k: mass for mass, k in fixed.outcomes()} == masses
        for own in (fixed, varying):
            assert all(value(fact, state) >= 0 for k in masses for fact in own.support(Poly.of(k)))
            for order in range(6):
                moment = own.moment(order)
                assert moment is not None or (own is varying and kind == "HYPERGEOMETRIC")
                assert moment is None or value(moment, state) == sum(mass * k**order for k, mass in masses.items())


@pytest.mark.parametrize("p", [Fraction(1, 3), HALF, 1])
def test_geometric_moments_and_cases(p):
    fixed, varying = law("GEOMETRIC", p=p), Law("GEOMETRIC", (), ONE, y)
    branch = drawing(fixed)
    for order in range(5):
        exact = value(fixed.moment(order), {})
        assert 0 <= exact - sum(p * (1 - p) ** k * (k + 1) ** order for k in range(150)) < Fraction(1, 10**12)
        assert value(varying.moment(order), {"y": 1 / Fraction(p)}) == exact
        cases = (expectation((d**order).substitute(values), branch) * mass for mass, values in split(branch, [3]))
        assert sum(case.constant for case in cases) == exact


def test_a_moment_that_is_no_polynomial_leaves_the_draw():
    branch = drawing(Law("BERNOULLI", (), ONE, y), law("UNIFORM", 0, 2))
    assert expectation(d * e + e * e, branch) == d + Fraction(5, 3)
    with pytest.raises(RejectedError, match="no polynomial"):
        mean(norm(d), branch, plain([[norm(d), "moments"]]))


@pytest.mark.parametrize(
    "invalid",
    [law("UNIFORM", 1, 0), law("BERNOULLI", p=2), law("BINOMIAL", -1, p=HALF), law("HYPERGEOMETRIC", 2, 3, 1)],
)
def test_an_invalid_law_has_no_outcomes(invalid):
    with pytest.raises(RejectedError, match="cannot be listed"):
        invalid.outcomes()


def drawing(*laws):
    return Branch("g", {}, ONE, ONE, laws)


@pytest.mark.parametrize("argument", [x + d, x - d * 3, d * e - x, x * d * d - e + 1, -d], ids=str)
def test_means_are_no_less_than_sums(argument):
    branch = drawing(law("UNIFORM", -2, 1), law("BINOMIAL", 2, p=QUARTER))
    rows = list(product(counted("UNIFORM", -2, 1).items(), counted("BINOMIAL", 2, p=QUARTER).items()))
    single = norm(argument)
    for start in (-4, 0, 3):
        cases = [(p * q, {"x": start, draw(0): a, draw(1): b}) for (a, p), (b, q) in rows]
        for _, state in cases:
            assert sum(value(w * size, state) for w, size in spread(argument, branch)) >= value(single, state)
        for bound, own in product([single, single**2, Poly.of(Symbol("log", single))], ["outcomes", "moments"]):
            found = mean(bound, branch, plain([[single, own], [single**2, own]]))
            assert value(found, {"x": start}) >= sum(mass * value(bound, state) for mass, state in cases) - 1e-12


@pytest.mark.parametrize(("bits", "counts"), [(40_000, [64]), (700, [63, 63])])
def test_long_probabilities_are_refused_before_they_are_multiplied(bits, counts):
    branch = drawing(*(law("GEOMETRIC", p=Fraction(2**bits + k, 3 * 2**bits + 1)) for k in range(len(counts))))
    with pytest.raises(RejectedError, match=r"too long|too much work"), allowance(work_for([], [])):
        split(branch, counts)
