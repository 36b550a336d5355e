"""The process that analyses one task after another, having imported everything once."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from typing import Final

from koatpy.analysis.result import Result, Verification
from koatpy.api import parse
from koatpy.bench.environment import current_environment
from koatpy.bench.task import Outcome, Task, Verdict
from koatpy.program.errors import InputError, ProofError
from koatpy.supervisor import preload, supervise

# A cluster's node is not told when a client is killed, so an idle worker ends of itself.
IDLE_SECONDS: Final = 300.0
SMALLEST_PROGRAMS: Final = (
    "(GOAL COMPLEXITY) (STARTTERM (FUNCTIONSYMBOLS f)) (VAR x) (RULES f(x) -> g(x))",
    "(format LCTRS) (theory Ints) (fun f (-> Int Int)) (fun g (-> Int Int)) (entrypoint f) (rule (f x) (g x))",
    "def f(x): pass",
)

Solve = Callable[[Task], Result]


def solve(task: Task) -> Result:
    filename = task.file if task.file.endswith(task.suffix) else task.file + task.suffix
    read = partial(parse, task.text, filename=filename, **task.settings.reading)
    return supervise(read, task.settings.options, None, keep_certificate=False)


def measure(task: Task, solver: Solve) -> Outcome:
    if task.settings.options.check:
        preload(certifying=True)
    begun = time.perf_counter()
    try:
        result = solver(task)
        seconds = time.perf_counter() - begun
        bound = str(result.bound) if result.bound.is_finite else None
        message = result.failures[0].message if result.failures else ""
        verdict: Verdict | None = None
        if result.verification is not None:
            verdict, message = "certified" if result.verification else "on trust", _on_trust(result.verification)
        return Outcome("timeout" if result.timed_out else "ok", seconds, result.complexity, bound, message, verdict)
    except ProofError as error:
        return Outcome("crash", time.perf_counter() - begun, message=str(error), verification="rejected")
    except InputError as error:
        return Outcome("invalid", time.perf_counter() - begun, message=str(error).partition("\n")[0])
    except MemoryError:
        return Outcome("memory", time.perf_counter() - begun, message="out of memory")
    except Exception as error:
        return Outcome("crash", time.perf_counter() - begun, message=f"{type(error).__name__}: {error}")


def _on_trust(verification: Verification) -> str:
    first, *others = dict.fromkeys(verification.trusted or [""])
    return f"{first} (and {len(others)} more)" if others else first


def warm_up() -> None:
    """Pay now for the imports and for building the parsers, which each analysis's process then inherits."""
    preload()
    for text in SMALLEST_PROGRAMS:
        parse(text)


def serve(connection: Connection) -> None:
    warm_up()
    connection.send(current_environment())
    while connection.poll(IDLE_SECONDS):
        connection.send(measure(*connection.recv()))


def _end_with_parent() -> None:
    """Standard input is a pipe that closes however the parent ends, `kill -9` included."""
    os.read(0, 1)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    serve(Connection(int(sys.argv[1])))
