"""Asymptotic classes."""

from __future__ import annotations

import re
from typing import Final, NamedTuple


class Complexity(NamedTuple):
    """O(n^degree * log(n)^logs) at level 0; level 1 is finite but above polynomial; level 2 is no bound."""

    level: int = 0
    degree: int = 0
    logs: int = 0

    @staticmethod
    def parse(text: str) -> Complexity:
        """Read a class as `str` writes it. Raises ValueError."""
        compact = text.replace(" ", "")
        if compact in ("O(1)", "O(EXP)", "Infinity"):
            return {"O(1)": CONSTANT, "O(EXP)": EXPONENTIAL, "Infinity": UNBOUNDED}[compact]
        match = re.fullmatch(r"O\((?=[nl])(n(?:\^(\d{1,9}))?)?(?:\*?(log\(n\))(?:\^(\d{1,9}))?)?\)", compact)
        if not match:
            raise ValueError(f"{text!r} is no class; write O(1), O(log(n)), O(n), O(n*log(n)), O(n^2), ... or O(EXP)")
        return Complexity(0, int(match[2] or bool(match[1])), int(match[4] or bool(match[3])))

    def times(self, other: Complexity) -> Complexity:
        level = max(self.level, other.level)
        return Complexity(level) if level else Complexity(0, self.degree + other.degree, self.logs + other.logs)

    def next_above(self) -> Complexity:
        """The least class above this one, if there is any."""
        return UNBOUNDED if self.level else self._replace(logs=self.logs + 1)

    def __str__(self) -> str:
        if self.level:
            return "O(EXP)" if self.level == 1 else "Infinity"
        powers = (("n", self.degree), ("log(n)", self.logs))
        return f"O({'*'.join(base if k == 1 else f'{base}^{k}' for base, k in powers if k) or 1})"


CONSTANT: Final = Complexity()
LOGARITHMIC: Final = Complexity(0, 0, 1)
LINEAR: Final = Complexity(0, 1)
EXPONENTIAL: Final = Complexity(1)
UNBOUNDED: Final = Complexity(2)
