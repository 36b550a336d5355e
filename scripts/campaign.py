"""Holds the bounds of random programs against exact execution. See docs/testing.md, or run it with --help."""

import os
import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny, and idle threads spin
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
    sys.exit(import_module("generated.campaign").main())
