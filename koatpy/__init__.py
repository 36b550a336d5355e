"""Upper bounds on the expected runtime of probabilistic integer programs.

>>> import koatpy
>>> result = koatpy.analyse(koatpy.load("benchmarks/paper/figure1.koat"))
>>> result.complexity, result.at(y=10)
('O(n)', 23)

The names in `__all__` are the public interface. They are imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from koatpy.api import (
        InputError,
        Options,
        Program,
        ProofError,
        Result,
        Verification,
        analyse,
        check,
        from_function,
        load,
        parse,
        refine,
        write,
    )
    from koatpy.markers import nondet, tick

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Options",
    "Program",
    "ProofError",
    "Result",
    "Verification",
    "analyse",
    "check",
    "from_function",
    "load",
    "nondet",
    "parse",
    "refine",
    "tick",
    "write",
]


def __getattr__(name: str) -> object:
    if name in __all__:
        return getattr(import_module("koatpy.markers" if name in ("nondet", "tick") else "koatpy.api"), name)
    raise AttributeError(f"module 'koatpy' has no attribute {name!r}")
