"""Writing a program as text."""

from __future__ import annotations

from typing import Literal

from koatpy.program.errors import InputError
from koatpy.program.model import Program


def write(program: Program, format: Literal["koat", "ari"] = "koat") -> str:
    """The program's text, which means the same in both .koat dialects. Names that the format cannot spell are changed.

    Raises InputError for what ARI cannot express: probabilities, costs and size goals.
    """
    if format == "koat":
        from koatpy.formats.koat.writer import write_koat

        return write_koat(program)
    if format == "ari":
        from koatpy.formats.ari.writer import write_ari

        return write_ari(program)
    raise InputError(f"cannot write the format {format!r}; there are koat and ari")
