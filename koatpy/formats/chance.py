"""The meaning of probabilities and distributions. What is constant is checked here, the rest by the analysis."""

from __future__ import annotations

from fractions import Fraction
from typing import cast

from koatpy.algebra.constraint import FALSE
from koatpy.algebra.distribution import Distribution, Kind
from koatpy.algebra.polynomial import ONE, ZERO, Polynomial
from koatpy.algebra.probability import CERTAIN, Probability
from koatpy.formats.expressions import Scope
from koatpy.formats.source import quoted, suggestion
from koatpy.formats.syntax import Branch, Node, Walk, names_in, run

_SIGNATURES = {
    "UNIFORM": (["a", "b"], "a <= b"),
    "BERNOULLI": (["p"], ""),
    "BINOMIAL": (["n", "p"], "n >= 0"),
    "GEOMETRIC": (["p"], "p > 0"),
    "HYPERGEOMETRIC": (["N", "K", "n"], "0 <= K <= N and 0 <= n <= N"),
}


def distribution(call: Node, scope: Scope) -> Distribution:
    kind = call.text.upper()
    if kind not in _SIGNATURES:
        hint = suggestion(kind, list(_SIGNATURES)) or f"; there are {', '.join(_SIGNATURES)}"
        raise scope.error(f"{quoted(call.text)} is not a distribution{hint}", call)
    names, needs = _SIGNATURES[kind]
    signature, has_p = f"{kind}({', '.join(names)})", names[-1] == "p"
    parts = [single for part in call.parts for single in _separate(part)]
    if len(parts) != len(names):
        has_comma = has_p and len(parts) == len(names) + 1 and parts[-1].kind == "number"
        hint = "; write a decimal fraction with a point, as in 0.5" * has_comma
        raise scope.error(f"expected {signature}, but this has {len(parts)} parameters{hint}", call)
    parameters = tuple(scope.integer(part) for part in parts[: len(names) - has_p])
    law = Distribution(cast(Kind, kind), parameters, probability(parts[-1], scope) if has_p else None)
    if law.requirements == (FALSE,) or (kind == "GEOMETRIC" and law.p and law.p.value == 0):
        raise scope.error(f"{signature} needs {needs}", call)
    return law


def _separate(node: Node) -> list[Node]:
    return [node._replace(kind="name", text=name) for name in names_in(node)] if node.kind == "names" else [node]


def probability(node: Node, scope: Scope) -> Probability:
    found = Probability.of(*run(_quotient(node, scope)))
    scope.expansion.checked(found.numerator, node)
    if found.value is not None and not 0 <= found.value <= 1:
        raise scope.error(f"a probability must lie between 0 and 1, but this is {found.value}", node)
    return found


def probabilities(branches: list[Branch], scope: Scope) -> list[Probability]:
    """Those of a rule's branches."""
    if len(branches) == 1 and branches[0].probability is None:
        return [CERTAIN]
    nodes = []
    for branch in branches:
        if branch.probability is None:
            raise scope.error("this branch needs a probability, as in 0.5:g(x)", branch)
        nodes.append(branch.probability)
    found = [probability(node, scope) for node in nodes]
    values = [p.value for p in found if p.value is not None]
    if len(values) == len(found):
        total = ZERO
        for value in values:
            total = scope.expansion.checked(total + value, nodes[0])
        if total != ONE:
            raise scope.error(f"the probabilities of this rule sum to {total}, not 1{_exact_hint(values)}", *nodes)
    return found


def _exact_hint(values: list[Fraction]) -> str:
    """Where the values look like rounded fractions that do sum to 1, those fractions."""
    for largest in (3, 7, 12, 30):
        meant = [value.limit_denominator(largest) for value in values]
        if sum(meant) == 1 and all(abs(m - v) < Fraction(1, 100) for m, v in zip(meant, values, strict=True)):
            changed = dict.fromkeys(f"[{m}]" for m, v in zip(meant, values, strict=True) if m != v)
            return f"; decimals are exact, so write {' and '.join(changed)}"
    return ""


def _quotient(node: Node, scope: Scope) -> Walk[tuple[Polynomial, Polynomial]]:
    """Numerator and denominator. Nothing is cancelled, so the quotient is undefined wherever its source is."""
    expansion = scope.expansion
    if node.kind == "number":
        number = expansion.number(node)
        return Polynomial.of(number.numerator), Polynomial.of(number.denominator)
    if node.kind not in ("+", "*", "^", "negative", "inverse"):
        return scope.integer(node), ONE
    top, bottom = yield _quotient(node.parts[0], scope)
    expansion.spend(len(top.terms), node)
    if node.kind == "negative":
        return -top, bottom
    if node.kind in ("^", "inverse"):
        exponent = scope.exponent(node.parts[1]) if node.kind == "^" else -1
        if exponent < 0 and not top:
            raise scope.error("division by zero", node)
        if exponent < 0:
            # 1/(a/b) is b/a only where b is not 0.
            kept = ONE if bottom.is_constant else bottom
            top, bottom = expansion.multiply(bottom, kept, node), expansion.multiply(top, kept, node)
        return expansion.power(top, abs(exponent), node), expansion.power(bottom, abs(exponent), node)
    for part in node.parts[1:]:
        above, below = yield _quotient(part, scope)
        expansion.spend(len(top.terms), node)
        if node.kind == "*":
            top, bottom = expansion.multiply(top, above, node), expansion.multiply(bottom, below, node)
        elif below == bottom:
            top += above
        else:
            top = expansion.multiply(top, below, node) + expansion.multiply(above, bottom, node)
            bottom = expansion.multiply(bottom, below, node)
    return top, bottom
