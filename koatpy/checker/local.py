"""Local bounds, which the techniques prove and lifting turns into claims."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from koatpy.checker.bounds import Term
from koatpy.checker.polynomials import Poly
from koatpy.checker.program import Rule


class Part(NamedTuple):
    """Some rules, and what a step of those that are counted costs: 1, unless a potential pays for their own cost."""

    rules: Mapping[str, Rule]
    counted: Mapping[str, Poly]


class Local(NamedTuple):
    """Once a run enters the part at a location, its counted steps cost at most that bound until it leaves the part."""

    at: Mapping[str, Term]
    expected: bool
