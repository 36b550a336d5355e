"""Lowering calls: to the few library functions that are understood, and to the file's own functions."""

from __future__ import annotations

import ast
from collections.abc import Callable

from koatpy.algebra.polynomial import ONE, ZERO, Polynomial
from koatpy.formats.python import primitives
from koatpy.formats.python.flow import Choose, Tick
from koatpy.formats.python.frame import Frame
from koatpy.formats.python.names import External, Function

Evaluate = Callable[[Frame, ast.expr], Polynomial]


def call(frame: Frame, node: ast.Call, evaluate: Evaluate, *, is_used: bool = True) -> Polynomial:
    """The value of a call. It means nothing unless `is_used`."""
    callee = frame.callee(node)
    if isinstance(callee, Function):
        arguments = _bind(frame, node, callee, evaluate)
        result = frame.flow.helper(callee.node.name, node.lineno) if is_used else None
        frame.translation.inline(frame, node, callee, arguments, result)
        return Polynomial.variable(result) if result else ZERO
    if callee == External("koatpy.tick"):
        if is_used:
            raise frame.error(node, "`tick` has no value; call it as a statement of its own")
        costs = [evaluate(frame, argument) for argument in frame.arguments(node, 0, 1)]
        frame.flow.has_ticks = True
        frame.flow.do(Tick(costs[0] if costs else ONE), node.lineno)
        return ZERO
    return _library(frame, node, callee.name if callee else "", evaluate)


def range_of(frame: Frame, node: ast.Call, evaluate: Evaluate) -> tuple[Polynomial, Polynomial, Polynomial]:
    """The start, stop and step of `range` or `randrange`."""
    values = [evaluate(frame, argument) for argument in frame.arguments(node, 1, 3)]
    if len(values) == 3 and not values[2]:
        raise frame.error(node.args[2], "the step of a range must not be zero")
    return (ZERO, values[0], ONE) if len(values) == 1 else (values[0], values[1], [*values, ONE][2])


def _library(frame: Frame, node: ast.Call, name: str, evaluate: Evaluate) -> Polynomial:
    flow, line = frame.flow, node.lineno

    def values(least: int, most: int | None) -> list[Polynomial]:
        return [evaluate(frame, argument) for argument in frame.arguments(node, least, most)]

    match name:
        case "builtins.abs":
            (operand,) = values(1, 1)
            return primitives.extreme(flow, "abs", 1, [operand, -operand], line)
        case "builtins.max":
            return primitives.extreme(flow, "max", 1, values(2, None), line)
        case "builtins.min":
            return primitives.extreme(flow, "min", -1, values(2, None), line)
        case "builtins.int":
            return values(1, 1)[0]
        case "koatpy.nondet":
            values(0, 0)
            chosen = flow.helper("nondet", line)
            flow.do(Choose(chosen), line)
            return Polynomial.variable(chosen)
        case "random.randint":
            low, high = values(2, 2)
            return primitives.uniform(flow, low, high, line)
        case "random.randrange":
            start, stop, step = range_of(frame, node, evaluate)
            if not step.is_constant:
                raise frame.error(node.args[2], "the step of `randrange` must be a constant")
            return primitives.from_range(flow, start, stop, int(step.constant), line)
        case "random.choice":
            (items,) = frame.arguments(node, 1, 1)
            if not isinstance(items, ast.List | ast.Tuple) or not items.elts:
                raise frame.error(items, "`choice` is supported only on a list written in place, such as `[-1, 1]`")
            return primitives.one_of(flow, [evaluate(frame, item) for item in items.elts], line)
        case "random.random":
            raise frame.error(node, "`random()` can only be compared with a constant, as in `random.random() < 0.3`")
        case "builtins.range":
            raise frame.error(node, "`range` is supported only in `for ... in range(...)`")
    called = name.removeprefix("builtins.") or frame.function.source.text(node.func)[:60]
    known = "abs, min, max, int, random.random, randint, randrange, choice, tick, nondet and this file's functions"
    raise frame.error(node.func, f"a call to `{called}` is not supported; only calls to {known} are")


def parameters(function: Function) -> tuple[str, ...]:
    """The function's parameters, once its signature is known to be supported."""
    node, signature = function.node, function.node.args
    if node.decorator_list:
        raise function.source.error(node.decorator_list[0], "a decorator is not supported")
    if star := signature.vararg or signature.kwarg:
        raise function.source.error(star, "a parameter with `*` or `**` is not supported")
    names: dict[str, None] = {}
    for parameter in (*signature.posonlyargs, *signature.args, *signature.kwonlyargs):
        if parameter.arg in names:
            raise function.source.error(parameter, f"the parameter `{parameter.arg}` is named twice")
        if isinstance(kind := parameter.annotation, ast.Name) and kind.id in ("float", "complex", "str", "list"):
            raise function.source.error(parameter, f"a parameter of type {kind.id} is not supported, only integers")
        names[parameter.arg] = None
    return tuple(names)


def _bind(frame: Frame, node: ast.Call, callee: Function, evaluate: Evaluate) -> dict[str, Polynomial]:
    names, signature, title = parameters(callee), callee.node.args, callee.node.name
    positional = names[: len(signature.posonlyargs) + len(signature.args)]
    if len(node.args) > len(positional):
        raise frame.error(node.args[len(positional)], f"this argument is one too many for `{title}`")
    values = {name: evaluate(frame, argument) for name, argument in zip(positional, node.args, strict=False)}
    for keyword in node.keywords:
        if keyword.arg is None:
            raise frame.error(keyword, "unpacking with `**` is not supported")
        if keyword.arg in values or keyword.arg not in names[len(signature.posonlyargs) :]:
            raise frame.error(keyword, f"`{title}` takes no further argument named `{keyword.arg}`")
        values[keyword.arg] = evaluate(frame, keyword.value)
    defaults = [None] * (len(positional) - len(signature.defaults)) + signature.defaults + signature.kw_defaults
    for name, default in zip(names, defaults, strict=True):
        match default:
            case _ if name in values:
                pass
            case ast.Constant(value=int()) | ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int())):
                values[name] = evaluate(frame, default)
            case None:
                raise frame.error(node, f"this call gives `{title}` no value for `{name}`")
            case _:
                raise frame.error(default, "a default value must be an integer or boolean literal")
    return values
