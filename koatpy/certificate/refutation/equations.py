"""Replacing names that equations define."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from koatpy.certificate.refutation.lines import Line, Put, Sum, strongest
from koatpy.certificate.refutation.work import Work

Equation = tuple[Line, Line]
"""Two opposite facts. The name that they define has a positive coefficient in the first."""


def rewritten(line: Line, equations: Mapping[str, Equation], work: Work) -> Line:
    """The line without the defined names. No equation may hold a name that another defines."""
    names = dict.fromkeys(name for m in line.terms for name in m if name in equations)
    if not names:
        return line
    raised = {name for m in line.terms if len(m) > 1 for name in m}
    plain = dict.fromkeys(name for name in names if name not in raised and equations[name][0].terms[name,] == 1)
    if plain:
        work.spend(5 + len(line.terms) + 2 * len(plain))
        sides = [equations[name][line.terms[name,] > 0] for name in plain]
        line = Sum([line, *sides], [1, *(abs(line.terms[name,]) for name in plain)])
    for name in names:
        if name not in plain and (top := max((m.count(name) for m in line.terms), default=0)):
            work.spend(10 + 2 * len(line.terms) + (len(equations[name][0].terms) + 1) ** min(top, 4) * top)
            line = Put(*equations[name], name, line)
            work.spend(2 * len(line.terms))
    return line


def solved(lines: Sequence[Line], work: Work) -> list[Line]:
    """The lines without the names that equations among them define."""
    while True:
        work.spend(2 * len(lines))
        table = strongest(lines)
        lines = list(table.values())
        found = [
            ((line.degree, c > 1, len(line.terms), sum(m[0] in n for own in lines for n in own.terms)), m, line, other)
            for line in lines
            if (other := table.get(line.opposite)) and line.constant + other.constant == 0
            for m, c in line.terms.items()
            if c > 0 and len(m) == 1 and not any(m[0] in n for n in line.terms if len(n) > 1)
        ]
        if not found:
            return lines
        _, (name,), zero, opposite = min(found, key=lambda candidate: candidate[0])
        rest = (line for line in lines if line is not zero and line is not opposite)
        lines = [rewritten(line, {name: (zero, opposite)}, work) for line in rest]
