"""Each side condition of the rules for claims, by a forged step that would give a false bound without it."""

import pytest
from execution.small import program

from koatpy.certificate.notation import as_bound, plain_poly
from koatpy.certificate.writing import Prover
from koatpy.checker import verification
from koatpy.checker.claims import Scope
from koatpy.checker.limits import RejectedError
from koatpy.checker.program import read_program
from koatpy.checker.proofs import Proofs
from koatpy.checker.rounding import rounded
from koatpy.formats.plain import plain_program

ONE, X, Y, U, DRAW = [[1]], [[1, "x"]], [[1, "y"]], [[1, "u"]], [[1, 0]]
TOO_LOW = "less than what was derived|rounded up"
COUNTDOWN = "f(x,y) -> g(x,y)\n g(x,y) -> g(x-1,y) :|: x > 0"
COIN = "f(x,y) -> g(x,y)\n g(x,y) -> 0.5:g(x,y) :+: 0.5:end(x,y)"


def norm(e, times=1):
    return [[times, ["norm", e]]]


def exactly(e):
    """The ceiling max(0, e)."""
    return [norm(e), e, [], []]


def step(rule, *uses, expected=False, **fields):
    return {"rule": rule, "uses": list(uses), "expected": expected, **fields}


def entry(value, *uses, at="t0", branch=0, means=None, **fields):
    return step("entry", *uses, at=at, branch=branch, value=value, means=means, **fields)


def total(at, time, amounts, *uses, sizes=False, **fields):
    return step("total", *uses, at=at, time=time, amounts=amounts, **{"expected sizes": sizes}, **fields)


def lift(rules, at, *uses, technique=None, averaged=(), **fields):
    """By a potential, unless another technique is given. The averaged rules have two branches and no draws."""
    potential = {"name": "potential", "averaged": {name: [{"above": [], "split": []}] * 2 for name in averaged}}
    fields = {"within": rules, "rules": rules, "cost": False, "gaining": [], **fields}
    return step("lift", *uses, at=at, technique=technique or potential, **fields)


def node(location, value, unless=(), loops=None, **flows):
    return {"location": location, "value": value, "unless": list(unless), "loops": loops, "flows": flows}


def cycle(nodes, *uses, times=None, **fields):
    return step("cycle", *uses, nodes=nodes, times=times or {}, **fields)


def unchanged(e, *rules):
    """The closed form of a value that the rules leave as it is."""
    return {"rules": list(rules), "delay": 0, "forms": [[[1, 0, e]]], "ceilings": [], "local": norm(e)}


def forged(text, steps, levels=None, negative=None):
    """The program, whose rules are t0, t1, ..., and a certificate with the least bounds that the steps' rules allow.

    Unless they are given, the levels are 0 for f, 2 for `end` and 1 for g and h.
    """
    plain = plain_program(program(text))
    plain["rules"] = [[f"t{index}", *own[1:]] for index, own in enumerate(plain["rules"])]
    head = {"levels": {"f": 0, "g": 1, "h": 1, "end": 2, **(levels or {})}, "negative": negative or {}}
    twin, proofs, claims = read_program(plain), Proofs(Prover()), []
    levels = verification.prepare(twin, head, proofs)
    for own in steps:
        with proofs.of(own, own["rule"]):
            term = verification.RULES[own["rule"]](Scope(twin, levels, claims, own, proofs), own)[1]
            bound = as_bound(least := rounded(term, proofs))
        if proofs.trusted or not bound.is_finite:
            break
        own.setdefault("bound", plain_poly(least, {}))
        claims.append(verification.derive(twin, levels, claims, own, proofs))
    if proofs.trusted or len(claims) < len(steps):
        raise RejectedError(f"unproved: {proofs.trusted or 'the bound is infinite'}")
    printed = {"bound": str(bound), "complexity": str(bound.complexity)} if steps else {}
    return plain, {"format": 1, "transformations": [], "program": head, "claims": steps, **printed}


def bound_of(text, *steps, **head):
    return forged(text, list(steps), **head)[1].get("bound")


def refused(complaint, text, *steps, **head):
    with pytest.raises(RejectedError, match=complaint):
        bound_of(text, *steps, **head)


def infinite(text, *steps, **head):
    """The last step gives no bound, though the others do."""
    bound_of(text, *steps[:-1], **head)
    refused("is infinite", text, *steps, **head)


