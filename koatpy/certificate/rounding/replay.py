"""Working a term out with the analysis's own operations, and noting the laws by which they round."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from random import Random
from typing import NamedTuple

from koatpy.algebra import bound as steps
from koatpy.algebra.bound import INFINITY, NOTHING, UNIT, Bound
from koatpy.algebra.complexity import EXPONENTIAL
from koatpy.algebra.factors import Largest, Log, Power
from koatpy.algebra.polynomial import Number
from koatpy.certificate.notation import as_bound, as_poly
from koatpy.certificate.rounding.hints import Laws, Writer, followed, of_parts
from koatpy.checker.bounds import Operation, Term
from koatpy.checker.data import Data
from koatpy.checker.polynomials import Poly
from koatpy.checker.rounding import LAWS


class Traced(NamedTuple):
    """A term's bound, and the hint by which the checker arrives at it."""

    bound: Bound
    hint: Data = None

    def then(self, bound: Bound, laws: Laws) -> Traced:
        return Traced(bound, followed(self.hint, laws)) if bound.is_finite else _INFINITE


_INFINITE = Traced(INFINITY, "infinity")


def _of(bound: Bound, parts: Sequence[Traced]) -> Traced:
    """The result of an operation on the parts that rounds nothing further."""
    return Traced(bound, of_parts([part.hint for part in parts])) if bound.is_finite else _INFINITE


