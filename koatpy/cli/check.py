"""`koatpy check`: whether a certificate proves its bound of a program."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Final

from koatpy.cli import console, settings
from koatpy.cli.source import Source, add_input, is_program_name
from koatpy.program.errors import InputError

if TYPE_CHECKING:
    from koatpy.analysis.result import Verification

_MOST_NAMED: Final = 20

_EXAMPLES: Final = """\
examples:
  koatpy analyse walk.koat --certificate walk.json
  koatpy check walk.koat walk.json

exit status: 0 every step holds; 4 a step fails; 5 the rest holds, but a step
has to be taken on trust; 2 a file cannot be read"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input(parser, _EXAMPLES)
    parser.usage = "%(prog)s FILE CERTIFICATE [options]"
    parser.add_argument("certificate", nargs="?", metavar="CERTIFICATE", help="a file from `analyse --certificate`")
    settings.add_goal(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from koatpy import api
    from koatpy.certificate.checking import load_certificate
    from koatpy.report.printable import one_line

    _sort_files(args)
    program, certificate = Source(args).program(), load_certificate(args.certificate)
    with console.progress("checking"):
        verification = api.check(program, certificate, goal=args.goal)
    stated = {key: None if verification.failure else certificate[key] for key in ("bound", "complexity")}
    if args.json:
        import json

        from koatpy.report.as_json import FORMAT, verification_json

        console.emit(json.dumps({"format": FORMAT, **stated, **verification_json(verification)}) + "\n")
    elif verification.failure:
        console.emit(f"{console.paint('rejected', 'red')}: {one_line(verification.failure)}\n")
        console.note(
            "a certificate holds only for its own program, with the same --goal, --function and --distributions"
        )
    else:
        word = console.paint("certified", "green") if verification else console.paint("not certified in full", "yellow")
        console.emit(f"{word}: {one_line(certificate['bound'])} {{{one_line(certificate['complexity'])}}}\n")
        console.emit("".join(f"{one_line(line)}\n" for line in on_trust(verification)))
    return 4 if verification.failure else 5 if verification.trusted else 0


def _sort_files(args: argparse.Namespace) -> None:
    """Tell the program from the certificate, and refuse what cannot be meant."""
    if args.input is not None and args.certificate is None:
        args.file, args.certificate = None, args.file
    if not args.certificate:
        raise InputError("give the program and its certificate: koatpy check FILE CERTIFICATE")
    if args.certificate == "-":
        raise InputError("the certificate needs a file's name; only the program can come from standard input")
    program = args.input or args.file or ""
    if program.lower().endswith(".json") or (is_program_name(args.certificate) and not is_program_name(program)):
        raise InputError("the program comes first, then its certificate: koatpy check FILE CERTIFICATE")


def on_trust(verification: Verification) -> list[str]:
    """A line for each step that has no proof."""
    steps = list(dict.fromkeys(verification.trusted))
    more = [f"taken on trust: {len(steps) - _MOST_NAMED} more steps"] * (len(steps) > _MOST_NAMED)
    return [f"taken on trust: {step}" for step in steps[:_MOST_NAMED]] + more
