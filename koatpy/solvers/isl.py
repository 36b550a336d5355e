"""Integer sets of isl, over monomials as dimensions. A query that isl gives up on is answered conservatively."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, Final

import islpy

from koatpy.algebra.constraint import FALSE, Constraint, at_least, conjunction, equal
from koatpy.algebra.polynomial import MOST_BITS, Monomial, Number, Polynomial
from koatpy.algebra.sorts import require_integers

_MOST_OPERATIONS: Final = 60_000
_DIM: Final = islpy.dim_type
_COLUMNS: Final = (_DIM.cst, _DIM.set, _DIM.param, _DIM.div)


@cache
def _context() -> Any:
    """A context of our own, so that the operation limit touches no other user of islpy."""
    context = islpy.Context()
    context.set_max_operations(_MOST_OPERATIONS)
    return context


@cache
def _blanks(dimensions: int) -> tuple[Any, Any, Any, Any]:
    """The universe, and an inequality, an equality and an affine function that are all zero."""
    space = islpy.Space.set_alloc(_context(), 0, dimensions)
    local = islpy.LocalSpace.from_space(space)
    inequality, equality = islpy.Constraint.alloc_inequality(local), islpy.Constraint.alloc_equality(local)
    return islpy.BasicSet.universe(space), inequality, equality, islpy.Aff.zero_on_domain(local)


def _value(number: Number) -> Any:
    assert type(number) is int
    if number.bit_length() > MOST_BITS:
        raise islpy.Error("too large a number")
    return number if abs(number) < 2**31 else islpy.Val.read_from_str(_context(), str(number))


def _number(value: Any) -> int:
    _context().reset_operations()  # printing counts too, and fails silently at the limit
    if (text := value.to_str()) is None or len(text) > MOST_BITS // 3:
        raise islpy.Error("too large a number")
    return int(text)


class IntegerSet:
    """The integer points that meet some atoms. `dimensions` lists each non-constant monomial of the atoms."""

    def __init__(self, atoms: Constraint, dimensions: Sequence[Monomial]) -> None:
        require_integers(dimensions)
        self._atoms, self._dimensions = atoms, tuple(dimensions)
        self._index = {monomial: index for index, monomial in enumerate(dimensions)}
        self._built: Any = None

    def _set(self) -> Any:
        _context().reset_operations()
        if self._built is None:
            points, inequality, equality, _ = _blanks(len(self._dimensions))
            for atom in self._atoms:
                row = equality if atom.is_equality else inequality
                for monomial, c in atom.polynomial.terms.items():
                    if monomial:
                        row = row.set_coefficient_val(_DIM.set, self._index[monomial], _value(c))
                    else:
                        row = row.set_constant_val(_value(c))
                points = points.add_constraint(row)
            self._built = points
        return self._built

    def is_empty(self) -> bool:
        """True only if there is provably no point."""
        try:
            return bool(self._set().is_empty())
        except islpy.Error:
            self._built = None
            return False

    def maximum(self, objective: Polynomial) -> int | None:
        """The maximum of an objective with whole coefficients and no constant; None if none is found."""
        try:
            points, function = self._set(), _blanks(len(self._dimensions))[3]
            for monomial, c in objective.terms.items():
                function = function.set_coefficient_val(_DIM.in_, self._index[monomial], _value(c))
            value = points.max_val(function)
            return _number(value) if value.is_int() else None
        except islpy.Error:
            self._built = None
            return None

    def shadow(self, kept: int) -> Constraint | None:
        """Irredundant atoms over the first `kept` dimensions that every point meets; None if isl gives up."""
        try:
            points = self._set().remove_dims(_DIM.set, kept, len(self._dimensions) - kept)
            return self._read(points.remove_redundancies())
        except islpy.Error:
            self._built = None
            return None

    def affine_hull(self, other: IntegerSet) -> Constraint:
        """Equalities that hold of both sets, which have the same dimensions."""
        try:
            return self._read(self._set().to_set().union(other._set().to_set()).affine_hull())
        except islpy.Error:
            return ()

    def _read(self, points: Any) -> Constraint:
        points = points.remove_divs()  # else a stride such as x mod 2 = 0 would read as x = 0
        if points.plain_is_empty():
            return (FALSE,)
        equalities = map(equal, self._rows(points.equalities_matrix(*_COLUMNS)))
        return conjunction([*equalities, *map(at_least, self._rows(points.inequalities_matrix(*_COLUMNS)))])

    def _rows(self, matrix: Any) -> Iterable[Polynomial]:
        columns, element = list(enumerate(((), *self._dimensions)[: matrix.cols()])), matrix.get_element_val
        for row in range(matrix.rows()):
            yield Polynomial({m: _number(v) for j, m in columns if not (v := element(row, j)).is_zero()})
