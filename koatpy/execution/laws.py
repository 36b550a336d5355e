"""The mass functions of the distributions, and sampling from them."""

from __future__ import annotations

import math
from fractions import Fraction
from random import Random
from typing import Final, NamedTuple

LARGEST_POPULATION: Final = 10**9 - 1
"""The most trials of a BINOMIAL, and the largest population of a HYPERGEOMETRIC, that can be executed."""
_MOST_EXACT: Final = 200
_NEGLIGIBLE_TAIL: Final = 1e-18


class Law(NamedTuple):
    """A distribution with its parameters evaluated."""

    kind: str
    integers: tuple[int, ...]
    p: Fraction = Fraction(1)

    @property
    def fault(self) -> str | None:
        """What is wrong with the parameters, if anything."""
        if not 0 <= self.p <= 1:
            return "its probability must lie between 0 and 1"
        match self.kind, self.integers:
            case "GEOMETRIC", _ if not self.p:
                return "its probability must be positive"
            case "UNIFORM", (low, high) if low > high:
                return "its lower end must not exceed its upper end"
            case "BINOMIAL", (trials,) if trials < 0:
                return "its number of trials must not be negative"
            case "HYPERGEOMETRIC", (total, good, drawn) if not (0 <= good <= total and 0 <= drawn <= total):
                return "its successes and its draws must lie between 0 and its population"
        return None

    @property
    def is_too_large(self) -> bool:
        if self.kind == "GEOMETRIC":
            return self.p < 1e-300
        return self.kind in ("BINOMIAL", "HYPERGEOMETRIC") and self.integers[0] > LARGEST_POPULATION


def masses(law: Law, limit: int) -> tuple[list[tuple[int, float]], float]:
    """At most `limit` outcomes, the likeliest, each with its probability; and the probability of the rest."""
    if law.is_too_large:
        return [], 1.0
    if law.kind == "UNIFORM":
        low, high = law.integers
        values, count = _window(low, high, (low + high) // 2, limit), high - low + 1
        return [(value, 1 / count) for value in values], (count - len(values)) / count
    if law.kind == "GEOMETRIC":
        outcomes: list[tuple[int, float]] = []
        tail, success, failure = 1.0, float(law.p), float(1 - law.p)
        while tail > _NEGLIGIBLE_TAIL and len(outcomes) < limit:
            outcomes.append((len(outcomes) + 1, tail * success))
            tail *= failure
        return outcomes, tail
    if law.kind == "HYPERGEOMETRIC":
        total, good, drawn = law.integers
        low, high, centre = max(0, drawn + good - total), min(good, drawn), good * drawn // max(1, total)
    else:
        trials = law.integers[0] if law.integers else 1
        low, high, centre = trials * (law.p == 1), trials * (law.p > 0), round(trials * law.p)
    values = _window(low, high, centre, limit)
    shares = _counting_masses(law, values) if low < high else [1.0]
    rest = 0.0 if len(values) > high - low else max(_NEGLIGIBLE_TAIL, 1 - math.fsum(shares))
    return [(value, share) for value, share in zip(values, shares, strict=True) if share], rest


def _window(low: int, high: int, centre: int, limit: int) -> range:
    first = max(low, min(centre - limit // 2, high + 1 - limit))
    return range(first, min(high + 1, first + limit))


def _counting_masses(law: Law, values: range) -> list[float]:
    size = law.integers[0] if law.integers else 1
    if size > _MOST_EXACT:
        from scipy import stats

        frozen = stats.binom(size, float(law.p)) if law.kind == "BINOMIAL" else stats.hypergeom(*law.integers)
        return list(frozen.pmf(values).tolist())
    if law.kind == "HYPERGEOMETRIC":
        _, good, drawn = law.integers
        return [math.comb(good, k) * math.comb(size - good, drawn - k) / math.comb(size, drawn) for k in values]
    top, bottom = law.p.as_integer_ratio()
    return [math.comb(size, k) * top**k * (bottom - top) ** (size - k) / bottom**size for k in values]


def sample(law: Law, random: Random) -> int:
    """One outcome of a law that is valid and not too large."""
    if law.kind == "UNIFORM":
        return random.randint(*law.integers)
    p = float(law.p)
    if law.kind == "GEOMETRIC":
        return 1 if p == 1 else 1 + int(math.log(1 - random.random()) / math.log1p(-p))
    size = law.integers[0] if law.integers else 1
    if law.kind != "HYPERGEOMETRIC" and size <= _MOST_EXACT:
        return sum(random.random() < p for _ in range(size))
    from numpy.random import default_rng

    generator = default_rng(random.getrandbits(64))
    if law.kind == "BINOMIAL":
        return int(generator.binomial(size, p))
    _, good, drawn = law.integers
    return int(generator.hypergeometric(good, size - good, drawn))
