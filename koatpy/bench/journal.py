"""Result files: JSON lines, appended as results come. docs/benchmarking.md describes the format."""

from __future__ import annotations

import fcntl
import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO, Final

from koatpy.algebra.complexity import Complexity
from koatpy.bench.environment import Environment
from koatpy.bench.task import STATUSES, VERDICTS, Row
from koatpy.program.errors import InputError

FORMAT: Final = 1
KIND: Final = "koatpy-bench"


class Journal:
    """An open result file. `rows` are the latest for each file and configuration."""

    def __init__(self, stream: BinaryIO, name: str) -> None:
        self._stream, self._name = stream, name
        stream.seek(0)
        content = stream.read()
        self.rows, self._environments = _parse(content, name) if content else ({}, {})
        whole = _whole_lines(content)
        stream.truncate(len(whole))
        if not whole:
            self._append({"kind": KIND, "format": FORMAT})
        elif not whole.endswith(b"\n"):
            stream.write(b"\n")

    def add(self, row: Row) -> None:
        number = next((n for n, known in self._environments.items() if known == row.environment), None)
        if number is None and row.environment is not None:
            number = max(self._environments, default=0) + 1
            self._environments[number] = row.environment
            self._append({"kind": "environment", "id": number, **asdict(row.environment)})
        now = datetime.now(UTC).isoformat(timespec="seconds")
        self._append({"kind": "row", **asdict(row), "environment": number, "finished": now})
        self.rows[row.key] = row

    def _append(self, record: dict[str, Any]) -> None:
        line = json.dumps(record).encode() + b"\n"
        try:
            while line:
                line = line[self._stream.write(line) :]
            os.fsync(self._stream.fileno())
        except OSError as error:
            raise InputError(f"cannot write the results: {error.strerror}", self._name) from None


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    """Open a result file to add to it, making it if need be. A file of another kind is left as it is."""
    if path.exists() and not path.is_file():
        raise InputError("the results need a regular file", str(path))
    try:
        stream = path.open("a+b", buffering=0)
    except OSError as error:
        raise InputError(f"cannot write the results: {error.strerror}", str(path)) from None
    with stream:
        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("another run is writing to this result file", str(path)) from None
        yield Journal(stream, str(path))


def read_rows(path: Path) -> list[Row]:
    """The latest row for each file and configuration. The run may still be going on."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(error.strerror or str(error), str(path)) from None
    return list(_parse(content, str(path))[0].values())


def _whole_lines(content: bytes) -> bytes:
    """Without the last line, if a killed run wrote only a part of it."""
    cut = content.rfind(b"\n") + 1
    return content if _record(content[cut:]) else content[:cut]


def _record(line: bytes) -> dict[str, Any]:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}


def _parse(content: bytes, name: str) -> tuple[dict[tuple[str, str], Row], dict[int, Environment]]:
    first, *lines = _whole_lines(content).split(b"\n")
    header = _record(first)
    if header.get("kind") != KIND:
        raise InputError("this is no result file of `koatpy bench`", name)
    if header.get("format") != FORMAT:
        raise InputError(f"this file has format {header.get('format')}; this koatpy reads format {FORMAT}", name)
    rows: dict[tuple[str, str], Row] = {}
    environments: dict[int, Environment] = {}
    for number, line in enumerate(lines, 2):
        if not line.strip():
            continue
        record = _record(line)
        try:
            if record["kind"] == "environment":
                environments[int(record["id"])] = _environment(record)
            elif record["kind"] == "row":
                row = _row(record, environments)
                rows[row.key] = row
        except (KeyError, TypeError, ValueError, OverflowError):
            raise InputError("this line is damaged; delete it to keep the other results", name, number) from None
    return rows, environments


def _known(kind: type[Row | Environment], record: dict[str, Any]) -> dict[str, Any]:
    """Later releases may add keys without a new format."""
    return {field.name: record[field.name] for field in fields(kind) if field.name in record}


def _environment(record: dict[str, Any]) -> Environment:
    return replace(Environment(**_known(Environment, record)), memory_mib=int(record["memory_mib"]))


def _row(record: dict[str, Any], environments: dict[int, Environment]) -> Row:
    row = replace(
        Row(**_known(Row, record)),
        flags=tuple(map(str, record.get("flags", ()))),
        subsets=tuple(map(str, record.get("subsets", ()))),
        environment=environments.get(record.get("environment", 0)),
    )
    texts = (row.file, row.configuration, row.message, row.bound or "", row.complexity or "")
    numbers = (row.seconds, row.timeout or 0, row.memory_limit_mib)
    if not all(isinstance(text, str) for text in texts) or not all(0 <= number < math.inf for number in numbers):
        raise TypeError
    if row.status not in STATUSES or row.verification not in (None, *VERDICTS) or type(row.checked) is not bool:
        raise ValueError
    Complexity.parse(row.complexity or "Infinity")
    return row
