"""The prover's refutations pass the checker, and it refutes nothing that has a solution."""

from __future__ import annotations

import itertools
import json
import math
import os
import random
import subprocess
import sys

import pytest

from koatpy.certificate.refutation import is_refutable, refutation
from koatpy.checker.arithmetic import Choice, any_of, not_all, problem, refute, unknowns
from koatpy.checker.limits import allowance
from koatpy.checker.polynomials import Poly, Symbol, negated, norm, total

x, y, z, a, b = map(Poly.of, "xyzab")
MANY = [Poly.of(f"v{index}") for index in range(30)]


def zero(value):
    return [value, -value]


def verdict(facts):
    known = problem(facts)
    moves = json.loads(json.dumps(refutation(known)))
    if is_refutable(known):
        assert refute(known, moves, unknowns(known))
        return "refuted"
    assert moves in ([], [["trust"]])
    return "trusted" if moves else "satisfiable"


def value_at(value, state):
    def factor(name):
        if not isinstance(name, Symbol):
            return state[name]
        arguments = [value_at(argument, state) for argument in name.arguments]
        return {"norm": max(0, *arguments), "max": max(arguments), "min": min(arguments)}[name.kind]

    return sum(c * math.prod(map(factor, monomial)) for monomial, c in value.terms.items())


def holds(fact, state):
    if isinstance(fact, Choice):
        return any(all(holds(part, state) for part in option) for option in fact.options)
    return value_at(fact, state) >= 0


def has_solution(facts, radius):
    points = itertools.product(range(-radius, radius + 1), repeat=3)
    return any(all(holds(fact, dict(zip("xyz", point, strict=True))) for fact in facts) for point in points)


def box(radius):
    return [side + radius for name in (x, y, z) for side in (name, -name)]


def linear(rng, size):
    return total(name * rng.randint(-size, size) for name in (x, y, z)) + rng.randint(-2 * size, 2 * size)


def random_facts(rng, kind):
    size = rng.choice([1, 2, 5, 12])
    facts = []
    for _ in range(rng.randint(2, 5)):
        value = linear(rng, size)
        if kind == "norms":
            value += norm(linear(rng, 1)) * rng.randint(-2, 2)
        if kind == "products" and rng.random() < 0.5:
            value += linear(rng, 1) * rng.choice([x, y, z, norm(x)])
        if kind == "choices" and rng.random() < 0.7:
            facts.append(any_of([[value], zero(linear(rng, size)), [any_of([[linear(rng, 1)]]), linear(rng, 2)]]))
        else:
            facts += [value, -value + rng.randint(0, size)] if rng.random() < 0.5 else [value]
    return facts


@pytest.mark.parametrize("kind", ["linear", "choices", "norms", "products"])
def test_bounded_problems_are_decided_as_by_brute_force(kind):
    rng = random.Random(kind)
    for _ in range(80):
        facts = random_facts(rng, kind) + box(3)
        assert verdict(facts) == ("satisfiable" if has_solution(facts, 3) else "refuted"), facts


@pytest.mark.parametrize("kind", ["linear", "choices", "norms"])
def test_unbounded_problems_are_decided(kind):
    rng = random.Random(kind)
    for _ in range(80):
        facts = random_facts(rng, kind)
        assert verdict(facts) in (["satisfiable"] if has_solution(facts, 3) else ["satisfiable", "refuted"]), facts


def test_problems_of_many_norms_and_choices_are_decided_as_by_brute_force():
    rng = random.Random(0)
    for _ in range(25):
        facts = [not_all([linear(rng, 1), linear(rng, 1)]) for _ in range(rng.choice([0, 9]))] + box(2)
        goal = total(norm(linear(rng, rng.choice([1, 1, 2]))) * rng.choice([-1, 1]) for _ in range(9))
        least = min(value_at(goal, dict(zip("xyz", p, strict=True))) for p in itertools.product(range(-2, 3), repeat=3))
        facts.append(-goal + least + rng.choice([-1, 0]))
        assert verdict(facts) == ("satisfiable" if has_solution(facts, 2) else "refuted"), facts


def test_a_large_sum_of_products_is_found():
    sides = [x, y - x, z - y + 1, a - z, b - a + x, -b + y * 2 + 5, a + b - z]
    parts = itertools.islice(itertools.combinations(sides, 3), 0, None, 4)
    assert verdict([*sides, negated(total(p * q * r for p, q, r in parts))]) == "refuted"


def test_proofs_do_not_depend_on_the_hash_seed():
    script = "import runpy, sys; n = runpy.run_path(sys.argv[1]); r = n['random'].Random(1)\n"
    script += "for _ in range(25): print(n['refutation'](n['problem'](n['random_facts'](r, 'products') + n['box'](2))))"
    command = [sys.executable, "-c", script, __file__]
    first, second = (subprocess.check_output(command, env={**os.environ, "PYTHONHASHSEED": seed}) for seed in "12")
    assert first == second


