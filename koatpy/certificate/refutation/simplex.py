"""The dual simplex method in whole numbers: Farkas' multipliers, or a rational point.

It keeps a point and a ray for each dimension. Along a ray, one fact that is tight at the point grows and the others
stay 0; along a free ray, all do. Each step makes a violated fact tight.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import gcd, lcm
from typing import Final

from koatpy.certificate.refutation.lines import Line, Sum, Terms, negative
from koatpy.certificate.refutation.work import Work

_COST: Final = ("`", "cost")
"""The coordinate of a ray that holds its reduced cost. Costs only rise, which keeps the method from cycling."""


def relaxation(lines: Sequence[Line], work: Work) -> Line | Terms:
    """A false sum of the lines, or a point that meets them, with its common denominator under the key ()."""
    point: Terms = {(): 1}
    rays: list[Terms] = [{m: 1} for m in dict.fromkeys(m for line in lines for m in line.terms)]
    tight: list[Line | None] = [None] * len(rays)
    rows = [(line, list(line.polynomial.items()), sum(map(abs, line.terms.values())) or 1) for line in lines]
    size = sum(len(line.terms) + 2 for line in lines)
    while True:
        worst, gap, length = None, 0, 1
        for line, terms, own_length in rows:
            value = 0
            for m, c in terms:
                if m in point:
                    value += c * point[m]
            if value < 0 and value * length < gap * own_length:
                worst, gap, length = line, value, own_length
        if worst is None:
            point.pop(_COST, None)
            return point
        slopes = {j: slope for j, ray in enumerate(rays) if (slope := _dot(worst.terms, ray))}
        free = [j for j in slopes if tight[j] is None]
        if free:
            best = min(free, key=lambda j: len(rays[j]))
            if slopes[best] < 0:
                rays[best], slopes[best] = negative(rays[best]), -slopes[best]
        else:
            best = -1
            for j, slope in slopes.items():
                if slope > 0 and (best < 0 or rays[j].get(_COST, 0) * slopes[best] < rays[best].get(_COST, 0) * slope):
                    best = j
            if best < 0:
                basis = [(own, -slope, _dot(own.terms, rays[j])) for j, slope in slopes.items() if (own := tight[j])]
                scale = lcm(*[growth for _, _, growth in basis])
                weights = [scale, *(fall * scale // growth for _, fall, growth in basis)]
                return Sum([worst, *(own for own, _, _ in basis)], weights)
        pivot, rise = rays[best], slopes.pop(best)
        for j, slope in slopes.items():
            rays[j] = _combined(rays[j], rise, pivot, -slope)
        point = _combined(point, rise, pivot, -gap)
        tight[best] = worst
        if free:
            pivot[_COST] = rise * (len(rays) + best)
        touched = sum(len(rays[j]) for j in slopes) * (1 + rise.bit_length() // 100)
        work.spend(5 + (size + len(rays) * len(worst.terms)) // 8 + touched // 2)


def _dot(terms: Terms, ray: Terms) -> int:
    if len(ray) < len(terms):
        terms, ray = ray, terms
    value = 0
    for m, c in terms.items():
        if m in ray:
            value += c * ray[m]
    return value


def _combined(left: Terms, a: int, right: Terms, b: int) -> Terms:
    terms = {m: a * c for m, c in left.items()}
    for m, c in right.items():
        terms[m] = terms.get(m, 0) + b * c
    divisor = gcd(*terms.values())
    return {m: c // divisor for m, c in terms.items() if c}