def countdown():
    """Claim 1 is the time of t1."""
    return [entry(norm(X)), lift(["t1"], {"g": norm(X)}, 0)]


def coin():
    """Claim 1 is the expected time of t1."""
    return [entry([[2]]), lift(["t1"], {"g": [[2]]}, 0, averaged=["t1"], expected=True)]


# The program and the conclusion


def test_an_honest_certificate_is_accepted():
    steps = [*countdown(), step("shares", rules=["t1"], shares=[[1, 1]]), step("path", 2)]
    plain, certificate = forged(COUNTDOWN, steps)
    assert certificate["bound"] == "1 + max(0, x)"
    assert verification.verify(plain, certificate) == (None, ())
    assert "no input" in verification.verify({**plain, "inputs": ["y"]}, certificate).failure
    assert "size goal" in verification.verify({**plain, "goal": "x"}, certificate).failure


def test_the_last_claim_is_the_cost_of_all_rules():
    steps = [*countdown(), step("shares", rules=["t1"], shares=[[1, 1]])]
    assert "not the whole cost" in verification.verify(*forged(COUNTDOWN, steps)).failure


def test_no_rule_leads_to_the_start():
    refused("leads to its start", "f(x,y) -> f(x+1,y)")


def test_no_rule_lowers_the_level():
    refused("lowers the level", "f(x,y) -> g(x,y)\n g(x,y) -> h(x,y)\n h(x,y) -> g(x,y)", levels={"h": 2})


@pytest.mark.parametrize(
    "rule",
    [
        "g(UNIFORM(0,x),y)",
        "g(BINOMIAL(x,0.5),y)",
        "g(HYPERGEOMETRIC(x,2,1),y) :|: x > 0",
        "g(BERNOULLI(x^-1),y) :|: x >= 0",
        "g(BERNOULLI(2*x^-1),y) :|: x > 0",
        "g(GEOMETRIC(1-x^-1),y) :|: x > 0",
        "x^-1:g(x,y) :+: 1-x^-1:h(x,y) :|: x >= 0",
        "2*x^-1:g(x,y) :+: 1-2*x^-1:h(x,y) :|: x > 0",
        "x^-1:g(x,y) :+: x^-1:h(x,y) :|: x > 1",
    ],
)
def test_every_step_is_valid(rule):
    refused("are valid", f"f(x,y) -> {rule}")


def test_a_denominator_has_the_sign_that_is_listed():
    text = "f(x,y) -> x^-1:g(x,y) :+: 1-x^-1:h(x,y) :|: x > 0"
    bound_of(text)
    refused("are valid", text, negative={"t0": [X]})


def test_a_claim_states_no_less_than_its_rule_gives():
    refused(TOO_LOW, COUNTDOWN, entry(norm(X), bound=ONE))


def test_a_claim_uses_only_earlier_ones():
    refused("out of range", COUNTDOWN, step("least", 0))


def test_an_expectation_is_no_bound_on_every_run():
    refused("an expectation is used", COIN, *coin(), step("least", 1))
    refused("an expectation is used", COIN, *coin(), step("shares", rules=["t1"], shares=[[1, 1]]))
    refused("an expectation is used", COIN, entry([[2]]), lift(["t1"], {"g": [[2]]}, 0, averaged=["t1"]))


# Sizes

DRAWN = "f(x,y) -> g(UNIFORM(0,2),y)\n g(x,y) -> end(x,y)"


def drawn():
    """Claim 1 is the expected size of x at g."""
    first = entry(norm(X), means=[[norm(DRAW), "outcomes"]], expected=True)
    return [first, cycle([node("g", X)], 0, expected=True)]


def test_a_size_is_of_the_state():
    refused("no variable", COUNTDOWN, step("size", location="f", value=norm(U)))
    refused("no variable", COUNTDOWN, entry(norm(U)))
    refused("no variable", COUNTDOWN, cycle([node("g", U)]))


def test_only_the_start_has_the_start_values():
    infinite(COUNTDOWN, step("size", location="g", value=norm(X)))


def test_a_temporary_has_no_start_value():
    infinite("f(x,y) -> g(u,y)", entry(norm(X)))


