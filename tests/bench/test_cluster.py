import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from bench.support import LINEAR, bench, is_gone, stall_where_told, task, wait_until, write

from koatpy import InputError

pytest.importorskip("distributed")

from koatpy.bench.cluster import run_on_cluster


@pytest.fixture
def start(tmp_path):
    """Starts a Dask process on loopback, in an empty folder of its own."""
    processes = []

    def start(role, *words, **variables):
        folder = tmp_path / f"{role}{len(processes)}"
        folder.mkdir()
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--host", "127.0.0.1", *words]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": str(folder)} | variables
        processes.append(subprocess.Popen(command, cwd=folder, env=environment))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def test_a_run_survives_the_loss_of_one_of_two_workers(start, tmp_path, capsys, monkeypatch):
    contact, stalled = tmp_path / "scheduler.json", tmp_path / "stalled"
    start("scheduler", "--port", "0", "--scheduler-file", contact)
    wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    victim = start("worker", address, "--nthreads", "1", "--no-nanny", STALL=str(stalled))

    tasks = [task(f"walk{number}") for number in range(5)]
    rows = []
    threads = ThreadPoolExecutor(1)
    run = threads.submit(lambda: [rows.append(row) for row in run_on_cluster(tasks, address, stall_where_told, 60)])
    wait_until(lambda: stalled.exists() or run.done())
    survivor = start("worker", address, "--nthreads", "1", "--no-nanny")
    wait_until(lambda: rows or run.done())
    orphans = psutil.Process(victim.pid).children(recursive=True)
    assert orphans and not run.done()
    victim.kill()
    run.result(120)
    assert sorted((row.file, row.complexity) for row in rows) == [(one.file, "O(n)") for one in tasks]
    wait_until(lambda: all(map(is_gone, [*orphans, *psutil.Process(survivor.pid).children()])))

    # The workers cannot open this relative path.
    monkeypatch.chdir(write(tmp_path / "client", {"walk.koat": LINEAR}))
    status, out, _ = bench(capsys, "walk.koat", "--scheduler", address, "--format", "json")
    assert (status, [row["complexity"] for row in json.loads(out)["rows"]]) == (0, ["O(n)", "O(n)"])


def test_a_missing_scheduler_is_a_clear_error():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            next(run_on_cluster([task("walk")], f"tcp://127.0.0.1:{deaf.getsockname()[1]}", patience=0.2))
