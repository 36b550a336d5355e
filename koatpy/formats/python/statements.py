"""Lowering a function's statements to a flow graph. Calls are replaced by the bodies of their functions."""

from __future__ import annotations

import ast
from collections.abc import Mapping, Sequence

from koatpy.algebra.constraint import at_least, equal
from koatpy.algebra.polynomial import ONE, Polynomial
from koatpy.formats.python import calls
from koatpy.formats.python.expressions import arithmetic, condition, value
from koatpy.formats.python.flow import Assign, Flow, Label, Point, Tick
from koatpy.formats.python.frame import Frame, Translation
from koatpy.formats.python.names import External, Function, bound_names
from koatpy.formats.python.refusals import unsupported
from koatpy.program.model import fresh_names


def lower(function: Function) -> Flow:
    node, inputs = function.node, calls.parameters(function)
    flow = Flow(node.name, inputs, bound_names(node.body).union(inputs), node.lineno)
    translation = Translation(flow, _inline)
    translation.frames.append(Frame(translation, function, flow.local_names, "", flow.end))
    _block(translation.frames[0], node.body)
    flow.jump(flow.end)
    return flow


def _inline(
    caller: Frame, call: ast.Call, function: Function, arguments: Mapping[str, Polynomial], result: str | None
) -> None:
    translation, flow, node = caller.translation, caller.flow, function.node
    if any(frame.function.node is node for frame in translation.frames):
        raise caller.error(call, f"recursion is not supported: `{node.name}` is called while it runs; use a loop")
    # Without recursion a function runs once at a time, so all its calls can share their variables.
    prefix = next(fresh_names(node.name, {frame.prefix[:-1] for frame in translation.frames})) + "."
    assigned = bound_names(node.body)
    frame = Frame(translation, function, assigned.union(arguments), prefix, Point(), result)
    frame.aliases = {name: argument for name, argument in arguments.items() if name not in assigned}
    frame.write({name: argument for name, argument in arguments.items() if name in assigned}, call.lineno)
    translation.frames.append(frame)
    _block(frame, node.body)
    translation.frames.pop()
    if result and flow.here.bound is not None:
        raise caller.error(call, f"`{node.name}` may end without returning a value, but its value is used here")
    flow.enter(frame.exit)
    flow.unbind(prefix + name for name in assigned)


def _block(frame: Frame, statements: Sequence[ast.stmt]) -> None:
    for statement in statements:
        with frame.visiting(statement):
            _statement(frame, statement)


def _statement(frame: Frame, node: ast.stmt) -> None:
    flow = frame.flow
    match node:
        case ast.Pass() | ast.Expr(value=ast.Constant()) | ast.AnnAssign(target=ast.Name(), value=None):
            pass
        case ast.Expr(value=expression):
            _discard(frame, expression)
        case ast.Assign(targets=targets, value=expression):
            _assign(frame, targets, expression, node.lineno)
        case ast.AnnAssign(target=target, value=expression):
            _assign(frame, [target], expression or target, node.lineno)
        case ast.AugAssign(target=ast.Name() as target):
            result = arithmetic(frame, node, frame.read(target), node.op, node.value)
            frame.write({target.id: frame.checked(node, result)}, node.lineno)
        case ast.AugAssign():
            raise unsupported(frame.function.source, node.target)
        case ast.If():
            _if(frame, node)
        case ast.While():
            _while(frame, node)
        case ast.For():
            _for(frame, node)
        case ast.Break() | ast.Continue():
            if not frame.loops:
                raise frame.error(node, f"`{type(node).__name__.lower()}` stands outside a loop")
            flow.jump(frame.loops[-1][isinstance(node, ast.Break)])
        case ast.Return():
            _return(frame, node)
        case ast.Assert():
            holds, fails = Point(), Point()
            condition(frame, node.test, holds, fails)
            flow.here = fails
            _discard(frame, node.msg)
            flow.jump(flow.end)
            flow.here = holds
        case _:
            raise unsupported(frame.function.source, node)


def _discard(frame: Frame, node: ast.expr | None) -> None:
    """Evaluate an expression only for what it costs, and for the runs that it ends."""
    if isinstance(node, ast.Call):
        calls.call(frame, node, value, is_used=False)
    elif isinstance(node, ast.Tuple):
        for item in node.elts:
            with frame.visiting(item):
                _discard(frame, item)
    elif node is not None and not isinstance(node, ast.Constant):
        value(frame, node)


