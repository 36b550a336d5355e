import json
import signal
import subprocess
import sys

import psutil
import pytest
from bench.support import CONSTANT, ENDLESS, HEAD, LINEAR, bench, is_gone, row, task, wait_until, write

from koatpy.bench.journal import read_rows
from koatpy.bench.run import run_tasks
from koatpy.formats.examples import examples_folder

# Linear if the draw is added to x, constant if it replaces x.
DIALECTS = HEAD + "(RULES f(x) -> g(x)  g(x) -> g(UNIFORM(-2,-1)) :|: x > 0)"


def test_a_suite_is_run_written_shown_resumed_and_compared(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manifest = 'files = [{path = "."}, {path = "old.koat", options = "--distributions add", subset = "2021"}]'
    files = {"a.koat": CONSTANT, "old.koat": DIALECTS, "b.koat": ENDLESS, "bad.koat": "(", "suite.toml": manifest}
    write(tmp_path / "set", files)
    run = ["set", "--results", "new.jsonl", "--subset", "2021"]
    status, table, err = bench(capsys, *run, "-o", "t.tex", "-o", "t.html", "-o", "t.csv")
    assert status == 0
    assert "invalid: set/bad.koat (koatpy)" in err
    lines = [line.rsplit(",", 2)[0] for line in (tmp_path / "t.csv").read_text().splitlines()]
    assert lines[1:] == [f"{tool},measured,set,4,1,0,1 (1),0,0,0,2 (1)" for tool in ("koatpy + CFR", "koatpy")]
    assert r"\toprule" in (tmp_path / "t.tex").read_text()
    assert "set/old.koat" in (tmp_path / "t.html").read_text()
    assert bench(capsys, "--show", "new.jsonl", "--subset", "2021") == (0, table, "")

    (tmp_path / "old.jsonl").write_bytes((tmp_path / "new.jsonl").read_bytes())
    write(tmp_path / "set", {"b.koat": LINEAR})
    err = bench(capsys, *run)[2]
    assert "resuming: 6 of 8" in err and "measuring 2 again" in err
    out = bench(capsys, "--compare", "old.jsonl", "new.jsonl", "--format", "json")[1]
    assert [c["new"]["file"] for c in json.loads(out)["changes"] if c["change"] == "better"] == ["set/b.koat"] * 2


def test_the_default_configurations_differ_by_cfr(capsys):
    out = bench(capsys, examples_folder() / "paper/figure1.koat", "--format", "json")[1]
    refined, plain = json.loads(out)["rows"]
    assert (refined["flags"], refined["complexity"], plain["flags"]) == ([], "O(n)", ["--no-cfr"])


def test_a_configuration_overrides_the_common_flags(tmp_path, capsys):
    write(tmp_path, {"a.koat": DIALECTS})
    words = ["--options=--distributions add", "--config", "old", "--config", "new=--distributions assign --timeout 50"]
    rows = json.loads(bench(capsys, tmp_path, *words, "--timeout", 40, "--format", "json")[1])["rows"]
    assert [(r["configuration"], r["complexity"], r["timeout"]) for r in rows] == [
        ("old", "O(n)", 40),
        ("new", "O(1)", 50),
    ]


@pytest.mark.parametrize("signal_number", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_leaves_no_process_and_resumes(tmp_path, capsys, signal_number):
    folder, results = write(tmp_path / "set", {f"{n}.koat": LINEAR for n in range(6)}), tmp_path / "r.jsonl"
    words = [folder, "--results", results, "--config", "c"]
    with subprocess.Popen([sys.executable, "-m", "koatpy", "bench", *words], stderr=subprocess.PIPE) as run:
        wait_until(lambda: results.exists() and results.read_text().count("\n") > 2)
        run.send_signal(signal.SIGSTOP)
        workers = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(signal_number)
        run.send_signal(signal.SIGCONT)
        assert b"Traceback" not in run.communicate()[1]
    wait_until(lambda: all(map(is_gone, workers)))
    kept = read_rows(results)
    assert kept
    assert bench(capsys, *words)[0] == 0
    assert read_rows(results)[: len(kept)] == kept
    assert [r.complexity for r in read_rows(results)] == ["O(n)"] * 6
    assert results.read_text().count('"kind": "row"') == 6


def test_without_a_result_file_only_an_unfinished_run_is_resumed():
    tasks, asked = [task("a"), task("b")], []

    def execute(todo):
        asked.append([one.file for one in todo])
        for one in todo:
            yield row(one.file, fingerprint=one.fingerprint)
            if len(asked) == 1:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_tasks(tasks, execute, None)
    assert [r.file for r in run_tasks(tasks, execute, None)] == ["a", "b"]
    run_tasks(tasks, execute, None)
    assert asked == [["a", "b"], ["b"], ["a", "b"]]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["missing"], "missing: error: No such file"),
        (["empty"], "no programs"),
        (["a.koat", "--config", "x=--show-proof"], "'--show-proof' is not among the flags"),
        (["a.koat", "--config", "x=--timeout soon"], "options for a.koat: argument --timeout"),
        (["a.koat", "--config=--no-cfr"], "needs a name first"),
        (["a.koat", "--config", "x", "--config", "x"], "same name"),
        (["a.koat", "--subset", "none"], "no file is in the subset"),
        (["--subset", "none"], "no file is in the subset"),
        (["a.koat", "--jobs", "0"], "at least 1"),
        (["a.koat", "-o", "missing/t.md"], "cannot write"),
        (["a.koat", "-o", "a.koat"], "choose another name"),
        (["a.koat", "--results", "a.koat"], "no result file"),
        (["a.koat", "--results", "empty"], "regular file"),
        (["a.koat", "--show", "r"], "only one of"),
        (["--show", "r", "--jobs", "2"], "--jobs has no effect"),
        (["--compare", "a.koat", "r"], "no result file"),
    ],
)
def test_bad_usage_is_refused_before_anything_runs(tmp_path, capsys, monkeypatch, words, cause):
    monkeypatch.chdir(write(tmp_path, {"a.koat": LINEAR, "empty/notes.txt": ""}))
    status, out, err = bench(capsys, *words)
    assert (status, out) == (2, "")
    assert cause in err
    assert (tmp_path / "a.koat").read_text() == LINEAR
