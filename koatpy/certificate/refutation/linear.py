"""Deciding linear facts over the integers, with each monomial as a variable: a refutation, or a model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from koatpy.certificate.refutation.elimination import Elimination, Gap
from koatpy.certificate.refutation.lines import Line, Model, Sum, negative, strongest
from koatpy.certificate.refutation.simplex import relaxation
from koatpy.certificate.refutation.work import GaveUpError, Outcome, Work
from koatpy.checker.polynomials import Monomial

_MOST_GROWTH: Final = 4
"""Rows that eliminating a variable may add. Past that, the simplex method is faster."""
_MOST_LATE_GROWTH: Final = 150
"""The same once branching on variables has led nowhere, as in a thin polyhedron without bounds."""
_PLAIN_BRANCHES: Final = 6
"""Nested splits on a variable before Omega's splits take over, which always make progress but may be many."""
_FEW_SPLINTERS: Final = 3
"""So few of Omega's splits are tried at once."""
_WIDEST_BAND: Final = 100
"""Values of a fact that may be tried one by one. Each is an equation, and so removes a variable."""
_MOST_DEPTH: Final = 40
"""Nested splits. Each takes several frames of Python's stack."""


def decide(lines: Sequence[Line], work: Work, depth: int = 0) -> Outcome:
    core, dropped = _two_sided(lines, work)
    outcome = _decide_core(core, work, depth) if core else {}
    if isinstance(outcome, dict):
        for line, m in reversed(dropped):
            if (value := line.value(outcome)) < 0:
                c = line.terms[m]
                outcome[m] = outcome.get(m, 0) + (-(value // c) if c > 0 else value // -c)
    return outcome


def reduced(lines: Sequence[Line], work: Work) -> Elimination:
    """What is left for the simplex method once the cheap eliminations are done."""
    system = Elimination(_two_sided(lines, work)[0], work)
    system.run(_MOST_GROWTH)
    return system


def _two_sided(lines: Sequence[Line], work: Work) -> tuple[Sequence[Line], list[tuple[Line, Monomial]]]:
    """Set aside each line that some variable can always meet, since no other line limits it on that side."""
    dropped = []
    while True:
        work.spend(3 + len(lines))
        rising: set[Monomial] = set()
        falling: set[Monomial] = set()
        for line in lines:
            for m, c in line.terms.items():
                (rising if c > 0 else falling).add(m)
        loose, kept = rising ^ falling, []
        for line in lines:
            if loose.isdisjoint(line.terms):
                kept.append(line)
            else:
                dropped.append((line, min(loose.intersection(line.terms))))
        if 8 * len(kept) >= 7 * len(lines):
            return kept, dropped
        lines = kept


def _decide_core(lines: Sequence[Line], work: Work, depth: int) -> Outcome:
    if depth > _MOST_DEPTH:
        raise GaveUpError
    system = Elimination(lines, work)
    system.run(_MOST_GROWTH if depth < _PLAIN_BRANCHES else _MOST_LATE_GROWTH)
    if system.contradiction:
        return system.contradiction

    def under(side: Line) -> Outcome:
        return decide([*lines, side], work, depth + 1)

    model: Model = {}
    if system.rows:
        point = relaxation(list(system.rows.values()), work)
        if isinstance(point, Line):
            return point
        scale = point.pop(())
        model = {m: (2 * c + scale) // (2 * scale) for m, c in point.items()}
        if any(line.value(model) < 0 for line in system.rows.values()):
            if depth >= _PLAIN_BRANCHES and (band := _narrowest(lines)):
                return _between(*band, lines, work, depth + 1)
            uneven = [m for m in model if point[m] % scale]
            m = uneven[depth % len(uneven)]
            sign = 1 if point[m] < 0 else -1
            return work.split(system.original({m: sign}), (-sign * point[m]) // scale, under)
    gap = system.extend(model, {})
    if gap is None:
        return model
    if depth < _PLAIN_BRANCHES and min(gap.lower_slope, gap.upper_slope) > _FEW_SPLINTERS:
        return work.split(negative(gap.variable), gap.floor, under)
    if (band := _narrowest(lines)) and (depth >= _PLAIN_BRANCHES or band[2] <= _FEW_SPLINTERS):
        return _between(*band, lines, work, depth + 1)
    return _close(gap, lines, work, depth + 1)


def _narrowest(lines: Sequence[Line]) -> tuple[Line, int, int] | None:
    """The line that its opposite leaves the fewest values, if more than one, and their range."""
    table = strongest(lines)
    bands = [
        (line, 0, line.constant + other.constant) for line in table.values() if (other := table.get(line.opposite))
    ]
    return min((band for band in bands if 0 < band[2] <= _WIDEST_BAND), key=lambda band: band[2], default=None)


def _between(line: Line, low: int, high: int, lines: Sequence[Line], work: Work, depth: int) -> Outcome:
    """Bisect the values of a line, which the others confine to this range."""
    if low == high:
        return decide(lines, work, depth)
    system = reduced(lines, work)
    if system.contradiction:
        return system.contradiction
    if system.rows and isinstance(point := relaxation(list(system.rows.values()), work), Line):
        return point
    middle = (low + high) // 2
    return work.split(
        negative(line.terms),
        middle - line.constant,
        lambda side: _between(line, low, middle, [*lines, side], work, depth + 1),
        lambda side: _between(line, middle + 1, high, [*lines, side], work, depth + 1),
    )


def _close(gap: Gap, lines: Sequence[Line], work: Work, depth: int) -> Outcome:
    """Pugh's Omega test: the bounds are far enough apart for an integer, or one of them is within a few of tight."""
    near, far, a, b = gap[:4]
    if a > b:
        near, far, a, b = far, near, b, a
    lines = [*lines, near, far]
    room, width = (a - 1) * (b - 1), Sum((near, far), (b, a))
    if not width.terms:
        return _between(near, 0, room // b, lines, work, depth)
    return work.split(
        {m: c * width.divisor for m, c in width.terms.items()},
        b * near.constant + a * far.constant - room,
        lambda side: decide([*lines, side], work, depth),
        lambda side: _between(near, 0, room // b, [*lines, side], work, depth),
    )
