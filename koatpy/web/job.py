"""What the page asks for, checked."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Final, Literal

from koatpy.analysis.options import TECHNIQUES, Options
from koatpy.program.errors import InputError

_DEFAULTS: Final[Mapping[str, Any]] = {
    "task": "analyse",
    "source": "",
    "format": "",
    "function": "",
    "distributions": "",
    "goal": "",
    "timeout": 20.0,
    "cfr": True,
    "abstract_at": "loop_heads",
    "techniques": list(TECHNIQUES),
    "locations": "",
    "plot_variable": "",
    "plot_to": 20,
    "plot_state": "",
    "plot_exact": False,
}
_CHOICES: Final = {
    "task": ("analyse", "plot", "refine"),
    "format": ("", "koat", "ari", "python"),
    "distributions": ("", "assign", "add"),
    "abstract_at": ("loop_heads", "fvs"),
}
_LARGEST_PLOTTED: Final = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Job:
    """analyse: the bound, proof, graph and plot. plot: only the last of these. refine: the refined program."""

    task: Literal["analyse", "plot", "refine"]
    source: str
    format: Literal["koat", "ari", "python"] | None
    function: str | None
    distributions: Literal["assign", "add"] | None
    seconds: float
    options: Options
    locations: tuple[str, ...]
    plot_variable: str | None
    plot_to: int
    plot_state: Mapping[str, int]
    plot_exact: bool


def read_job(data: object, most_seconds: float) -> Job:
    """Raises InputError unless `data` is a request as docs/web.md describes it."""
    fields = _fields(data)
    if not fields["source"].strip():
        raise InputError("there is no program: type one, or choose an example")
    if not fields["timeout"] > 0:
        raise InputError("the timeout must be positive")
    if not 0 < abs(fields["plot_to"]) <= _LARGEST_PLOTTED:
        raise InputError(f"a plot starts at 0, and must end elsewhere, at most {_LARGEST_PLOTTED:,} away")
    seconds = min(fields["timeout"], most_seconds)
    try:
        options = Options(
            timeout=seconds,
            goal=fields["goal"].strip() or None,
            cfr=fields["cfr"],
            abstract_at=fields["abstract_at"],
            techniques=tuple(fields["techniques"]),
        )
    except ValueError as error:
        raise InputError(str(error)) from None
    return Job(
        task=fields["task"],
        source=fields["source"],
        format=fields["format"] or None,
        function=fields["function"].strip() or None,
        distributions=fields["distributions"] or None,
        seconds=seconds,
        options=options,
        locations=tuple(fields["locations"].replace(",", " ").split()),
        plot_variable=fields["plot_variable"] or None,
        plot_to=fields["plot_to"],
        plot_state=_state(fields["plot_state"]),
        plot_exact=fields["plot_exact"],
    )


def _fields(data: object) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise InputError("the request must be a JSON object")
    for name, value in data.items():
        if name not in _DEFAULTS:
            raise InputError(f"unknown field {name[:40]!r}; there are {', '.join(_DEFAULTS)}")
        kind = type(_DEFAULTS[name])
        if type(value) is not kind and (kind, type(value)) != (float, int):
            raise InputError(f"the field {name} must be of type {kind.__name__}")
        if name in _CHOICES and value not in _CHOICES[name]:
            raise InputError(f"the field {name} must be one of {', '.join(filter(None, _CHOICES[name]))}")
    return {**_DEFAULTS, **data}


def _state(text: str) -> dict[str, int]:
    state = {}
    for part in filter(str.strip, text.split(",")):
        name, _, value = (piece.strip() for piece in part.partition("="))
        if not name or not re.fullmatch(r"-?[0-9]{1,18}", value):
            raise InputError(f"{part.strip()[:40]!r} is not of the form NAME=INTEGER, as in y=10")
        state[name] = int(value)
    return state
