"""Writing the hints that `checker.rounding` reads."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

from koatpy.certificate.notation import plain_poly
from koatpy.checker.bounds import Term
from koatpy.checker.data import Data
from koatpy.checker.polynomials import Poly
from koatpy.checker.proofs import Proofs
from koatpy.checker.rounding import Scope, names_in

Laws = list[Data]


def of_parts(hints: Sequence[Data]) -> Data:
    """The hint for an operation to which no law is applied."""
    return [list(hints)] if any(hints) else None


def followed(hint: Data, laws: Laws) -> Data:
    return hint if hint == "infinity" or not laws else [*(hint or [None]), *laws]


class Writer:
    """Writes laws for one term and its aim, whose variables they refer to by place."""

    def __init__(self, *terms: Term) -> None:
        self._terms = terms

    @cached_property
    def scope(self) -> Scope:
        return Scope(sorted(names_in(*self._terms)), _Credulous())

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.scope.names)}

    def stated(self, bound: Poly) -> Data:
        return plain_poly(bound, self._places)

    def to(self, law: str, bound: Poly) -> Laws:
        """One of the laws that state their result."""
        return [[law, None, self.stated(bound)]]

    def coarsen(self, names: Iterable[str], degree: int) -> Laws:
        return [["coarsen", None, sorted(self._places[name] for name in names), degree]]

    def focus(self, factor: Poly, part: Poly, laws: Laws) -> Laws:
        """Apply the laws to `part`, within the summand factor*part."""
        inner = of_parts([None, of_parts([None, followed(None, laws)])])
        return [["focus", inner, self.stated(factor), self.stated(part)]] if laws else []


class _Credulous(Proofs):
    """For trying a hint out. Its arithmetic is proved when the checker asks."""

    def entail(self, facts: object, goal: Poly, what: str) -> None:
        pass
