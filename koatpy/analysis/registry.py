"""The techniques that the driver knows, in the order in which it tries them."""

from __future__ import annotations

from functools import partial
from typing import Final, NamedTuple

from koatpy.analysis.options import Options
from koatpy.techniques.closed_form_sizes import closed_form_size
from koatpy.techniques.idling import despite_idling
from koatpy.techniques.interface import SizeTechnique, Technique
from koatpy.techniques.logarithmic import logarithmic
from koatpy.techniques.multiphase import multiphase_functions
from koatpy.techniques.potential.search import potentials
from koatpy.techniques.ranking import ranking_functions
from koatpy.techniques.twn.technique import twn


class Registered(NamedTuple):
    """A costly technique waits until the others have failed on every loop. A sublinear one tries linear loops too."""

    name: str
    run: Technique
    is_costly: bool = False
    is_sublinear: bool = False


_TIME_TECHNIQUES: Final = (
    Registered("ranking", ranking_functions),
    Registered("mprf", partial(despite_idling, multiphase_functions)),
    Registered("twn", partial(despite_idling, twn), is_sublinear=True),
    Registered("logarithmic", partial(despite_idling, logarithmic), is_sublinear=True),
    Registered("potential", potentials, is_costly=True),
)


def time_techniques(options: Options) -> list[Registered]:
    return [entry for entry in _TIME_TECHNIQUES if entry.name in options.techniques]


def size_technique(options: Options) -> SizeTechnique | None:
    return closed_form_size if "closed-form-sizes" in options.techniques else None
