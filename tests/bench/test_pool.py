import subprocess
import sys

import psutil
from bench.support import ENDLESS, is_gone, misbehave, task, wait_until

from koatpy.bench.pool import run_locally
from koatpy.formats.examples import examples_folder


def test_each_failure_is_one_row_and_the_run_goes_on():
    tasks = [
        task("raise"),
        task("die"),
        task("refused"),
        task("hang", timeout=0.1),
        task("hog", memory=500),
        task("typo", "(RULES f(x) ->"),
        task("endless", ENDLESS),
        task("walk"),
    ]
    rows = {row.file: row for row in run_locally(tasks, 2, misbehave, grace=0.5)}
    assert {file: (row.status, row.complexity) for file, row in rows.items()} == {
        "raise": ("crash", None),
        "die": ("crash", None),
        "refused": ("memory", None),
        "hang": ("hang", None),
        "hog": ("memory", None),
        "typo": ("invalid", None),
        "endless": ("ok", None),
        "walk": ("ok", "O(n)"),
    }
    assert rows["raise"].message == "ZeroDivisionError: a bug"
    assert "signal 9" in rows["die"].message
    assert rows["typo"].message.startswith("typo.koat:1:")


def test_one_worker_serves_many_files_and_ends_with_the_run():
    before = set(psutil.Process().children())
    rows = run_locally([*(task("quick") for _ in range(3)), task("hang")], 1, misbehave)
    next(rows)
    [worker] = set(psutil.Process().children()) - before
    assert [next(rows).status, next(rows).status] == ["ok", "ok"]
    wait_until(worker.children)
    family = [worker, *worker.children()]
    rows.close()
    wait_until(lambda: all(map(is_gone, family)))


def test_a_warm_worker_imports_nothing_more_for_a_file():
    code = """
import sys, koatpy
from koatpy.bench.worker import warm_up
warm_up()
before = set(sys.modules)
for path in sys.argv[1:]:
    koatpy.analyse(koatpy.load(path), koatpy.Options(timeout=None))
print(sorted(set(sys.modules) - before))
"""
    files = [examples_folder() / name for name in ("paper/figure1.koat", "python/walk.py")]
    assert subprocess.check_output([sys.executable, "-c", code, *files], text=True) == "[]\n"
