"""Each rule for transformations accepts a sound step, and refuses the like one that lowers the value."""

from types import SimpleNamespace

import pytest
from execution.small import program

from koatpy.certificate.refutation import refutation
from koatpy.checker.limits import RejectedError, allowance
from koatpy.checker.program import read_program
from koatpy.checker.proofs import Proofs
from koatpy.checker.transformations import transform
from koatpy.formats.plain import plain_facts, plain_program, plain_rule
from koatpy.formats.reading import parse_constraint

X, Y, U = [[1, "x"]], [[1, "y"]], [[1, "u"]]
LOOP = "g(x,y) -> g(x-1,y) :|: x > 0\n h(x,y) -> h(x,y-1) :|: y > 0"


def rules(*texts):
    """Rules over x and y, named n0, n1, ..."""
    read = program("\n".join(["f(x,y) -> f(x,y)", *texts])).rules[1:]
    return [[f"n{index}", *plain_rule(rule, rule.guard)[1:]] for index, rule in enumerate(read)]


def facts(text):
    return plain_facts(parse_constraint(text, ["x", "y", "u"])) if text else []


def apply(text, rule, goal="EXPECTEDCOMPLEXITY", **fields):
    """The program, whose rules are t0, t1, ..., after the step."""
    data = plain_program(program(text, goal))
    data["rules"] = [[f"t{index}", *own[1:]] for index, own in enumerate(data["rules"])]
    result, step = read_program(data), {"rule": rule, **fields}
    proofs = Proofs(SimpleNamespace(refutation=refutation))
    with proofs.of(step, rule):
        transform(result, step, proofs)
    assert not proofs.trusted
    return result


def refused(complaint):
    return pytest.raises(RejectedError, match=complaint)


def replace(old, *new, definitions=()):
    heirs = [f"n{index}" for index in range(len(new))]
    return apply(f"{old}\n{LOOP}", "edit", add=rules(*new), drop={"t0": [list(definitions), heirs]})


@pytest.mark.parametrize(
    "texts",
    [
        ["f(x,y) -> g(x,y) :|: x > y && y > x"],
        ["f(x,y) -{0}> 0.5:end(x,UNIFORM(0,2)) :+: 0.5:stop(x,y)"],
        ["f(x,y) -> g(x,y)", "f(x,y) -> g(x,y) :|: x > 0", "f(x,y) -{2}> g(x,y) :|: x <= 0"],
        ["f(x,y) -> g(u,y) :|: u = x + 1", "f(x,y) -> g(x+1,y)"],
        ["f(x,y) -> end(x,y)", "f(x,y) -> g(0,0)"],
        ["f(x,y) -{2*x}> g(x,y)", "f(x,y) -{3*x}> g(x,y)"],
        ["f(x,y) -> 0.25:g(x,y) :+: 0.5:h(x,y) :+: 0.25:g(x,y)", "f(x,y) -> 0.5:g(x,y) :+: 0.5:h(x,y)"],
    ],
)
def test_a_dominated_rule_may_go(texts):
    assert "t0" not in replace(*texts).rules


@pytest.mark.parametrize(
    "texts",
    [
        ["f(x,y) -> end(x,y)"],
        ["f(x,y) -{0}> g(x,y)"],
        ["f(x,y) -{x}> end(x,y)"],
        ["f(x,y) -{0}> end(UNIFORM(0,x),y)"],
        ["f(x,y) -{0}> x:end(x,y) :+: 1-x:stop(x,y)"],
        ["f(x,y) -> end(UNIFORM(0,x),y)", "f(x,y) -> end(x,y)"],
        ["f(x,y) -> g(x,y)", "f(x,y) -> g(x,y) :|: x > 0", "f(x,y) -> g(x,y) :|: x < 0"],
        ["f(x,y) -> g(x,y)", "h(x,y) -> g(x,y)"],
        ["f(x,y) -> g(x,y)", "f(x,y) -> h(x,y)"],
        ["f(x,y) -> g(x,y)", "f(x,y) -> g(0,y)"],
        ["f(x,y) -> g(u,y) :|: u >= x", "f(x,y) -> g(x,y)"],
        ["f(x,y) -{x}> g(x,y)", "f(x,y) -{x-1}> g(x,y)"],
        ["f(x,y) -> 0.5:g(x,y) :+: 0.5:h(x,y)", "f(x,y) -> g(x,y)"],
        ["f(x,y) -> 0.5:g(x,y) :+: 0.5:h(x,y)", "f(x,y) -> 0.25:g(x,y) :+: 0.75:h(x,y)"],
        ["f(x,y) -> 0.5:g(x,y) :+: 0.5:h(x,y)", "f(x,y) -> g(x,y)", "f(x,y) -> h(x,y)"],
        ["f(x,y) -> x:g(x,y) :+: 1-x:g(x,y)", "f(x,y) -> g(x,y)"],
        ["f(x,y) -> g(UNIFORM(0,9),y)", "f(x,y) -> g(UNIFORM(0,8),y)"],
        ["f(x,y) -> g(GEOMETRIC(1/3),y)", "f(x,y) -> g(GEOMETRIC(1/2),y)"],
        ["f(x,y) -> g(GEOMETRIC(1/2),y)", "f(x,y) -> g(BERNOULLI(1/2),y)"],
    ],
)
def test_any_other_rule_stays(texts):
    with refused("nothing shows|branches|does not start"):
        replace(*texts)


