"""Where the project's own example programs are."""

from __future__ import annotations

from pathlib import Path


def examples_folder() -> Path:
    """The folder benchmarks/: inside the package when installed from a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    packaged = package / "benchmarks"
    return packaged if packaged.is_dir() else package.parent / "benchmarks"
