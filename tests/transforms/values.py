"""Small programs, and their exact values before and after a transformation."""

import pytest
from execution.small import program
from oracle import start_states

from koatpy.execution.measures import Measures
from koatpy.formats.reading import parse_constraint
from koatpy.solvers.polyhedron import polyhedron

__all__ = ["assert_same_value", "implies", "program"]


def assert_same_value(before, after):
    starts = start_states(before.inputs, count=12, largest=6)
    runs = [Measures(one, starts, 3000) for one in (before, after)]
    assert runs[1].broken_invariant() is None
    assert runs[1].goal().tolist() == pytest.approx(runs[0].goal().tolist(), rel=1e-6)
    assert len({rule.name for rule in after.rules}) == len(after.rules)


def implies(atoms, text, variables=("x", "y")):
    return all(map(polyhedron(atoms).entails, parse_constraint(text, variables)))
