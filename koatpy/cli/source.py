"""The program that a command was given, and its analysis."""

from __future__ import annotations

import argparse
import mmap
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Final

from koatpy.cli import console, settings
from koatpy.formats.limits import FILE_BYTES
from koatpy.program.errors import InputError

if TYPE_CHECKING:
    from koatpy.analysis.options import Options
    from koatpy.analysis.result import Result
    from koatpy.api import Unread
    from koatpy.program.model import Program

_HEADER: Final = 8


def add_input(parser: argparse.ArgumentParser, examples: str) -> None:
    """Make the parser that of a command on one program."""
    parser.usage, parser.epilog = "%(prog)s FILE [options]", examples
    group = parser.add_argument_group("input")
    group.add_argument("file", nargs="?", metavar="FILE", help="a .koat, ARI or Python file; - for standard input")
    group.add_argument("-i", "--input", metavar="FILE", help="the same, as KoAT spells it")
    settings.add_reading(group)


class Source:
    """A file or standard input, and how to read it.

    The analysis reads it in a child process, for the timeout to cover that. A pipe can be read only once, so its
    bytes are kept in memory that both processes share: their length, then the bytes.
    """

    def __init__(self, args: argparse.Namespace, *outputs: str | None) -> None:
        """`outputs` are the files that the command will write. They are checked now, before any long work."""
        if args.file is not None and args.input is not None:
            raise InputError("give the input once: as FILE or with -i")
        self._path: str = args.input if args.file is None else args.file
        if not self._path:
            raise InputError("no input: give a FILE, or - for standard input")
        files = [output for output in outputs if output is not None and output != "-"]
        for output in files:
            _check_output(output, self._path)
        if len(set(map(os.path.realpath, files))) < len(files):
            raise InputError("two outputs have this name; choose another for one of them", files[-1])
        self._name, self._reading = "<stdin>" if self._path == "-" else self._path, settings.reading_of(args)
        self._memory = mmap.mmap(-1, _HEADER + FILE_BYTES + 1)
        if self._path == "-" and sys.stdin and sys.stdin.isatty():
            console.note("reading the program from the terminal; end it with Ctrl-D")
            self._keep(_standard_input())

    def _read(self) -> Program:
        from koatpy.formats.files import read_whole
        from koatpy.formats.reading import parse

        if self._kept() is None:
            self._keep(_standard_input() if self._path == "-" else read_whole(self._path))
        return parse(self._kept() or b"", filename=self._name, **self._reading)

    def program(self) -> Program:
        """Read the program, and pass on the reader's warnings."""
        with console.progress("reading"):
            program = self._read()
        _warn_about(program)
        return program

    def analyse(self, options: Options, check: Callable[[Program], object] = lambda _: None) -> Result:
        """Read and analyse the program, both within the timeout. `check` may refuse the program in between."""

        def read() -> Program:
            check(program := self._read())
            return program

        from koatpy.api import Unread

        result = analyse(Unread(read), options)
        if result.program:
            _warn_about(result.program)
        return result

    def text(self) -> str | None:
        """The text for a report to quote; None if it was never read."""
        from koatpy.formats.decoding import decode

        with suppress(InputError):
            return decode(self._kept() or b"", self._name)
        return None

    def _keep(self, content: bytes) -> None:
        self._memory[_HEADER : _HEADER + len(content)] = content
        self._memory[:_HEADER] = (_HEADER + len(content)).to_bytes(_HEADER)

    def _kept(self) -> bytes | None:
        end = int.from_bytes(self._memory[:_HEADER])
        return self._memory[_HEADER:end] if end else None


def analyse(program: Program | Unread, options: Options) -> Result:
    """Analyse, with progress on a terminal."""
    from koatpy import api

    with console.progress("analysing") as show:

        def report(activity: str, best: Result) -> None:
            show(f"{activity} (so far {best.complexity})" if best.complexity else activity)

        result = api.analyse(program, options, progress=report)
    if result.timed_out:
        console.note(f"time ran out after {options.timeout or 0:g} s; a higher --timeout may give a better bound")
    return result


def is_program_name(path: str) -> bool:
    return path.lower().endswith((".koat", ".ari", ".py"))


def _warn_about(program: Program) -> None:
    for warning in program.warnings:
        console.warn(warning)


def _check_output(output: str, path: str) -> None:
    if not output:
        raise InputError("the output file's name is empty")
    if not os.path.isdir(os.path.dirname(output) or "."):
        raise InputError("cannot write this file: its folder does not exist", output)
    if os.path.isdir(output):
        raise InputError("cannot write this file: it is a folder", output)
    if os.path.isfile(output) and os.path.isfile(path) and os.path.samefile(path, output):
        raise InputError("this is the input file; choose another name for the output", output)


def _standard_input() -> bytes:
    if sys.stdin is None:
        raise InputError("standard input is closed")
    try:
        return sys.stdin.buffer.read(FILE_BYTES + 1)  # one more, so that the reader sees that it is too long
    except OSError as problem:
        raise InputError(f"cannot read standard input: {problem.strerror}") from None
