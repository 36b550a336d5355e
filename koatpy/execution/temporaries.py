"""The values at which a rule's temporaries are tried.

They are chosen one after the other. The guard gives each an interval, once the earlier ones are known: all of a short
interval is tried, and of a longer one its ends, small numbers and numbers as large as the state's. The intervals only
propose; every proposal is tested against the guard itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from koatpy.algebra.constraint import Constraint
from koatpy.algebra.polynomial import Polynomial
from koatpy.execution.code import Positions, Values, compile_test, compile_values

MOST_CHOICES: Final = 64
"""The most assignments to its temporaries at which a rule is tried in one state."""
_MOST_ATTEMPTS: Final = 2000
_MOST_DERIVED: Final = 40


class Chooser:
    """Extends a state by values for `names`, in that order, that satisfy a guard."""

    def __init__(self, guard: Constraint, temporaries: Sequence[str], state: Positions) -> None:
        self.names = _order(guard, temporaries)
        positions = {**state, **{name: len(state) + index for index, name in enumerate(self.names)}}
        self._guard = compile_test(guard, positions)
        self._width = {1: 7, 2: 5, 3: 3}.get(len(self.names), 2)
        sides = [side for atom in guard for side in atom.sides]
        self._limits = []
        for name in reversed(self.names):
            pairs, sides = _eliminate(sides, name)
            self._limits.append(compile_values((part for pair in pairs for part in pair), positions))
        self._limits.reverse()

    def choices(self, state: Values) -> tuple[list[Values], bool]:
        """The extended states, and whether there is certainly no other."""
        found: list[Values] = []
        is_complete, stack = True, [state]
        scale = max(map(abs, state), default=0) + 2
        for _ in range(_MOST_ATTEMPTS + len(self.names)):
            if not stack or len(found) == MOST_CHOICES:
                break
            values = stack.pop()
            depth = len(values) - len(state)
            if depth < len(self.names):
                candidates, are_all = _candidates(self._limits[depth](values), self._width, scale)
                stack += [(*values, candidate) for candidate in reversed(candidates)]
                is_complete &= are_all
            elif self._guard(values):
                found.append(values)
        return found, is_complete and not stack


def _order(guard: Constraint, temporaries: Sequence[str]) -> tuple[str, ...]:
    """First those that an equality settles, then those that the guard limits most often."""
    chosen, waiting = [], dict.fromkeys(temporaries)
    while waiting:
        score = dict.fromkeys(waiting, 0)
        for atom in guard:
            unknown = [name for name in atom.polynomial.variables if name in waiting]
            if len(unknown) == 1:
                score[unknown[0]] += len(guard) if atom.is_equality else 1
        chosen.append(max(score, key=score.__getitem__))
        del waiting[chosen[-1]]
    return tuple(chosen)


def _eliminate(sides: list[Polynomial], name: str) -> tuple[list[tuple[Polynomial, Polynomial]], list[Polynomial]]:
    """The non-negative `sides` that are linear in `name`, as slope and offset; and consequences without `name`."""
    pairs, rest = [], []
    for side in sides:
        if name not in side.variables:
            rest.append(side)
        elif all(monomial.count(name) <= 1 for monomial in side.terms):
            offset = Polynomial({m: c for m, c in side.terms.items() if name not in m})
            pairs.append(((side - offset).substitute({name: Polynomial.of(1)}), offset))
    fixed = [(slope.constant, offset) for slope, offset in pairs if slope.is_constant]
    derived = [below * -b + above * a for a, below in fixed if a > 0 for b, above in fixed if b < 0]
    return pairs, list(dict.fromkeys(rest + [side for side in derived if not side.is_constant][:_MOST_DERIVED]))


def _candidates(limits: Values, width: int, scale: int) -> tuple[Sequence[int], bool]:
    """Values u with slope*u + offset >= 0 for all pairs in `limits`, and whether these are all."""
    lows, highs = [], []
    for slope, offset in zip(limits[::2], limits[1::2], strict=True):
        if slope > 0:
            lows.append(-(offset // slope))
        elif slope < 0:
            highs.append(offset // -slope)
        elif offset < 0:
            return (), True
    low = max(lows) if lows else min([0, *highs]) - scale
    high = min(highs) if highs else max([0, *lows]) + scale
    if lows and highs and high - low < width:
        return range(low, high + 1), True
    proposals = (high, low, 0, 1, -1, low + 1, high - 1, (low + high) // 2)
    return list(dict.fromkeys(value for value in proposals if low <= value <= high))[:width], False
