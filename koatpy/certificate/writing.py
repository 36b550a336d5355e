"""Writing a certificate. Each step is run through the checker, which asks for the proofs that it needs."""

from __future__ import annotations

from typing import Any

from koatpy.algebra.polynomial import ONE
from koatpy.analysis.result import Result
from koatpy.certificate.claims import claims
from koatpy.certificate.refutation import refutation
from koatpy.certificate.rounding import rounding
from koatpy.certificate.transformations import transformations
from koatpy.checker.claims import Claim
from koatpy.checker.limits import RejectedError
from koatpy.checker.proofs import Proofs
from koatpy.checker.verification import FORMAT, Outcome, conclude, derive, prepare
from koatpy.formats.plain import Data, plain_polynomial
from koatpy.program.graph import location_components
from koatpy.program.model import GeneralTransition, Program
from koatpy.solvers.polyhedron import polyhedron


class Prover:
    refutation = staticmethod(refutation)
    rounding = staticmethod(rounding)


def write_certificate(result: Result) -> tuple[dict[str, Any], Outcome]:
    """The certificate of a finite bound that this process has found. If a step fails, it ends with that step."""
    given, analysed, proofs = result.program, result.analysed, Proofs(Prover())
    assert given is not None and analysed is not None
    certificate: dict[str, Any] = {
        "format": FORMAT,
        "bound": str(result.bound),
        "complexity": result.complexity,
        "goal": result.goal,
        "transformations": [],
        "program": _preparation(analysed),
        "claims": [],
    }
    try:
        program = transformations(given, analysed, proofs, certificate["transformations"])[1]
        levels, found = prepare(program, certificate["program"], proofs), list[Claim]()
        for step in claims(analysed, program, result.proof[-1]):
            certificate["claims"].append(step)
            found.append(derive(program, levels, found, step, proofs))
        conclude(program, given.inputs, found, certificate, proofs)
    except RejectedError as error:
        return certificate, Outcome(str(error))
    return certificate, Outcome(None, tuple(proofs.trusted))


def _preparation(program: Program) -> Data:
    levels = {here: level for level, part in enumerate(location_components(program)) for here in part}
    negative = {rule.name: _negative_denominators(program, rule) for rule in program.rules if rule.is_probabilistic}
    return {"levels": levels, "negative": {name: own for name, own in negative.items() if own}, "proofs": []}


def _negative_denominators(program: Program, rule: GeneralTransition) -> Data:
    chances = [p for branch in rule.branches for p in (branch.probability, *(d.p for d in branch.draws.values())) if p]
    known, bottoms = polyhedron(program.premise(rule)), dict.fromkeys(p.denominator for p in chances)
    return [plain_polynomial(bottom) for bottom in bottoms if bottom != ONE and known.is_nonnegative(-bottom)]
