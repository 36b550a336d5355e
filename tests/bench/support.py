"""Programs, rows, and stand-ins for an analysis that misbehaves."""

import os
import signal
import time
from pathlib import Path

import psutil

from koatpy import Options, Result
from koatpy.bench import worker
from koatpy.bench.task import Row, Settings, Task
from koatpy.cli.main import main

ROOT = Path(__file__).resolve().parents[2]
HEAD = "(GOAL COMPLEXITY)\n(STARTTERM (FUNCTIONSYMBOLS f))\n(VAR x)\n"
CONSTANT = HEAD + "(RULES f(x) -> g(x))"
LINEAR = HEAD + "(RULES f(x) -> g(x)  g(x) -> 1/2:g(x-1) :+: 1/2:g(x) :|: x > 0)"
ENDLESS = HEAD + "(RULES f(x) -> g(x)  g(x) -> g(x+1) :|: x > 0)"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def bench(capsys, *words):
    status = main(["bench", *map(str, words)])
    return status, *capsys.readouterr()


def row(file, complexity=None, seconds=1.0, configuration="c", status="ok", **more):
    return Row(file=file, configuration=configuration, status=status, seconds=seconds, complexity=complexity, **more)


def task(name, text=LINEAR, timeout=60, memory=4096):
    return Task(
        file=name,
        configuration="c",
        text=text.encode(),
        suffix=".koat",
        flags=(),
        subsets=(),
        settings=Settings(Options(timeout=timeout), {}),
        memory_limit_mib=memory,
        fingerprint=name,
    )


def misbehave(task):
    """Do what the task's name says."""
    match task.file:
        case "raise":
            raise ZeroDivisionError("a bug")
        case "die":
            os.kill(os.getpid(), signal.SIGKILL)
        case "refused":
            raise MemoryError
        case "hang" | "hog":
            if os.fork() == 0:
                ballast = b"x" * (600 << 20 if task.file == "hog" else 1)
                time.sleep(120)
                os._exit(len(ballast))
            time.sleep(120)
        case "quick":
            return Result()
    return worker.solve(task)


def stall_where_told(task):
    """On a node with STALL set, say so and never finish."""
    if "STALL" in os.environ:
        Path(os.environ["STALL"]).touch()
        time.sleep(120)
    return worker.solve(task)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
