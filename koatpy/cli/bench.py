"""`koatpy bench`: run many programs and tabulate the results, or show or compare result files."""

from __future__ import annotations

import argparse
import os
import shlex
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Final, NoReturn

from koatpy.analysis.options import Options
from koatpy.bench.published import PUBLISHED
from koatpy.cli import arguments, console, settings
from koatpy.program.errors import InputError

if TYPE_CHECKING:
    from koatpy.bench.document import Document
    from koatpy.bench.run import Executor
    from koatpy.bench.task import Row, Settings

_FORMATS: Final = {
    ".txt": "text",
    ".md": "markdown",
    ".tex": "latex",
    ".csv": "csv",
    ".json": "json",
    ".html": "html",
}
_CONFIGURATIONS: Final = {"koatpy + CFR": (), "koatpy": ("--no-cfr",)}
_MEMORY_MIB: Final = 4096
_FOR_RUNS: Final = ("config", "options", "check", "timeout", "memory", "jobs", "scheduler", "results")

_EXAMPLES: Final = """\
examples:
  koatpy bench
  koatpy bench programs/ --jobs 4 --results new.jsonl -o table.tex -o report.html
  koatpy bench suite.toml --config full --config 'linear=--techniques ranking'
  koatpy bench --show new.jsonl --published paper --format markdown
  koatpy bench --compare old.jsonl new.jsonl"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage, parser.epilog = "%(prog)s [PATH ...] [options]", _EXAMPLES
    source = parser.add_argument_group("what to tabulate").add_argument
    source("paths", nargs="*", metavar="PATH", help="programs, folders or manifests (default: koatpy's own programs)")
    source("--show", type=Path, metavar="RESULTS", help="run nothing; tabulate this result file")
    source("--compare", type=Path, nargs=2, metavar=("OLD", "NEW"), help="run nothing; compare two result files")

    running = parser.add_argument_group("running").add_argument
    running(
        "--config",
        type=_configuration,
        action="append",
        metavar="NAME[=FLAGS]",
        help="a line of the table, with flags of `koatpy analyse`; may be repeated (default: with and without CFR)",
    )
    running("--options", type=_words, metavar="FLAGS", help="flags for every file, as in --options='--goal cost'")
    running("--check", action="store_true", default=None, help="verify every bound, and count the certified ones")
    running(
        "--timeout", type=arguments.seconds, metavar="S", help=f"per file; 0 for no limit (default: {Options.timeout})"
    )
    running("--memory", type=arguments.at_least(1), metavar="MIB", help=f"per file (default: {_MEMORY_MIB})")
    running("-j", "--jobs", type=arguments.at_least(1), metavar="N", help="files at a time (default: 1)")
    running("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    running("--results", type=Path, metavar="FILE", help="append the results to this file, and resume from it")
    running("-q", "--quiet", action="store_true", help="no progress bar, and no line for a file that fails")

    table = parser.add_argument_group("output").add_argument
    table("--format", choices=tuple(_FORMATS.values()), help="default: by OUT's extension, else text")
    table("-o", "--output", action="append", default=[], metavar="OUT", help="also write this file; may be repeated")
    table("--per-file", action="store_true", help="add a row per file")
    table("--subset", metavar="NAME|PATTERN", help="count these files in brackets too")
    table("--published", choices=tuple(PUBLISHED), action="append", default=[], help="add the figures for this set")


def run(args: argparse.Namespace) -> int:
    from koatpy.bench.rendering import render

    _check(args)
    document = _document(args)
    details = args.per_file or bool(args.compare)
    console.emit(render(document, "text" if args.output else args.format or "text", details=details))
    for output in args.output:
        form = args.format or _FORMATS.get(Path(output).suffix.lower(), "text")
        console.emit(render(document, form, details=details), output)
    return 0


def _check(args: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail, or be ignored, after a long run."""
    if sum(map(bool, (args.paths, args.show, args.compare))) > 1:
        raise InputError("give only one of: paths to run, --show, --compare")
    if (args.show or args.compare) and (given := [flag for flag in _FOR_RUNS if getattr(args, flag) is not None]):
        raise InputError(f"--{given[0]} has no effect here, since --show and --compare run nothing")
    if args.compare and (args.subset or args.published):
        raise InputError("--subset and --published do not go with --compare")
    if args.scheduler and args.jobs:
        raise InputError("on a cluster the workers' threads set the number of jobs; leave out --jobs")
    if "" in args.paths or "-" in args.output:
        raise InputError("a path is empty" if "" in args.paths else "leave out -o to write to standard output")
    inputs = [Path(path).resolve() for path in (args.results, args.show, *(args.compare or ()), *args.paths) if path]
    for output in map(Path, args.output):
        if output.resolve() in inputs:
            raise InputError("this is an input or the result file; choose another name for the output", str(output))
        if output.is_dir() or not (output.exists() or os.access(output.parent, os.W_OK)):
            raise InputError(
                "cannot write this file: it is a folder, or its folder is missing or read-only", str(output)
            )


