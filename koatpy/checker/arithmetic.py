"""Refutations: proofs that no integers meet some facts.

A fact is a polynomial p, for p >= 0, or a choice among lists of facts. Every name and symbol stands for an integer.
A refutation is a list of moves. Each adds a fact, which is then tightened, or else ends the list:

    ["sum", [c, i, j, ...], ...]   the sum of positive multiples c of the products of the facts i, j, ...
    ["square", p]                  p*(p - 1) >= 0, for a p with whole coefficients
    ["put", i, j, v, k]            the facts i and j are opposite, so 0, and define v: the fact k with v replaced
    ["lemma", p, refutation]       p >= 0, by a refutation with p < 0 added
    ["split", p, left, right]      a refutation with p >= 0 added, and one with p < 0
    ["cases", i, refutation, ...]  one for each option of the choice i, with its facts added
    ["trust"]                      no proof

A list that does not end in one of the last three must have derived -1 >= 0. A move refers to a name or a symbol by its
place among all those of the facts, sorted; so p is a list of terms [whole coefficient, place, place, ...].
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from koatpy.checker import data as read
from koatpy.checker.data import Data
from koatpy.checker.limits import RejectedError, require, spend
from koatpy.checker.polynomials import FALSE, ZERO, Poly, Symbol, negated, product, tightened, total


class Choice(NamedTuple):
    """All facts of at least one of the options hold."""

    options: tuple[tuple[Fact, ...], ...]


Fact = Poly | Choice


def any_of(options: Iterable[Iterable[Fact]]) -> Choice:
    return Choice(tuple(map(tuple, options)))


def not_all(facts: Iterable[Poly]) -> Choice:
    return any_of([negated(fact)] for fact in facts)


def problem(facts: Iterable[Fact]) -> list[Fact]:
    """The facts as a refutation counts them: tightened, and followed by the definitions of their symbols."""
    symbols: dict[Symbol, None] = {}
    result = [_tightened(fact, symbols) for fact in facts]
    for symbol in symbols:
        arguments = (ZERO, *symbol.arguments) if symbol.kind == "norm" else symbol.arguments
        gaps = [(Poly.of(symbol) - argument) * (-1 if symbol.kind == "min" else 1) for argument in arguments]
        result += [*map(tightened, gaps), any_of([tightened(-gap)] for gap in gaps)]
    return result


def _tightened(fact: Fact, symbols: dict[Symbol, None]) -> Fact:
    if isinstance(fact, Choice):
        return any_of([_tightened(part, symbols) for part in option] for option in fact.options)
    _collect(fact, symbols)
    return tightened(fact)


def _collect(value: Poly, symbols: dict[Symbol, None]) -> None:
    spend(1 + len(value.terms))
    for factor in value.factors:
        if isinstance(factor, Symbol) and factor not in symbols:
            is_integer = factor.kind in ("norm", "max", "min") and all(p.is_whole for p in factor.arguments)
            require(is_integer, "arithmetic is asked about a value that need not be an integer")
            symbols[factor] = None
            for argument in factor.arguments:
                _collect(argument, symbols)


def unknowns(facts: Iterable[Fact]) -> list[str]:
    """The names and symbols of the facts, sorted."""
    parts = (f.factors if isinstance(f, Poly) else unknowns(p for o in f.options for p in o) for f in facts)
    return sorted({factor for part in parts for factor in part})


def refute(facts: Sequence[Fact], moves: Data, names: Sequence[str]) -> bool:
    """Check a refutation of a `problem` with these `unknowns`. False if a part of it is taken on trust."""
    known, is_proved = list(facts), True
    spend(len(known))

    def fact(index: Data) -> Poly:
        if not isinstance(found := read.pick(known, index), Poly):
            raise RejectedError("a choice is used as an inequality")
        return found

    for kind, *rest in map(read.items, read.items(moves)):
        if kind == "sum":
            new = total(product(map(fact, indices)) * read.positive(c) for c, *indices in map(read.items, rest))
        elif kind == "square":
            new = (value := _integer(read.items(rest, 1)[0], names)) * (value - 1)
        elif kind == "put":
            zero, opposite, index, subject = read.items(rest, 4)
            require(fact(zero) == -fact(opposite), "two facts are not opposite")
            name = read.pick(names, index)
            require(slope := fact(zero).terms.get((name,), 0), "an equation does not define a name")
            new = fact(subject).replace({name: Poly.of(name) - fact(zero) * (1 / Fraction(slope))})
        elif kind == "lemma":
            claim, own = read.items(rest, 2)
            new = _integer(claim, names)
            is_proved &= refute([*known, negated(new)], own, names)
        elif kind == "split":
            side, left, right = read.items(rest, 3)
            value = _integer(side, names)
            is_proved &= refute([*known, tightened(value)], left, names)
            return refute([*known, negated(value)], right, names) and is_proved
        elif kind == "cases":
            if not isinstance(choice := read.pick(known, rest[0]), Choice):
                raise RejectedError("an inequality is used as a choice")
            cases = zip(choice.options, read.items(rest[1:], len(choice.options)), strict=True)
            return False not in [refute([*known, *option], own, names) for option, own in cases] and is_proved
        else:
            require(kind == "trust", "a move is not known")
            return False
        known.append(tightened(new))
    require(FALSE in known, "its proof reaches no contradiction")
    return is_proved


def _integer(data: Data, names: Sequence[str]) -> Poly:
    terms = map(read.items, read.items(data))
    value = total(Poly({tuple(sorted(read.pick(names, i) for i in places)): read.number(c)}) for c, *places in terms)
    require(value.is_whole, "a polynomial must have whole coefficients")
    return value
