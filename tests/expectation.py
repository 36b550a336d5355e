"""The expectation in the comments at the top of a test program. See docs/testing.md."""

import argparse
import ast
import math
import operator
import re
import shlex
from dataclasses import dataclass
from fractions import Fraction
from itertools import takewhile

from koatpy.algebra.complexity import UNBOUNDED, Complexity
from koatpy.analysis.options import TECHNIQUES, Options

_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_OPERATORS |= {ast.Pow: operator.pow, ast.USub: operator.neg}
_FUNCTIONS = {"abs": abs, "max": max, "min": min, "log2": math.log2}


@dataclass(frozen=True)
class Expectation:
    """No answer may be below `true_class`, or above `proved` or `at_most`."""

    true_class: Complexity
    proved: Complexity
    at_most: str | None
    options: Options
    distributions: str | None


def read_expectation(text):
    header = takewhile(lambda line: line.startswith("#"), text.splitlines())
    lines = [re.fullmatch(r"#\s*(class|proved|at most|options):\s*(.*?)\s*", line) for line in header]
    fields = dict(match.groups() for match in lines if match)
    if "class" not in fields:
        raise ValueError("the program has no expectation; open it with '# class: O(n)' or '# class: unbounded'")
    true_class, proved = (_complexity(fields.get(key, fields["class"])) for key in ("class", "proved"))
    if proved < true_class:
        raise ValueError("the proved class is below the true one")
    return Expectation(true_class, proved, fields.get("at most"), *read_options(fields.get("options", "")))


def _complexity(text):
    return UNBOUNDED if text in ("unbounded", "nothing") else Complexity.parse(text)


def read_options(text):
    """The analysis's options and the dialect."""
    parser = argparse.ArgumentParser(exit_on_error=False)
    parser.add_argument("--no-cfr", dest="cfr", action="store_false")
    parser.add_argument("--no-chaining", dest="chaining", action="store_false")
    parser.add_argument("--needed-bounds", dest="all_bounds", action="store_false")
    parser.add_argument("--techniques", type=lambda names: tuple(names.split(",")), default=TECHNIQUES)
    parser.add_argument("--goal")
    parser.add_argument("--distributions", choices=["assign", "add"])
    known, unknown = parser.parse_known_args(shlex.split(text))
    if unknown:
        raise ValueError(f"unknown option {unknown[0]}")
    settings = vars(known)
    distributions = settings.pop("distributions")
    return Options(timeout=None, **settings), distributions


def evaluate(formula, state):
    """The value of a formula, written as koatpy prints its bounds."""

    def value(node):
        match node:
            case ast.Constant(number):
                return Fraction(str(number))
            case ast.Name(name):
                return Fraction(state[name])
            case ast.UnaryOp(op, operand):
                return _OPERATORS[type(op)](value(operand))
            case ast.BinOp(left, op, right):
                return _OPERATORS[type(op)](value(left), value(right))
            case ast.Call(ast.Name(name), arguments):
                return _FUNCTIONS[name](*map(value, arguments))
        raise ValueError(f"{ast.unparse(node)!r} cannot stand in a formula")

    return value(ast.parse(formula.replace("^", "**"), mode="eval").body)
