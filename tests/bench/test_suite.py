import pytest
from bench.support import LINEAR, write

from koatpy import InputError
from koatpy.bench.suite import PROGRAM_SUFFIXES, collect
from koatpy.formats.examples import examples_folder


@pytest.fixture
def folder(tmp_path):
    names = ["b.koat", "a.ari", "new/c.koat", "new/d.py", "notes.txt", ".hidden/e.koat", "new/__init__.py"]
    return write(tmp_path / "set", dict.fromkeys(names, LINEAR))


def test_a_folder_gives_its_programs_in_order(folder):
    assert [b.name for b in collect([folder])] == ["set/a.ari", "set/b.koat", "set/new/c.koat", "set/new/d.py"]


def test_a_file_given_twice_runs_once(folder):
    assert len(collect([folder, folder / "b.koat", folder / "new"])) == 4


def test_files_of_the_same_name_stay_apart(tmp_path):
    write(tmp_path, {"one/set/a.koat": LINEAR, "two/set/a.koat": LINEAR})
    assert len({b.name for b in collect([tmp_path / "one/set", tmp_path / "two/set"])}) == 2


def test_manifest_entries_add_up(folder):
    (folder / "suite.toml").write_text("""
        name = "mine"
        files = [
            {path = ".", options = "--distributions add"},
            {path = "new/*.koat", options = "--goal 'size:x'", subset = "new"},
            {path = "new/d.py", skip = true},
            {path = "new/d.py", name = "d:f", options = "--function f"},
            {path = "a.ari", skip = true},
        ]""")
    assert [(b.name, b.flags, b.subsets) for b in collect([folder])] == [
        ("mine/b.koat", ("--distributions", "add"), ()),
        ("mine/new/c.koat", ("--distributions", "add", "--goal", "size:x"), ("new",)),
        ("mine/d:f", ("--function", "f"), ()),
    ]


def test_a_tab_separated_list_is_a_manifest(folder):
    (folder / "list.tsv").write_text("file\tbest\toptions\nb.koat\tO(n)\t--goal cost\nnew/c.koat\t-\n")
    found = collect([folder / "list.tsv"])
    assert [(b.name, b.flags) for b in found] == [("set/b.koat", ("--goal", "cost")), ("set/new/c.koat", ())]


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [
        ("files = [", "Invalid value"),
        ("file = []", "unknown key 'file'"),
        ("files = ['a']", "entry 1 of files must be a table"),
        ("files = [{options = ''}]", "entry 1 of files has no path"),
        ("files = [{path = 1}]", "path in entry 1 of files must be a string"),
        ("files = [{path = 'x*'}]", "no program matches 'x\\*'"),
        ("files = [{path = '.', name = 'n'}]", "must match one file"),
        ("files = [{path = 'a.ari', name = 'n'}, {path = 'b.koat', name = 'n'}]", "is taken"),
        ("files = [{path = '.', options = '\"'}]", "no closing quotation"),
        ("", "no programs"),
    ],
)
def test_a_bad_manifest_is_named_with_the_cause(folder, manifest, cause):
    (folder / "m.toml").write_text(manifest)
    with pytest.raises(InputError, match=f"m.toml: error: .*{cause}"):
        collect([folder / "m.toml"])


def test_the_projects_manifest_leaves_out_no_program():
    programs = {file for file in examples_folder().rglob("*") if file.suffix in PROGRAM_SUFFIXES}
    assert programs
    assert {benchmark.path for benchmark in collect([examples_folder()])} == programs
