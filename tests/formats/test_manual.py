import re
from pathlib import Path

from koatpy.formats import limits
from koatpy.formats.reading import parse

MANUAL = (Path(__file__).parents[2] / "docs/input-format.md").read_text("utf-8")


def test_the_examples_are_read_without_warnings():
    programs = [parse(text) for text in re.findall(r"```(?:koat|ari)\n(.*?)```", MANUAL, re.DOTALL)]
    assert [(len(program.rules), program.warnings) for program in programs] == [(2, ()), (2, ())]


def test_the_limits_are_those_of_the_code():
    stated = re.findall(
        r"\| ([0-9,]*[0-9])", MANUAL[MANUAL.index("| What | Limit |") : MANUAL.index("Below the limits")]
    )
    assert [int(figure.replace(",", "")) for figure in stated] == [
        limits.FILE_BYTES // 2**20,
        limits.NESTING,
        limits.DIGITS,
        limits.EXPONENT,
        limits.DEGREE,
        limits.TERMS,
        limits.ALTERNATIVES,
        limits.DISTINCT,
        limits.EXPANSION,
    ]
