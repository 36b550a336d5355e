"""The example programs that the page offers."""

from __future__ import annotations

import math
from typing import Final

from koatpy.formats.examples import examples_folder

_SUFFIXES: Final = (".py", ".koat", ".ari")


def examples() -> dict[str, str]:
    """The text of each example, by its path in their folder. Python functions come first, from short to long."""
    folder = examples_folder()
    paths = sorted(path for path in folder.glob("*/*") if path.suffix in _SUFFIXES and path.is_file())
    paths.sort(key=lambda path: path.stat().st_size if path.suffix == ".py" else math.inf)
    return {path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8") for path in paths}
