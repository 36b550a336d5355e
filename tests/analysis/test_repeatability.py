"""The answer does not depend on the order in which Python keeps sets."""

import os
import subprocess
import sys
from pathlib import Path

SCRIPT = "import sys, koatpy\nfor path in sys.argv[1:]: print(koatpy.analyse(koatpy.load(path)))"
PROGRAMS = sorted((Path(__file__).parents[2] / "benchmarks" / "refinement").glob("*.koat"))[::7]


def test_bounds_are_the_same_under_every_hash_seed():
    first, second = (
        subprocess.check_output([sys.executable, "-c", SCRIPT, *PROGRAMS], env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in ("1", "2")
    )
    assert first == second
    assert first.count(b"{O(") == len(PROGRAMS)