def _document(args: argparse.Namespace) -> Document:
    from koatpy.bench.comparison import compare
    from koatpy.bench.journal import read_rows
    from koatpy.bench.table import tabulate

    if args.compare:
        return compare(*map(read_rows, args.compare))
    return tabulate(read_rows(args.show) if args.show else _measure(args), args.subset, args.published)


def _measure(args: argparse.Namespace) -> list[Row]:
    from koatpy.bench.run import run_tasks
    from koatpy.bench.suite import collect
    from koatpy.bench.table import check_subset
    from koatpy.bench.task import plan
    from koatpy.formats.examples import examples_folder

    configurations = dict(args.config or _CONFIGURATIONS)
    if len(configurations) < len(args.config or ()):
        raise InputError("two configurations have the same name")
    benchmarks = collect([Path(path) for path in args.paths] or [examples_folder()])
    check_subset(((benchmark.name, benchmark.subsets) for benchmark in benchmarks), args.subset)
    common = (*(args.options or ()), *(() if args.timeout is None else ("--timeout", str(args.timeout))))
    common += ("--check",) * bool(args.check)
    benchmarks = [replace(benchmark, flags=(*common, *benchmark.flags)) for benchmark in benchmarks]
    tasks = plan(benchmarks, configurations, cache(_settings), args.memory or _MEMORY_MIB)
    return run_tasks(tasks, _executor(args), args.results, quiet=args.quiet)


def _executor(args: argparse.Namespace) -> Executor:
    if args.scheduler is None:
        from koatpy.bench.pool import run_locally

        return partial(run_locally, jobs=args.jobs or 1)
    try:
        from koatpy.bench.cluster import run_on_cluster
    except ModuleNotFoundError as missing:
        hint = "in koatpy's folder, run pip install '.[cluster]'"
        raise InputError(f"--scheduler needs the package {missing.name}; {hint}") from None
    return partial(run_on_cluster, address=args.scheduler)


class _Flags(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def _settings(flags: Sequence[str]) -> Settings:
    """What `koatpy analyse` would make of the flags."""
    from koatpy.bench.task import Settings

    parser = _Flags(add_help=False, allow_abbrev=False)
    settings.add_reading(parser)
    settings.add_analysis(parser)
    parser.add_argument("--check", action="store_true")
    args, others = parser.parse_known_args(flags)
    if others:
        raise InputError(f"{others[0]!r} is not among the flags of `koatpy analyse` for reading and analysing")
    return Settings(replace(settings.options_of(args), check=args.check), settings.reading_of(args))


def _words(text: str) -> tuple[str, ...]:
    try:
        return tuple(shlex.split(text))
    except ValueError as problem:
        raise argparse.ArgumentTypeError(f"{text!r}: {str(problem).lower()}") from None


def _configuration(text: str) -> tuple[str, tuple[str, ...]]:
    name, _, flags = text.partition("=")
    if not name.strip() or name.startswith("-"):
        raise argparse.ArgumentTypeError(f"{text!r} needs a name first, as in 'plain=--no-cfr'")
    return name.strip(), _words(flags)