def _assign(frame: Frame, targets: Sequence[ast.expr], expression: ast.expr, line: int) -> None:
    is_unpacked = isinstance(targets[0], ast.Tuple | ast.List)
    if is_unpacked and not isinstance(expression, ast.Tuple | ast.List):
        raise frame.error(expression, "only a tuple written in place can be unpacked, as in `a, b = b, a`")
    items = expression.elts if is_unpacked and isinstance(expression, ast.Tuple | ast.List) else [expression]
    results = [value(frame, item) for item in items]
    update: dict[str, Polynomial] = {}
    for target in targets:
        names = target.elts if isinstance(target, ast.Tuple | ast.List) else [target]
        if bad := next((name for name in names if not isinstance(name, ast.Name)), None):
            raise unsupported(frame.function.source, bad)
        if len(names) != len(results) or isinstance(target, ast.Name) == is_unpacked:
            raise frame.error(target, "the two sides of this assignment differ in shape")
        update |= {name.id: result for name, result in zip(names, results, strict=True) if isinstance(name, ast.Name)}
    frame.write(update, line)


def _return(frame: Frame, node: ast.Return) -> None:
    if frame.result is None:
        _discard(frame, node.value)
    elif node.value is None:
        raise frame.error(node, f"this returns no value, but the value of `{frame.function.node.name}` is used")
    else:
        frame.flow.do(Assign({frame.result: value(frame, node.value)}), node.lineno)
    frame.flow.jump(frame.exit)


def _if(frame: Frame, node: ast.If) -> None:
    flow, done = frame.flow, Point()
    rest: Sequence[ast.stmt] = [node]
    while len(rest) == 1 and isinstance(case := rest[0], ast.If):  # a chain of `elif` is no nesting
        yes, no = Point(), Point()
        condition(frame, case.test, yes, no)
        flow.here = yes
        _block(frame, case.body)
        flow.jump(done)
        flow.here, rest = no, case.orelse
    _block(frame, rest)
    flow.enter(done)


def _head(flow: Flow, keyword: str, line: int) -> Point:
    head = flow.here
    flow.do(Label(f"{keyword}_{line}", f"the head of the {keyword} loop at line {line}"), line)
    return head


def _iterate(frame: Frame, node: ast.While | ast.For, again: Point, done: Point) -> None:
    frame.flow.do(Tick(ONE, is_iteration=True), node.lineno)
    frame.loops.append((again, done))
    _block(frame, node.body)
    frame.loops.pop()
    frame.flow.jump(again)


def _while(frame: Frame, node: ast.While) -> None:
    flow, body, exhausted, done = frame.flow, Point(), Point(), Point()
    head = _head(flow, "while", node.lineno)
    condition(frame, node.test, body, exhausted)
    flow.here = body
    _iterate(frame, node, head, done)
    flow.here = exhausted
    _block(frame, node.orelse)
    flow.enter(done)


def _for(frame: Frame, node: ast.For) -> None:
    """The range has a counter of its own, so the body may change the loop variable and the range's arguments."""
    if not isinstance(node.iter, ast.Call) or frame.callee(node.iter) != External("builtins.range"):
        raise frame.error(node.iter, "`for` is supported only over `range(...)`")
    if not isinstance(node.target, ast.Name):
        raise frame.error(node.target, "the variable of a `for` loop must be a single name")
    flow, line, name, counters = frame.flow, node.lineno, node.target.id, frame.translation.counters
    start, stop, step = calls.range_of(frame, node.iter, value)
    flow.test(equal(step), line, flow.end, nonzero := Point())
    flow.here = nonzero

    counter = next(fresh_names(f"for.{name}", counters))
    assigned = bound_names(node.body)
    changing = {frame.prefix + local for local in (name, *assigned)}
    update = {counter: start}
    if not changing.isdisjoint(stop.variables):
        update[f"{counter}.stop"], stop = stop, Polynomial.variable(f"{counter}.stop")
    if not changing.isdisjoint(step.variables):
        update[f"{counter}.step"], step = step, Polynomial.variable(f"{counter}.step")
    flow.do(Assign(update), line)

    current = Polynomial.variable(counter)
    up, down, body, again, exhausted, done = (Point() for _ in range(6))
    head = _head(flow, "for", line)
    flow.test(at_least(step, 1), line, up, down)
    for point, distance in ((up, stop - current), (down, current - stop)):
        flow.here = point
        flow.test(at_least(distance, 1), line, body, exhausted)

    flow.here = body
    flow.do(Assign({frame.prefix + name: current}), line)
    flow.bind([frame.prefix + name])
    if name not in assigned:
        frame.aliases[name] = current
    counters.add(counter)
    _iterate(frame, node, again, done)
    counters.remove(counter)
    frame.aliases.pop(name, None)
    flow.here = again
    flow.do(Assign({counter: current + step}), line)
    flow.jump(head)

    flow.here = exhausted
    _block(frame, node.orelse)
    flow.enter(done)
