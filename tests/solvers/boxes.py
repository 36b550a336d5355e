"""Random constraints over a box small enough to list its points."""

from itertools import product

from koatpy.algebra.constraint import at_least, conjunction, equal
from koatpy.algebra.polynomial import Polynomial

NAMES = "xyz"
x, y, z = map(Polynomial.variable, NAMES)
LINEAR = [(name,) for name in NAMES]
PRODUCTS = [*LINEAR, ("x", "x"), ("x", "y"), ("y", "y", "z"), ("z", "z", "z"), ("x", "x", "y", "y")]
BOX = tuple(at_least(variable * sign + 3) for variable in (x, y, z) for sign in (1, -1))
_POINTS = [dict(zip(NAMES, point, strict=True)) for point in product(range(-3, 4), repeat=3)]


def polynomial(rng, monomials=LINEAR):
    chosen = rng.sample(monomials, rng.randint(1, 3))
    return Polynomial({monomial: rng.choice([-3, -2, -1, 1, 2, 3]) for monomial in chosen}) + rng.randint(-4, 4)


def atoms(rng, monomials=LINEAR):
    kinds = rng.choices([at_least, equal], [4, 1], k=rng.randint(1, 3))
    return conjunction(kind(polynomial(rng, monomials)) for kind in kinds)


def boxed(rng, monomials=LINEAR):
    return conjunction(BOX + atoms(rng, monomials))


def holds(constraint, point):
    return all(atom.holds(point) for atom in constraint)


def points(constraint):
    """The points of the box that meet the constraint."""
    return [point for point in _POINTS if holds(constraint[::-1], point)]
