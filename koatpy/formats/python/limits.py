"""How large a Python function may be. Beyond these limits it is refused."""

from typing import Final

from koatpy.algebra.polynomial import Polynomial

MAX_CHARACTERS: Final = 1_000_000
MAX_NESTING: Final = 100
"""Of statements, expressions and calls together."""
MAX_NODES: Final = 20_000
"""Statements and expressions, once every call is replaced by its function's body."""
MAX_STEPS: Final = 500_000
"""Actions followed while merging them into rules."""
MAX_DIGITS: Final = 100
MAX_DEGREE: Final = 32
MAX_TERMS: Final = 200


def excess(value: Polynomial) -> str | None:
    """What makes a polynomial too large, if anything does."""
    if value.degree > MAX_DEGREE:
        return f"a degree above {MAX_DEGREE}"
    if len(value.terms) > MAX_TERMS:
        return f"more than {MAX_TERMS} terms"
    if any(max(abs(c.numerator), c.denominator) >= 10**MAX_DIGITS for c in value.terms.values()):
        return f"a number of more than {MAX_DIGITS} digits"
    return None
