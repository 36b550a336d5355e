import re
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts/fuzz_readers.py"


@pytest.mark.parametrize("format", ["koat", "ari", "python"])
def test_mutated_text_gives_a_program_or_an_input_error(format):
    run = subprocess.run([sys.executable, SCRIPT, format, "--cases", "500"], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    read, refused = map(int, re.search(r"(\d+) read, (\d+) refused", run.stdout).groups())
    assert min(read, refused) >= 25
