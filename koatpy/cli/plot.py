"""`koatpy plot`: the bound against the measured cost."""

from __future__ import annotations

import argparse
import re
from typing import Final

from koatpy.cli import arguments, console, settings
from koatpy.cli.simulate import add_measuring, measuring_of, report_wrong_bound
from koatpy.cli.source import Source, add_input, analyse
from koatpy.program.errors import InputError

_MOST_POINTS: Final = 1000

_EXAMPLES: Final = """\
examples:
  koatpy plot walk.koat
  koatpy plot walk.koat --vary x=-10..50 --at y=3 --exact -o walk.svg"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input(parser, _EXAMPLES)
    parser.add_argument(
        "--vary",
        type=_sweep,
        default=(None, None),
        metavar="x[=LOW..HIGH]",
        help="the input that grows (default: the one that the bound grows most with, from 0 to 20 or -20)",
    )
    parser.add_argument(
        "--points", type=arguments.at_least(2), default=11, metavar="N", help="how many values (default: 11)"
    )
    arguments.add_state(parser, "the other inputs")
    parser.add_argument("-o", "--output", metavar="OUT", help="write SVG to this file; - for standard output")
    add_measuring(parser, runs=300, states=20_000)
    settings.add_basics(parser)


def run(args: argparse.Namespace) -> int:
    from koatpy.report import plot
    from koatpy.report.plot.data import spread
    from koatpy.report.printable import one_line

    if args.points > _MOST_POINTS:
        raise InputError(f"a plot has at most {_MOST_POINTS} points")
    arguments.refuse_pictures(args.output, "write .svg")
    keywords, (variable, span) = measuring_of(args), args.vary
    program = Source(args, args.output).program()
    arguments.start_state(args.at, program.inputs)
    state = dict(args.at or ())
    if variable is not None:
        arguments.require_input(variable, program.inputs, "--vary")
    if variable in state:
        raise InputError(f"{variable!r} cannot both vary and be fixed by --at")
    result = analyse(program, settings.basic_options(args))
    values = spread(span[0], span[1], args.points) if span else None
    with console.progress("measuring"):
        measured = plot.measure(result, variable, values, state=state, exact=args.exact, points=args.points, **keywords)
    if measured.variable in state:
        console.note(f"--at fixes every input, so {measured.variable} varies regardless; choose one with --vary")
    if args.output:
        console.emit(plot.svg(measured), args.output)
    else:
        console.emit(f"{console.paint(one_line(str(result)), 'bold')}\n\n{plot.terminal(measured)}")
    return 0 if measured.refuted_at is None else report_wrong_bound(measured.refuted_at)


def _sweep(text: str) -> tuple[str, tuple[int, int] | None]:
    match = re.fullmatch(r"([^=]+)(?:=(-?\d{1,15})\.\.(-?\d{1,15}))?", text)
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME or NAME=LOW..HIGH, as in x=0..50")
    return match[1].strip("` "), (int(match[2]), int(match[3])) if match[2] else None
