"""Steps that change the program, and never lower the value of its start location in any start state.

Values are the least solution of one inequality per rule: where the rule is enabled, the value is at least its cost plus
the expected value after it. So a step holds if the new program's values meet the old program's inequalities.
In particular, adding rules lowers no value. That is not so for a size goal, which must be turned into a cost first.
"""

from __future__ import annotations

from typing import Final

from koatpy.checker import data as read
from koatpy.checker.data import Data
from koatpy.checker.limits import require
from koatpy.checker.program import Program
from koatpy.checker.proofs import Proofs
from koatpy.checker.transformations import control, domination, values

RULES: Final = {
    "goal": domination.goal,
    "start": domination.start,
    "weaken": domination.weaken,
    "edit": domination.edit,
    "chain": domination.chain,
    "refine": control.refine,
    "prune": control.prune,
    "slice": values.slice_,
    "toss": values.toss,
    "coin": values.coin,
}


def transform(program: Program, step: Data, proofs: Proofs) -> None:
    """Apply the step in place. After a refusal the program is of no further use."""
    rule = read.named(RULES, read.field(step, "rule"))
    require((rule is domination.goal) == (program.goal is not None), "a size goal, and only that, needs a step 'goal'")
    rule(program, step, proofs)
