import json
import os
import re

import pytest

from koatpy import api
from koatpy.analysis.result import Result


def test_the_bound_is_the_only_output(koatpy):
    assert koatpy("analyse count.koat") == (0, "1 + max(0, x) {O(n)}\n", "")


def test_json(koatpy):
    answer = json.loads(koatpy("analyse count.koat --json").out)
    assert answer["seconds"] >= 0
    contract = {"format": 1, "variables": ["x", "y"], "bound": "1 + max(0, x)", "complexity": "O(n)"}
    assert answer == answer | contract | {"timed_out": False, "failures": []}


def test_json_holds_whatever_else_was_asked_for(koatpy):
    answer = json.loads(koatpy("analyse count.koat --json --at x=4 --require 'O(n)' --show-proof -r termcomp").out)
    assert (answer["state"], answer["value"], answer["requirement_met"]) == ({"x": 4, "y": 0}, 5, True)
    assert answer["proof"][-1]["bound"] == answer["bound"]
    assert answer["termcomp"] == "WORST_CASE(?, O(n^1))"


def test_no_bound_is_a_success_with_a_reason(koatpy):
    status, out, err = koatpy("analyse forever.koat")
    assert (status, out) == (0, "inf {Infinity}\n")
    assert "Why no bound?" in err
    assert "6 |   l1(x,y) -> l1(x+1,y) :|: x > 0" in err


def test_standard_input_is_quoted_too(koatpy, folder):
    assert "6 |   l1(x,y) -> l1(x+1,y)" in koatpy("analyse -", (folder / "forever.koat").read_bytes()).err


def test_no_bound_in_json(koatpy):
    answer = json.loads(koatpy("analyse forever.koat --json --at x=1").out)
    assert (answer["bound"], answer["complexity"], answer["value"]) == (None, None, None)
    assert 6 in answer["failures"][0]["lines"]


@pytest.mark.parametrize("name", ["count.koat", "two.py"])
def test_standard_input(koatpy, folder, name):
    flags = "--function long" * name.endswith(".py")
    assert koatpy(f"analyse - {flags}", (folder / name).read_bytes()) == koatpy(f"analyse {name} {flags}")


def test_a_python_function_is_chosen_by_name_and_proved_by_its_lines(koatpy):
    assert koatpy("analyse two.py --function short").out.endswith("{O(1)}\n")
    proof = koatpy("analyse two.py --function long --show-proof").out
    assert proof.splitlines()[0].endswith("{O(n)}")
    assert re.search(r"lines? (6-|7)", proof)


@pytest.mark.parametrize("state", ["x=10,y=-3", "'x = 10 y = -3'", "x=10 --at y=-3"])
def test_at(koatpy, state):
    assert koatpy(f"analyse count.koat --at {state}").out.splitlines()[1] == "at x=10, y=-3: 11"


@pytest.mark.parametrize(
    ("name", "required", "status"),
    [("count", "O(n)", 0), ("count", "O(n^2)", 0), ("count", "O(log(n))", 3), ("forever", "O(EXP)", 3)],
)
def test_require(koatpy, name, required, status):
    outcome = koatpy(f"analyse {name}.koat --require '{required}'")
    assert outcome.status == status
    assert (f"{required} is required" in outcome.err) == bool(status)


def test_the_dialect_is_mentioned_once_unless_chosen(koatpy):
    assert koatpy("analyse draw.koat").err.count("\n") == 1
    assigned, added = (koatpy(f"analyse draw.koat --distributions {dialect}") for dialect in ("assign", "add"))
    assert assigned.out.endswith("{O(1)}\n")
    assert added.out.endswith("{O(n)}\n")
    assert assigned.err == added.err == ""


def test_a_size_goal(koatpy):
    answer = json.loads(koatpy("analyse count.koat --goal size:y --json --at y=-7").out)
    assert (answer["goal"], answer["value"]) == ("size:y", 7)


def test_all_bounds_follow_the_first_line(koatpy):
    out = koatpy("analyse count.koat -r all").out
    assert out.startswith("1 + max(0, x) {O(n)}\n")
    assert re.search(r"Time bounds.*line 6.*max\(0, x\).*Size bounds.* x ", out, re.DOTALL)


@pytest.mark.parametrize(("form", "start"), [("plain", "Result"), ("markdown", "# "), ("html", "<!DOCTYPE html>")])
def test_the_proof_follows_the_first_line(koatpy, form, start):
    out = koatpy(f"analyse count.koat --show-proof --proof-format {form}").out
    assert out.startswith(f"1 + max(0, x) {{O(n)}}\n\n{start}")


@pytest.mark.parametrize(("name", "start"), [("p.txt", "Result"), ("p.md", "# "), ("é p.html", "<!DOCTYPE html>")])
def test_a_proof_file_takes_its_format_from_its_name(koatpy, folder, name, start):
    assert koatpy(f"analyse count.koat --proof-file '{name}'").out == "1 + max(0, x) {O(n)}\n"
    assert (folder / name).read_text().startswith(start)


def test_the_timeout_covers_reading(koatpy):
    os.mkfifo("silent.koat")
    status, out, err = koatpy("analyse silent.koat --timeout 0.3 --json --at x=1")
    assert (status, json.loads(out)["timed_out"], json.loads(out)["bound"]) == (0, True, None)
    assert "time ran out" in err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "no input"),
        ("missing.koat", "missing.koat: error: no such file"),
        (".", "folder"),
        ("-", "empty"),
        ("count.koat -i count.koat", "once"),
        ("count.koat --at z=1", "its inputs are x, y"),
        ("count.koat --at x=1.5", "NAME=INTEGER"),
        ("count.koat --at x=1,x=2", "two values"),
        ("count.koat --goal time", "is no goal"),
        ("count.koat --goal size:z", "z"),
        ("count.koat --timeout nan", "seconds"),
        ("count.koat --require linear", "is no class"),
        ("count.koat --techniques magic", "choose from ranking"),
        ("count.koat --function f", "Python"),
        ("count.koat --json --proof-format html", "--proof-file"),
        ("count.koat --proof-file count.koat", "input file"),
        ("count.koat --proof-file nowhere/p.html", "folder does not exist"),
        ("count.koat --frobnicate", "unrecognized"),
    ],
)
def test_bad_usage_gets_one_line(koatpy, line, cause):
    assert koatpy(f"analyse {line}").is_refusal(cause)


def test_a_binary_file_gets_one_line(koatpy):
    assert koatpy("analyse -", bytes(range(256))).is_refusal("binary")


def test_a_syntax_error_is_underlined(koatpy, folder):
    (folder / "bad.koat").write_text((folder / "coin.koat").read_text().replace("0.5:l1(x,y)", "0.4:l1(x,y)"))
    status, out, err = koatpy("analyse bad.koat")
    assert (status, out) == (2, "")
    assert re.fullmatch(r"bad\.koat:6:\d+: error: .*9/10.*\n.*0\.4.*\n[ ^]+\n", err)


def test_a_bug_is_reported_briefly(koatpy, monkeypatch):
    monkeypatch.setattr(api, "analyse", lambda *_, **__: 1 // 0)
    status, out, err = koatpy("analyse count.koat")
    assert (status, out, err.count("\n")) == (1, "", 2)
    assert "internal error: ZeroDivisionError" in err
    monkeypatch.setenv("KOATPY_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        koatpy("analyse count.koat")


def test_a_proof_is_printed_even_if_nothing_was_read(koatpy, monkeypatch):
    monkeypatch.setattr(api, "analyse", lambda *_, **__: Result(timed_out=True))
    assert "Time ran out" in koatpy("analyse count.koat -r all --proof-format html").out
