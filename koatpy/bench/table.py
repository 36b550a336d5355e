"""The paper's table: how many programs each configuration bounds in each class, and how fast."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from fnmatch import fnmatchcase
from statistics import fmean
from typing import Final

from koatpy.algebra.complexity import CONSTANT, EXPONENTIAL, LINEAR, LOGARITHMIC, Complexity
from koatpy.bench.document import Column, Document, Grid
from koatpy.bench.published import PUBLISHED, Figures, Publication
from koatpy.bench.task import STATUSES, Row
from koatpy.program.errors import InputError

CLASSES: Final = {
    "O(1)": r"$\mathcal{O}(1)$",
    "O(log n)": r"$\mathcal{O}(\log n)$",
    "O(n)": r"$\mathcal{O}(n)$",
    "O(n^2)": r"$\mathcal{O}(n^2)$",
    "O(n^>2)": r"$\mathcal{O}(n^{>2})$",
    "O(EXP)": r"$\mathcal{O}(\mathit{EXP})$",
}
COUNTED: Final = (*CLASSES, "finite")
_HEAD: Final = (
    Column("tool"),
    Column("source"),
    Column("programs"),
    Column("files", numeric=True),
    *(Column(heading, numeric=True, latex=latex) for heading, latex in CLASSES.items()),
    Column("finite", numeric=True, latex=r"$< \omega$"),
)
_AVERAGES: Final = (
    Column("AVG+(s)", numeric=True, latex=r"$\mathrm{AVG^+(s)}$"),
    Column("AVG(s)", numeric=True, latex=r"$\mathrm{AVG(s)}$"),
)


@dataclass(frozen=True, kw_only=True)
class Line:
    """A line of the table. A count that the source does not give is left out of `counts`."""

    tool: str
    published: bool
    programs: str
    files: int
    counts: dict[str, int]
    subset_counts: dict[str, int] | None
    average_finite: float | None
    average: float | None


def column_of(complexity: Complexity) -> str:
    """The first column whose class contains this one: O(n*log(n)) counts as O(n^2)."""
    tops = (CONSTANT, LOGARITHMIC, LINEAR, Complexity(0, 2))
    if complexity == EXPONENTIAL:
        return "O(EXP)"
    return next((name for name, top in zip(CLASSES, tops, strict=False) if complexity <= top), "O(n^>2)")


def in_subset(file: str, subsets: Sequence[str], subset: str) -> bool:
    """`subset` is the name of one in a manifest, or a pattern for the names of files."""
    return subset in subsets or fnmatchcase(file, subset) or fnmatchcase(file, f"*/{subset}")


def check_subset(members: Iterable[tuple[str, Sequence[str]]], subset: str | None) -> None:
    if subset is not None and not any(in_subset(file, subsets, subset) for file, subsets in members):
        raise InputError(f"no file is in the subset {subset!r}; give a subset of a manifest, or a pattern like 'new/*'")


def tabulate(rows: Sequence[Row], subset: str | None = None, published: Sequence[str] = ()) -> Document:
    check_subset(((row.file, row.subsets) for row in rows), subset)
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.configuration, []).append(row)
    publications = [PUBLISHED[name] for name in dict.fromkeys(published)]
    lines = [_measured(name, group, subset) for name, group in groups.items()]
    lines += [_published(figures, source) for source in publications for figures in source.figures]
    notes = [f"In brackets, in the measured lines: the subset {subset}."] if subset is not None else []
    notes += [note for name, group in groups.items() for note in _troubles(name, group)]
    notes += [f"Measured with {condition}." for condition in conditions(rows)]
    notes += [f"Published, for {source.programs}: {source.source}" for source in publications]
    further = ["certified"] * any(row.checked for row in rows)
    columns = (*_HEAD, *(Column(heading, numeric=True) for heading in further), *_AVERAGES)
    return Document(
        summary=Grid("Bounds by class", columns, [_cells(line, (*COUNTED, *further)) for line in lines]),
        details=_per_file(rows, list(groups)),
        notes=notes,
        times={name: sorted(row.seconds for row in group if row.complexity) for name, group in groups.items()},
        data={"table": [asdict(line) for line in lines], "subset": subset, "rows": [asdict(row) for row in rows]},
    )


def conditions(rows: Iterable[Row]) -> list[str]:
    """Each machine and version that the rows were measured with, and the limits there."""
    described = (
        f"{row.environment}; {'no timeout' if row.timeout is None else f'{row.timeout:g} s'} "
        f"and {row.memory_limit_mib} MiB per file"
        for row in rows
        if row.environment
    )
    return list(dict.fromkeys(described))


def answer(row: Row) -> str:
    if row.failed:
        return row.ending
    return (row.complexity or "no bound") + (" (timeout)" if row.status == "timeout" else "")


def _counts(rows: Sequence[Row], *, checked: bool) -> dict[str, int]:
    columns = [column_of(row.rank) for row in rows if row.complexity]
    certified = {"certified": sum(row.verification == "certified" for row in rows)} if checked else {}
    return {name: columns.count(name) for name in CLASSES} | {"finite": len(columns)} | certified


def _measured(configuration: str, rows: Sequence[Row], subset: str | None) -> Line:
    suites = list(dict.fromkeys(row.file.rpartition("/")[0].partition("/")[0] or "files" for row in rows))
    finite = [row.seconds for row in rows if row.complexity]
    chosen = [row for row in rows if subset is not None and in_subset(row.file, row.subsets, subset)]
    checked = any(row.checked for row in rows)
    return Line(
        tool=configuration,
        published=False,
        programs=" + ".join(suites) if len(suites) <= 3 else f"{len(suites)} folders",
        files=len(rows),
        counts=_counts(rows, checked=checked),
        subset_counts=None if subset is None else _counts(chosen, checked=checked),
        average_finite=fmean(finite) if finite else None,
        average=fmean(row.seconds for row in rows),
    )


def _published(figures: Figures, source: Publication) -> Line:
    def named(counts: Sequence[int]) -> dict[str, int]:
        return dict(zip((name for name in COUNTED if name != "O(log n)"), (*counts, sum(counts)), strict=True))

    return Line(
        tool=figures.tool,
        published=True,
        programs=source.programs,
        files=source.files,
        counts=named(figures.counts),
        subset_counts=named(figures.bracketed) if figures.bracketed else None,
        average_finite=figures.average_finite,
        average=figures.average,
    )


def _cells(line: Line, counted: Sequence[str]) -> list[str]:
    def count(name: str) -> str:
        bracketed = (line.subset_counts or {}).get(name)
        return str(line.counts.get(name, "-")) + (f" ({bracketed})" if bracketed else "")

    averages = ("-" if seconds is None else f"{seconds:.2f}" for seconds in (line.average_finite, line.average))
    source = "published" if line.published else "measured"
    return [line.tool, source, line.programs, str(line.files), *map(count, counted), *averages]


def _troubles(configuration: str, rows: Sequence[Row]) -> list[str]:
    statuses = [row.ending for row in rows]
    troubles = [f"{statuses.count(status)} {status}" for status in STATUSES if status != "ok" and status in statuses]
    notes = [f"Runs of {configuration} that did not finish: {', '.join(troubles)}."] if troubles else []
    verdicts = [row.verification or "not checked" for row in rows if row.verification or row.complexity]
    doubts = [f"{verdicts.count(word)} {word}" for word in ("on trust", "rejected", "not checked") if word in verdicts]
    if doubts and any(row.checked for row in rows):
        notes.append(f"Bounds of {configuration} that are not certified: {', '.join(doubts)}.")
    return notes


def _per_file(rows: Sequence[Row], configurations: Sequence[str]) -> Grid:
    by_key = {row.key: row for row in rows}
    checked = {row.configuration for row in rows if row.checked}

    def cells(row: Row | None, name: str) -> list[str]:
        found = [answer(row), f"{row.seconds:.2f}", row.bound or row.message] if row else ["not run", "", ""]
        verdict = (row.verification or "") if row else ""
        return found + [f"{verdict}: {row.message}" if row and verdict == "on trust" else verdict] * (name in checked)

    columns = [Column("file")]
    for name in configurations:
        columns += [Column(name), Column(f"{name}: s", numeric=True), Column(f"{name}: bound or cause")]
        columns += [Column(f"{name}: check")] * (name in checked)
    lines = [
        [file, *(cell for name in configurations for cell in cells(by_key.get((file, name)), name))]
        for file in sorted({row.file for row in rows})
    ]
    return Grid("Files", columns, lines)
