"""The check of a whole certificate.

Transformations lead to a program whose value is no lower. That one is shown valid, and gets levels. Claims about it
follow, each from earlier ones. The last bounds the cost of all its rules, and the printed formula is no lower.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Final, NamedTuple

from koatpy.checker import costs, sizes, times
from koatpy.checker import data as read
from koatpy.checker.claims import Claim, Conclusion, Scope
from koatpy.checker.cycles import cycle
from koatpy.checker.data import Data
from koatpy.checker.formulas import require_printed
from koatpy.checker.limits import RejectedError, allowance, require, work_for
from koatpy.checker.program import Program, read_program
from koatpy.checker.proofs import Proofs
from koatpy.checker.rounding import rounded
from koatpy.checker.transformations import transform
from koatpy.checker.validity import validate

FORMAT: Final = 1

RULES: Final[Mapping[str, Callable[[Scope, Data], Conclusion]]] = {
    "size": sizes.size_of_bound,
    "peak": sizes.peak_of_value,
    "entry": sizes.value_on_entry,
    "total": sizes.total_of_rule,
    "cycle": cycle,
    "arrivals": times.arrivals,
    "lift": times.lifted,
    "shares": costs.time_times_cost,
    "path": costs.dearest_path,
    "least": costs.least,
    "conditional": costs.conditional,
}


class Outcome(NamedTuple):
    """`failure` says which step does not hold, if there is one. `trusted` names those that come without a proof."""

    failure: str | None
    trusted: tuple[str, ...] = ()


def verify(plain: Data, certificate: Data) -> Outcome:
    """Whether the certificate proves its bound of the program, which is given as plain data."""
    try:
        program, proofs = read_program(plain), Proofs()
        with allowance(work_for(plain, certificate)):
            require(type(read.field(certificate, "format")) is int, "the format is no number")
            require(certificate["format"] == FORMAT, "the format is not known")
            for number, step in enumerate(read.items(read.field(certificate, "transformations")), 1):
                with proofs.of(step, label("transformation", number, step)):
                    transform(program, step, proofs)
            levels, claims = prepare(program, read.field(certificate, "program"), proofs), list[Claim]()
            for step in read.items(read.field(certificate, "claims")):
                claims.append(derive(program, levels, claims, step, proofs))
            conclude(program, read.items(read.field(plain, "inputs")), claims, certificate, proofs)
    except RejectedError as error:
        return Outcome(str(error))
    return Outcome(None, tuple(proofs.trusted))


def label(kind: str, number: int, step: Data) -> str:
    rule = step.get("rule") if type(step) is dict else None
    return f"{kind} {number} ({rule[:40]})" if type(rule) is str else f"{kind} {number}"


def prepare(program: Program, step: Data, proofs: Proofs) -> Mapping[str, int]:
    """Require what all claims take for granted. Returns the levels."""
    with proofs.of(step, "the transformed program"):
        require(program.goal is None, "its size goal has not become a cost")
        require(not any(program.edges_into(program.start)), "a rule leads to its start")
        levels = {here: read.natural(level, 2**53) for here, level in read.table(read.field(step, "levels")).items()}
        for rule in program.rules.values():
            own = read.named(levels, rule.source)
            require(all(own <= read.named(levels, b.target) for b in rule.branches), f"{rule.name} lowers the level")
        validate(program, step, proofs)
    return levels


def derive(program: Program, levels: Mapping[str, int], earlier: Sequence[Claim], step: Data, proofs: Proofs) -> Claim:
    """The claim that a step makes, if its rule yields that bound or a lower one."""
    with proofs.of(step, label("claim", len(earlier), step)):
        scope = Scope(program, levels, earlier, step, proofs)
        quantities, term = read.named(RULES, read.field(step, "rule"))(scope, step)
        require(quantities, "it claims nothing")
        return Claim(tuple(quantities), scope.expected, rounded(term, proofs, read.bound(read.field(step, "bound"))))


def conclude(program: Program, inputs: Sequence[str], claims: Sequence[Claim], whole: Data, proofs: Proofs) -> None:
    with proofs.of({"proofs": []}, "the conclusion"):
        require(claims and claims[-1].quantities == (("cost", frozenset(program.rules)),), "it is not the whole cost")
        require(claims[-1].bound.names.issubset(inputs), "the bound reads what is no input")
        require_printed(claims[-1].bound, read.field(whole, "bound"), read.field(whole, "complexity"))
