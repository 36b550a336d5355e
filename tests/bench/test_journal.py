from pathlib import Path

import pytest
from bench.support import row

from koatpy import InputError
from koatpy.bench.environment import current_environment
from koatpy.bench.journal import open_journal, read_rows

# Never rewrite this file: users have results in its format.
FORMAT_1 = Path(__file__).with_name("format1.jsonl")


def test_format_1_stays_readable():
    walk, big = read_rows(FORMAT_1)
    assert (walk.key, walk.status, walk.seconds) == (("set/walk.koat", "koatpy"), "ok", 0.25)
    assert (walk.complexity, walk.bound, walk.subsets) == ("O(n)", "1 + 2*max(0, x)", ("new",))
    assert (walk.environment.koatpy, walk.environment.cores) == ("0.1.0", 2)
    assert (big.status, big.message, big.environment) == ("memory", "used more than 4096 MiB", None)


def test_rows_come_back_as_written_and_share_their_environment(tmp_path):
    path, environment = tmp_path / "r.jsonl", current_environment()
    rows = [row(name, "O(n)", flags=("--no-cfr",), environment=environment) for name in ("a\n", "\udcff")]
    for one in rows:
        with open_journal(path) as journal:
            journal.add(one)
    assert read_rows(path) == rows
    assert path.read_text().count('"processor"') == 1


@pytest.mark.parametrize(("cut", "complexity"), [(1, "O(n)"), (2, None), (200, None)])
def test_a_torn_last_line_costs_only_that_line(tmp_path, cut, complexity):
    path = tmp_path / "r.jsonl"
    path.write_bytes(FORMAT_1.read_bytes()[:-cut])
    with open_journal(path) as journal:
        journal.add(row("next"))
    assert [(r.file, r.complexity) for r in read_rows(path)] == [
        ("set/walk.koat", complexity),
        ("set/big.koat", None),
        ("next", None),
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("my notes", "no result file"),
        ('{"kind": "koatpy-bench", "format": 2}\n', "format 2"),
        (FORMAT_1.read_text().replace('"seconds": 3.5', '"seconds": "x"'), ":4: error: this line is damaged"),
        (FORMAT_1.read_text().replace('"O(n)"', '"O(?)"'), ":5: error: this line is damaged"),
        (FORMAT_1.read_text().replace('"id": 1,', '"id" 1'), ":2: error: this line is damaged"),
    ],
    ids=["other", "newer", "seconds", "class", "json"],
)
def test_another_file_is_refused_and_left_alone(tmp_path, content, cause):
    path = tmp_path / "r.jsonl"
    path.write_text(content)
    with pytest.raises(InputError, match=cause), open_journal(path):
        pass
    assert path.read_text() == content


def test_unknown_keys_and_records_are_passed_over(tmp_path):
    path = tmp_path / "r.jsonl"
    path.write_text(FORMAT_1.read_text().replace('"status"', '"later": 1, "status"') + '{"kind": "later"}\n')
    assert read_rows(path) == read_rows(FORMAT_1)


def test_two_runs_cannot_write_to_one_file(tmp_path):
    path = tmp_path / "r.jsonl"
    with open_journal(path), pytest.raises(InputError, match="another run"), open_journal(path):
        pass
