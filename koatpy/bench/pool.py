"""Worker processes, held to a time and a memory limit from outside, and replaced when they fail."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Generator, Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from multiprocessing import Pipe
from typing import Final

import psutil

from koatpy.bench.environment import Environment
from koatpy.bench.task import Outcome, Row, Task, row_of
from koatpy.bench.worker import IDLE_SECONDS, Solve, solve

GRACE_SECONDS: Final = 5.0
WATCH_SECONDS: Final = 0.1


class Worker:
    """One worker process, in a session of its own so that it can be ended with all that it started."""

    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "koatpy.bench.worker", str(theirs.fileno())],
                env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
                pass_fds=[theirs.fileno()],
                stdin=subprocess.PIPE,
                stdout=self._errors,
                stderr=self._errors,
                start_new_session=True,
            )
        self._watched = psutil.Process(self._process.pid)
        self._environment: Environment | None = None
        self._last_used = time.monotonic()

    @property
    def usable(self) -> bool:
        return self._process.poll() is None and time.monotonic() - self._last_used < IDLE_SECONDS / 2

    def run(self, task: Task, solver: Solve, grace: float) -> Row:
        if self._environment is None:
            try:
                self._environment = self._connection.recv()
            except (EOFError, OSError):
                raise RuntimeError(f"a benchmark worker did not start: {self._last_words()}") from None
        outcome = self._watch(task, solver, grace)
        if outcome.status in ("crash", "hang", "memory"):
            self.kill()
            self._process.wait()
        self._last_used = time.monotonic()
        return row_of(task, outcome, self._environment)

    def _watch(self, task: Task, solver: Solve, grace: float) -> Outcome:
        begun = time.perf_counter()
        try:
            self._connection.send((task, solver))
            while not self._connection.poll(WATCH_SECONDS):
                seconds = time.perf_counter() - begun
                if self._process.poll() is not None:
                    raise EOFError  # its child holds the connection open
                if self._resident_mib() > task.memory_limit_mib:
                    return Outcome("memory", seconds, message=f"used more than {task.memory_limit_mib} MiB")
                if task.timeout is not None and seconds > task.timeout + grace:
                    return Outcome("hang", seconds, message=f"still running {grace:g} s after its timeout")
            outcome: Outcome = self._connection.recv()
        except (EOFError, OSError):
            return Outcome("crash", time.perf_counter() - begun, message=f"the worker {self._last_words()}")
        return outcome

    def _family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            return [self._watched, *self._watched.children(recursive=True)]
        return []

    def _resident_mib(self) -> float:
        # The largest process, not the sum: a forked child shares its parent's pages.
        largest = 0
        for process in self._family():
            with suppress(psutil.Error):
                largest = max(largest, process.memory_info().rss)
        return largest / 2**20

    def _last_words(self) -> str:
        code = self._process.wait()
        self._errors.seek(0)
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        ending = f"ended by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"ended with status {code}"
        return ": ".join([ending, *lines[-1:]])

    def kill(self) -> None:
        for process in self._family():
            with suppress(psutil.Error):
                process.kill()
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)

    def close(self) -> None:
        self.kill()
        self._process.communicate()
        self._connection.close()
        self._errors.close()


class Pool:
    """As many workers as there are threads that call `run` at once."""

    def __init__(self, solver: Solve = solve, grace: float = GRACE_SECONDS) -> None:
        self._solver, self._grace = solver, grace
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed = False

    def run(self, task: Task) -> Row:
        worker = self._take()
        try:
            return worker.run(task, self._solver, self._grace)
        finally:
            with self._lock:
                self._busy.remove(worker)
                if self._closed:
                    worker.close()
                else:
                    self._idle.append(worker)

    def _take(self) -> Worker:
        with self._lock:
            if self._closed:
                raise RuntimeError("the pool is closed")
            while self._idle and not self._idle[-1].usable:
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
            return worker

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().close()


def run_locally(
    tasks: Iterable[Task], jobs: int, solver: Solve = solve, grace: float = GRACE_SECONDS
) -> Generator[Row, None, None]:
    """The tasks' rows as they come. Closing the generator ends the workers."""
    pool, threads = Pool(solver, grace), ThreadPoolExecutor(jobs)
    try:
        for future in as_completed([threads.submit(pool.run, task) for task in tasks]):
            yield future.result()
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)
