"""A whole run: take up what a result file already holds, run the rest, record as it comes."""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from tqdm import tqdm

from koatpy.bench.journal import open_journal
from koatpy.bench.task import Row, Task
from koatpy.report.printable import one_line

Executor = Callable[[Sequence[Task]], Generator[Row, None, None]]


def run_tasks(tasks: Sequence[Task], execute: Executor, results: Path | None, *, quiet: bool = False) -> list[Row]:
    """A row for each task, in their order.

    Without `results` the rows are kept in the user's cache until the run ends, so that the same command resumes an
    interrupted run but measures afresh after a finished one.
    """
    if results is not None:
        return _run(tasks, execute, results, quiet=quiet)
    identity = repr([(task.file, task.configuration, task.fingerprint) for task in tasks])
    with TemporaryDirectory() as spare:
        unfinished = (_cache() or Path(spare)) / f"{hashlib.sha256(identity.encode()).hexdigest()[:16]}.jsonl"
        rows = _run(tasks, execute, unfinished, quiet=quiet)
        unfinished.unlink(missing_ok=True)
    return rows


def _cache() -> Path | None:
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "koatpy", "bench")
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder if os.access(folder, os.W_OK) else None


def _run(tasks: Sequence[Task], execute: Executor, results: Path, *, quiet: bool) -> list[Row]:
    def say(message: str) -> None:
        if not quiet:
            tqdm.write(one_line(message), file=sys.stderr)

    with open_journal(results) as journal:
        earlier = [journal.rows.get((task.file, task.configuration)) for task in tasks]
        todo = [
            task for task, row in zip(tasks, earlier, strict=True) if not row or row.fingerprint != task.fingerprint
        ]
        done, stale = len(tasks) - len(todo), len(todo) - earlier.count(None)
        if done:
            say(f"resuming: {done} of {len(tasks)} results are in {results}")
        if stale:
            say(f"measuring {stale} again, since their program, their settings or koatpy changed")
        if todo:
            bar = tqdm(total=len(tasks), initial=done, unit="run", leave=False, disable=quiet or None)
            with bar, closing(execute(todo)) as rows:
                for row in rows:
                    journal.add(row)
                    bar.update()
                    if row.failed:
                        say(f"{row.ending}: {row.file} ({row.configuration}): {row.message.strip().splitlines()[-1]}")
        return [replace(journal.rows[task.file, task.configuration], subsets=task.subsets) for task in tasks]
