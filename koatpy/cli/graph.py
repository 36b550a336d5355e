"""`koatpy graph`: the control-flow graph."""

from __future__ import annotations

import argparse
import os
from typing import Final

from koatpy.cli import arguments, console, settings
from koatpy.cli.source import Source, add_input
from koatpy.program.errors import InputError

_EXAMPLES: Final = """\
The branches of a probabilistic rule are dashed. SVG needs the extra `graph`.

examples:
  koatpy graph walk.koat -o walk.svg
  koatpy graph walk.koat --stage refined | dot -Tpdf > refined.pdf"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input(parser, _EXAMPLES)
    arguments.add_output(parser, "the graph")
    parser.add_argument("--to", choices=("dot", "svg"), help="the format (default: by OUT's extension, else dot)")
    parser.add_argument(
        "--stage",
        choices=("input", "simplified", "refined"),
        default="input",
        help="the program as read (default), or as the analysis has it before or after refinement",
    )
    settings.add_basics(parser)


def run(args: argparse.Namespace) -> int:
    from koatpy.report import graph

    extension = os.path.splitext(args.output or "")[1].lower()
    arguments.refuse_pictures(args.output, "write .svg, or .dot for Graphviz to render")
    source = Source(args, args.output)
    if args.stage == "input":
        program = source.program()
    else:
        result = source.analyse(settings.basic_options(args))
        if not (staged := result.simplified if args.stage == "simplified" else result.analysed):
            raise InputError(f"time ran out before the program was {args.stage}; raise --timeout")
        if args.stage == "refined" and staged == result.simplified:
            console.note("the analysis kept no refinement; `koatpy cfr FILE | koatpy graph -` refines regardless")
        program = staged
    with console.progress("drawing"):
        picture = graph.svg(program) if (args.to or extension[1:]) == "svg" else graph.dot(program)
    console.emit(picture, args.output)
    return 0
