"""A rule's condition F >= cost + E[F'] as linear constraints, by Handelman's products of the known facts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from math import comb, prod
from typing import Final

from koatpy.algebra.constraint import Atom, Constraint, conjunction
from koatpy.algebra.distribution import Distribution, expectation
from koatpy.algebra.polynomial import INTERNAL, ONE, Monomial, Number, Polynomial
from koatpy.algebra.sorts import integer_part
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.solvers.effort import Effort
from koatpy.solvers.linear_program import FIXED, LinearProgram, Template, Unknown
from koatpy.solvers.polyhedron import polyhedron
from koatpy.solvers.projection import minimal
from koatpy.techniques.draws import joint_outcomes
from koatpy.techniques.potential.frame import UNLIMITED, Frame
from koatpy.techniques.potential.norms import GEOMETRIC_CUT
from koatpy.techniques.potential.overshoot import Jump, cases
from koatpy.transforms.chance import common_weights

_MOST_PRODUCTS: Final = 1500
_MOST_WORK: Final = 3000
_MOST_JUMP_OUTCOMES: Final = 16

Part = Polynomial | Jump
"""The e of a norm max(0, e), or a jump."""
Shape = Mapping[tuple[Part, ...], Unknown]
"""A location's potential: the unknown coefficient of each product of parts."""
Outcome = tuple[Number, Mapping[str, Polynomial]]


def require_payment(
    problem: LinearProgram,
    program: Program,
    rule: GeneralTransition,
    cost: Polynomial,
    shapes: Mapping[str, Shape],
    effort: Effort,
) -> None:
    own = shapes[rule.source]
    is_linear = all(len(factors) <= 1 for here in (rule.source, *rule.targets) for factors in shapes.get(here, ()))
    norms = [part for part in _parts(own) if not isinstance(part, Jump)]
    # No probability exceeds 1, so that will do where the weights are not known.
    whole, weights = common_weights(program, rule) or (ONE, [ONE] * len(rule.branches))
    for premise in cases(program.premise(rule), _jump_arguments(rule, shapes)):
        frame = Frame(minimal(premise), program.variable_set, norms, has_choice=is_linear)
        values = {p: frame.jump(p.argument) if isinstance(p, Jump) else frame.exact(p) for p in _parts(own)}
        before = [(unknown, prod(map(values.__getitem__, factors), start=ONE)) for factors, unknown in own.items()]
        template = Template().add([*before, (FIXED, -frame.upper(cost, {}, ()))], whole)
        supports: list[Atom] = []
        for index, (branch, weight) in enumerate(zip(rule.branches, weights, strict=True)):
            if branch.target in shapes:
                parts, support = _after(frame, branch, shapes[branch.target], f"{INTERNAL}{index} ")
                template.add(parts, -weight)
                supports += support
                effort.spend(len(parts) / 25)
        facts = _products(frame, template, supports)
        effort.spend(0.5 + len(facts) / 60)
        problem.require_nonnegative(template, facts)


def _parts(shape: Shape) -> list[Part]:
    return list(dict.fromkeys(part for factors in shape for part in factors))


def _jump_arguments(rule: GeneralTransition, shapes: Mapping[str, Shape]) -> Iterator[Polynomial]:
    """The arguments of the jumps before the rule and after each outcome, unless the rule leaves them as they are."""
    before = [part.argument for part in _parts(shapes[rule.source]) if isinstance(part, Jump)]
    for branch in rule.branches:
        for jump in (part for part in _parts(shapes.get(branch.target, {})) if isinstance(part, Jump)):
            after = jump.argument.substitute(branch.update)
            drawn = {name: law for name, law in branch.draws.items() if name in after.variables}
            values = (after.substitute(fixed) for _, fixed in _outcomes(drawn, _MOST_JUMP_OUTCOMES))
            yield from (v for v in values if v not in before and branch.draws.keys().isdisjoint(v.variables))