def test_a_definition_must_follow_from_the_guard():
    replace("f(x,y) -> g(u*u,y) :|: u = x", "f(x,y) -> g(x*x,y)", definitions=[{"u": X}])
    with refused("defines"):
        replace("f(x,y) -> g(u*u,y) :|: u >= x", "f(x,y) -> g(x*x,y)", definitions=[{"u": X}])


def test_dropped_rules_are_no_heirs():
    with refused("not known"):
        apply("f(x,y) -> g(x,y)\n f(x,y) -> g(x,y)", "edit", add=[], drop={"t0": [[], ["t1"]], "t1": [[], ["t0"]]})


def test_a_guard_may_only_be_weakened():
    text = "f(x,y) -> g(x,y) :|: x > 0 && y > x"
    assert len(apply(text, "weaken", guards={"t0": [0, *facts("y > 1")]}).rules["t0"].guard) == 2
    with refused("implies"):
        apply(text, "weaken", guards={"t0": facts("y > 2")})


def chain(first, second, both, *endings, renaming=None, location="m"):
    names = [f"n{index + 1}" for index in range(len(endings))]
    through = {"t0": [names, {"t1": [renaming or {}, [], ["n0"]]}]}
    return apply(f"{first}\n{second}\n{LOOP}", "chain", location=location, add=rules(both, *endings), through=through)


def test_chaining_pays_for_a_run_that_ends_in_between():
    texts = "f(x,y) -> m(x+1,y)", "m(x,y) -> g(y,x) :|: x > 0", "f(x,y) -{2}> g(y,x+1) :|: x >= 0"
    assert not chain(*texts, "f(x,y) -> end(x,y) :|: x < 0").has_rules("m")
    for endings in ([], ["f(x,y) -> end(x,y) :|: x < -1"], ["f(x,y) -{0}> end(x,y)"]):
        with refused("nothing shows"):
            chain(*texts, *endings)


@pytest.mark.parametrize("first", ["f(x,y) -{0}> 0.5:m(0,y) :+: 0.5:m(1,y)", "f(x,y) -{0}> m(UNIFORM(0,1),y)"])
def test_chance_is_not_chained_with_a_later_choice(first):
    with refused("chance"):
        chain(first, "m(x,y) -> g(u,y)", "f(x,y) -> g(u,y)")


def test_neither_a_loop_nor_the_start_is_chained_away():
    with refused("loop"):
        chain("f(x,y) -> m(x,y)", "m(x,y) -> m(x,y)", "f(x,y) -{2}> m(x,y)")
    with refused("start"):
        chain("m(x,y) -> f(x,y)", "f(x,y) -> g(x,y)", "m(x,y) -{2}> g(x,y)", location="f")


@pytest.mark.parametrize("renaming", [{}, {"u": "y"}, {"u": "v"}])
def test_chaining_captures_no_temporary(renaming):
    texts = "f(x,y) -{0}> m(u,y)", "m(x,y) -> g(x-u,v)"
    chain(*texts, "f(x,y) -> g(u-w,v)", renaming={"u": "w"})
    with refused("renamed apart"):
        chain(*texts, "f(x,y) -> g(0,v)", renaming=renaming)


