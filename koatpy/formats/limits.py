"""What the readers accept. Past a limit they refuse the input; docs/input-format.md lists the figures."""

from typing import Final

FILE_BYTES: Final = 32 * 2**20
NESTING: Final = 10_000
"""Brackets open at once."""
DIGITS: Final = 1_000
"""Of a number, as written or as computed."""
EXPONENT: Final = 1_000
DEGREE: Final = 100
TERMS: Final = 20_000
"""Of a product or a power, once it is multiplied out."""
ALTERNATIVES: Final = 4_096
"""The rules that one guard multiplies out to."""
DISTINCT: Final = 13
"""The operands of ARI's `distinct`, which makes a `!=` of each pair."""
EXPANSION: Final = 1_000_000
EXPANSION_PER_CHARACTER: Final = 4
"""Terms and atoms made in all of a file, so that many expressions, each within its limit, do not add up unchecked."""
