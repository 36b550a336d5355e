"""The `koatpy` command: picks the subcommand, and turns whatever ends it into a message and an exit status."""

from __future__ import annotations

import argparse
import atexit
import gc
import io
import os
import shlex
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Final, NoReturn

from koatpy import __version__
from koatpy.cli import console
from koatpy.program.errors import InputError, ProofError

COMMANDS: Final = {
    "analyse": "prove an upper bound on a program's expected cost",
    "check": "verify a certificate of a bound, independently of the analysis",
    "simulate": "run a program, and set its cost beside the proved bound",
    "plot": "plot the bound against the measured cost as one input grows",
    "graph": "draw the control-flow graph, as DOT or SVG",
    "cfr": "refine the control flow, and write the refined program",
    "convert": "translate a program to .koat or ARI",
    "bench": "analyse many programs, and tabulate the results",
    "serve": "start the web interface",
}
"""Each is a module of this package with `add_arguments(parser)` and `run(args) -> int`."""

_OBJECTS_PER_COLLECTION: Final = 50_000

_ALIASES: Final = {"prob-analyse": "analyse", "analyze": "analyse"}

_EPILOG: Final = """\
A program is a Python function, a .koat file or an ARI file. With this in walk.py,

  import random
  def walk(x):
      while x > 0:
          x += 1 if random.random() < 0.25 else -1

`koatpy analyse walk.py` bounds the expected number of iterations.
`koatpy COMMAND --help` lists a command's options.

exit status: 0 done, with or without a bound; 1 a bug in koatpy;
2 bad input or usage; 3 --require was not met; 4 a certificate fails;
5 a step of one is taken on trust; 130 interrupted"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see `{self.prog} --help`)\n")


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:  # the process is ours: spare it the search for garbage while it starts, and when it ends
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _dispatch(list(sys.argv[1:] if argv is None else argv))
        console.emit("")
        return status
    except InputError as error:
        console.error(str(error) if error.filename else f"koatpy: {error}")
        return 2
    except KeyboardInterrupt:
        console.error("koatpy: interrupted")
        return 130
    except BrokenPipeError:
        console.abandon(sys.stdout)
        console.error("koatpy: the output was closed before all of it was written")
        return 141
    except Exception as error:
        if os.environ.get("KOATPY_DEBUG"):
            raise
        if isinstance(error, ProofError):
            console.error(f"koatpy: error: {error}\nThis is a bug in koatpy. Please report it with the input.")
            return 1
        last_line = (str(error).strip().splitlines() or [""])[-1][:300]
        console.error(
            f"koatpy: internal error: {type(error).__name__}: {last_line}\n"
            "This is a bug in koatpy. Please report it with the input; KOATPY_DEBUG=1 shows where it happened."
        )
        return 1


def _dispatch(words: list[str]) -> int:
    if words[:1] == ["help"]:
        words = [*words[1:2], "--help"]
    name = _ALIASES.get(words[0], words[0]) if words else ""
    try:
        if name not in COMMANDS:
            _overview(words)
        command = import_module(f"koatpy.cli.{name}")
        parser = _Parser(
            prog=f"koatpy {name}",
            description=f"{COMMANDS[name][0].upper()}{COMMANDS[name][1:]}.",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.add_arguments(parser)
        # Left to itself, argparse wants all files in a row; but its intermixed mode does not honour `--`.
        is_mixed = name in ("check", "bench") and "--" not in words
        args = (parser.parse_intermixed_args if is_mixed else parser.parse_args)(words[1:])
    except SystemExit as stop:
        return int(stop.code or 0)
    return int(command.run(args))


def _overview(words: list[str]) -> NoReturn:
    listing = "\n".join(f"  {name:<10}{summary}" for name, summary in COMMANDS.items())
    parser = _Parser(
        prog="koatpy",
        usage="koatpy COMMAND [FILE] [options]",
        description="Proves upper bounds on the expected runtime of probabilistic integer programs.\n\n"
        f"commands:\n{listing}",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"koatpy {__version__}")
    if not words:
        parser.exit(2, parser.format_help())
    parser.parse_known_args(words)
    if words[0].startswith("-") or os.path.isfile(words[0]):
        parser.error(f"a command comes first, as in `koatpy analyse {shlex.join(words)}`")
    parser.error(f"{words[0]!r} is no command; choose from {', '.join(COMMANDS)}")
