"""Writing a technique's evidence as the checker's rule for it asks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import prod
from typing import Final

from koatpy.algebra.bound import Bound
from koatpy.algebra.closed_form import ClosedForm
from koatpy.algebra.constraint import Atom, Constraint, conjunction
from koatpy.algebra.polynomial import Polynomial
from koatpy.certificate.notation import as_poly, plain_bound, plain_poly
from koatpy.checker import program as checked
from koatpy.checker.bounds import symbols
from koatpy.checker.polynomials import Poly, Symbol
from koatpy.checker.potentials import split
from koatpy.formats.plain import Data, plain_facts, plain_number, plain_polynomial
from koatpy.program.model import GeneralTransition, Transition
from koatpy.solvers.polyhedron import Polyhedron, polyhedron
from koatpy.techniques.evidence import Cases, Exit, Factors, Heads, Passes, Phases, Potential, Shrinking, Test
from koatpy.techniques.interface import LocalBound
from koatpy.techniques.potential.norms import GEOMETRIC_CUT

_MOST_CASES: Final = 3000
"""Outcomes of a branch that are taken one by one: no fewer than the search for potentials takes."""


def technique(local: LocalBound, program: checked.Program) -> Data:
    match local.evidence:
        case Potential(averaged):
            rules = (rule for rule in local.within if rule.name in averaged)
            return {"name": "potential", "averaged": {r.name: _averages(local.at, r, program) for r in rules}}
        case Phases(functions):
            own = {"name": "multiphase", "depth": len(next(iter(functions.values())))}
            own["functions"] = {here: list(map(plain_polynomial, phases)) for here, phases in functions.items()}
        case Shrinking() as shrinking:
            own = _shrinking(shrinking)
        case Heads(passes):
            own = {"name": "closed form", "heads": {head: _passes(one, local) for head, one in passes.items()}}
    return {**own, "idling": list(local.idling)}


def _averages(at: Mapping[str, Bound], rule: GeneralTransition, program: checked.Program) -> Data:
    own = program.rules[rule.name]
    pairs = zip(rule.branches, own.branches, strict=True)
    return [_average(at.get(branch.target), branch, twin, own.known(twin)) for branch, twin in pairs]


def _average(after: Bound | None, branch: Transition, twin: checked.Branch, facts: tuple[Poly, ...]) -> Data:
    """Split the draws on which a sign depends, and bound what still holds one by a polynomial where that is close."""
    counts = dict.fromkeys(twin.laws, 0)
    if after is None or not counts:
        return {"split": list(counts.values()), "above": []}
    value = as_poly(after).substitute(twin.update)
    known = polyhedron(conjunction(Atom(Polynomial(fact.terms)) for fact in facts))
    unsettled = {name for symbol in _random(value, twin) if not _is_settled(symbol, known) for name in _names(symbol)}
    sizes: list[int] = []
    for name, law in zip(counts, branch.draws.values(), strict=True):
        is_geometric = law.kind == "GEOMETRIC" and not law.variables
        size = GEOMETRIC_CUT + 1 if is_geometric else len(law.outcomes(_MOST_CASES) or ())
        if name in unsettled and 0 < prod(sizes) * size <= _MOST_CASES:
            counts[name] = GEOMETRIC_CUT if is_geometric else 1
            sizes.append(size)
    cases = split(twin, list(counts.values()))
    left = dict.fromkeys(symbol for _, values in cases for symbol in _random(value.substitute(values), twin))
    places = {name: place for place, name in enumerate(counts)}
    pairs = ((Poly.of(symbol), _above(symbol, known, twin)) for symbol in left)
    above = [[plain_poly(symbol, places), plain_poly(limit, places)] for symbol, limit in pairs if limit is not None]
    return {"split": list(counts.values()), "above": above}


def _names(symbol: Symbol) -> frozenset[str]:
    return Poly.of(symbol).names


def _random(value: Poly, branch: checked.Branch) -> Iterator[Symbol]:
    return (symbol for symbol in symbols(value) if not _names(symbol).isdisjoint(branch.laws))


def _argument(symbol: Symbol) -> Polynomial:
    """The e of a norm max(0, e), or of a jump min(1, c*max(0, e))."""
    inner = symbol if symbol.kind == "norm" else next(s for part in symbol.arguments for s in symbols(part))
    return Polynomial(inner.arguments[0].terms)


def _is_settled(symbol: Symbol, known: Polyhedron) -> bool:
    e = _argument(symbol)
    return known.is_nonnegative(-e) or known.is_nonnegative(e if symbol.kind == "norm" else e - 1)


def _above(symbol: Symbol, known: Polyhedron, branch: checked.Branch) -> Poly | None:
    e = _argument(symbol)
    if known.is_nonnegative(-e):
        return Poly.of(0)
    if symbol.kind != "norm":
        ends = {name: law.highest if e.coefficient(name) > 0 else law.lowest for name, law in branch.laws.items()}
        highest = Poly.of(symbol).substitute({name: end for name, end in ends.items() if end is not None})
        return highest if e.is_linear and highest.names.isdisjoint(branch.laws) else Poly.of(1)
    low, step = known.minimum(e), e.homogeneous.primitive()[0]
    return None if low is None or low < -step else as_poly(e - min(0, low))


def _shrinking(evidence: Shrinking) -> dict[str, Data]:
    def factors(case: Factors) -> Data:
        is_mean = evidence.expected and case.average is not None
        numbers = (case.slowing, case.average, case.floor) if is_mean else (case.slowing, case.sure, None)
        return [number and plain_number(number) for number in numbers]

    def branch(cases: Cases) -> Data:
        return [list(cases.split), list(map(factors, cases.factors))]

    return {
        "name": "logarithmic",
        "top": plain_polynomial(evidence.top),
        "bottom": plain_polynomial(evidence.bottom),
        "slack": plain_number(evidence.slack),
        "loss": plain_number(evidence.loss),
        "expected": evidence.expected,
        "cases": {name: list(map(branch, branches)) for name, branches in evidence.cases.items()},
    }


def _passes(evidence: Passes, local: LocalBound) -> Data:
    idle = (branch for rule in local.within if rule not in local.counted for branch in rule.branches)
    unknown = {name for branch in idle for name in branch.update}
    facts: Constraint = tuple(atom for atom in evidence.facts if unknown.isdisjoint(atom.polynomial.variables))
    return {
        "tests": list(map(_test, evidence.tests)),
        "facts": plain_facts(facts),
        "arrivals": list(map(plain_facts, evidence.arrivals)),
        "unrolled": evidence.unrolled,
        "delay": evidence.delay,
        "period": max(len(test.forms) for test in evidence.tests),
    }


def _test(test: Test) -> Data:
    exits = [[_exit(way, form) for way in ways] for form, ways in zip(test.forms, test.exits, strict=True)]
    return {"value": plain_polynomial(test.polynomial), "forms": list(map(plain_form, test.forms)), "exits": exits}


def plain_form(form: ClosedForm) -> Data:
    return [[plain_number(base), degree, plain_polynomial(coefficient)] for base, degree, coefficient in form]


def _exit(way: Exit, form: ClosedForm) -> Data:
    shapes = [term[:2] for term in form]
    rivals = (way.rivals.get(shape) for shape in shapes)
    return {
        "condition": plain_facts(way.condition),
        "leader": None if way.leader is None else shapes.index(way.leader),
        "least": plain_number(way.least),
        "bits": plain_number(way.bits),
        "rivals": [rival and [plain_bound(rival.size), rival.exponent, rival.is_relative] for rival in rivals],
    }
