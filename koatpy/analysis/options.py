"""What a user can choose about an analysis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Final, Literal

TECHNIQUES: Final = ("ranking", "mprf", "twn", "logarithmic", "potential", "closed-form-sizes")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings of an analysis. The defaults are the strongest configuration.

    timeout: seconds after which the best bound so far is the answer; None for no limit.
    goal: "cost" or "size:V"; None for the program's own goal.
    cfr: whether to refine the control flow by partial evaluation, on demand.
    chaining: whether to chain rules, as a simplification and as a refinement.
    cfr_timeout: seconds after which no further refinement is begun.
    abstract_at: where refinement abstracts: at loop heads, or at a feedback vertex set.
    techniques: which of `TECHNIQUES` to use.
    mprf_depth: the most phases of a multiphase ranking function.
    all_bounds: whether to work out a time bound, and a size bound per variable, for every rule.
    certificate: whether to write a certificate for the bound.
    check: whether to write one and have the checker verify it, too. A bound that fails raises ProofError.
    """

    timeout: float | None = 60
    goal: str | None = None
    cfr: bool = True
    chaining: bool = True
    cfr_timeout: float | None = None
    abstract_at: Literal["loop_heads", "fvs"] = "loop_heads"
    techniques: tuple[str, ...] = TECHNIQUES
    mprf_depth: int = 5
    all_bounds: bool = False
    certificate: bool = False
    check: bool = False

    def __post_init__(self) -> None:
        if unknown := [name for name in self.techniques if name not in TECHNIQUES]:
            raise ValueError(f"unknown technique {unknown[0]!r}; choose from {', '.join(TECHNIQUES)}")
        if self.timeout is not None and not self.timeout > 0:
            raise ValueError("the timeout must be positive")
        if self.mprf_depth < 1:
            raise ValueError("the depth of ranking functions must be at least 1")
