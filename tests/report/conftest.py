"""Results built by hand, so that the reports' tests do not depend on how good the analysis is."""

from dataclasses import replace

import pytest

from koatpy.algebra.bound import Bound
from koatpy.algebra.constraint import at_least
from koatpy.algebra.polynomial import Polynomial
from koatpy.analysis.result import Failure, Result, RuleBounds
from koatpy.formats.reading import parse
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.program.proof import Step, in_order

SOURCE = """\
(STARTTERM (FUNCTIONSYMBOLS start))
(VAR x y)
(RULES
  start(x,y) -> loop(x,y)
  loop(x,y) -> 0.5:loop(x-1,y) :+: 0.5:loop(x,y+UNIFORM(0,2)) :|: x > 0
)
"""


@pytest.fixture
def source():
    return SOURCE


@pytest.fixture
def bounded():
    program = parse(SOURCE, filename="coin.koat")
    first, second = (rule.name for rule in program.rules)
    x = Polynomial.variable("x")
    once = Step("time", Bound.of(1), "not on a cycle", (first,))
    size = Step("size", Bound.norm(x), "start value", subject=x, location="loop")
    loop = Step("time", Bound.norm(x) * 2, "PLRF", (second,), True, witness={"loop": x * 2}, uses=(once, size))
    unused = Step("time", Bound.norm(x) * 77, "a detour", (second,))
    total = Step("cost", loop.bound + 1, "sum", (first, second), True, uses=(once, loop))
    return Result(
        bound=total.bound,
        variables=("x", "y"),
        program=program,
        simplified=program,
        analysed=replace(program, invariants={"loop": (at_least(x * x + Polynomial.variable("y") ** 2),)}),
        proof=in_order([total], lambda step: step.uses),
        rules=(RuleBounds(first, once, once), RuleBounds(second, loop, unused, {"x": Bound.absolute(x)})),
    )


@pytest.fixture
def unbounded(bounded):
    first, second = bounded.rules
    failure = Failure("no-ranking-function", "The loop at line 5 may run on.", "add a guard", (5,), (second.rule,))
    rules = (first, RuleBounds(second.rule, None, None))
    return replace(bounded, bound=Result().bound, proof=(), rules=rules, failures=(failure,))


@pytest.fixture
def markup():
    return '<script>"a\\N&lt;`|*b*[c](d)\x1b[2J</script>\\'


@pytest.fixture
def marked_up(markup):
    """A result in which every name and remark looks like markup."""
    x = Polynomial.variable(markup)
    rule = GeneralTransition(markup, markup, (Transition(markup, {markup: x - 1}),), (at_least(x, 1),), lines=(1,))
    program = Program(markup, (markup,), (markup,), (rule,), notes={markup: markup}, filename=markup)
    step = Step("time", Bound.norm(x), markup, (markup,), witness={markup: markup})
    return Result(
        bound=step.bound,
        variables=(markup,),
        program=program,
        analysed=program,
        transformations=(markup,),
        proof=(step,),
        rules=(RuleBounds(markup, step, step),),
        failures=(Failure("limit", markup, markup, (1,)),),
    )
