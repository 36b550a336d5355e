"""Lowering expressions: their actions go to the flow graph in Python's order, and a polynomial is left.

No expression assigns to a local, so that polynomial keeps its value while the rest of a statement is evaluated.
"""

from __future__ import annotations

import ast
from fractions import Fraction
from typing import Final

from koatpy.algebra.constraint import at_least, equal
from koatpy.algebra.polynomial import ONE, ZERO, Polynomial
from koatpy.formats.python import calls
from koatpy.formats.python.constants import constant
from koatpy.formats.python.flow import Assign, Coin, Fork, Point
from koatpy.formats.python.frame import Frame
from koatpy.formats.python.limits import MAX_DIGITS
from koatpy.formats.python.names import External
from koatpy.formats.python.primitives import quotient
from koatpy.formats.python.refusals import unsupported
from koatpy.formats.python.source import Node

_RANDOM: Final = External("random.random")
_LITERALS: Final = {float: "a float", complex: "a complex number", str: "a string", bytes: "a bytes literal"}


def value(frame: Frame, node: ast.expr) -> Polynomial:
    """The node's value. False and True are 0 and 1, as in Python."""
    with frame.visiting(node):
        return frame.checked(node, _value(frame, node))


def _value(frame: Frame, node: ast.expr) -> Polynomial:
    match node:
        case ast.Constant(value=int(number)):
            return Polynomial.of(int(number))
        case ast.Constant(value=other):
            what = _LITERALS.get(type(other), f"`{frame.function.source.text(node)}`")
            raise frame.error(node, f"{what} is not supported here; values are integers and booleans")
        case ast.Name(id=name) if name in frame.local_names:
            return frame.read(node)
        case ast.Name(id=name):
            known = constant(frame, node)
            if not isinstance(known, int):
                raise frame.error(node, f"`{name}` is neither a local variable nor an integer constant")
            return Polynomial.of(known)
        case ast.UnaryOp(op=ast.USub()):
            return -value(frame, node.operand)
        case ast.UnaryOp(op=ast.UAdd()):
            return value(frame, node.operand)
        case ast.UnaryOp(op=ast.Not()) | ast.Compare():
            one, zero = (ast.copy_location(ast.Constant(truth), node) for truth in (1, 0))
            return _select(frame, node, one, zero, "test")
        case ast.UnaryOp():
            raise unsupported(frame.function.source, node, node.op)
        case ast.BinOp():
            return arithmetic(frame, node, value(frame, node.left), node.op, node.right)
        case ast.IfExp():
            return _select(frame, node.test, node.body, node.orelse, "if")
        case ast.BoolOp():
            return _first_decisive(frame, node)
        case ast.Call():
            return calls.call(frame, node, value)
    raise unsupported(frame.function.source, node)


def arithmetic(frame: Frame, node: Node, left: Polynomial, operator: ast.operator, operand: ast.expr) -> Polynomial:
    if not isinstance(operator, ast.Add | ast.Sub | ast.Mult | ast.FloorDiv | ast.Mod | ast.Pow):
        raise unsupported(frame.function.source, node, operator)
    right = value(frame, operand)
    match operator:
        case ast.Add():
            return left + right
        case ast.Sub():
            return left - right
        case ast.Mult():
            return left * right
        case ast.Pow():
            if not right.is_constant or not 0 <= right.constant <= 4 * MAX_DIGITS:
                raise frame.error(operand, "`**` is supported only with a small constant exponent, 0 or more")
            power = ONE
            for _ in range(int(right.constant)):
                power = frame.checked(node, power * left)
            return power
    if not right.is_constant:
        symbol = "%" if isinstance(operator, ast.Mod) else "//"
        raise frame.error(operand, f"`{symbol}` by a variable is not supported; the divisor must be a constant")
    if not right:
        raise frame.error(operand, "this divides by zero")
    whole = quotient(frame.flow, left, int(right.constant), node.lineno)
    return left - whole * right if isinstance(operator, ast.Mod) else whole