def test_a_negative_cost_offsets_no_other():
    with refused("negative"):
        chain("f(x,y) -> m(x,y)", "m(x,y) -{x}> g(x,y)", "f(x,y) -{1+x}> g(x,y)", "f(x,y) -> end(x,y)")


def refine(label, *, start="", copies=None, first="f(x,y) -> g(UNIFORM(0,5),y)"):
    copies = {"t1": ["b", ["k"]]} if copies is None else copies
    locations = {"f": ["f", facts(start), {"t0": ["a", ["k"]]}], "k": ["g", facts(label), copies]}
    text = f"{first}\n g(x,y) -> g(x-1,y) :|: x > 0\n g(x,y) -> g(x,y) :|: x > 5"
    return apply(text, "refine", locations=locations)


def test_inductive_labels_join_the_guards():
    assert len(refine("x >= 0 && x <= 5").rules["b"].guard) == 3


@pytest.mark.parametrize(
    ("label", "changes", "complaint"),
    [
        ("x <= 4", {}, "holds after t0"),
        ("x = 5", {"first": "f(x,y) -> g(5,y)"}, "holds after t1"),
        ("x <= 6", {}, "t2 is never enabled"),
        ("x <= 5", {"copies": {}}, "t1 is never enabled"),
        ("x <= 5", {"start": "y > 0"}, "start"),
        ("x <= 5 && u = 0", {"first": "f(x,y) -> g(0,y) :|: u = 0"}, "temporary"),
        ("x <= 5", {"copies": {"t1": ["b", ["f"]]}}, "leads elsewhere"),
        ("x <= 5", {"copies": {"t1": ["b", []]}}, "length"),
        ("x <= 5", {"copies": {"t1": ["a", ["k"]]}}, "one name"),
    ],
)
def test_a_refinement_loses_no_run(label, changes, complaint):
    with refused(complaint):
        refine(label, **changes)


def test_only_rules_that_never_follow_are_pruned():
    text = "f(x,y) -> g(2*u,y)\n g(x,y) -> h(x,y) :|: x = 2*u + 1\n h(x,y) -> h(x,y)\n g(x,y) -> g(x,y) :|: x = 2*u + 2"
    assert list(apply(text, "prune", drop=["t1", "t2"]).rules) == ["t0", "t3"]
    for drop, complaint in ((["t2"], "cannot follow"), (["t3"], "cannot follow t0"), (["t0"], "start")):
        with refused(complaint):
            apply(text, "prune", drop=drop)


@pytest.mark.parametrize(
    "use",
    [
        "g(x,y) -> end(x,y) :|: x > 0",
        "g(x,y) -{x}> end(x,y)",
        "g(x,y) -> x:end(x,y) :+: 1-x:stop(x,y)",
        "g(x,y) -> end(x,UNIFORM(0,x))",
        "g(x,y) -> end(x,BERNOULLI(1/x))",
    ],
)
def test_slicing_keeps_what_reaches_an_observation(use):
    result = apply(f"f(x,y) -> m(UNIFORM(0,1),y+UNIFORM(0,2))\n m(x,y) -> g(y,x)\n {use}", "slice")
    (first,), (second,) = result.rules["t0"].branches, result.rules["t1"].branches
    assert (list(first.update), list(second.update), result.variables) == (["y"], ["x"], {"x", "y"})
    assert [law.parameters[1].constant for law in first.draws] == [2]
    assert first.update["y"].names == {"y", *first.laws}


def test_slicing_keeps_a_draw_that_may_be_invalid():
    result = apply("f(x,y) -> g(x,UNIFORM(0,x))", "slice")
    assert (result.variables, len(result.rules["t0"].branches[0].draws)) == ({"x"}, 1)


def test_only_a_coin_is_tossed():
    heads, tails = apply("f(x,y) -> g(BERNOULLI(1/3),y)", "toss", name="t0", branch=0, draw=0).rules["t0"].branches
    assert [(side.p * 3, side.update["x"].constant, side.draws) for side in (heads, tails)] == [(1, 1, ()), (2, 0, ())]
    with refused("BERNOULLI"):
        apply("f(x,y) -> g(GEOMETRIC(1/3),y)", "toss", name="t0", branch=0, draw=0)


