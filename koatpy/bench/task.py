"""One program under one configuration, and what came of it."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final, Literal, get_args

from koatpy.algebra.complexity import UNBOUNDED, Complexity
from koatpy.analysis.options import Options
from koatpy.bench.environment import Environment, source_digest
from koatpy.bench.suite import Benchmark
from koatpy.formats.files import read_whole
from koatpy.program.errors import InputError

Status = Literal["ok", "timeout", "invalid", "crash", "hang", "memory"]
STATUSES: Final[tuple[Status, ...]] = get_args(Status)
Verdict = Literal["certified", "on trust", "rejected"]
VERDICTS: Final[tuple[Verdict, ...]] = get_args(Verdict)


@dataclass(frozen=True)
class Settings:
    """How to analyse a program, and how to read it: `reading` holds keywords of `koatpy.parse`."""

    options: Options
    reading: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Task:
    """It carries the program's text, so a worker needs no access to the file.

    `fingerprint` changes with anything that could change the outcome: text, settings, limits, koatpy's code.
    """

    file: str
    configuration: str
    text: bytes
    suffix: str
    flags: tuple[str, ...]
    subsets: tuple[str, ...]
    settings: Settings
    memory_limit_mib: int
    fingerprint: str

    @property
    def timeout(self) -> float | None:
        return self.settings.options.timeout


@dataclass(frozen=True)
class Outcome:
    status: Status
    seconds: float
    complexity: str | None = None
    bound: str | None = None
    message: str = ""
    verification: Verdict | None = None


@dataclass(frozen=True, kw_only=True)
class Row:
    """A line of a result file. `environment` is None where the machine was lost with the task.

    `checked` says whether a bound was to be verified, and `verification` what came of that if there was one.
    """

    file: str
    configuration: str
    status: Status
    seconds: float
    complexity: str | None = None
    bound: str | None = None
    message: str = ""
    checked: bool = False
    verification: Verdict | None = None
    flags: tuple[str, ...] = ()
    subsets: tuple[str, ...] = ()
    timeout: float | None = None
    memory_limit_mib: int = 0
    fingerprint: str = ""
    environment: Environment | None = None

    @property
    def key(self) -> tuple[str, str]:
        return self.file, self.configuration

    @property
    def rank(self) -> Complexity:
        return Complexity.parse(self.complexity) if self.complexity else UNBOUNDED

    @property
    def failed(self) -> bool:
        """Whether there was no answer at all, not even "no bound"."""
        return self.status not in ("ok", "timeout")

    @property
    def ending(self) -> str:
        """The status in a word. A rejected bound is stored as a crash, which every reader of result files knows."""
        return "rejected" if self.verification == "rejected" else self.status


def row_of(task: Task, outcome: Outcome, environment: Environment | None) -> Row:
    return Row(
        file=task.file,
        configuration=task.configuration,
        status=outcome.status,
        seconds=round(outcome.seconds, 4),
        complexity=outcome.complexity,
        bound=outcome.bound,
        message=outcome.message,
        checked=task.settings.options.check,
        verification=outcome.verification,
        flags=task.flags,
        subsets=task.subsets,
        timeout=task.timeout,
        memory_limit_mib=task.memory_limit_mib,
        fingerprint=task.fingerprint,
        environment=environment,
    )


def plan(
    benchmarks: Iterable[Benchmark],
    configurations: Mapping[str, Sequence[str]],
    interpret: Callable[[Sequence[str]], Settings],
    memory_limit_mib: int,
) -> list[Task]:
    """Every benchmark under every configuration. `interpret` reads flags; a configuration's come last, and so win."""
    tasks, source = [], source_digest()
    for benchmark in benchmarks:
        text = read_whole(benchmark.path)
        for configuration, own_flags in configurations.items():
            flags = (*benchmark.flags, *own_flags)
            try:
                settings = interpret(flags)
            except InputError as error:
                raise InputError(f"in the options for {benchmark.name}: {error.cause}") from None
            conditions = repr((source, settings, memory_limit_mib)).encode()
            tasks.append(
                Task(
                    file=benchmark.name,
                    configuration=configuration,
                    text=text,
                    suffix=benchmark.path.suffix,
                    flags=flags,
                    subsets=benchmark.subsets,
                    settings=settings,
                    memory_limit_mib=memory_limit_mib,
                    fingerprint=hashlib.sha256(conditions + text).hexdigest()[:16],
                )
            )
    return tasks
