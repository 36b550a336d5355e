"""Numbers known at translation time: literals, the file's constants and probabilities."""

from __future__ import annotations

import ast
from decimal import Decimal, InvalidOperation
from fractions import Fraction

from koatpy.algebra.polynomial import Polynomial
from koatpy.formats.python.frame import Frame
from koatpy.formats.python.limits import MAX_DIGITS


def constant(frame: Frame, node: ast.expr, within: tuple[str, ...] = ()) -> int | Fraction | None:
    """The node's exact value if it is constant: a Fraction where Python has a float.

    `within` are the file's constants whose definition is being read; there, no name is local.
    """
    with frame.visiting(node):
        value = _value(frame, node, within)
    if value is not None:
        frame.checked(node, Polynomial.of(value))
    return value


def _value(frame: Frame, node: ast.expr, within: tuple[str, ...]) -> int | Fraction | None:
    match node:
        case ast.Constant(value=int(number)):
            return int(number)
        case ast.Constant(value=float()):
            return _decimal(frame, node)
        case ast.Name(id=name) if name in frame.local_names and not within:
            alias = frame.aliases.get(name)
            return int(alias.constant) if alias is not None and alias.is_constant else None
        case ast.Name(id=name) if name not in within:
            meaning = frame.lookup(node)
            if isinstance(meaning, ast.expr):
                return constant(frame, meaning, (*within, name))
            return meaning if isinstance(meaning, int | Fraction) else None
        case ast.UnaryOp(op=ast.USub() | ast.UAdd(), operand=operand):
            value = constant(frame, operand, within)
            return -value if value is not None and isinstance(node.op, ast.USub) else value
        case ast.BinOp():
            left, right = constant(frame, node.left, within), constant(frame, node.right, within)
            return None if left is None or right is None else _apply(frame, node, left, right)
    return None


def _apply(frame: Frame, node: ast.BinOp, left: int | Fraction, right: int | Fraction) -> int | Fraction | None:
    are_whole = isinstance(left, int) and isinstance(right, int)
    match node.op:
        case ast.Add():
            return left + right
        case ast.Sub():
            return left - right
        case ast.Mult():
            return left * right
        case ast.Div() | ast.FloorDiv() | ast.Mod() if not right:
            raise frame.error(node, "this divides by zero")
        case ast.Div():
            return Fraction(left) / right
        case ast.FloorDiv() if are_whole:
            return left // right
        case ast.Mod() if are_whole:
            return left % right
        case ast.Pow() if isinstance(right, int) and (left or right >= 0):
            if abs(right) > 4 * MAX_DIGITS:
                raise frame.error(node.right, "this exponent is too large")
            power = Fraction(left) ** right
            return int(power) if are_whole and right >= 0 else power
    return None


def _decimal(frame: Frame, node: ast.Constant) -> Fraction:
    try:
        number = Decimal(frame.function.source.text(node))
        if abs(number.adjusted()) <= MAX_DIGITS and len(number.as_tuple().digits) <= MAX_DIGITS:
            return Fraction(number)
    except InvalidOperation:
        pass
    raise frame.error(node, f"this number has more than {MAX_DIGITS} digits")
