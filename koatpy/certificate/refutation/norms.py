"""What is special about the symbols max(0, e): their signs can be settled, and lemmas relate them without cases."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, pairwise
from math import gcd
from typing import Final, NamedTuple

from koatpy.certificate.refutation.cases import lemma
from koatpy.certificate.refutation.equations import Equation, rewritten
from koatpy.certificate.refutation.lines import (
    Clause,
    Direction,
    Known,
    Line,
    Sum,
    Terms,
    add_to,
    names_of,
    negative,
    strongest,
)
from koatpy.certificate.refutation.shadows import Interval, interval
from koatpy.certificate.refutation.work import Work
from koatpy.checker.polynomials import Symbol

_FEW_DIRECTIONS: Final = 6
"""The cases of norms in so few directions cost less than comparing each pair."""
_MOST_COMPARED: Final = 60
"""Norms, all pairs of which are compared."""

Claim = tuple[Terms, list[Known]]
"""A polynomial that is never negative, and what that follows from."""


class Norm(NamedTuple):
    """m = max(0, e), where e = scale * terms + constant. The clause makes a floor tight: m >= 0 or m >= e."""

    name: str
    terms: Terms
    scale: int
    constant: int
    floors: tuple[Line, Line]
    clause: Clause

    @property
    def value(self) -> Terms:
        return {(self.name,): 1}

    @property
    def argument(self) -> Terms:
        return _total((self.terms, self.scale), ({(): 1}, self.constant))

    @property
    def direction(self) -> Direction:
        return frozenset(self.terms.items())

    @property
    def definition(self) -> list[Known]:
        return [*self.floors, self.clause]


def find_norms(facts: Sequence[Known]) -> dict[Clause, Norm]:
    """The definitions that `problem` has added."""
    norms = {}
    for zero, rest, clause in zip(facts, facts[1:], facts[2:], strict=False):
        if not (isinstance(clause, Clause) and isinstance(zero, Line) and isinstance(rest, Line)):
            continue
        ceilings = [[f.polynomial if isinstance(f, Line) else None for f in option.facts] for option in clause.options]
        if len(zero.polynomial) == 1 and ceilings == [[negative(zero.polynomial)], [negative(rest.polynomial)]]:
            (m,) = zero.polynomial
            terms = {n: -c for n, c in rest.terms.items() if n != m}
            if len(m) == 1 and isinstance(m[0], Symbol) and m[0].kind == "norm" and terms and rest.terms.get(m) == 1:
                scale = gcd(*terms.values())
                terms = {n: c // scale for n, c in terms.items()}
                norms[clause] = Norm(m[0], terms, scale, -rest.constant, (zero, rest), clause)
    return norms


def ranges(norms: Sequence[Norm], lines: Sequence[Line], work: Work) -> list[Line]:
    """Bounds on the norms' arguments, from the lines that are linear or bound a norm's monomials."""
    floors = {floor for norm in norms for floor in norm.floors}
    lines = [line for line in lines if line not in floors]
    arguments = {norm.direction: norm.terms for norm in norms}
    return [line for terms in arguments.values() for line in interval(terms, lines, work).lines]


def settle(
    lines: Sequence[Line], clauses: Sequence[Clause], norms: Mapping[Clause, Norm], work: Work
) -> tuple[list[Line], list[Clause]]:
    """Replace each norm by 0 or its argument where one line tells which. A norm in another clause stays defined."""
    work.spend(2 * len(lines) + 5 * len(clauses))
    table = strongest(lines)
    equations = {}
    for clause in clauses:
        if clause in norms and (equation := _equation(norms[clause], table, work)):
            equations[clause] = equation
    rest = [clause for clause in clauses if clause not in equations]
    if not equations:
        return list(lines), rest
    mentions = Counter(name for clause in clauses for name in names_of(clause))
    gone = {norms[clause].name: equation for clause, equation in equations.items() if mentions[norms[clause].name] == 1}
    stay = [line for clause, equation in equations.items() if norms[clause].name not in gone for line in equation]
    floors = {floor for clause in equations if norms[clause].name in gone for floor in norms[clause].floors}
    lines = [rewritten(line, gone, work) for line in lines if line not in floors]
    return list(strongest([*lines, *stay]).values()), rest


def signs(norm: Norm, facts: Sequence[Known]) -> list[Line]:
    """What a case of the norm's clause says about the argument."""
    lines = [fact for fact in facts if isinstance(fact, Line)]
    return [Sum((lines[0], other), (1, 1)) for other in (*norm.floors, *lines[1:])]


def _equation(norm: Norm, table: Mapping[Direction, Line], work: Work) -> Equation | None:
    lower, upper = table.get(norm.direction), table.get(frozenset(negative(norm.terms).items()))
    if lower and norm.constant >= norm.scale * lower.constant:
        floor, bound = norm.floors[1], lower
    elif upper and norm.constant <= -norm.scale * upper.constant:
        floor, bound = norm.floors[0], upper
    else:
        return None
    stated = table.get(floor.opposite)
    if stated and stated.constant == -floor.constant:
        return floor, stated
    return floor, lemma(negative(floor.terms), -floor.constant, [bound, norm.clause], work)


