"""`koatpy analyse`: the bound, and on request its proof."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Final

from koatpy.algebra.complexity import UNBOUNDED, Complexity
from koatpy.cli import arguments, console, settings
from koatpy.cli.source import Source, add_input, is_program_name
from koatpy.program.errors import InputError

if TYPE_CHECKING:
    from koatpy.analysis.result import Result

_FORMAT_BY_EXTENSION: Final = {".html": "html", ".htm": "html", ".md": "markdown"}

_EXAMPLES: Final = """\
examples:
  koatpy analyse walk.koat --at x=10
  koatpy analyse walk.py --function walk --require 'O(n)'
  koatpy analyse walk.koat --check --certificate walk.json
  koatpy analyse walk.koat --proof-file proof.html"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input(parser, _EXAMPLES)
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object")
    arguments.add_state(group, "also print the bound's value at this start state")
    group.add_argument(
        "--require", type=_class, metavar="CLASS", help="exit with status 3 unless a class such as 'O(n)' is proved"
    )
    group.add_argument(
        "-r",
        "--result",
        choices=("overall", "termcomp", "all"),
        default="overall",
        help="the bound (default), the Termination Competition's answer, or also each rule's time and size bounds",
    )
    group.add_argument("--show-proof", action="store_true", help="print the proof after the bound")
    group.add_argument("--proof-file", metavar="OUT", help="write the proof to a .txt, .md or .html file")
    group.add_argument(
        "--proof-format", choices=("plain", "markdown", "html"), help="default: by the file's extension, else plain"
    )
    group.add_argument("--certificate", metavar="OUT.json", help="write a certificate, which `koatpy check` verifies")
    group.add_argument("--check", action="store_true", help="have the checker verify the bound before it is printed")
    settings.add_analysis(parser)


def run(args: argparse.Namespace) -> int:
    if args.proof_file == "-" or (args.proof_format and not args.proof_file):
        args.show_proof, args.proof_file = True, None
    if args.json and args.proof_format and not args.proof_file:
        raise InputError("with --json, --proof-format needs --proof-file; --show-proof puts the steps into the JSON")
    if args.certificate == "-":
        raise InputError("--certificate needs a file's name, since the bound goes to standard output")
    if is_program_name(args.certificate or ""):
        raise InputError(
            "this is a program's name; --certificate takes the file to write, such as out.json", args.certificate
        )
    options = replace(settings.options_of(args), all_bounds=args.result == "all")
    options = replace(options, certificate=args.certificate is not None, check=args.check)
    source = Source(args, args.proof_file, args.certificate)
    result = source.analyse(options, lambda program: arguments.start_state(args.at, program.inputs))

    # If time ran out while reading, the inputs are unknown, and the bound is infinite at any state.
    state = args.at and (arguments.start_state(args.at, result.variables) if result.program else dict(args.at))
    is_met = args.require is None or result.bound.complexity <= args.require
    if args.json:
        _print_json(args, result, state, is_met=is_met)
    else:
        _print_text(args, result, state, source)
    if args.proof_file:
        console.emit(_proof(args, result, source), args.proof_file)
    if options.certificate or options.check:
        _deliver_certificate(result, args.certificate)
    if not is_met:
        proved = f"only {result.complexity}" if result.complexity else "no bound"
        console.tell(f"koatpy: {args.require} is required, but {proved} was proved", "required", "red")
        return 3
    return 5 if args.check and result.verification is not None and result.verification.trusted else 0


def _deliver_certificate(result: Result, path: str | None) -> None:
    import json

    from koatpy.cli.check import on_trust

    if result.verification is None:
        if path:
            older = "; the file of that name is an older one" * os.path.isfile(path)
            console.note(f"nothing was proved, so {path} was not written{older}")
        return
    if path:
        console.emit(json.dumps(result.certificate, separators=(",", ":")) + "\n", path)
    for line in on_trust(result.verification):
        console.warn(line)
    if failure := result.verification.failure:
        console.warn(f"the certificate fails at {failure}. This is a bug in koatpy, and the bound may be wrong.")


def _print_json(args: argparse.Namespace, result: Result, state: Mapping[str, int] | None, *, is_met: bool) -> None:
    import json

    from koatpy.report.as_json import json_number, result_json

    answer = result_json(result, proof=args.show_proof)
    if state:
        answer |= {"state": state, "value": json_number(result.bound.evaluate(state))}
    if args.require is not None:
        answer |= {"required": str(args.require), "requirement_met": is_met}
    if args.result == "termcomp":
        from koatpy.report.words import termcomp

        answer["termcomp"] = termcomp(result)
    console.emit(json.dumps(answer) + "\n")


def _print_text(args: argparse.Namespace, result: Result, state: Mapping[str, int] | None, source: Source) -> None:
    from koatpy.report import words
    from koatpy.report.printable import one_line

    headline = words.termcomp(result) if args.result == "termcomp" else one_line(str(result))
    lines = [console.paint(headline, "green" if result.bound.is_finite else "yellow")]
    if state:
        value = words.number(result.bound.evaluate(state), upwards=True)
        lines.append(one_line(f"at {words.state(dict(args.at))}: {value}"))
    if args.result == "all":
        from koatpy.report.text import all_bounds

        lines += ["", all_bounds(result).rstrip()]
    if args.show_proof:
        lines += ["", _proof(args, result, source).rstrip()]
    console.emit("\n".join(lines) + "\n")
    if result.failures and not args.show_proof:
        from koatpy.report.text import why_no_bound

        gap = "\n" if sys.stderr and sys.stderr.isatty() else ""
        console.tell(gap + why_no_bound(result, source=source.text()).rstrip(), "Why no bound?")


def _proof(args: argparse.Namespace, result: Result, source: Source) -> str:
    form = args.proof_format or _FORMAT_BY_EXTENSION.get(os.path.splitext(args.proof_file or "")[1].lower())
    if form == "html":
        from koatpy.report.html import proof_page
        from koatpy.report.plot import sketch

        with console.progress("drawing the proof"):
            return proof_page(result, source=source.text(), plot=sketch(result))
    if form == "markdown":
        from koatpy.report.markdown import proof_markdown

        return proof_markdown(result, source=source.text())
    from koatpy.report.text import proof_text

    return proof_text(result, source=source.text())


def _class(text: str) -> Complexity:
    try:
        required = Complexity.parse(text)
    except ValueError as problem:
        raise argparse.ArgumentTypeError(str(problem)) from None
    if required == UNBOUNDED:
        raise argparse.ArgumentTypeError("every program meets that; O(EXP) asks for any finite bound")
    return required
