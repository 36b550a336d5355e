"""What changed between two runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Final

from koatpy.bench.document import Column, Document, Grid
from koatpy.bench.table import answer, conditions
from koatpy.bench.task import Row

CHANGES: Final = ("better", "worse", "other bound", "slower", "faster", "only old", "only new")
# Less than this is noise.
SLOWER_FACTOR: Final = 1.5
SLOWER_SECONDS: Final = 0.1


def changes(old: Row | None, new: Row | None) -> list[str]:
    """Better and worse go by class; among runs without a bound, an answer is better than a failure."""
    if old is None or new is None:
        return ["only new" if old is None else "only old"]
    found = []
    before, after = (old.rank, old.failed), (new.rank, new.failed)
    if after != before:
        found.append("better" if after < before else "worse")
    elif new.bound != old.bound:
        found.append("other bound")
    quick, slow = sorted((old.seconds, new.seconds))
    if not (old.failed or new.failed) and slow > max(quick * SLOWER_FACTOR, quick + SLOWER_SECONDS):
        found.append("slower" if new.seconds > old.seconds else "faster")
    return found


def compare(old_rows: Sequence[Row], new_rows: Sequence[Row]) -> Document:
    old, new = ({row.key: row for row in rows} for rows in (old_rows, new_rows))
    keys = sorted(old | new)
    changed = [(change, key) for key in keys for change in changes(old.get(key), new.get(key))]
    changed.sort(key=lambda pair: CHANGES.index(pair[0]))

    counts = {key[1]: dict.fromkeys(("in both", *CHANGES), 0) for key in old | new}
    for change, key in [*changed, *(("in both", key) for key in keys if key in old and key in new)]:
        counts[key[1]][change] += 1
    summary = Grid(
        "Changes",
        [Column("configuration"), *(Column(heading, numeric=True) for heading in ("in both", *CHANGES))],
        [[name, *map(str, count.values())] for name, count in counts.items()],
    )
    details = Grid(
        "Files that changed",
        [
            *map(Column, ("change", "file", "configuration", "old", "new")),
            Column("old s", numeric=True),
            Column("new s", numeric=True),
        ],
        [_cells(change, key, (old.get(key), new.get(key))) for change, key in changed],
    )
    notes = [f"Slower and faster: by more than a factor of {SLOWER_FACTOR} and more than {SLOWER_SECONDS} s."]
    notes += [f"{age}: {text}." for age, rows in (("Old", old_rows), ("New", new_rows)) for text in conditions(rows)]
    listed = [
        {"change": change, **{age: asdict(r[key]) if key in r else None for age, r in (("old", old), ("new", new))}}
        for change, key in changed
    ]
    return Document(summary=summary, details=details, notes=notes, data={"counts": counts, "changes": listed})


def _cells(change: str, key: tuple[str, str], pair: Sequence[Row | None]) -> list[str]:
    answers = ("" if row is None else (row.bound or "") if change == "other bound" else answer(row) for row in pair)
    return [change, *key, *answers, *(f"{row.seconds:.2f}" if row else "" for row in pair)]