def relations(norms: Sequence[Norm], lines: Sequence[Line], work: Work) -> Iterator[Line]:
    """Upper bounds on the norms, which would otherwise take cases, in all combinations."""
    table = strongest(lines)
    claims = [*_parallels(norms), *(claim for norm in norms for claim in _secants(norm, table))]
    claims += [claim for norm in norms if len(norm.terms) > 1 for claim in _triangles(norm, norms, work)]
    if len({norm.direction for norm in norms}) > _FEW_DIRECTIONS and len(norms) <= _MOST_COMPARED:
        claims += _comparisons(norms, lines, work)
    for terms, premises in claims:
        work.spend(20)
        yield lemma(terms, terms.pop((), 0), premises, work)


def _parallels(norms: Sequence[Norm]) -> Iterator[Claim]:
    """Of neighbours max(0, e) and max(0, e + k), the second is larger by 0 to k. Also max(0, e) = max(0, -e) + e."""
    groups: dict[Direction, list[tuple[Fraction, Terms, Norm]]] = {}
    for norm in norms:
        sign = 1 if norm.terms[min(norm.terms)] > 0 else -1
        value = _total((norm.value, 1), (norm.argument, min(0, sign)))
        direction = frozenset((m, sign * c) for m, c in norm.terms.items())
        groups.setdefault(direction, []).append((Fraction(sign * norm.constant, norm.scale), value, norm))
    for group in groups.values():
        for (low, lower, a), (high, higher, b) in pairwise(sorted(group, key=lambda member: member[0])):
            gap, premises = _total((higher, a.scale), (lower, -b.scale)), [*a.definition, *b.definition]
            yield _total(({(): 1}, int((high - low) * a.scale * b.scale)), (gap, -1)), premises
            yield gap, premises


def _secants(norm: Norm, table: Mapping[Direction, Line]) -> Iterator[Claim]:
    """A convex function lies below its secant over the argument's range."""
    lower, upper = table.get(norm.direction), table.get(frozenset(negative(norm.terms).items()))
    low = min(0, norm.constant - norm.scale * lower.constant) if lower else 0
    high = max(0, norm.constant + norm.scale * upper.constant) if upper else 0
    own, excess = norm.value, _total((norm.argument, 1), ({(): 1}, -low))
    if lower and upper:
        yield _total((excess, high), (own, low - high)), [lower, upper, norm.clause]
    elif lower:
        yield _total((excess, 1), (own, -1)), [lower, norm.clause]
    elif upper:
        yield _total(({(): 1}, high), (own, -1)), [upper, norm.clause]


def _triangles(norm: Norm, norms: Sequence[Norm], work: Work) -> Iterator[Claim]:
    """max(0, a + b) <= max(0, a) + max(0, b), with the widest parts that there are, and with the narrowest."""
    work.spend(len(norms))
    parts = [other for other in norms if other.terms.keys() < norm.terms.keys()]
    parts.sort(key=lambda other: (len(other.terms), abs(other.constant)))
    for order in (parts, sorted(parts, key=lambda other: -len(other.terms))):
        rest, claim, premises = norm.argument, negative(norm.value), list[Known]([norm.clause])
        for other in order:
            m = next(iter(other.terms))
            weight = rest.get(m, 0) // (other.scale * other.terms[m])
            if weight > 0 and all(rest.get(n) == weight * other.scale * c for n, c in other.terms.items()):
                add_to(rest, other.argument, -weight)
                claim[other.name,] = weight
                premises += other.floors
        if not any(rest):
            yield _total((claim, 1), ({(): 1}, max(0, rest.get((), 0)))), premises


def _comparisons(norms: Sequence[Norm], lines: Sequence[Line], work: Work) -> Iterator[Claim]:
    """If a <= b + k, then max(0, a) <= max(0, b) + max(0, k)."""
    floors = {floor for norm in norms for floor in norm.floors}
    lines = [line for line in lines if line not in floors]
    known: dict[Direction, Interval] = {}
    for a, b in combinations(norms, 2):
        gap = Line(_total((a.terms, a.scale), (b.terms, -b.scale)), 0)
        if not gap.terms:
            continue
        if gap.direction not in known:
            known[gap.direction] = interval(gap.terms, lines, work)
        for bound, larger, smaller in zip(known[gap.direction], (a, b), (b, a), strict=True):
            if bound:
                excess = max(0, gap.divisor * bound.constant + smaller.constant - larger.constant)
                claim = _total((larger.value, 1), (smaller.value, -1), ({(): 1}, excess))
                yield claim, [bound, *larger.floors, smaller.clause]


def _total(*parts: tuple[Terms, int]) -> Terms:
    terms: Terms = {}
    for part, weight in parts:
        if weight:
            add_to(terms, part, weight)
    return terms
