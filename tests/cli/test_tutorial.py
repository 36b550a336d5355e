"""The tutorial's commands give the outputs that it shows.

After a change that improves a bound, `KOATPY_REWRITE=1 pytest tests/cli/test_tutorial.py` puts the new outputs in.
"""

import io
import os
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from koatpy.cli.main import main

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"
SAVED_FILE = re.compile(r"as `([\w.]+)`:\n\n```\w*\n(.*?)^```", re.DOTALL | re.MULTILINE)
SESSION = re.compile(r"(?<=^```console\n).*?(?=^```$)", re.DOTALL | re.MULTILINE)


def replay(session):
    shown, status = io.StringIO(), 0
    with redirect_stdout(shown), redirect_stderr(shown):
        for command in re.findall(r"^\$ (.*)", session[0], re.MULTILINE):
            print(f"$ {command}")
            if command == "echo $?":
                print(status)
            else:
                status = main(shlex.split(command.removeprefix("koatpy ")))
                assert status != 1, shown.getvalue()
    return shown.getvalue()


def test_the_tutorial_is_true(folder):
    text = TUTORIAL.read_text(encoding="utf-8")
    for name, content in SAVED_FILE.findall(text):
        (folder / name).write_text(content)
    actual, sessions = SESSION.subn(replay, text)
    assert sessions
    if os.environ.get("KOATPY_REWRITE"):
        TUTORIAL.write_text(actual, encoding="utf-8")
    assert TUTORIAL.read_text(encoding="utf-8") == actual, "KOATPY_REWRITE=1 rewrites the outputs"