def _after(
    frame: Frame, branch: Transition, shape: Shape, tag: str
) -> tuple[list[tuple[Unknown, Polynomial]], Constraint]:
    """At least the mean of each product after the branch, and the support of any draws that stay in it."""
    values = {p: (p.argument if isinstance(p, Jump) else p).substitute(branch.update) for p in _parts(shape)}
    unsettled = [v for p, v in values.items() if isinstance(p, Jump) or not frame.is_settled(v, branch.support)]
    split = {name: law for name, law in branch.draws.items() if any(name in value.variables for value in unsettled)}
    # A draw whose moments are no polynomials is left to the scheduler.
    averaged = {name: law for name, law in branch.draws.items() if law.moment(1) is not None}
    apart = {name: Polynomial.variable(tag + name) for name in branch.draws if name not in averaged}
    parts = []
    for weight, fixed in _outcomes(split, _MOST_WORK // len(shape)):
        uppers = {
            part: (frame.upper_jump if isinstance(part, Jump) else frame.upper)(
                v.substitute(fixed), branch.draws, branch.support
            )
            for part, v in values.items()
        }
        for factors, unknown in shape.items():
            mean = expectation(prod(map(uppers.__getitem__, factors), start=ONE), averaged)
            parts.append((unknown, UNLIMITED if mean is None else mean.substitute(apart) * weight))
    return parts, conjunction(atom for name in apart for atom in branch.draws[name].support(apart[name]))


def _outcomes(draws: Mapping[str, Distribution], limit: int) -> list[Outcome]:
    """Cases for as many of the draws as the limit allows. A geometric draw's last case is a fresh draw, shifted."""
    cases: list[Outcome] = [(1, {})]
    for name, law in draws.items():
        table: Sequence[Outcome] = [(p, values) for values, p in joint_outcomes({name: law}, limit) or []]
        if law.kind == "GEOMETRIC" and law.p is not None and (p := law.p.value) is not None:
            table = [(p * (1 - p) ** k, {name: Polynomial.of(k + 1)}) for k in range(GEOMETRIC_CUT)]
            table = [*table, (Fraction(1 - p) ** GEOMETRIC_CUT, {name: Polynomial.variable(name) + GEOMETRIC_CUT})]
        if 0 < len(cases) * len(table) <= limit:
            cases = [(weight * mass, {**fixed, **value}) for weight, fixed in cases for mass, value in table]
    return cases


def _products(frame: Frame, template: Template, supports: Sequence[Atom]) -> list[Atom]:
    """The facts that bear on the template, and their products up to its degree."""
    own, identities = frame.facts()
    singles: list[Monomial] = [(name,) for monomial in template.rows for name in monomial]
    singles += [monomial for atom in (*own, *supports) for monomial in atom.polynomial.terms]
    known = polyhedron(frame.premise).around(map(integer_part, [*template.rows, *singles]))
    facts = list(dict.fromkeys([*known, *own, *supports]))
    degree = max(map(len, template.rows), default=0)
    if degree <= 1:
        return facts
    raised = {name for monomial in template.rows if len(monomial) > 1 for name in monomial}
    linear = [fact for fact in facts if fact.polynomial.is_linear]
    for _ in range(2):
        raised.update(
            *(fact.polynomial.variables for fact in linear if not raised.isdisjoint(fact.polynomial.variables))
        )
    linear = [fact for fact in linear if raised.issuperset(fact.polynomial.variables)]
    sides, names = [fact.polynomial for fact in linear if not fact.is_equality], sorted(raised)
    while degree > 1 and comb(len(sides) + degree, degree) > _MOST_PRODUCTS:
        degree -= 1
    zeros = [fact.polynomial for fact in linear if fact.is_equality] + identities
    result = facts + [Atom(product) for product in _powers(sides, degree)]
    whole = [fact.polynomial for fact in frame.premise if fact in linear and not fact.is_equality]
    whole += [norm for norm in frame.whole_norms() if (norm * norm).terms.keys() <= template.rows.keys()]
    result += [Atom(side * (side - 1)) for side in whole]  # no integer lies between 0 and 1
    for zero in zeros:
        for size in range(zero.is_linear, degree - zero.degree + 1):
            result += [
                Atom(zero * Polynomial({m: 1}), is_equality=True) for m in combinations_with_replacement(names, size)
            ]
    return result


def _powers(sides: Sequence[Polynomial], degree: int) -> Iterator[Polynomial]:
    """All products of two to `degree` sides."""
    level = list(enumerate(sides))
    for _ in range(1, degree):
        level = [(index, product * sides[index]) for last, product in level for index in range(last, len(sides))]
        yield from (product for _, product in level)
