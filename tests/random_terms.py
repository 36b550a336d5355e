"""Random terms over bounds, with what the analysis makes of them and with their true values."""

import math
from contextlib import contextmanager
from fractions import Fraction
from unittest.mock import patch

from koatpy.algebra import bound as bounds
from koatpy.algebra.bound import UNIT, Bound
from koatpy.certificate.notation import as_bound
from koatpy.certificate.refutation import refutation
from koatpy.certificate.rounding import rounding
from koatpy.checker.bounds import INFINITY, Operation
from koatpy.checker.data import draw
from koatpy.checker.limits import allowance
from koatpy.checker.polynomials import Poly, Symbol, norm
from koatpy.checker.proofs import Proofs
from koatpy.checker.rounding import rounded

NAMES = ["x", "y", draw(0)]
x, y, z = map(Poly.of, NAMES)
NORMS = [x, -x, y, -y, x - y, x * 2 + 1, x + 4, x * x, x * y - 3, z + 2, -z + 3, x * Fraction(1, 2)]
NUMBERS = [0, 1, 1, 2, 3, 7, Fraction(1, 2), Fraction(3, 2), Fraction(1000, 999), 300]
STATES = [
    dict(zip(NAMES, values, strict=True))
    for values in [(0, 0, 0), (1, 1, -2), (-2, 1, 3), (3, -1, 0), (0, 40, 3), (50, 0, 9), (-1, 0, -30)]
]
KINDS = ["sum"] * 6 + ["product"] * 4 + ["max", "min", "log", "log", "power", "raised"]


def random_term(random, depth):
    if depth == 0:
        if random.random() < 0.01:
            return INFINITY
        return Poly.of(random.choice(NUMBERS)) if random.random() < 0.3 else norm(random.choice(NORMS))
    kind, first = random.choice(KINDS), random_term(random, depth - 1)
    if kind == "log":
        return Operation(kind, (first,))
    if kind == "raised":
        return Operation(kind, (first, Poly.of(random.choice([0, 1, 2, 2, 3, 5, 12]))))
    if kind == "power":
        return Operation(kind, (random_term(random, random.choice([0, 0, depth - 1])), first))
    others = (random_term(random, random.randrange(depth)) for _ in range(random.choice([1, 1, 2, 3])))
    return Operation(kind, (first, *others))


@contextmanager
def random_caps(random):
    """Half of the time, the caps are lowered."""
    ranges = {"TERMS": (2, 10), "STEEP_TERMS": (3, 6), "PAIRS": (2, 30), "DEGREE": (4, 60), "EXACT_BITS": (4, 40)}
    caps = {f"_MOST_{name}": random.randint(*ends) for name, ends in ranges.items()} | {"_STEEP": random.randint(1, 6)}
    with patch.multiple(bounds, **caps if random.random() < 0.5 else {"_STEEP": bounds._STEEP}):
        bounds._constant.cache_clear()
        try:
            yield
        finally:
            bounds._constant.cache_clear()


def analysed(term):
    """What the analysis gets for the same operations."""
    if isinstance(term, Poly):
        return Bound.of(term.constant) if term.is_constant else as_bound(term)
    if term.kind == "raised":
        return analysed(term.parts[0]) ** term.parts[1].constant
    parts = list(map(analysed, term.parts))
    if term.kind in ("log", "power"):
        return getattr(Bound, term.kind)(*parts)
    gather = {"sum": Bound.sum, "max": Bound.maximum, "min": Bound.minimum}.get(term.kind)
    return gather(parts) if gather else math.prod(parts, start=UNIT)


def value(term, state):
    """In floats, by the definitions alone."""
    if isinstance(term, Poly):
        return sum(_product([_float(c), *(value(f, state) for f in m)]) for m, c in term.terms.items())
    if not isinstance(term, Operation | Symbol):
        return float(state[term])
    parts = [value(part, state) for part in (term.parts if isinstance(term, Operation) else term.arguments)]
    try:
        return {
            "infinity": lambda: math.inf,
            "norm": lambda: max(0, *parts),
            "sum": lambda: sum(parts),
            "product": lambda: _product(parts),
            "max": lambda: max(parts, default=0),
            "min": lambda: min(parts, default=math.inf),
            "log": lambda: math.log2(1 + parts[0]),
            "power": lambda: math.pow(max(1, parts[0]), parts[1]),
            "raised": lambda: math.pow(*parts),
        }[term.kind]()
    except OverflowError:
        return math.inf


def _float(number):
    return float(number) if number < 1e308 else math.inf


def _product(values):
    return math.prod(values) if all(values) else 0


def is_above(bound, term):
    pairs = ((value(bound, state), value(term, state)) for state in STATES)
    return all(low == math.inf or high >= low * (1 - 1e-9) for high, low in pairs)


class Prover:
    refutation = staticmethod(refutation)
    rounding = staticmethod(rounding)


def certified(term, aim=None):
    """The checker's bound, the proofs that it got, and what it took on trust."""
    step, proofs = {}, Proofs(Prover())
    with proofs.of(step, "step"):
        return rounded(term, proofs, aim), step["proofs"], proofs.trusted


def checked(term, hint, aim=None):
    proofs = Proofs()
    with allowance(200_000), proofs.of({"proofs": [hint]}, "step"):
        return rounded(term, proofs, aim)