def _select(frame: Frame, test: ast.expr, then: ast.expr, otherwise: ast.expr, purpose: str) -> Polynomial:
    flow, yes, no, done = frame.flow, Point(), Point(), Point()
    name = flow.helper(purpose, test.lineno)
    condition(frame, test, yes, no)
    for point, node in ((yes, then), (no, otherwise)):
        flow.here = point
        flow.do(Assign({name: value(frame, node)}), node.lineno)
        flow.jump(done)
    flow.here = done
    return Polynomial.variable(name)


def _first_decisive(frame: Frame, node: ast.BoolOp) -> Polynomial:
    """`and` and `or` give one of their operands, which need not be a boolean."""
    flow, done, is_and = frame.flow, Point(), isinstance(node.op, ast.And)
    name = flow.helper("and" if is_and else "or", node.lineno)
    for operand in node.values:
        result = value(frame, operand)
        flow.do(Assign({name: result}), operand.lineno)
        undecided = Point()
        if operand is not node.values[-1]:
            flow.test(equal(result), operand.lineno, *((done, undecided) if is_and else (undecided, done)))
            flow.here = undecided
    flow.enter(done)
    return Polynomial.variable(name)


def condition(frame: Frame, node: ast.expr, yes: Point, no: Point) -> None:
    """End the path by going to `yes` or `no`, as the node is true or false."""
    flow = frame.flow
    with frame.visiting(node):
        match node:
            case ast.UnaryOp(op=ast.Not()):
                condition(frame, node.operand, no, yes)
            case ast.BoolOp():
                for operand in node.values[:-1]:
                    undecided = Point()
                    targets = (undecided, no) if isinstance(node.op, ast.And) else (yes, undecided)
                    condition(frame, operand, *targets)
                    flow.here = undecided
                condition(frame, node.values[-1], yes, no)
            case ast.Compare(left=left, ops=[ast.Lt() | ast.LtE() | ast.Gt() | ast.GtE() as op], comparators=[right]):
                is_less = isinstance(op, ast.Lt | ast.LtE)
                if frame.callee(left) == _RANDOM:
                    _coin(frame, left, right, *((yes, no) if is_less else (no, yes)))
                elif frame.callee(right) == _RANDOM:
                    _coin(frame, right, left, *((no, yes) if is_less else (yes, no)))
                else:
                    _compare(frame, node, yes, no)
            case ast.Compare():
                _compare(frame, node, yes, no)
            case ast.Call(args=[], keywords=[]) if frame.callee(node) == External("koatpy.nondet"):
                flow.branch(Fork(), node.lineno, yes, no)
            case _:
                flow.test(equal(value(frame, node), ZERO), node.lineno, no, yes)


def _compare(frame: Frame, node: ast.Compare, yes: Point, no: Point) -> None:
    flow, left = frame.flow, value(frame, node.left)
    for operator, operand in zip(node.ops, node.comparators, strict=True):
        if isinstance(operator, ast.In | ast.NotIn | ast.Is | ast.IsNot):
            raise unsupported(frame.function.source, node, operator)
        right, holds = value(frame, operand), Point()
        difference = left - right if isinstance(operator, ast.Gt | ast.GtE) else right - left
        if isinstance(operator, ast.Eq | ast.NotEq):
            atom = equal(difference)
        else:
            atom = at_least(difference, int(isinstance(operator, ast.Lt | ast.Gt)))
        flow.test(atom, node.lineno, *((no, holds) if isinstance(operator, ast.NotEq) else (holds, no)))
        flow.here, left = holds, right
    flow.jump(yes)


def _coin(frame: Frame, draw: ast.expr, threshold: ast.expr, below: Point, above: Point) -> None:
    assert isinstance(draw, ast.Call)
    frame.arguments(draw, 0, 0)
    p = constant(frame, threshold)
    if p is None:
        hint = "for a chance of a in b, write `random.randrange(b) < a`"
        raise frame.error(threshold, f"a probability must be a constant such as 0.3 or 1/3; {hint}")
    if 0 < p < 1:
        frame.flow.branch(Coin((Fraction(p), 1 - Fraction(p))), draw.lineno, below, above)
    else:
        frame.flow.jump(below if p >= 1 else above)
