"""Facts that remember how they were derived, and the proofs that end in them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import gcd, prod
from typing import NamedTuple

from koatpy.checker.polynomials import Monomial

Terms = dict[Monomial, int]
"""A polynomial with whole coefficients, none of them 0."""
Direction = frozenset[tuple[Monomial, int]]
Model = dict[Monomial, int]
"""Values of monomials, each taken as a variable of its own. One that is missing is 0."""


class Line:
    """The fact terms + constant >= 0, tightened as the checker does it. As such, it is given or assumed.

    `assumptions` has a bit for each split or case that the fact rests on.
    """

    __slots__ = ("_direction", "_opposite", "assumptions", "constant", "divisor", "is_rounded", "premises", "terms")

    def __init__(self, terms: Terms, constant: int, premises: Sequence[Known] = (), assumptions: int = 0) -> None:
        self.divisor = divisor = gcd(*terms.values()) or abs(constant) or 1
        self.is_rounded = constant % divisor != 0
        self.terms = terms if divisor == 1 else {m: c // divisor for m, c in terms.items()}
        self.constant = constant // divisor if terms or constant < 0 else 0
        for premise in premises:
            assumptions |= premise.assumptions
        self.premises = premises
        self.assumptions: int = assumptions
        self._direction: Direction | None = None
        self._opposite: Direction | None = None

    @property
    def direction(self) -> Direction:
        if self._direction is None:
            self._direction = frozenset(self.terms.items())
        return self._direction

    @property
    def opposite(self) -> Direction:
        if self._opposite is None:
            self._opposite = frozenset([(m, -c) for m, c in self.terms.items()])
        return self._opposite

    @property
    def polynomial(self) -> Terms:
        return {**self.terms, (): self.constant} if self.constant else self.terms

    @property
    def degree(self) -> int:
        return max(map(len, self.terms)) if self.terms else 0

    @property
    def names(self) -> set[str]:
        return {name for m in self.terms for name in m}

    def value(self, model: Model) -> int:
        value = self.constant
        for m, c in self.terms.items():
            if m in model:
                value += c * model[m]
        return value

    def true_value(self, model: Model) -> int:
        """The value where each product is that of its factors."""
        return self.constant + sum(c * prod([model.get((v,), 0) for v in m]) for m, c in self.terms.items())


class Sum(Line):
    """Positive multiples of the premises."""

    __slots__ = ("weights",)

    def __init__(self, premises: Sequence[Line], weights: Sequence[int]) -> None:
        terms: Terms = {}
        constant = 0
        for line, weight in zip(premises, weights, strict=True):
            constant += weight * line.constant
            add_to(terms, line.terms, weight)
        self.weights = weights
        super().__init__(terms, constant, premises)


class Product(Line):
    __slots__ = ()

    def __init__(self, left: Line, right: Line) -> None:
        terms = times(left.polynomial, right.polynomial)
        super().__init__(terms, terms.pop((), 0), (left, right))


class Square(Line):
    """root * (root - 1)."""

    __slots__ = ("root",)

    def __init__(self, root: Terms) -> None:
        self.root, terms = root, times(root, root)
        add_to(terms, root, -1)
        super().__init__(terms, terms.pop((), 0))


class Put(Line):
    """The subject, with a name replaced as two opposite facts define it."""

    __slots__ = ("name",)

    def __init__(self, zero: Line, opposite: Line, name: str, subject: Line) -> None:
        slope = zero.terms[name,]
        image = {m: -c if slope > 0 else c for m, c in zero.polynomial.items() if m != (name,)}
        top = max(m.count(name) for m in subject.terms)
        powers: list[Terms] = [{(): 1}]
        for _ in range(top):
            powers.append(times(powers[-1], image))
        terms: Terms = {}
        for m, c in subject.polynomial.items():
            count = m.count(name)
            part = times({tuple(v for v in m if v != name): 1}, powers[count]) if count else {m: 1}
            add_to(terms, part, c * abs(slope) ** (top - count))
        self.name = name
        super().__init__(terms, terms.pop((), 0), (zero, opposite, subject))


class Alias(Line):
    """Its premise in other coordinates, which have the same integer points. The checker sees no difference."""

    __slots__ = ()


class Lemma(Line):
    """A fact that is known to follow from some of the premises. It is proved only once a proof is found to use it."""

    __slots__ = ("_refutation", "_refute")

    def __init__(self, terms: Terms, constant: int, premises: Sequence[Known], refute: Callable[[Line], Proof]) -> None:
        self._refute = refute
        self._refutation: tuple[Line, Proof] | None = None
        super().__init__(terms, constant, premises)

    def prove(self) -> tuple[Line, Proof]:
        """The negation and its refutation. From now on, the premises are those that it uses."""
        if not self._refutation:
            negation = Line(negative(self.terms), -self.constant - 1)
            proof = self._refute(negation)
            self._refutation, pending, used = (negation, proof), set(self.premises), []
            stack: list[Known | Branching] = [proof]
            seen: set[Known] = set()
            while stack:
                if isinstance(top := stack.pop(), Branching):
                    stack += [own for _, own in top.cases]
                elif isinstance(top, Line) and top not in seen:
                    seen.add(top)
                    used += [top] if top in pending else []
                    stack += [] if top in pending else top.premises
            self.premises = used
        return self._refutation


class Clause:
    """A choice among lists of facts. Each option is an assumption of its own."""

    __slots__ = ("assumptions", "options")

    def __init__(self, options: Sequence[Option], assumptions: int) -> None:
        self.options, self.assumptions = options, assumptions


Known = Line | Clause


def names_of(fact: Known) -> set[str]:
    if isinstance(fact, Line):
        return fact.names
    return {name for option in fact.options for part in option.facts for name in names_of(part)}


def holds(fact: Known, model: Model) -> bool:
    """Whether the model's values of the names meet the fact."""
    if isinstance(fact, Line):
        return fact.true_value(model) >= 0
    return any(all(holds(part, model) for part in option.facts) for option in fact.options)


class Option(NamedTuple):
    facts: Sequence[Known]
    bit: int


class Branching(NamedTuple):
    """A refutation for each case of a clause or, without one, for the two sides of a split."""

    clause: Clause | None
    cases: Sequence[tuple[Sequence[Known], Proof]]
    assumptions: int


Proof = Line | Branching
"""A refutation. If it is a line, that line is false."""


def add_to(terms: Terms, more: Mapping[Monomial, int], weight: int) -> None:
    for m, c in more.items():
        if value := terms.get(m, 0) + weight * c:
            terms[m] = value
        else:
            del terms[m]


def negative(terms: Terms) -> Terms:
    return {m: -c for m, c in terms.items()}


def times(left: Terms, right: Terms) -> Terms:
    terms: Terms = {}
    for m, a in left.items():
        for n, b in right.items():
            monomial = tuple(sorted(m + n)) if m and n else m or n
            terms[monomial] = terms.get(monomial, 0) + a * b
    return {m: c for m, c in terms.items() if c}


def strongest(lines: Iterable[Line]) -> dict[Direction, Line]:
    """The first of the strongest lines in each direction."""
    table: dict[Direction, Line] = {}
    for line in lines:
        if (line.terms or line.constant) and line.constant < table.setdefault(line.direction, line).constant:
            table[line.direction] = line
    return table
