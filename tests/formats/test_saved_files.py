import os

import pytest

from koatpy.formats.files import write_whole
from koatpy.formats.reading import load, parse
from koatpy.program.errors import InputError

CLEAN = {
    "koat": """# größer
(GOAL COMPLEXITY)
(STARTTERM (FUNCTIONSYMBOLS f))
(VAR x y)
(RULES
  f(x,y) -> Com_1(f(x - 1, 2*y)) :|: x >= 1 && y <= x**2 && y != 0
)
""",
    "ari": """; größer
(format LCTRS)
(theory Ints)
(fun f (-> Int Int Int))
(entrypoint f)
(rule (f x y) (f (- x 1) (* 2 y)) :guard (and (>= x 1) (<= y x)))
""",
    "python": """# größer
def f(x, y):
    while x >= 1 and y <= x**2:
        x = x - 1
""",
}


def pasted(text):
    typeset = {"->": 0x2192, "-": 0x2212, ">=": 0x2265, "<=": 0x2264, "!=": 0x2260, "**2": 0xB2, "*": 0xB7}
    for plain, code in {**typeset, "&&": 0x2227, "and": 0x2227, " ": 0xA0}.items():
        text = text.replace(plain, chr(code))
    return text.replace("x", "x\u200b")


SAVED = {
    **{
        name: lambda text, name=name: text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252", "cp437")
    },
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace("    ", "\t").replace(" y", "\ty"),
    "no final newline": str.rstrip,
    "a comment on the last line": lambda text: text + text.splitlines()[0],
    "a line separator in a comment": lambda text: text.replace("größer", "a\x85b\u2028c"),
    "pasted": pasted,
}


@pytest.mark.parametrize("format", CLEAN)
@pytest.mark.parametrize("variant", SAVED)
def test_a_saved_file_is_read_as_the_clean_one(format, variant):
    clean, saved = parse(CLEAN[format], format=format), parse(SAVED[variant](CLEAN[format]))
    assert saved == clean
    assert [rule.lines for rule in saved.rules] == [rule.lines for rule in clean.rules]


@pytest.mark.parametrize(
    ("format", "change"),
    [
        ("koat", str.lower),
        ("koat", lambda text: text[text.index("(RULES") :] + text[: text.index("(RULES")]),
        ("koat", lambda text: text[text.index("(RULES") :]),
        ("koat", lambda text: text.splitlines()[5]),
        ("ari", str.lower),
        ("ari", lambda text: text.replace("rule", "RULE").replace("and", "AND")),
        ("ari", lambda text: "\n".join(reversed(text.splitlines()))),
        ("ari", lambda text: text.splitlines()[-1]),
    ],
)
def test_keywords_in_any_case_and_sections_in_any_order_or_missing(format, change):
    assert parse(change(CLEAN[format])) == parse(CLEAN[format])


def test_a_start_location_that_is_not_declared_is_announced():
    (warning,) = parse("f(x) -> g(x)").warnings
    assert "taking 'f'" in warning


def test_a_code_page_outside_a_comment_is_read_only_if_declared():
    text = "f(größe) -> g(größe)"
    with pytest.raises(InputError, match="save the file as UTF-8"):
        parse(text.encode("cp1252"))
    assert parse(f"# coding: cp1252\n{text}".encode("cp1252")).variables == ("größe",)


def test_a_path_with_spaces_and_accents(tmp_path):
    path = tmp_path / "mon exemple é.KOAT"
    write_whole(path, CLEAN["koat"])
    assert load(path).filename == str(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "the file is empty"), (b"\xef\xbb\xbf\n", "the file is empty"), (b"\x7fELF\2\1\1\0\0\0", "binary file")],
)
def test_a_file_without_a_program(content, cause):
    with pytest.raises(InputError, match=rf"^p\.koat: error: .*{cause}[^\n]*$"):
        parse(content, filename="p.koat")


def test_a_folder_and_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="it is a folder"):
        load(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        load(tmp_path / "missing.koat")


def test_unwritable_output(tmp_path):
    with pytest.raises(InputError, match="it is a folder"):
        write_whole(tmp_path, "text")
    with pytest.raises(InputError, match="its folder does not exist"):
        write_whole(tmp_path / "missing/out.koat", "text")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out.koat"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="no space left on device"):
        write_whole(path, "new")
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_writing_keeps_a_link_and_the_permissions(tmp_path):
    path, link = tmp_path / "out", tmp_path / "link"
    path.touch(0o600)
    link.symlink_to(path)
    write_whole(link, b"new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_whole(pipe, "text")
        assert (reader.read(), pipe.is_fifo()) == (b"text", True)