REFUTABLE = {
    "false": [Poly.of(-1)],
    "no option": [any_of([])],
    "cycle": [x - y, y - z, z - x - 1],
    "parity": [*zero(x - a * 2), *zero(x - b * 2 - 1)],
    "no unit coefficient": [*zero(x * 3 - y * 2), *zero(x * 5 - z * 2 - 1)],
    "Pugh's example": [x * 11 + y * 13 - 27, -x * 11 - y * 13 + 45, x * 7 - y * 9 + 10, -x * 7 + y * 9 + 4],
    "norm grows": [negated(norm(x + 1) - norm(x))],
    "thin and unbounded": [x * 3 - y * 3 + z - 1, y * 3 - x * 3 - z + 2, *zero(z - a * 3)],
    "huge numbers": [x * 10**30 - y * (10**30 + 1) - 1, y - x, y],
    "covered guard": [not_all([x, y]), not_all([-x - 1]), not_all([x - 5, -y - 1]), not_all([x, -x + 4, -y])],
    "minimum below maximum": [negated(Poly.of(Symbol("max", norm(x), y)) - Poly.of(Symbol("min", norm(x), z)))],
    "nested norms": [negated(norm(x) + norm(y) - norm(norm(x) + y))],
    "many parallel norms": [x - 1, negated(norm(x) * 200 - total(norm(x - k) for k in range(200)) - 199)],
    "convexity": [negated(total(norm(x + k) for k in range(-40, 41)) - norm(x) * 81)],
    "many shifted norms": [negated(total(norm(v) + 1 - norm(v + 1) for v in MANY))],
    "many sums in norms": [negated(total(norm(v) + norm(y) - norm(v + y) for v in MANY))],
    "many absolute values": [negated(total(norm(v) + norm(-v) + 1 - norm(v + 1) - norm(-v - 1) for v in MANY))],
    "many smaller norms": [*(y - v for v in MANY), negated(total(norm(y) - norm(v) for v in MANY))],
    "a long chain of choices": [x, -x + 399, *(not_all(zero(x - k)) for k in range(400))],
    "square": [negated(x * x - x)],
    "no root of 2": zero(x * x - 2),
    "envelope": [x - 2, y - 3, negated(x * y - x * 3 - y * 2 + 6)],
    "degree 8": [x - 2, -y - 1, negated(x**5 * y**2 * (z * z + 1) - 32)],
    "fixed factor": [*zero(x - 3), negated(x * y * z - y * z * 3)],
    "equal factors": [*zero(x - y - z), negated(x * a - y * a - z * a)],
    "hidden equation": [x - y, y - z, z - x, negated(x * a - z * a)],
    "means": [negated(x * x + y * y - x * y * 2)],
    "definite form": [x * x - 1, x * y * 12 - x * x * 10 - y * y * 5],
    "fourth power": [negated((x - y) ** 4)],
    "quadratic potential": [x - 1, negated(norm(x) ** 2 * 4 - norm(x - 1) ** 2 * 3 - norm(x + 1) ** 2)],
    "cubic potential": [y - x - 1, x, negated(norm(y - x) * norm(y) ** 2 - norm(y - x - 1) * norm(y) ** 2 - 1)],
    "denominator": [x - 1, y - x, negated(y * norm(x) * norm(y) - y - (y - x) * norm(x) * y - x * norm(x - 1) * y)],
    "power of norms": [-x * y - z - 1, negated((total(map(norm, MANY[:6])) + 1) ** 3 * (-x * y - z) - 1)],
    "products of many norms": [
        negated(total(norm(v) + 1 for v in MANY[:8]) ** 2 - total(norm(v + 1) for v in MANY[:8]) ** 2)
    ],
    "signs": [any_of([[x - 1], [-x - 1]]), -x * x * y, y - 1],
}
SATISFIABLE = {
    "nothing": [],
    "far from 0": [x * 7 - y * 5 - 10**20, y * 5 - x * 7 + 10**20],
    "norm shrinks": [negated(norm(x) - norm(x + 1))],
    "square grows": [x - 1, negated(norm(x) * 1000 - norm(x) ** 2)],
    "right triangle": [*zero(x * x + y * y - z * z), x - 1, y - 1],
}


@pytest.mark.parametrize("name", REFUTABLE)
def test_refutable(name):
    assert verdict(REFUTABLE[name]) == "refuted"


@pytest.mark.parametrize("name", SATISFIABLE)
def test_satisfiable(name):
    assert verdict(SATISFIABLE[name]) == "satisfiable"


def test_what_is_neither_proved_nor_met_is_trusted():
    assert verdict([*zero(x**3 + y**3 - z**3), x - 1, y - 1]) == "trusted"


def test_a_proof_holds_only_what_it_uses():
    facts = problem([any_of([[a], [b]]), norm(a) - b - 7, x - y, z, y - x - 1])
    assert refutation(facts) == [["sum", [1, 4], [1, 2]]]


def test_a_case_that_does_not_matter_is_dropped():
    facts = problem([any_of([[a - 1], [-a - 1]]), any_of([[x - 1], [y - 1]]), -x, -y])
    ((kind, index, *_),) = refutation(facts)
    assert (kind, index) == ("cases", 1)


def test_changing_a_proof_does_not_change_the_next():
    facts = problem(REFUTABLE["cycle"])
    refutation(facts)[0].clear()
    assert verdict(facts) == "refuted"


def test_the_search_spends_nothing_of_the_checkers_allowance():
    facts = problem([y - 17, *REFUTABLE["cubic potential"]])
    with allowance(0):
        assert is_refutable(facts)
