"""Closed forms of a polynomial's values while a loop runs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from math import comb
from typing import Final, NamedTuple

from koatpy.checker import data as read
from koatpy.checker.claims import Scope
from koatpy.checker.data import Data
from koatpy.checker.limits import require, spend
from koatpy.checker.polynomials import ZERO, Poly, total

MOST_STEPS: Final = 100
"""The greatest delay, degree and length of an unrolling."""

Iteration = Callable[[Poly], Poly]


class Summand(NamedTuple):
    """coefficient * n^degree * base^n."""

    base: int
    degree: int
    coefficient: Poly


def iteration(scope: Scope, updates: Sequence[Mapping[str, Poly]]) -> Iteration:
    """A polynomial's value after one of the updates. It must not matter which, nor any temporary or draw."""

    def step(value: Poly) -> Poly:
        images = {scope.over_state(value).substitute(update) for update in updates}
        require(len(images) == 1, "a value depends on which way a loop is passed")
        return scope.over_state(images.pop())

    return step


def closed_forms(e: Poly, step: Iteration, data: Data, delay: Data) -> tuple[list[Poly], list[list[Summand]]]:
    """The first `delay` values of e, and per phase its value after delay + phase + period*n steps, for all n >= 0.

    Theorem. A form is right for all n if it is right for 0, and `period` steps on its coefficients turn n into n + 1.
    """
    early, forms, given = [], [], read.items(read.field(data, "forms"))
    require(given, "a closed form has no phase")
    for _ in range(read.natural(delay, MOST_STEPS)):
        early.append(e)
        e = step(e)
    for summands in given:
        form: dict[tuple[int, int], Poly] = {}
        for base, degree, coefficient in (read.items(summand, 3) for summand in read.items(summands)):
            require(type(base := read.number(base)) is int and base >= 1, "a base is no positive integer")
            form[int(base), read.natural(degree, MOST_STEPS)] = read.polynomial(coefficient)
        require(total(c for (_, degree), c in form.items() if not degree) == e, "a closed form starts wrongly")
        for base, degree in sorted({(b, k) for b, highest in form for k in range(highest + 1)}):
            spend(len(form) // 16)
            later = form.get((base, degree), ZERO)
            for _ in given:
                later = step(later)
            shifted = total(c * (base * comb(k, degree)) for (b, k), c in form.items() if b == base)
            require(later == shifted, "a closed form does not follow the loop")
        forms.append([Summand(*shape, form[shape]) for shape in sorted(form, reverse=True)])
        e = step(e)
    return early, forms