def test_an_expected_size_enters_only_a_concave_bound():
    assert bound_of(DRAWN, *drawn(), step("size", 1, location="g", value=norm(X), expected=True)) == "1"
    infinite(DRAWN, *drawn(), step("size", 1, location="g", value=[[1, ["norm", X], ["norm", X]]], expected=True))


def test_a_peak_serves_only_under_its_facts():
    text = "f(x,y) -> g(u,y) :|: u <= 1\n f(x,y) -> g(u,y)"
    peak = step("peak", at="t0", branch=0, value=U, ceiling=[ONE, ONE, [], []])
    assert bound_of(text, peak, entry(norm(X), 0)) == "1"
    infinite(text, peak, entry(norm(X), 0, at="t1"))


@pytest.mark.parametrize(
    ("value", "ceiling", "complaint"),
    [
        (X, [ONE, ONE, [], []], "a local size bound holds"),
        (X, [ONE, [], X, [[X, ONE]]], "a local size bound holds"),
        (X, [ONE, X, [], []], TOO_LOW),
        ([[1, "x", "x"]], [[[1, ["norm", X], ["norm", X]]], [], [[1, "x", "x"]], []], TOO_LOW),
    ],
)
def test_a_ceiling_is_no_lower_than_the_value(value, ceiling, complaint):
    refused(complaint, COUNTDOWN, step("peak", at="t0", branch=None, value=value, ceiling=ceiling))


def test_an_entry_changes_the_level():
    refused("does not change the level", COUNTDOWN, entry(ONE, at="t1"))


def test_the_mean_of_an_entry_is_no_bound_on_every_run():
    refused("a mean is used", DRAWN, entry(norm(X), means=[[norm(DRAW), "outcomes"]]))


def test_an_entry_that_can_be_tried_again_counts_in_full():
    assert bound_of(COIN, entry([[2]], at="t1", branch=1, expected=True)) == "2"
    once = "f(x,y) -> 0.5:g(x,y) :+: 0.5:end(x,y)"
    assert bound_of(once, entry([[2]], expected=True)) == "1"
    assert bound_of(once, entry([[2]])) == "2"


def test_two_expectations_are_not_multiplied():
    refused("two expectations", COIN, *coin(), total("t1", 1, [[ONE, []]] * 2, sizes=True, expected=True))


def test_a_total_takes_the_time_of_its_own_rule():
    refused(
        "not the time in need",
        COUNTDOWN,
        step("arrivals", location="f", rules=["t0"], times={}),
        total("t1", 0, [[ONE, []]]),
    )


def test_a_total_has_an_amount_per_branch():
    refused("wrong length", COIN, *coin(), total("t1", 1, [[ONE, []]], expected=True))


# Cycles

DOUBLING = "f(x,y) -> g(x,y)\n g(x,y) -> g(x-1,2*y) :|: x > 0"
TWICE_Y = [[norm(Y, 2), [[2, "y"]], [], []], None]
DETOUR = """f(x,y) -{0}> h(x,y)
    h(x,y) -{0}> g(%s,y)
    g(x,y) -{0}> g(x,y) :|: y > 0 && y < 0
    g(x,y) -{%s}> end(x,y)"""


def test_no_node_lies_at_the_start():
    refused("at the start", COUNTDOWN, cycle([node("f", X)]))


def test_a_cycle_needs_each_entry_and_each_flow():
    infinite(COUNTDOWN, cycle([node("g", X, t1=[[exactly(X), None]])]))
    refused("'t1' is missing", COUNTDOWN, entry(norm(X)), cycle([node("g", X)], 0))


def test_a_flow_bounds_the_new_value():
    refused("a local size bound", DOUBLING, entry(norm(Y)), cycle([node("g", Y, t1=[[exactly(Y), None]])], 0))


def test_a_flow_reads_no_temporary():
    text = "f(x,y) -> g(x,y)\n g(x,y) -> g(u,y)"
    refused("no variable", text, entry(norm(X)), cycle([node("g", X, t1=[[exactly(U), None]])], 0))


def test_growth_needs_a_time():
    infinite(DOUBLING, entry(norm(Y)), cycle([node("g", Y, t1=[TWICE_Y])], 0))


def test_an_expected_size_is_not_scaled_up():
    refused("scaled up", DOUBLING, entry(norm(Y)), cycle([node("g", Y, t1=[TWICE_Y])], 0, expected=True))


