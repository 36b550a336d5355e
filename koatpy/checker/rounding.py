"""Working a term out to a bound, and rounding it up on the way by laws that a hint names.

A hint mirrors the term. It is null for the value as `_value` defines it, "infinity" for that, or [parts, law, ...]:
first each part of an operation is worked out by its own hint in `parts` (null: all are null). Then each law
[name, hint, argument, ...] turns what is there into a term that is no smaller, which is worked out by the law's hint.
A hint refers to a variable by its place among the sorted names of the term and the aim.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from math import ceil
from typing import Final, NamedTuple

from koatpy.checker import data as read
from koatpy.checker.bounds import INFINITY, Operation, Term, is_covered, max_of, product_of, raised_to, sum_of, symbols
from koatpy.checker.data import Data
from koatpy.checker.limits import RejectedError, require, spend
from koatpy.checker.polynomials import ONE, ZERO, Number, Poly, Symbol, norm, product, total
from koatpy.checker.proofs import Proofs


class Scope(NamedTuple):
    names: Sequence[str]
    proofs: Proofs

    def bound(self, data: Data) -> Poly:
        spend(len(self.names))
        places = {read.draw(place): Poly.of(name) for place, name in enumerate(self.names)}
        require((value := read.bound(data, len(places))).names <= places.keys(), "a hint brings in a variable")
        return value.substitute(places)


def rounded(term: Term, proofs: Proofs, aim: Poly | None = None) -> Poly:
    """A bound that is at least the term in every state: the aim, if there is one."""
    hint = proofs.rounding(term, aim)
    value = worked_out(term, hint, Scope([] if hint is None else sorted(names_in(term, aim or ZERO)), proofs))
    require(aim is None or _value(aim) == INFINITY or is_covered(value, aim), "a bound is less than what was derived")
    return value if aim is None else aim


def names_in(*terms: Term) -> set[str]:
    spend(sum(1 + len(term.names) // 16 if isinstance(term, Poly) else 1 for term in terms))
    return {name for term in terms for name in (term.names if isinstance(term, Poly) else names_in(*term.parts))}


def worked_out(term: Term, hint: Data, scope: Scope) -> Poly:
    if hint is None or hint == "infinity":
        return INFINITY if hint else _value(term)
    below, *laws = read.items(hint)
    if isinstance(term, Operation):
        hints: list[Data] = [None] * len(term.parts) if below is None else read.items(below, len(term.parts))
        if term.kind == "raised":
            hints[1] = None  # all else grows with its parts, but a power of 1/2 shrinks as its exponent grows
        term = Operation(term.kind, tuple(worked_out(p, own, scope) for p, own in zip(term.parts, hints, strict=True)))
    for name, own, *arguments in map(read.items, laws):
        term = worked_out(read.named(LAWS, name)(term, scope, *arguments), own, scope)
    return _value(term)


def _value(term: Term) -> Poly:
    """The term's value; but a maximum has the largest coefficient of each monomial, the logarithm of a number is
    rounded up, and what has an infinite summand is infinite."""
    spend(1 + len(term.factors) // 64 if isinstance(term, Poly) else 1)
    if isinstance(term, Poly):
        return INFINITY if INFINITY.factors[0] in term.factors else term
    kind, parts = term.kind, [_value(part) for part in term.parts]
    if kind == "min":
        parts = [part for part in dict.fromkeys(parts) if part != INFINITY] or [INFINITY]
        return parts[0] if len(parts) == 1 else Poly.of(Symbol(kind, *parts))
    if kind == "power":
        parts[0] = _maximum(parts[0], ONE)
    if kind in ("power", "raised") and (parts[0] == ONE or not parts[1]):
        return ONE
    if kind == "product" and not all(parts):
        return ZERO
    if INFINITY in parts:
        return INFINITY
    if kind in ("sum", "product", "max"):
        return total(parts) if kind == "sum" else product(parts) if kind == "product" else reduce(_maximum, parts, ZERO)
    if kind == "raised":
        return parts[0] ** ceil(parts[1].constant)
    if kind == "log" and parts[0].is_constant:
        return Poly.of(ceil(parts[0].constant).bit_length())
    return Poly.of(Symbol(kind, *parts))


def _maximum(one: Poly, other: Poly) -> Poly:
    spend(one.weight + other.weight)
    return Poly(one.terms | {m: max(c, one.terms.get(m, 0)) for m, c in other.terms.items()})


def _parts(term: Term, kind: str) -> list[Poly]:
    if not isinstance(term, Operation) or term.kind != kind:
        raise RejectedError(f"a law for a {kind} is applied to something else")
    return [_value(part) for part in term.parts]


def _raise(term: Term, scope: Scope, stated: Data) -> Term:
    """Monomials are not negative, so a bound grows with its coefficients."""
    require(is_covered(_value(term), larger := scope.bound(stated)), "a bound is rounded down")
    return larger


def _swap(term: Term, scope: Scope, stated: Data) -> Term:
    """a <= b, if arithmetic shows it."""
    scope.proofs.entail([], (larger := scope.bound(stated)) - _value(term), "a formula is rounded up")
    return larger


def _trust(term: Term, scope: Scope, stated: Data) -> Term:
    scope.proofs.trust("a formula is rounded up")
    return scope.bound(stated)


def _focus(term: Term, scope: Scope, factor: Data, part: Data) -> Term:
    """a = (a - c*b) + c*b, and the first summand is a bound if a covers c*b."""
    value, c, b = _value(term), scope.bound(factor), scope.bound(part)
    require(is_covered(c * b, value), "a bound lacks the part that is to be rounded")
    return sum_of([value - c * b, product_of(c, b)])


def _open(term: Term, scope: Scope) -> Term:
    """A symbol is the operation on its arguments."""
    (symbol,) = symbols(value := _value(term))
    require(value == Poly.of(symbol) and symbol.kind in ("log", "power", "min", "max"), "a symbol cannot be opened")
    return Operation(symbol.kind, symbol.arguments)


def _drop(term: Term, scope: Scope, kept: Data) -> Term:
    """A minimum is at most that of some of its parts."""
    parts = _parts(term, "min")
    return Operation("min", tuple(read.pick(parts, place) for place in read.items(kept)))


def _regroup(term: Term, scope: Scope, order: Data) -> Term:
    """A product may be taken two factors at a time, in any order."""
    parts = _parts(term, "product")
    require(sorted(read.items(order)) == list(range(len(parts))), "a factor is lost")
    ordered: list[Term] = [read.pick(parts, place) for place in order]
    return reduce(product_of, ordered)


def _halve(term: Term, scope: Scope) -> Term:
    """a^(2k + r) = (a^k)^2 * a^r."""
    base, exponent = _parts(term, "raised")
    k, r = divmod(ceil(exponent.constant), 2)
    return product_of(raised_to(raised_to(base, k), 2), raised_to(base, r))


def _coarsen(term: Term, scope: Scope, places: Data, degree: Data) -> Term:
    """Let N = max(1, |x|, ...) over some variables. Then N^k <= N^degree for k <= degree; see also `_coarse`."""
    names = sorted({read.pick(scope.names, place) for place in read.items(places)})
    largest = Symbol("max", ONE, *(norm(Poly({(name,): sign})) for name in names for sign in (1, -1)))
    flat = (largest,) * read.natural(degree, 1000)
    coarse = _coarse(_value(term), largest, frozenset(names)).terms
    spend(len(coarse) * (1 + len(flat) // 16))
    return total(Poly({flat if m == flat[: len(m)] else m: c}) for m, c in coarse.items())


def _coarse(bound: Poly, largest: Symbol, names: frozenset[str]) -> Poly:
    """As N >= 1, a polynomial of degree d in these variables is at most N^d times the sum of its coefficients' absolute
    values, without a negative constant. And log2(1 + c*N^d) <= (log2(1 + c) + d) * log2(1 + N)."""
    images: dict[str, Poly] = {}
    for symbol in symbols(bound):
        spend(len(symbol.arguments) * len(largest.arguments))
        if symbol.kind == "norm" and names.issuperset((e := symbol.arguments[0]).factors):
            size = sum(max(c, -c) for m, c in e.terms.items() if m or c > 0)
            images[symbol] = Poly({(largest,) * max(map(len, e.terms)): size})
        elif symbol.kind == "max" and all(argument in largest.arguments for argument in symbol.arguments):
            images[symbol] = Poly.of(largest)
        elif symbol.kind == "log" and (inner := _coarse(symbol.arguments[0], largest, names)).factors == (largest,):
            size = ceil(sum(inner.terms.values())).bit_length() + max(map(len, inner.terms))
            images[symbol] = Poly.of(Symbol("log", Poly.of(largest))) * size
    return bound.replace(images)


def _spread(term: Term, scope: Scope) -> Term:
    """If each monomial of a is at most c_i * (1 + s)^d * p_i, where p_i is a product of powers, then
    log2(1 + a) <= log2(1 + the sum of the c_i) + d*log2(1 + s) + the largest log2(p_i). Here s is the sum of the other
    factors, and log2(1 + b) for a linear b counts as (1 + the sum of b's coefficients) times b's factors."""
    (argument,) = _parts(term, "log")
    scale: Number = 0
    rows, powers, known = [], [], {str(symbol): symbol for symbol in symbols(argument)}
    for monomial, c in sorted(argument.terms.items()):
        factors, row = [known[factor] for factor in monomial], list[str]()
        for factor in factors:
            is_linear = factor.kind == "log" and all(len(m) <= 1 for m in factor.arguments[0].terms)
            c *= 1 + sum(factor.arguments[0].terms.values()) if is_linear else 1
            row += factor.arguments[0].factors if is_linear else [factor] * (factor.kind != "power")
            spend(len(factor) // 20 + Poly.of(c).weight ** 2)
        scale += c
        spend(Poly.of(scale).weight ** 2)
        rows.append(row)
        powers.append(sum_of(_binary_exponent(*factor.arguments) for factor in factors if factor.kind == "power"))
    bases = Operation("log", (Poly({(factor,): 1 for row in rows for factor in row}),))
    polynomial = product_of(Poly.of(max(map(len, rows), default=0)), bases)
    return sum_of([Operation("log", (Poly.of(scale),)), polynomial, max_of(powers)])


def _binary_exponent(base: Poly, exponent: Poly) -> Term:
    """At least log2(max(1, base)^exponent)."""
    less = Poly.of(max(0, ceil(base.constant) - 1)) if base.is_constant else base
    return product_of(exponent, Operation("log", (less,)))


def _tower(term: Term, scope: Scope) -> Term:
    """a <= 2^log2(1 + a)."""
    return Operation("power", (Poly.of(2), Operation("log", (_value(term),))))


def _binary(term: Term, scope: Scope) -> Term:
    """b^e = 2^(e*log2(b))."""
    return Operation("power", (Poly.of(2), _binary_exponent(*_parts(term, "power"))))


def _split(term: Term, scope: Scope, stated: Data) -> Term:
    """b^(e + f) = b^e * b^f, for the stated f."""
    base, exponent = _parts(term, "power")
    require(is_covered(last := scope.bound(stated), exponent), "an exponent lacks the part that is split off")
    return product_of(Operation("power", (base, exponent - last)), Operation("power", (base, last)))


def _unfold(term: Term, scope: Scope) -> Term:
    """Let b >= 1. For a number c, b^c <= b^ceil(c); if b is one too, b^(c*log2(1 + a)) = (1 + a)^(c*log2(b))."""
    base, exponent = _parts(term, "power")
    if exponent.is_constant:
        return raised_to(_maximum(base, ONE), ceil(exponent.constant))
    (log,), (c,) = symbols(exponent), exponent.terms.values()
    require(base.is_constant and log.kind == "log" and (log,) in exponent.terms, "a power cannot be unfolded")
    return raised_to(sum_of([log.arguments[0], ONE]), ceil(c * max(0, ceil(base.constant) - 1).bit_length()))


_OF_FORM: Final = (_focus, _open, _regroup, _halve, _split)
_OF_SIZE: Final = (_raise, _swap, _trust, _drop, _coarsen, _spread, _tower, _binary, _unfold)
LAWS: Final[dict[str, Callable[..., Term]]] = {law.__name__[1:]: law for law in (*_OF_FORM, *_OF_SIZE)}
