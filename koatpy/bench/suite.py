"""Which programs to run: files, folders and manifests."""

from __future__ import annotations

import csv
import io
import os
import shlex
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Final

from koatpy.program.errors import InputError

MANIFEST: Final = "suite.toml"
PROGRAM_SUFFIXES: Final = (".koat", ".ari", ".py")
ENTRY_KEYS: Final = {"path": str, "options": str, "subset": str, "name": str, "skip": bool}


@dataclass(frozen=True)
class Benchmark:
    """A program, with the flags of `koatpy analyse` that it needs and the subsets that it is in.

    `name` does not depend on where the suite lies, so results from different machines can be compared.
    """

    name: str
    path: Path
    flags: tuple[str, ...] = ()
    subsets: tuple[str, ...] = ()


def collect(paths: Iterable[Path]) -> list[Benchmark]:
    """The programs under the paths, each once and under a name of its own."""
    found: dict[tuple[Path, tuple[str, ...]], Benchmark] = {}
    for path in paths:
        try:
            benchmarks = _benchmarks_at(path)
        except OSError as error:
            raise InputError(error.strerror or str(error), str(error.filename or path)) from None
        if not benchmarks:
            raise InputError(f"no programs ({', '.join(PROGRAM_SUFFIXES)}) here", str(path))
        for benchmark in benchmarks:
            found.setdefault((benchmark.path.resolve(), benchmark.flags), benchmark)
    uses = Counter(benchmark.name for benchmark in found.values())
    return [
        replace(benchmark, name=shlex.join([str(path), *flags])) if uses[benchmark.name] > 1 else benchmark
        for (path, flags), benchmark in found.items()
    ]


def _benchmarks_at(path: Path) -> list[Benchmark]:
    path.stat()
    if path.is_dir() and (path / MANIFEST).is_file():
        path /= MANIFEST
    if path.is_dir():
        return [Benchmark(_name(path.resolve().name, path, file), file) for file in _programs_in(path)]
    if path.suffix in (".toml", ".tsv"):
        try:
            text = path.read_text(encoding="utf-8-sig")
            return _from_manifest(path, tomllib.loads(text) if path.suffix == ".toml" else _listing(text))
        except (ValueError, csv.Error) as error:
            raise InputError(str(error), str(path)) from None
    return [Benchmark(path.as_posix(), path)]


def _programs_in(folder: Path) -> Iterator[Path]:
    for child in sorted(folder.iterdir()):
        if child.name.startswith((".", "__")):
            continue
        if child.is_dir():
            if not child.is_symlink():
                yield from _programs_in(child)
        elif child.suffix in PROGRAM_SUFFIXES:
            yield child


def _name(suite: str, root: Path, file: Path) -> str:
    return f"{suite}/{Path(os.path.relpath(file, root)).as_posix()}"


def _listing(text: str) -> dict[str, Any]:
    """A tab-separated list of files as the manifest that says the same."""
    rows = csv.DictReader(io.StringIO(text), delimiter="\t")
    if "file" not in (rows.fieldnames or ()):
        raise ValueError('the first line must name the columns, "file" among them')
    columns = {"file": "path", "options": "options", "subset": "subset"}
    return {"files": [{key: row[column] for column, key in columns.items() if row.get(column)} for row in rows]}


def _from_manifest(path: Path, manifest: dict[str, Any]) -> list[Benchmark]:
    _check(manifest, {"name": str, "root": str, "files": list}, "the manifest")
    root = path.parent / manifest.get("root", ".")
    suite = manifest.get("name", root.resolve().name)
    chosen: dict[str, Benchmark] = {}
    for number, entry in enumerate(manifest.get("files", []), 1):
        place = f"entry {number} of files"
        _check(entry, ENTRY_KEYS, place)
        if not entry.get("path"):
            raise ValueError(f"{place} has no path")
        files = _matches(root, entry["path"])
        if not files:
            raise ValueError(f"{place}: no program matches {entry['path']!r} in {root}")
        if "name" in entry and len(files) > 1:
            raise ValueError(f"{place} has a name, so its path must match one file, not {len(files)}")
        try:
            flags = shlex.split(entry.get("options", ""))
        except ValueError as error:
            raise ValueError(f"the options in {place}: {str(error).lower()}") from None
        subsets = (entry["subset"],) if "subset" in entry else ()
        for file in files:
            name = f"{suite}/{entry['name']}" if "name" in entry else _name(suite, root, file)
            before = chosen.get(name, Benchmark(name, file))
            if before.path != file:
                raise ValueError(f"{place}: the name {name!r} is taken by {before.path}")
            chosen[name] = Benchmark(name, file, (*before.flags, *flags), (*before.subsets, *subsets))
            if entry.get("skip"):
                del chosen[name]
    return list(chosen.values())


def _matches(root: Path, pattern: str) -> list[Path]:
    literal = root / pattern
    if literal.is_file():
        return [literal]
    if literal.is_dir():
        return list(_programs_in(literal))
    if Path(pattern).is_absolute():
        root, pattern = Path("/"), pattern.lstrip("/")
    return [file for file in sorted(root.glob(pattern)) if file.suffix in PROGRAM_SUFFIXES and file.is_file()]


def _check(table: object, kinds: dict[str, type], place: str) -> None:
    if not isinstance(table, dict):
        raise ValueError(f"{place} must be a table, written [[files]]")
    for key, value in table.items():
        if key not in kinds:
            raise ValueError(f"{place} has the unknown key {key!r}; known are {', '.join(kinds)}")
        if not isinstance(value, kinds[key]):
            expected = {str: "a string", bool: "true or false", list: "a list of tables"}[kinds[key]]
            raise ValueError(f"{key} in {place} must be {expected}")
