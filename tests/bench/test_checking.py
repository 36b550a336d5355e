"""`bench --check`."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from bench.support import ENDLESS, LINEAR, bench, row, task, write

from koatpy import Options, ProofError, Result, Verification
from koatpy.algebra.bound import Bound
from koatpy.bench import worker
from koatpy.bench.comparison import changes
from koatpy.bench.journal import open_journal, read_rows
from koatpy.bench.rendering import render
from koatpy.bench.table import tabulate
from koatpy.bench.task import Settings, row_of

CHECKED = replace(task("a"), settings=Settings(Options(check=True), {}))
ROWS = [
    row("a", "O(n)", checked=True, verification="certified"),
    row("b", "O(n)", checked=True, verification="on trust", message="claim 2 (lift)"),
    row("c", status="crash", checked=True, verification="rejected", message="it fails at claim 3"),
    row("d", checked=True),
    row("a", "O(n)", configuration="plain"),
]


def test_a_checked_run_is_stored_shown_resumed_and_compared(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(write(tmp_path, {"a.koat": LINEAR, "b.koat": ENDLESS}))
    run = ["a.koat", "--config", "c", "b.koat", "--results", "new.jsonl"]
    assert "certified" not in bench(capsys, *run)[1]
    Path("old.jsonl").write_bytes(Path("new.jsonl").read_bytes())
    status, table, err = bench(capsys, *run, "--check")
    assert (status, "certified" in table, "measuring 2 again" in err) == (0, True, True)
    assert [(r.checked, r.verification) for r in read_rows(Path("new.jsonl"))] == [(True, "certified"), (True, None)]
    assert "resuming: 2 of 2" in bench(capsys, *run, "--check")[2]
    assert bench(capsys, "--show", "new.jsonl") == (0, table, "")
    assert bench(capsys, "--compare", "old.jsonl", "new.jsonl")[0] == 0
    assert bench(capsys, "--show", "new.jsonl", "--check")[0] == 2


@pytest.mark.parametrize("form", ["text", "markdown", "latex", "csv", "json", "html"])
def test_only_a_checked_run_has_the_column(form):
    assert "certified" in render(tabulate(ROWS, published=["paper"]), form)
    assert "certified" not in render(tabulate(ROWS[-1:]), form)


def test_each_file_has_its_verdict():
    document = tabulate(ROWS, subset="a")
    assert [cells[-3] for cells in document.summary.cells] == ["1 (1)", "-"]
    assert [cells[4] for cells in document.details.cells] == ["certified", "on trust: claim 2 (lift)", "rejected", ""]
    assert document.details.cells[2][1:4] == ["rejected", "1.00", "it fails at claim 3"]
    assert "Bounds of c that are not certified: 1 on trust, 1 rejected." in document.notes
    assert json.loads(render(document, "json"))["table"][0]["counts"]["certified"] == 1


def test_a_rejected_bound_is_a_failure_with_its_message():
    def reject(_):
        raise ProofError("it fails at claim 3")

    found = row_of(CHECKED, worker.measure(CHECKED, reject), None)
    assert (found.failed, found.ending, found.bound, found.message) == (True, "rejected", None, "it fails at claim 3")
    assert changes(row("a", "O(n)"), found) == ["worse"]


def test_steps_on_trust_are_named():
    result = Result(bound=Bound.of(1), verification=Verification(None, ("claim 1", "claim 1", "claim 2")))
    outcome = worker.measure(CHECKED, lambda _: result)
    assert (outcome.status, outcome.verification, outcome.message) == ("ok", "on trust", "claim 1 (and 1 more)")


def test_the_certificate_stays_in_the_process_that_checks_it():
    result = worker.solve(CHECKED)
    assert (result.verification.is_certified, result.certificate) == (True, None)


def test_a_worker_loads_the_checker_only_when_asked():
    script = "import sys; from koatpy.bench.worker import warm_up; warm_up(); sys.exit('koatpy.checker' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_file_from_before_checking_takes_checked_rows(tmp_path):
    (path := tmp_path / "old.jsonl").write_bytes(Path(__file__).with_name("format1.jsonl").read_bytes())
    old = read_rows(path)
    assert {(found.checked, found.verification) for found in old} == {(False, None)}
    with open_journal(path) as journal:
        journal.add(ROWS[0])
    assert read_rows(path) == [*old, ROWS[0]]
