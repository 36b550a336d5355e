import io
import shlex
import sys
from typing import NamedTuple

import pytest

from koatpy.cli.main import main
from koatpy.supervisor import preload

HEADER = "(GOAL EXPECTEDCOMPLEXITY)\n(STARTTERM (FUNCTIONSYMBOLS l0))\n(VAR x y u)\n"
RULES = {
    "count.koat": ["l0(x,y) -> l1(x,y)", "l1(x,y) -> l1(x-1,y) :|: x > 0"],
    "coin.koat": ["l0(x,y) -> l1(x,y)", "l1(x,y) -> 0.5:l1(x-1,y) :+: 0.5:l1(x,y) :|: x > 0"],
    "forever.koat": ["l0(x,y) -> l1(x,y)", "l1(x,y) -> l1(x+1,y) :|: x > 0"],
    "draw.koat": ["l0(x,y) -> l1(UNIFORM(2,4),y)", "l1(x,y) -> l1(x-1,y+1) :|: x > 0"],
    "figure1.koat": [
        "l0(x,y) -> l1(u,y) :|: u > 0",
        "l1(x,y) -> 0.5:l1(x,y) :+: 0.5:l1(0,y) :|: x > 0",
        "l1(x,y) -> l2(x,y) :|: y > 0 && x = 0",
        "l2(x,y) -> l1(x,y-1)",
    ],
}
PYTHON = """\
def short(x):
    for _ in range(3):
        x += 1


def long(x):
    while x > 0:
        x -= 1
"""


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def is_refusal(self, cause):
        """Exit status 2, no output, and one line that names the cause."""
        return (self.status, self.out, self.err.count("\n")) == (2, "", 1) and cause in self.err


@pytest.fixture(autouse=True, scope="session")
def solvers():
    """Spares each analysis, which forks, from importing them anew."""
    preload(certifying=True)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working directory, with the programs above in it."""
    for name, rules in RULES.items():
        (tmp_path / name).write_text(HEADER + "(RULES\n" + "".join(f"  {rule}\n" for rule in rules) + ")\n")
    (tmp_path / "two.py").write_text(PYTHON)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("KOATPY_DEBUG", raising=False)
    return tmp_path


@pytest.fixture
def koatpy(capsys, monkeypatch):
    """Runs a command line in this process."""

    def run(line, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        status = main(shlex.split(line))
        return Outcome(status, *capsys.readouterr())

    return run
