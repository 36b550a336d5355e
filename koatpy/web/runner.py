"""Running a job in a process of its own, and ending that at the job's limits.

The worker is a new interpreter: a fork of the threaded server could inherit a lock that another thread holds.
"""

from __future__ import annotations

import json
import os
import pickle
import select
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Generator
from contextlib import suppress
from threading import Event
from typing import Final

from koatpy.web.job import Job
from koatpy.web.limits import Limits

DONE: Final = b'{"event": "done"}\n'
_PULSE_SECONDS: Final = 0.25
# Each thread of a numerical library reserves address space, which counts against the memory limit.
_ONE_THREAD: Final = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}


def event(name: str, /, **content: object) -> bytes:
    """One line of an answer."""
    return json.dumps({"event": name, **content}).encode() + b"\n"


def run(job: Job, limits: Limits, stopping: Event) -> Generator[bytes, None, None]:
    """The worker's events as they come, the last being `DONE`. Closing the generator ends the worker."""
    with tempfile.TemporaryFile() as order:
        pickle.dump((job, limits), order)
        order.seek(0)
        worker = subprocess.Popen(
            [sys.executable, "-P", "-m", "koatpy.web.worker"],
            stdin=order,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,
        )
    with worker:
        try:
            assert worker.stdout
            problem = yield from _relay(
                worker.stdout.fileno(), job.seconds + limits.aftermath_seconds, limits, stopping
            )
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(worker.pid, signal.SIGKILL)  # the analysis has a child of its own
    if problem:
        yield event("error", message=problem)
    yield DONE


def _relay(pipe: int, seconds: float, limits: Limits, stopping: Event) -> Generator[bytes, None, str | None]:
    """Pass on whole lines until the worker is done. Returns what kept it from that, if anything did."""
    deadline, unsent, size = time.monotonic() + seconds, b"", 0
    while time.monotonic() < deadline:
        if stopping.is_set():
            return "the server is shutting down"
        if not select.select([pipe], [], [], _PULSE_SECONDS)[0]:
            yield b"\n"  # only by writing does the server learn that the client has left
            continue
        if not (chunk := os.read(pipe, 1 << 20)):
            return f"the work ended abruptly; it may have needed more than the limit of {limits.megabytes} MB of memory"
        if (size := size + len(chunk)) > limits.answer_kilobytes * 1024:
            return f"the answer is larger than the limit of {limits.answer_kilobytes:,} kB; use the command line"
        *lines, unsent = (unsent + chunk).split(b"\n")
        for line in lines:
            if line + b"\n" == DONE:
                return None
            yield line + b"\n"
    return f"the work was stopped at its time limit of {seconds:g} s"