class Replay:
    """Multiplies from left to right, or in an order that `random` picks."""

    def __init__(self, writer: Writer, random: Random | None = None) -> None:
        self._writer, self._random = writer, random

    def __call__(self, term: Term) -> Traced:
        if isinstance(term, Poly):
            leaf = Traced(as_bound(term))
            return self._capped(leaf) if term.is_constant else leaf
        if term.kind == "raised":
            base, exponent = self(term.parts[0]), term.parts[1]
            assert isinstance(exponent, Poly)
            k = math.ceil(exponent.constant)
            return _of(base.bound, [base, Traced(UNIT)]) if k == 1 else self._raised(base, k)
        parts = [self(part) for part in term.parts]
        match term.kind:
            case "sum" | "max":
                return self._merged(parts, operator.add if term.kind == "sum" else max)
            case "product":
                return self._product(parts)
            case "log":
                return self._log(*parts)
            case "power":
                return self._power(*parts)
        return _of(Bound.minimum(part.bound for part in parts), parts)

    def _merged(self, parts: Sequence[Traced], combine: Callable[[Number, Number], Number]) -> Traced:
        bounds = [part.bound for part in parts if part.bound]
        if len(bounds) <= 1:
            return _of(bounds[0] if bounds else NOTHING, parts)
        return self._capped(_of(steps.exact_merge(bounds, combine), parts))

    def _capped(self, value: Traced) -> Traced:
        if (result := steps.capped(value.bound)) is value.bound:
            return value
        if not result.is_finite:
            return _INFINITE
        if (short := steps.with_short_numbers(value.bound)) is not value.bound:
            value = value.then(short, self._writer.to("raise", as_poly(short)))
        if result == short:
            return value
        if short.complexity == EXPONENTIAL:
            return value.then(result, [["tower", of_parts([None, self._log(Traced(short)).hint])]])
        return self._coarsened(value, result)

    def _coarsened(self, value: Traced, result: Bound) -> Traced:
        if result is value.bound:
            return value
        degrees = [len(product) for product in result.terms if all(isinstance(f, Largest) for f in product)]
        names = {name for norm in value.bound.norms() for name in norm.variables}
        return value.then(result, self._writer.coarsen(names, min(degrees, default=0)))

    def _product(self, parts: Sequence[Traced]) -> Traced:
        if len(parts) <= 2:
            return self._times(*parts) if len(parts) == 2 else _of(parts[0].bound if parts else UNIT, parts)
        order = self._random.sample(range(len(parts)), len(parts)) if self._random else list(range(len(parts)))
        chain = reduce(self._times, [Traced(parts[place].bound) for place in order])
        return _of(chain.bound, parts).then(chain.bound, [["regroup", chain.hint, order]] if chain.hint else [])

    def _times(self, one: Traced, other: Traced) -> Traced:
        if (result := steps.trivial_product(one.bound, other.bound)) is not None:
            return _of(result, [one, other])
        left, right = steps.operands(one.bound, other.bound)
        parts = [self._coarsened(one, left), self._coarsened(other, right)]
        return self._capped(_of(steps.exact_product(left, right), parts))

    def _squared(self, base: Traced) -> Traced:
        if (result := steps.trivial_product(base.bound, base.bound)) is not None:
            return _of(result, [base, Traced(UNIT)])
        coarse, _ = steps.operands(base.bound, base.bound)
        return self._capped(_of(steps.exact_product(coarse, coarse), [self._coarsened(base, coarse), Traced(UNIT)]))

    def _raised(self, base: Traced, exponent: int) -> Traced:
        """For `raised_to(base, exponent)`."""
        if exponent <= 1:
            return base if exponent else _of(UNIT, [base, Traced(UNIT)])
        half = self._raised(
            self._coarsened(Traced(base.bound), steps.to_be_raised(base.bound, exponent)), exponent // 2
        )
        whole = self._times(self._squared(half), Traced(base.bound if exponent % 2 else UNIT))
        return _of(whole.bound, [base, Traced(UNIT)]).then(whole.bound, [["halve", whole.hint]] if whole.hint else [])

    def _log(self, argument: Traced) -> Traced:
        if not argument.bound.is_finite or argument.bound.is_linear:
            return _of(Bound.log(argument.bound), [argument])
        constant, polynomial, powers = _parts(self._applied("spread", "log", argument.bound))
        degree, logarithm = _parts(polynomial)
        bases = self(_parts(logarithm)[0])
        bases = self._coarsened(bases, steps.shortened(bases.bound))
        log = _of(Bound({(Log(bases.bound),): 1}) if bases.bound else NOTHING, [bases])
        scaled = _of(steps.exact_product(self(degree).bound, log.bound), [Traced(UNIT), log])
        whole = self._merged([self(constant), scaled, self(powers)], operator.add)
        return _of(whole.bound, [argument]).then(whole.bound, [["spread", whole.hint]])

    def _power(self, base: Traced, exponent: Traced) -> Traced:
        result, lifted = Bound.power(base.bound, exponent.bound), steps.as_base(base.bound)
        if not result.is_finite or result == UNIT:
            return _of(result, [base, exponent])
        if steps.is_tower(lifted, exponent.bound):
            base = base.then(lifted, self._writer.to("raise", as_poly(lifted)) * (lifted is not base.bound))
            bits = self(_parts(self._applied("binary", "power", lifted, exponent.bound))[1])
            return _of(result, [base, exponent]).then(result, [["binary", of_parts([None, bits.hint])]])
        unfolded, rest = steps.split_exponent(lifted, exponent.bound)
        pieces = [(part, self._unfolded(lifted, part)) for part in unfolded]
        pieces += [(rest, Traced(Bound({(Power(lifted, rest),): 1})))] if rest else []
        whole = pieces[0][1]
        for part, piece in pieces[1:]:
            both = self._times(whole, piece)
            whole = Traced(both.bound, [None, ["split", both.hint, self._writer.stated(as_poly(part))]])
        return _of(result, [base, exponent]).then(result, whole.hint[1:] if whole.hint else [])

    def _unfolded(self, base: Bound, exponent: Bound) -> Traced:
        if base.is_constant and exponent.is_constant:
            return self._capped(
                Traced(Bound({(): base.constant ** math.ceil(exponent.constant)}), [None, ["unfold", None]])
            )
        whole = self(self._applied("unfold", "power", base, exponent))
        return Traced(whole.bound, [None, ["unfold", whole.hint]])

    def _applied(self, law: str, kind: str, *parts: Bound) -> Term:
        return LAWS[law](Operation(kind, tuple(map(as_poly, parts))), self._writer.scope)


def _parts(term: Term) -> tuple[Term, ...]:
    assert isinstance(term, Operation)
    return term.parts
