"""Writing a bound's terms as a person would."""

from __future__ import annotations

from collections.abc import Mapping

from koatpy.algebra.complexity import CONSTANT, Complexity
from koatpy.algebra.factors import Absolute, Norm, Power, Product
from koatpy.algebra.polynomial import Number, format_term, quote


def complexity_of(product: Product) -> Complexity:
    if len(product) == 1:
        return product[0].complexity
    levels, degrees, logs = zip(CONSTANT, *[factor.complexity for factor in product], strict=True)
    return Complexity(max(levels)) if any(levels) else Complexity(0, sum(degrees), sum(logs))


def displayed(terms: Mapping[Product, Number]) -> list[tuple[Product, Number]]:
    """The terms by rising class, with max(0, e)^k + max(0, -e)^k as abs(e)^k."""
    rows = dict(terms)
    for norm in sorted({factor for product in terms for factor in product if isinstance(factor, Norm)}):
        mirror = Norm(-norm.argument)
        if norm.argument.terms[min(monomial for monomial in norm.argument.terms if monomial)] < 0:
            continue
        for product in [product for product in rows if norm in product and mirror not in product]:
            twin, merged = (
                tuple(sorted(other if factor == norm else factor for factor in product))
                for other in (mirror, Absolute(norm.argument))
            )
            if rows.get(twin) == rows[product] and merged not in rows:
                rows[merged] = rows.pop(product)
                del rows[twin]
    return sorted(rows.items(), key=lambda row: (complexity_of(row[0]), row[0]))


def formula(terms: Mapping[Product, Number]) -> str:
    return " + ".join(format_term(c, _operands(product)) for product, c in displayed(terms)) or "0"


def _operands(product: Product) -> list[str]:
    texts: list[str] = []
    for factor in product:
        if isinstance(factor, Norm) and len(factor.argument.terms) == 1:
            ((monomial, c),) = factor.argument.terms.items()
            if c == 1 and monomial[::2] == monomial[1::2]:  # a square is never negative
                texts += map(quote, monomial)
                continue
        texts.append(f"({factor})" if isinstance(factor, Power) and product.count(factor) > 1 else factor)
    return sorted(texts, key=lambda text: (text.startswith("("), text))
