"""`analyse --certificate`, `analyse --check` and `koatpy check`."""

import json
import os
import time

import pytest

from koatpy import Verification
from koatpy.analysis import driver
from koatpy.certificate import certifier, checking

BOUND = "1 + 2*max(0, x) {O(n)}\n"
CERTIFIED = (0, f"certified: {BOUND}", "")


@pytest.fixture
def certificate(koatpy, folder):
    assert koatpy("analyse coin.koat --certificate c.json") == (0, BOUND, "")
    return folder / "c.json"


@pytest.mark.parametrize(
    "words",
    [
        "coin.koat c.json",
        "--goal cost coin.koat c.json",
        "coin.koat --goal cost c.json",
        "coin.koat c.json --goal cost",
        "-i coin.koat c.json",
        "c.json -i coin.koat",
        "-- coin.koat c.json",
        "- c.json",
        "- --input-format koat c.json",
    ],
)
def test_flags_and_files_come_in_any_order(koatpy, certificate, folder, words):
    assert koatpy(f"check {words}", stdin=(folder / "coin.koat").read_bytes()) == CERTIFIED


def test_a_program_from_standard_input_is_certified(koatpy, folder):
    assert koatpy("analyse --check - --certificate c.json", (folder / "coin.koat").read_bytes()) == (0, BOUND, "")
    assert koatpy("check coin.koat c.json") == CERTIFIED


@pytest.mark.parametrize(
    ("file", "own", "other"),
    [
        ("two.py", "--function short", "--function long"),
        ("draw.koat", "--distributions assign", "--distributions add"),
        ("count.koat", "--goal size:y", "--goal cost"),
        ("count.koat", "", "--goal size:y"),
    ],
)
def test_a_certificate_holds_only_for_the_program_as_it_was_read(koatpy, file, own, other):
    bound = koatpy(f"analyse {file} {own} --check --certificate c.json").out
    assert koatpy(f"check {file} {own} c.json") == (0, f"certified: {bound}", "")
    status, out, err = koatpy(f"check {file} c.json {other}")
    assert (status, out.startswith("rejected: "), "the same --goal" in err) == (4, True, True)


def test_an_ari_file_is_certified(koatpy):
    koatpy("convert count.koat -o count.ari")
    koatpy("analyse count.ari --certificate c.json")
    assert koatpy("check count.ari c.json").status == 0


def test_another_program_and_a_lower_bound_are_rejected(koatpy, certificate):
    assert koatpy("check forever.koat c.json").status == 4
    certificate.write_text(json.dumps(json.loads(certificate.read_text()) | {"bound": "1 + max(0, x)"}))
    status, out, _ = koatpy("check coin.koat c.json --json")
    answer = json.loads(out)
    assert (status, answer["bound"], answer["certified"], bool(answer["rejected"])) == (4, None, False, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("c.json coin.koat", "the program comes first"),
        ("coin.koat", "give the program and its certificate"),
        ("-i coin.koat", "give the program and its certificate"),
        ("coin.koat ''", "give the program and its certificate"),
        ("-i coin.koat coin.koat c.json", "give the input once"),
        ("coin.koat -", "only the program can come from standard input"),
        ("coin.koat missing.json", "missing.json: error: no such file"),
        ("missing.koat c.json", "missing.koat: error: no such file"),
        ("coin.koat .", "it is a folder"),
        ("coin.koat count.koat", "this is no certificate"),
        ("coin.koat c.json --goal size:q", "not one of this program's"),
        ("coin.koat c.json more", "unrecognized arguments: more"),
    ],
)
def test_wrong_arguments_are_refused(koatpy, certificate, words, cause):
    assert koatpy(f"check {words}").is_refusal(cause)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda _: b"", "this file is empty"),
        (lambda whole: whole[:20], "it ends too early"),
        (lambda whole: whole[:-2], "it ends too early"),
        (lambda _: bytes(range(255, 0, -1)), "this is no certificate"),
        (lambda _: b"[" * 10**6, "nested too deeply"),
        (lambda _: b"9" * 10**5, "this is no certificate"),
        (lambda _: b" " * (checking.MOST_BYTES + 1), "at most 32 MiB"),
        (lambda _: b'{"format": 1, "bound": "1"}', "`koatpy analyse --certificate` writes one"),
        (lambda whole: whole.replace(b'"format":1', b'"format":99'), "has the format 99"),
    ],
)
def test_what_is_no_certificate_is_refused(koatpy, certificate, damage, cause):
    certificate.write_bytes(damage(certificate.read_bytes()))
    assert koatpy("check coin.koat c.json").is_refusal(cause)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_certificate_may_be_saved_in_another_encoding(koatpy, certificate, encoding):
    certificate.write_bytes(certificate.read_text().encode(encoding))
    assert koatpy("check coin.koat c.json") == CERTIFIED


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("nowhere/c.json", "its folder does not exist"),
        (".", "it is a folder"),
        ("''", "name is empty"),
        ("-", "needs a file's name"),
        ("count.koat", "this is a program's name"),
        ("c.json --proof-file c.json", "two outputs"),
    ],
)
def test_a_bad_output_is_refused_before_the_analysis(koatpy, output, cause):
    assert koatpy(f"analyse coin.koat --certificate {output}").is_refusal(cause)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_certificate_that_cannot_be_written_is_an_error(koatpy):
    status, out, err = koatpy("analyse coin.koat --certificate /dev/full")
    assert (status, out, "cannot write this file" in err) == (2, BOUND, True)