def test_noise_is_paid_for_and_only_in_expectation():
    text = "f(x,y) -> g(x,y)\n g(x,y) -> g(x-1,y+UNIFORM(0,2)) :|: x > 0"

    def steps(amount, noise=ONE, expected=True):
        nodes = [node("g", Y, t1=[[exactly(Y), [DRAW, [[norm(DRAW), "outcomes"]], [], noise]]])]
        return *countdown(), entry(norm(Y)), total("t1", 1, [[amount, []]]), cycle(nodes, 2, 3, expected=expected)

    assert bound_of(text, *steps(ONE)) == "max(0, x) + max(0, y)"
    refused("a mean is used", text, *steps(ONE, expected=False))
    refused(TOO_LOW, text, *steps([]))
    refused(TOO_LOW, text, *steps([], noise=[]))


def test_noise_covers_a_draw_that_is_not_averaged():
    text = "f(x,y) -> g(x,y)\n g(x,y) -> g(x,y+UNIFORM(0,2))"
    for noise, complaint in (([], TOO_LOW), (norm(U), "no variable")):
        refused(complaint, text, cycle([node("g", Y, t1=[[exactly(Y), [DRAW, [], [], noise]]])], expected=True))


def test_a_size_that_leaves_rules_out_is_no_size_at_the_location():
    steps = entry(norm(Y)), cycle([node("g", Y, ["t1"])], 0), step("size", 1, location="g", value=norm(Y))
    infinite(DOUBLING, *steps)


def test_only_self_loops_are_repeated():
    refused("no self-loops", DETOUR % ("x", "x"), cycle([node("g", X, loops=unchanged(X, "t1"))]))
    refused("is expected", DOUBLING, cycle([node("g", X, loops=unchanged(X, "t1"))], expected=True))


def test_a_node_with_loops_does_not_stand_for_the_values_before_them():
    """Else nothing accounts for t1, and the cost 100 is bounded by 0."""
    nodes = [node("g", X, unless, unchanged(X, "t2")) for unless in ([], ["t2"])]
    refused("leaves rules out", DETOUR % ("100", "x"), cycle(nodes))


def test_a_node_with_loops_is_not_scaled_where_none_is_applied():
    """Else the factor 2 is raised to the time of t2, which is 0."""
    twice, flow = [[2, "x"]], [[exactly(X), None]]
    loops = {**unchanged(twice, "t2"), "local": norm(X, 2)}
    nodes = [node("h", X), node("g", X, ["t2"], t1=flow), node("g", twice, loops=loops)]
    steps = entry(norm(X)), total("t1", None, [[[], []]]), lift(["t2"], {"g": []}, 1), cycle(nodes, 0, times={"t2": 2})
    refused("is scaled", DETOUR % ("x", "x"), *steps)


# Times


def test_arrivals_count_only_the_rules_at_their_location():
    refused("does not leave", COUNTDOWN, step("arrivals", location="f", rules=["t1"], times={}))


def test_arrivals_need_the_time_of_each_rule_that_leads_there():
    infinite(COUNTDOWN, step("arrivals", location="g", rules=["t1"], times={}))
    steps = (
        step("arrivals", location="f", rules=["t0"], times={}),
        step("arrivals", location="g", rules=["t1"], times={"t1": 0}),
    )
    refused("not the time in need", COUNTDOWN, *steps)


def test_arrivals_weigh_a_branch_only_in_expectation():
    text = "f(x,y) -> g(x,y)\n g(x,y) -> 0.5:g(x-1,y) :+: 0.5:end(x,y) :|: x > 0"
    arrivals = step("arrivals", location="g", rules=["t1"], times={"t1": 1})
    assert bound_of(text, *countdown(), arrivals) == "1 + max(0, x)"


def test_only_rules_of_the_part_are_counted():
    refused("'t1' is not known", COUNTDOWN, lift(["t1"], {}, within=[]))


def test_a_local_bound_is_of_the_state():
    refused("no variable", "f(x,y) -{u}> g(x,y)", lift(["t0"], {"f": norm(U)}, cost=True))


def test_a_part_is_entered_on_one_level():
    text = f"{COUNTDOWN}\n g(x,y) -> h(y,y)\n h(x,y) -> h(x-1,y) :|: x > 0"
    refused("several levels", text, lift(["t1", "t3"], {"g": norm(X), "h": norm(X)}), levels={"h": 2})


