"""Running a function under CPython, to learn its cost without the translation."""

import ast
import random
from fractions import Fraction
from types import SimpleNamespace

NONDET_VALUES = range(-3, 4)


class _CountIterations(ast.NodeTransformer):
    def visit_While(self, node):
        self.generic_visit(node)
        node.body.insert(0, ast.parse("tick(1)").body[0])
        return node

    visit_For = visit_While


def runner(text, name, source, nondet=None):
    """A function from arguments to the cost of one run and its final locals. `source` stands in for `random`."""
    tree = ast.parse(text)
    tree.body = [node for node in tree.body if not isinstance(node, ast.Import | ast.ImportFrom)]
    if "tick(" not in text:
        _CountIterations().visit(tree)
    (main,) = (node for node in tree.body if getattr(node, "name", None) == name)
    keep = ast.parse("final.update(locals())").body
    main.body = [ast.Try(main.body, [], [], keep)]
    costs, final = [], {}
    names = {"random": source, "nondet": nondet, "tick": lambda n=1: costs.append(max(0, n)), "final": final}
    exec(compile(ast.fix_missing_locations(tree), "<test>", "exec"), names)

    def run(arguments):
        costs.clear()
        try:
            names[name](**arguments)
        except (AssertionError, ValueError):
            return sum(costs), final
        return sum(costs), final

    return run


def sampled_costs(text, name, arguments, runs):
    run = runner(text, name, random.Random(0))
    return [run(arguments)[0] for _ in range(runs)]


class _Undecided(Exception):
    """A run needs one more decision: among these weights, or by the adversary if they are None."""


class TooManyRuns(Exception):
    pass


def expected(text, name, arguments, *, size=None, max_runs=3000):
    """The exact worst-case expected cost, or final size of a variable, from all the function's runs."""
    script, runs = [], iter(range(max_runs))

    def decide(options, weights):
        if not script:
            raise _Undecided(weights)
        return options[script.pop(0)]

    def uniform(options):
        if not options:
            raise ValueError
        if len(options) > max_runs:
            raise TooManyRuns
        return decide(options, [Fraction(1, len(options))] * len(options))

    class Real:
        def __lt__(self, threshold):
            p = min(1, max(0, Fraction(threshold).limit_denominator(1000)))
            return decide([True, False], [p, 1 - p])

        def __gt__(self, threshold):
            return not self < threshold

        __le__, __ge__ = __lt__, __gt__

    source = SimpleNamespace(
        random=Real,
        choice=uniform,
        randint=lambda low, high: uniform(range(low, high + 1)),
        randrange=lambda *limits: uniform(range(*limits)),
    )
    run = runner(text, name, source, lambda: decide(NONDET_VALUES, None))

    def value(decisions):
        if next(runs, None) is None or len(decisions) > 100:
            raise TooManyRuns
        script[:] = decisions
        try:
            cost, final = run(arguments)
        except _Undecided as undecided:
            (weights,) = undecided.args
        else:
            return abs(final[size]) if size else cost
        if weights is None:
            return max(value([*decisions, index]) for index in range(len(NONDET_VALUES)))
        return sum(weight * value([*decisions, index]) for index, weight in enumerate(weights) if weight)

    return value([])
