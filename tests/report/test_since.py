"""What a proof says of why its steps hold."""

import random
import re
from dataclasses import replace
from fractions import Fraction

import pytest
from markdown_it import MarkdownIt

import koatpy
from koatpy.algebra.bound import Bound
from koatpy.algebra.polynomial import Polynomial
from koatpy.analysis.bounds.reasons import Arrivals, Conditional, Least, Shares
from koatpy.program.proof import Step
from koatpy.report.as_json import result_json
from koatpy.report.html import proof_page
from koatpy.report.markdown import proof_markdown
from koatpy.report.text import proof_text

ENTER = "f(x,y) -> g(x,y)"
WALK = "g(x,y) -> 1/4:g(x+1,y) :+: 3/4:g(x-1,y) :|: x > 0"
CASES = {
    "ranking": (
        [WALK],
        "t1: if x > 0, then 2*max(0, x) >= 1 + 1/4*2*max(0, x + 1) + 3/4*2*max(0, x - 1)",
        "t0: enters at most once, with 2*max(0, x)",
        "t1: 1 each, at most 2*max(0, x) times (step 1)",
        "C(f) = 1",
    ),
    "potential": (["g(x,y) -{x}> g(UNIFORM(0,x-1),y) :|: x > 0"], "E[", "where d ~ UNIFORM(0, x - 1)"),
    "logarithmic, quarters": (
        ["g(x,y) -> g(UNIFORM(0,x-1),y) :|: x > 0"],
        "with probability 1/4, d >= 0 && x > 4*d, and so d <= 1/4*x: r = 1/4",
        "1/4*2 + 1/4 + 1/4*log2(4/3) >= 109/128",
        "(log2(1 + max(0, x)) + 2)/(109/128)",
    ),
    "logarithmic, mean": (["g(x,y) -> g(BINOMIAL(x,1/2),y) :|: x > 1"], "E[d] <= 1/2*", "Jensen"),
    "logarithmic, quotient": (
        ["g(x,y) -> 1/2:g(2*x,y) :+: 1/4:g(4*x,y) :+: 1/4:h(x,y) :|: x > 0 && y > x"],
        "then 1 <= x <= y",
        "y <= y and x <= 1/2*2*x: r = 1/2",
    ),
    "mprf, idling": (
        ["g(x,y) -> 1/3:g(x+y,y-1) :+: 2/3:g(x,y) :|: x > 0"],
        "x + y <= x + (y + 1) - 1",
        "at most 3 applications in expectation",
    ),
    "twn": (["g(x,y) -> g(2*x,3*y) :|: x > y && y > 0"], "-y*3^k is negative and outweighs x*2^k"),
    "twn, unrolled": (["g(x,y) -> g(-x,y) :|: x > 0"], "No pass is possible 2 times in a row"),
    "ranking, sizes": (
        ["g(x,y) -> g(x-1,2*y) :|: x > 0", "g(x,y) -> h(x,y) :|: x <= 0", "h(x,y) -> h(x,y-1) :|: y > 0"],
        "t1: if x > 0, then max(0, 2*y) <= 2*max(0, y)",
    ),
}


def analysed(rules, technique):
    header = "(GOAL EXPECTEDCOMPLEXITY) (STARTTERM (FUNCTIONSYMBOLS f)) (VAR x y) (RULES"
    program = koatpy.parse("\n".join([header, ENTER, *rules, ")"]), distributions="assign")
    return koatpy.analyse(program, koatpy.Options(timeout=None, cfr=False, chaining=False, techniques=(technique,)))


def since(result):
    steps = result_json(result, proof=True)["proof"]
    assert all(step["since"] for step in steps)
    return [line for step in steps for line in step["since"]]


def holds(formula, state):
    python = re.sub(r"(?<![\w.])\d+", r"Fraction(\g<0>)", formula).replace("^", "**").replace("&&", "and")
    return eval(python.replace(" = ", " == "), {"Fraction": Fraction}, state)


@pytest.mark.parametrize("name", CASES)
def test_a_step_gives_inequalities_that_hold(name):
    rules, *parts = CASES[name]
    lines = since(analysed(rules, name.partition(",")[0]))
    for part in parts:
        assert any(part in line for line in lines), "\n".join(lines)
    generator = random.Random(0)
    for line in lines:
        if found := re.fullmatch(r"\w+: if ([^~]*?), then ([^~]*[<>]=[^~]*?)(, and| \(step \d+\))?", line):
            for state in ({name: generator.randint(-9, 9) for name in "xy"} for _ in range(200)):
                assert not holds(found[1], state) or holds(found[2], state), (line, state)


def test_many_rules_are_cut_short():
    lines = since(analysed([f"g(x,y) -> g(x-{k},y) :|: x > {k} && y = {k}" for k in range(1, 16)], "ranking"))
    assert (sum(", then " in line for line in lines), "and 3 more" in lines) == (12, True)


def test_a_draw_is_not_named_like_a_variable():
    text = "(STARTTERM (FUNCTIONSYMBOLS f)) (VAR d) (RULES f(d) -> g(d) g(d) -> g(d-UNIFORM(0,2)) :|: d > 0)"
    assert any("d - d_1" in line or "d + 1 - d_1" in line for line in since(koatpy.analyse(koatpy.parse(text))))


@pytest.mark.parametrize("render", [proof_text, proof_markdown, proof_page])
def test_every_format_has_the_inequalities(render):
    assert "2*max(0, x) >= 1 + 1/4*2*max(0, x + 1)" in render(analysed([WALK], "ranking")).replace("&gt;", ">")


def test_arrivals_and_minima_are_worked_out():
    result = analysed(["g(x,y) -> 1/4:h(x-1,y) :+: 3/4:g(x-1,y) :|: x > 0", "h(x,y) -> g(x,y)"], "ranking")
    x = Bound.norm(Polynomial.variable("x"))
    loop = Step("time", x, "given", ("t1",), reason=Shares(()))
    back = Step("time", x * Fraction(1, 4), "arrivals", ("t2",), True, uses=(loop,), reason=Arrivals("h", {"t1": loop}))
    least = Step("cost", Bound.minimum([x, back.bound]), "least", uses=(loop, back), reason=Least())
    lines = since(replace(result, analysed=result.program, proof=(loop, back, least)))
    assert (
        "t1: applied at most max(0, x) times (step 1), and each time leading there with probability at most 1/4"
        in lines
    )
    assert "In all, 1/4*max(0, x)." in lines
    assert lines[-1].endswith("min(max(0, x), 1/4*max(0, x)).")


def test_names_stay_text(marked_up, markup):
    step = replace(marked_up.proof[0], reason=Conditional(Polynomial.variable(markup)))
    result = replace(marked_up, proof=(step,))
    assert "<script>" not in proof_page(result)
    assert not any("\x1b" in render(result) for render in (proof_text, proof_markdown, proof_page))
    assert "<script>" not in MarkdownIt().enable("table").render(proof_markdown(result))
