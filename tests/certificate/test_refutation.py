"""The prover's refutations pass the checker, and it refutes nothing that has a solution."""

from __future__ import annotations

import itertools
import json
import math
import random

import pytest

from koatpy.certificate.refutation import is_refutable, refutation
from koatpy.checker.arithmetic import Choice, any_of, problem, refute, unknowns
from koatpy.checker.polynomials import Poly, Symbol, negated, norm, total

x, y, z, a, b = map(Poly.of, "xyzab")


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


@pytest.mark.parametrize("kind", ["linear", "choices", "norms"])
def test_bounded_problems_are_decided_as_by_brute_force(kind):
    rng = random.Random(kind)
    for _ in range(150):
        facts = random_facts(rng, kind) + box(3)
        assert verdict(facts) == ("satisfiable" if has_solution(facts, 3) else "refuted"), facts


@pytest.mark.parametrize("kind", ["linear", "choices", "norms"])
def test_unbounded_problems_are_decided(kind):
    rng = random.Random(kind)
    for _ in range(150):
        facts = random_facts(rng, kind)
        assert verdict(facts) in (["satisfiable"] if has_solution(facts, 3) else ["satisfiable", "refuted"]), facts


REFUTABLE = {
    "false": [Poly.of(-1)],
    "no option": [any_of([])],
    "cycle": [x - y, y - z, z - x - 1],
    "parity": [*zero(x - a * 2), *zero(x - b * 2 - 1)],
    "no unit coefficient": [*zero(x * 3 - y * 2), *zero(x * 5 - z * 2 - 1)],
    "Pugh's example": [x * 11 + y * 13 - 27, -x * 11 - y * 13 + 45, x * 7 - y * 9 + 10, -x * 7 + y * 9 + 4],
    "norm grows": [negated(norm(x + 1) - norm(x))],
}


@pytest.mark.parametrize("name", REFUTABLE)
def test_refutable(name):
    assert verdict(REFUTABLE[name]) == "refuted"
