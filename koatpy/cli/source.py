"""The program that a command was given, and its analysis."""

from __future__ import annotations

import argparse
import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from koatpy.cli import console, settings
from koatpy.program.errors import InputError

if TYPE_CHECKING:
    from koatpy.analysis.options import Options
    from koatpy.analysis.result import Result
    from koatpy.program.model import Program


def add_input(parser: argparse.ArgumentParser, examples: str) -> None:
    """Make the parser that of a command on one program."""
    parser.usage, parser.epilog = "%(prog)s FILE [options]", examples
    group = parser.add_argument_group("input")
    group.add_argument("file", nargs="?", metavar="FILE", help="a .koat, ARI or Python file; - for standard input")
    group.add_argument("-i", "--input", metavar="FILE", help="the same, as KoAT spells it")
    settings.add_reading(group)


@dataclass(frozen=True)
class Source:
    """A file, or the `content` of standard input, and how to read it."""

    path: str
    content: bytes | None
    reading: settings.Reading

    @staticmethod
    def of(args: argparse.Namespace) -> Source:
        if args.file is not None and args.input is not None:
            raise InputError("give the input once: as FILE or with -i")
        path = args.input if args.file is None else args.file
        if not path:
            raise InputError("no input: give a FILE, or - for standard input")
        content = _standard_input() if path == "-" else None
        return Source(path, content, settings.reading_of(args))

    def protect_from(self, output: str | None) -> None:
        """Refuse to write a report over the program that it is about."""
        with suppress(OSError):
            if output and self.content is None and os.path.samefile(self.path, output):
                raise InputError("this is the input file; choose another name for the output", output)

    def read(self) -> Program:
        from koatpy.formats.reading import load, parse

        if self.content is None:
            return load(self.path, **self.reading)
        return parse(self.content, filename="<stdin>", **self.reading)

    def program(self) -> Program:
        """Read the program, and pass on the reader's warnings."""
        with console.progress("reading"):
            program = self.read()
        _warn_about(program)
        return program

    def analyse(self, options: Options) -> Result:
        """Read and analyse the program, both within the timeout, and pass on the reader's warnings."""
        result = analyse(self, options)
        if result.program:
            _warn_about(result.program)
        return result

    def text(self) -> str | None:
        """The text for a report to quote; None if it cannot be read a second time, as from a pipe."""
        from koatpy.formats.decoding import decode
        from koatpy.formats.files import read_whole

        with suppress(InputError):
            if self.content is not None:
                return decode(self.content, "<stdin>")
            if os.path.isfile(self.path):
                return decode(read_whole(self.path), self.path)
        return None


def analyse(subject: Source | Program, options: Options) -> Result:
    """Analyse, with progress on a terminal."""
    from koatpy import api

    with console.progress("analysing") as show:

        def report(activity: str, best: Result) -> None:
            show(f"{activity} (so far {best.complexity})" if best.complexity else activity)

        result = api.analyse(subject.read if isinstance(subject, Source) else subject, options, progress=report)
    if result.timed_out:
        console.note(f"time ran out after {options.timeout or 0:g} s; a higher --timeout may give a better bound")
    return result


def _warn_about(program: Program) -> None:
    for warning in program.warnings:
        console.warn(warning)


def _standard_input() -> bytes:
    from koatpy.formats.limits import FILE_BYTES

    if sys.stdin is None:
        raise InputError("standard input is closed")
    try:
        return sys.stdin.buffer.read(FILE_BYTES + 1)  # one more, so that the reader sees that it is too long
    except OSError as problem:
        raise InputError(f"cannot read standard input: {problem.strerror}") from None
