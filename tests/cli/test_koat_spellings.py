"""Scripts written for KoAT keep running."""

from dataclasses import replace
from pathlib import Path

import pytest

from koatpy import api
from koatpy.analysis.options import Options
from koatpy.analysis.result import Result
from koatpy.cli.koat_flags import NOT_FOR_ANALYSE, NOT_FOR_CFR

MANUAL = Path(__file__).parents[2] / "docs" / "command-line.md"
UNSUPPORTED = [
    (command, spelling, flag)
    for command, flags in (("analyse", NOT_FOR_ANALYSE), ("cfr", NOT_FOR_CFR))
    for flag in flags
    for spelling in flag.spellings
]


@pytest.fixture
def asked(monkeypatch):
    """The options that the analysis is called with."""
    calls = []
    monkeypatch.setattr(api, "analyse", lambda _, options, progress: calls.append(options) or Result())
    return calls


@pytest.mark.parametrize(
    ("flags", "changes"),
    [
        ("", {}),
        ("-r overall", {}),
        ("-r all", {"all_bounds": True}),
        ("--pe", {}),
        ("--cfr pe,chain", {}),
        ("--cfr pe", {"chaining": False}),
        ("--cfr=chain", {"cfr": False}),
        ("--cfr chain --pe", {}),
        ("--no-cfr", {"cfr": False}),
        ("--no-chaining", {"chaining": False}),
        ("--local mprf", {"techniques": ("ranking", "mprf", "closed-form-sizes")}),
        ("--local twn,twnlog,unsolvable", {"techniques": ("ranking", "twn", "closed-form-sizes")}),
        ("--classic-local mprf,twn,twnlog,unsolvable", {"techniques": ("ranking", "mprf", "twn", "closed-form-sizes")}),
        ("-d 3", {"mprf_depth": 3}),
        ("--mprf-depth=2", {"mprf_depth": 2}),
        ("--size closed", {}),
        ("--closed-form-size-bounds", {}),
        ("--techniques twn", {"techniques": ("twn",)}),
        ("--techniques twn --size closed", {"techniques": ("twn", "closed-form-sizes")}),
        ("--techniques twn --closed-form-size-bounds", {"techniques": ("twn", "closed-form-sizes")}),
        ("--time-limit-cfr 20", {"cfr_timeout": 20}),
        ("--time-limit-cfr -1", {}),
        ("--timeout 0", {"timeout": None}),
        ("--pe-fvs", {"abstract_at": "fvs"}),
        ("--no-pe-fvs", {}),
    ],
)
def test_flags_become_options(koatpy, asked, flags, changes):
    status, _, err = koatpy(f"prob-analyse -i count.koat {flags}")
    assert (status, err) == (0, "")
    assert asked == [replace(Options(), **changes)]


@pytest.mark.parametrize(
    ("flags", "remark"),
    [
        ("--local twn", "all three are on"),
        ("--local twnlog", "all three are on"),
        ("--local unsolvable", "all three are on"),
        ("--size commuting", "commuting"),
        ("--techniques ranking -d 3", "--mprf-depth has no effect"),
        ("--no-cfr --time-limit-cfr 5", "no effect"),
    ],
)
def test_what_is_honoured_only_in_part_says_so(koatpy, asked, flags, remark):
    status, _, err = koatpy(f"analyse -i count.koat {flags}")
    assert (status, len(asked)) == (0, 1)
    assert remark in err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--pe --no-cfr", "contradicts"),
        ("--cfr chain --no-chaining", "contradicts"),
        ("--local mprf --techniques twn", "not both"),
        ("--local magic", "choose from mprf"),
        ("-d 0", "at least 1"),
    ],
)
def test_flags_that_make_no_sense_are_refused(koatpy, flags, cause):
    assert koatpy(f"analyse -i count.koat {flags}").is_refusal(cause)


@pytest.mark.parametrize(("command", "spelling", "flag"), UNSUPPORTED)
def test_no_flag_is_ignored_silently(koatpy, asked, monkeypatch, command, spelling, flag):
    monkeypatch.setattr(api, "refine", lambda program, **_: program)
    status, _, err = koatpy(f"{command} -i count.koat {spelling} {'value' * flag.takes_value}")
    assert status == (2 if flag.is_refused else 0)
    assert spelling in err
    assert f"`{spelling}`" in MANUAL.read_text()


@pytest.mark.parametrize(("name", "answer"), [("figure1", "WORST_CASE(?, O(n^1))\n"), ("forever", "MAYBE\n")])
def test_termcomp(koatpy, name, answer):
    assert koatpy(f"prob-analyse -i {name}.koat --pe -r termcomp").out == answer


@pytest.mark.parametrize("place", ["loop_heads", "fvs"])
def test_cfr(koatpy, place):
    line = f"cfr --refinement-locations l1,l2 -p --abstract {place} -i figure1.koat -o out.koat"
    assert koatpy(line) == (0, "", "")
    assert api.load("out.koat").locations != api.load("figure1.koat").locations