@pytest.mark.parametrize("words", ["forever.koat", "coin.koat --timeout 0.0001"])
def test_without_a_bound_no_file_is_written(koatpy, folder, words):
    status, out, err = koatpy(f"analyse {words} --check --certificate c.json")
    assert (status, out, (folder / "c.json").exists()) == (0, "inf {Infinity}\n", False)
    assert err.endswith("c.json was not written\n")


def test_an_older_certificate_is_kept_and_pointed_out(koatpy, certificate):
    assert "an older one" in koatpy("analyse forever.koat --certificate c.json").err
    assert koatpy("check coin.koat c.json") == CERTIFIED


def test_the_bound_at_a_timeout_has_its_certificate(koatpy, monkeypatch):
    prove = driver.prove

    def stall(program, blank, options, report):
        report("refinement", prove(program, blank, options, report))
        time.sleep(60)

    monkeypatch.setattr(driver, "prove", stall)
    answer = json.loads(koatpy("analyse count.koat --check --certificate c.json --timeout 3 --json").out)
    assert (answer["timed_out"], answer["certified"]) == (True, True)
    assert koatpy("check count.koat c.json").status == 0


def test_json_says_what_the_checker_found(koatpy, certificate):
    verdict = {"bound": "1 + 2*max(0, x)", "complexity": "O(n)", "certified": True, "rejected": None, "trusted": []}
    assert json.loads(koatpy("check coin.koat --json c.json").out) == {"format": 1, **verdict}
    assert json.loads(koatpy("analyse coin.koat --check --json").out).items() >= verdict.items()
    assert "certified" not in json.loads(koatpy("analyse coin.koat --json").out)


def test_an_unmet_requirement_still_leaves_the_certificate(koatpy):
    assert koatpy("analyse coin.koat --check --certificate c.json --require 'O(1)'").status == 3
    assert koatpy("check coin.koat c.json") == CERTIFIED


def test_a_step_on_trust_is_named_and_gives_status_5(koatpy, certificate, monkeypatch):
    doubt = Verification(None, ("claim 3 (lift): a product is not negative",))
    monkeypatch.setattr(certifier, "check_certificate", lambda *_: doubt)
    monkeypatch.setattr(checking, "check_certificate", lambda *_: doubt)
    line = f"taken on trust: {doubt.trusted[0]}\n"
    assert koatpy("check coin.koat c.json") == (5, f"not certified in full: {BOUND}{line}", "")
    assert koatpy("analyse coin.koat --check") == (5, BOUND, f"koatpy: warning: {line}")
    assert koatpy("analyse coin.koat --check --require 'O(1)'").status == 3


@pytest.mark.parametrize("flags", ["", "--json", "--timeout 0", "--show-proof"])
def test_a_bound_that_fails_its_check_is_not_printed(koatpy, folder, monkeypatch, flags):
    monkeypatch.setattr(certifier, "check_certificate", lambda *_: Verification("claim 3 (lift): it is too low"))
    status, out, err = koatpy(f"analyse coin.koat --check --certificate c.json {flags}")
    assert (status, out, (folder / "c.json").exists()) == (1, "", False)
    assert "claim 3 (lift): it is too low" in err
    assert "a bug in koatpy" in err