DRAW, TEST = "f(x,y) -> m(UNIFORM(0,y),y) :|: y >= 0", "m(x,y) -> g(0,y) :|: x >= y"


def coin(first, second, threshold=Y):
    return apply(f"{first}\n{second}\n{LOOP}", "coin", coins={"t0": ["x", threshold, ["a", "b", "c"]]})


def test_a_draw_that_is_only_compared_is_a_coin():
    result = coin(DRAW, f"{TEST}\n m(x,y) -> h(x,y) :|: x < y")
    assert [len(result.rules[name].branches) for name in "abc"] == [1, 2, 1]


@pytest.mark.parametrize(
    ("first", "second", "threshold", "complaint"),
    [
        ("f(x,y) -> m(UNIFORM(0,y),y)", TEST, Y, "valid"),
        ("f(x,y) -> m(BINOMIAL(y,1/2),y) :|: y >= 0", TEST, Y, "no uniform"),
        ("f(x,y) -> m(2*UNIFORM(0,y),y) :|: y >= 0", TEST, Y, "no uniform"),
        (DRAW, "m(x,y) -> g(0,y) :|: x >= u", U, "threshold"),
        (DRAW, TEST, X, "threshold"),
        (DRAW, "m(x,y) -> g(0,y) :|: x > y", Y, "more than compare"),
        (DRAW, "m(x,y) -> g(x,y) :|: x >= y", Y, "more than compare"),
        (DRAW, "m(x,y) -> h(0,x) :|: x >= y", Y, "more than compare"),
        (DRAW, "m(x,y) -{x}> g(0,y) :|: x >= y", Y, "more than compare"),
    ],
)
def test_any_other_draw_is_no_coin(first, second, threshold, complaint):
    with refused(complaint):
        coin(first, second, threshold)


def goal(guard, where, *, cost="x", entry=None):
    stops = rules(f"f(x,y) -{{{cost}}}> end(x,y) :|: {where}", f"f(x,y) -{{-x}}> end(x,y) :|: {where}")
    text = f"f(x,y) -> f(x,y-1) :|: {guard}"
    return apply(text, "goal", "EXPECTEDSIZE x", add=stops, stops={"f": [["n0"], ["n1"]]}, entry=entry)


def test_a_size_is_paid_wherever_a_run_may_end():
    result = goal("y > 0", "y <= 0")
    assert result.goal is None
    assert not result.rules["t0"].cost
    for guard, where, cost in (
        ("y > 0", "y < 0", "x"),
        ("y > 0", "y <= 0", "x-1"),
        ("y > 0 && y = 2*u", "y <= 0", "x"),
    ):
        with refused("nothing shows"):
            goal(guard, where, cost=cost)
    with refused("input"):
        goal("y > 0", "y <= 0", entry=["enter", "start"])


def test_a_size_goal_allows_no_other_step():
    with refused("size goal"):
        apply("f(x,y) -> g(x,y)", "slice", "EXPECTEDSIZE x")
    with refused("size goal"):
        apply("f(x,y) -> g(x,y)", "goal", add=[], stops={}, entry=None)


def test_a_new_start_leads_to_the_old_one():
    result = apply("f(x,y) -> f(x,y)", "start", entry=["enter", "s"])
    assert [branch.target for rule in result.leaving(result.start) for branch in rule.branches] == ["f"]


@pytest.mark.parametrize("rule", ["start", "weaken", "edit", "chain", "refine", "prune", "toss", "coin", "other"])
@pytest.mark.parametrize("junk", [None, 1, "t0", [[]], {"t0": None}, {"t0": [[], [], None]}])
def test_a_malformed_step_is_refused(rule, junk):
    keys = ["entry", "guards", "add", "drop", "location", "through", "locations", "name", "branch", "draw", "coins"]
    with pytest.raises(RejectedError):
        apply("f(x,y) -> g(x,y)", rule, **dict.fromkeys(keys, junk))


def test_a_step_pays_for_its_work():
    result = read_program(plain_program(program(f"f(x,y) -> g(x,y)\n{LOOP}")))
    with allowance(1000), refused("too much work"):
        for _ in range(1000):
            transform(result, {"rule": "slice"}, Proofs())
