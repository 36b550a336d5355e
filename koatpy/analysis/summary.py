"""From the driver's state to a result."""

from __future__ import annotations

from dataclasses import replace

from koatpy.algebra.bound import Bound
from koatpy.algebra.magnitude import rank
from koatpy.algebra.polynomial import Polynomial
from koatpy.analysis.attempt import Attempt
from koatpy.analysis.bounds.expectation import at_sizes
from koatpy.analysis.bounds.flows import Node
from koatpy.analysis.bounds.polishing import conclusion
from koatpy.analysis.diagnosis import diagnose
from koatpy.analysis.options import Options
from koatpy.analysis.result import Result, RuleBounds
from koatpy.analysis.stage import Stage
from koatpy.program.model import GeneralTransition
from koatpy.program.proof import Step, in_order
from koatpy.transforms.slicing import live_variables


def summarise(blank: Result, stage: Stage, options: Options, *, final: bool) -> Result:
    found = stage.attempt
    rules = [
        RuleBounds(r.name, found.table.step(r, expected=True), found.table.step(r, expected=False))
        for r in found.program.rules
    ]
    if final and options.all_bounds:
        live = live_variables(found.program)
        rules = [
            replace(
                row,
                sizes=_sizes(found, rule, names, expected=True),
                worst_sizes=_sizes(found, rule, names, expected=False),
            )
            for row, rule in zip(rules, found.program.rules, strict=True)
            for names in [frozenset.intersection(*(live[target] for target in rule.targets))]
        ]
    proof = in_order([conclusion(found.program, found.costs)], _uses) if found.bound.is_finite else ()
    times = (step for row in rules for step in (row.time, row.worst_time) if step)
    return replace(
        blank,
        steps=in_order([*proof, *times], _uses),
        bound=proof[-1].bound if proof else found.bound,
        analysed=found.program,
        transformations=(_simplification(options), *stage.history),
        proof=proof,
        rules=tuple(rules),
        failures=() if found.bound.is_finite or not final else diagnose(found, options),
    )


def _uses(step: Step) -> tuple[Step, ...]:
    return step.uses


def _simplification(options: Options) -> str:
    chaining = ", chaining of straight-line rules" if options.chaining else ""
    return f"removal of what cannot affect the cost{chaining}, and invariants"


def _sizes(found: Attempt, rule: GeneralTransition, names: frozenset[str], *, expected: bool) -> dict[str, Bound]:
    def size(name: str) -> Bound:
        # The largest value over a run depends on the luckiest draw, so draws count at their worst.
        values = [(Bound.absolute(branch.value(name)), found.sizes.before(rule, branch)) for branch in rule.branches]
        worst = Bound.maximum(at_sizes(value, before, expected=False).bound for value, before in values)
        if not expected:
            return worst
        signed = [Polynomial.variable(name) * sign for sign in (1, -1)]
        at_targets = Bound.sum(
            found.sizes.at(Node(here, norm), expected=True).bound for here in rule.targets for norm in signed
        )
        return min(worst, at_targets, key=rank)

    return {name: size(name) for name in found.program.variables if name in names}