def test_each_way_back_into_a_part_is_paid_for():
    text, free = f"{COUNTDOWN}\n g(x,y) -> g(x+1,y)", total("t2", None, [[[], []]])
    refused("'t2' is not known", text, *countdown())
    refused(TOO_LOW, text, entry(norm(X)), free, lift(["t1"], {"g": norm(X)}, 0, 1))
    refused("at most its gain", text, entry(norm(X)), free, lift(["t1"], {"g": norm(X)}, 0, 1, gaining=["t2"]))


def phases(*idling):
    return {"name": "multiphase", "depth": 1, "functions": {"g": [X]}, "idling": list(idling)}


@pytest.mark.parametrize("fields", [{"cost": True}, {"gaining": ["t0"]}])
def test_only_a_potential_has_costs_or_gains(fields):
    refused("only a potential", COUNTDOWN, lift(["t1"], {"g": norm(X) + ONE}, technique=phases(), **fields))


def test_a_place_without_a_local_bound_is_not_free():
    infinite(COUNTDOWN, lift(["t1"], {}, technique=phases()))


def test_idling_costs_tries_and_ends_only_in_expectation():
    text = "f(x,y) -> g(x,y)\n g(x,y) -> 0.5:g(x-1,y) :+: 0.5:g(x,y) :|: x > 0"

    def steps(tries, expected):
        local = [[tries], *norm(X, tries)]
        return entry(local), lift(["t1"], {"g": local}, 0, technique=phases("t1"), expected=expected)

    assert bound_of(text, *steps(2, expected=True)) == "2 + 2*max(0, x)"
    refused(TOO_LOW, text, *steps(1, expected=True))
    refused("an expectation is used", text, *steps(2, expected=False))
    refused("idle for ever", "f(x,y) -> g(x,y)\n g(x,y) -> g(x,y) :|: x > 0", *steps(2, expected=True))


# Costs


def test_shares_pay_the_whole_cost():
    text, half = COUNTDOWN.replace("-> g(x-1", "-{2}> g(x-1"), total("t1", 1, [[ONE, []]])
    refused("'t1' is not known", text, *countdown(), step("shares", rules=["t1"], shares=[[1, 1]]))
    refused("not paid for", text, *countdown(), half, step("shares", 2, rules=["t1"], shares=[]))
    refused("must be positive", text, *countdown(), step("shares", rules=[], shares=[[1, -1]]))


def test_a_path_pays_for_each_loop_and_each_cost_that_varies():
    infinite(COUNTDOWN, *countdown(), step("path", 1))
    infinite("f(x,y) -{u}> g(x,y)", step("path"))


def test_expected_costs_add_over_alternatives():
    text = """f(x,y) -{0}> 0.5:g(x,y) :+: 0.5:h(x,y)
        g(x,y) -> 0.5:g(x,y) :+: 0.5:end(x,y)
        h(x,y) -> 0.5:h(x,y) :+: 0.5:end(x,y)"""
    entries = [entry([[2]], branch=branch, expected=True) for branch in (0, 1)]
    loops = [
        lift([name], {here: [[2]]}, index, averaged=[name], cost=True, expected=True)
        for index, (name, here) in enumerate([("t1", "g"), ("t2", "h")])
    ]
    assert bound_of(text, *entries, *loops, step("path", 2, 3, expected=True), levels={"h": 2, "end": 3}) == "2"
    both = lift(["t1", "t2"], {"g": [[2]], "h": [[2]]}, 0, 1, averaged=["t1", "t2"], expected=True)
    assert bound_of(text, *entries, both) == "2"


def test_the_least_is_of_one_quantity():
    refused(
        "not about one quantity",
        COUNTDOWN,
        *countdown(),
        step("arrivals", location="f", rules=["t0"], times={}),
        step("least", 1, 2),
    )


def test_a_condition_is_needed_by_every_rule_at_the_start():
    text = "f(x,y) -> g(x,y) :|: x >= 0\n f(x,y) -> g(x,y)"
    refused("t1 needs the condition", text, step("path"), step("conditional", 0, side=X))
    refused("no variable", "f(x,y) -> g(x,y) :|: u >= 0", step("path"), step("conditional", 0, side=U))
