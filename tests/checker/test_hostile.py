"""A certificate that is made to use up time or memory meets a limit first."""

import json
import re

import pytest
from execution.small import program

from koatpy.certificate.checking import MOST_CONTAINERS, load_certificate
from koatpy.checker.limits import MOST_NAME, RejectedError, allowance, work_for
from koatpy.checker.polynomials import Poly
from koatpy.checker.verification import verify
from koatpy.formats.plain import plain_program
from koatpy.program.errors import InputError

ONE, X = [[1]], [[1, "x"]]
NORM = [[1, ["norm", X]]]
PLAIN = plain_program(program("f(x,y) -> g(x,y)"))
FIRST = PLAIN["rules"][0][0]
WORK = "too much work"


def certificate(*transformations, claims=()):
    levels = {"f": 0, "g": 1, "h": 2}
    prepared = {"levels": levels, "negative": {}, "proofs": []}
    steps = {"transformations": list(transformations), "program": prepared, "claims": list(claims)}
    return {"format": 1, "bound": "1", "complexity": "O(1)", **steps}


def branch(update=None, top=ONE, draws=()):
    return ["h", update or {}, top, ONE, list(draws)]


def adding(*branches, guard=(), name="new"):
    rule = [name, "g", list(guard), ONE, list(branches or [branch()])]
    return {"rule": "edit", "add": [rule], "drop": {}, "proofs": []}


def once(bound=ONE, hint=None):
    claim = {"rule": "arrivals", "location": "f", "rules": [FIRST], "times": {}}
    return claim | {"expected": False, "uses": [], "bound": bound, "proofs": [hint]}


def cost():
    return {"rule": "path", "expected": False, "uses": [], "bound": ONE, "proofs": [None, None]}


def hinted(*laws):
    return certificate(claims=[once(NORM, [None, *laws])])


def refuting(*moves):
    step = {"rule": "weaken", "guards": {"new": [[[-1]]]}, "proofs": [list(moves)]}
    return certificate(adding(guard=[[[3, "x"], [5, "y"], [7]]]), step)


def averaging(laws, split):
    ways = {"new": [{"above": [], "split": split}]}
    technique = {"name": "potential", "averaged": ways}
    lift = {"rule": "lift", "within": ["new"], "rules": [], "cost": False, "at": {}, "gaining": []}
    return certificate(adding(branch(draws=laws)), claims=[once() | lift | {"technique": technique}])


def circular():
    hint = [None]
    hint.append(["tower", hint])
    return certificate(claims=[once(hint=hint)])


def coprime(count):
    return [f"1/{2**200 + k:x}" for k in range(count)]


LONG_CHANCE = [[f"{3**9000:x}/{2**16000:x}"]]
LONG_NAME = "x" * MOST_NAME
LONG_POWER = [[1, ["norm", [[1, *[LONG_NAME] * 9000]]]]]
HUGE_EXPONENT = [[None, [None, ["raise", None, [[10**30]]]]], ["unfold", None]]

CASES = {
    "a hint within itself": (circular, "nested too deeply"),
    "deep brackets": (lambda: certificate(claims=[cost()]) | {"bound": "(" * 5000}, "nested too deeply"),
    "a long formula": (lambda: certificate(claims=[cost()]) | {"bound": "1+" * 100_000 + "1"}, WORK),
    "a long name": (lambda: certificate(adding(name=LONG_NAME + "x")), "name is too long"),
    "a high power of a long name": (lambda: certificate(claims=[once(LONG_POWER)]), WORK),
    "a high degree": (lambda: certificate(adding(guard=[[[1, *"x" * 20_000]]])), "degree is too high"),
    "a sum of fractions": (lambda: certificate(adding(guard=[[[c] for c in coprime(5000)]])), WORK),
    "a common denominator": (
        lambda: certificate(adding(guard=[[[c, f"u{k}"] for k, c in enumerate(coprime(5000))]])),
        f"{WORK}|number is too long",
    ),
    "many probabilities": (lambda: certificate(adding(*(branch(top=[[c]]) for c in coprime(5000)))), WORK),
    "squaring": (lambda: refuting(*(["sum", [1, k, k]] for k in (0, *range(2, 40)))), WORK),
    "a huge exponent": (
        lambda: hinted(["tower", [[None, [None, ["raise", None, [[10**30]]]]], ["unfold", None]]]),
        "number is too long",
    ),
    "towers": (lambda: hinted(["raise", None, [[1, ["norm", [[1, 0]]]], [1]]], *[["tower", None]] * 3000), WORK),
    "many cheap moves": (lambda: refuting(*[["square", [[k, *[0] * k] for k in range(1, 200)]]] * 5), WORK),
    "many outcomes": (lambda: averaging([["BINOMIAL", [[[4000]]], LONG_CHANCE, ONE]], [1]), WORK),
    "a long geometric series": (lambda: averaging([["GEOMETRIC", [], LONG_CHANCE, ONE]] * 2, [63, 63]), WORK),
    "long joint masses": (lambda: averaging([["BINOMIAL", [[[3]]], LONG_CHANCE, ONE]] * 6, [1] * 6), WORK),
}


@pytest.mark.parametrize(("make", "complaint"), CASES.values(), ids=CASES)
def test_a_limit_refuses(make, complaint):
    assert re.search(complaint, verify(PLAIN, make()).failure)


def test_the_certificate_that_these_start_from_holds():
    assert verify(PLAIN, certificate(claims=[cost()])) == (None, ())


def test_a_program_beyond_a_limit_is_refused_too():
    assert verify(PLAIN | {"start": LONG_NAME + "x"}, certificate()).failure == "a name is too long"


def test_searching_a_list_of_polynomials_is_charged():
    facts = [Poly.of(k) for k in range(2000)]
    with pytest.raises(RejectedError, match=WORK), allowance(1000):
        facts.index(facts[-1] + 0)


def test_the_allowance_grows_with_the_data_up_to_a_cap():
    (endless := []).append(endless)
    assert work_for([], []) < work_for([], [0] * 100) < work_for([], [{"a": [0] * 100}]) < work_for([], endless)
    assert work_for([], [0] * 10**6) == work_for([], endless) < work_for([0] * 100, endless)


def test_a_file_of_brackets_is_not_parsed(tmp_path):
    (path := tmp_path / "brackets.json").write_text(json.dumps(certificate()) + "[" * MOST_CONTAINERS)
    with pytest.raises(InputError, match="lists and objects"):
        load_certificate(path)
