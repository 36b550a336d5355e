"""`koatpy cfr`: control-flow refinement as a black box for other tools."""

from __future__ import annotations

import argparse
from typing import Final

from koatpy.cli import arguments, console, koat_flags
from koatpy.cli.convert import add_target, target_format
from koatpy.cli.source import Source, add_input
from koatpy.program.errors import InputError

_EXAMPLES: Final = """\
The refined program has the same expected cost. A comment explains each new location.

examples:
  koatpy cfr loop.koat -o refined.koat
  koatpy cfr loop.koat --refinement-locations l1,l2 --layer 'l1: x = 0' --layer 'l2: x = 0, y > 0'"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input(parser, _EXAMPLES)
    add_target(parser)
    group = parser.add_argument_group("refinement")
    group.add_argument(
        "--refinement-locations",
        type=arguments.names(),
        action="extend",
        metavar="l1,l2",
        help="refine the transitions between these locations (default: all that lie on a cycle)",
    )
    group.add_argument(
        "--layer",
        type=_layer,
        action="append",
        metavar="'LOC: ATOM, ...'",
        help="the atoms that tell the copies of a location apart; may be repeated (default: found by heuristics)",
    )
    group.add_argument(
        "--abstract",
        choices=("loop_heads", "fvs"),
        default="loop_heads",
        help="abstract at loop heads (default), or at a feedback vertex set",
    )
    group.add_argument("--no-simplify", action="store_true", help="keep the rules that invariants show unreachable")
    group.add_argument(
        "-p",
        "--probabilistic",
        action="store_true",
        help="KoAT's flag for probabilistic input, which is always allowed",
    )
    koat_flags.add_unsupported(parser, koat_flags.NOT_FOR_CFR)


def run(args: argparse.Namespace) -> int:
    from koatpy import api

    koat_flags.report_unsupported(args, koat_flags.NOT_FOR_CFR)
    if args.refinement_locations == []:
        raise InputError("--refinement-locations names no location")
    layers: dict[str, list[str]] = {}
    for location, atoms in args.layer or ():
        layers.setdefault(location, []).extend(atoms)
    program = Source(args, args.output).program()
    with console.progress("refining"):
        refined = api.refine(
            program,
            locations=args.refinement_locations,
            layers=layers or None,
            abstract_at=args.abstract,
            simplify=not args.no_simplify,
        )
    console.emit(api.write(refined, target_format(args)), args.output)
    return 0


def _layer(text: str) -> tuple[str, list[str]]:
    location, colon, atoms = text.rpartition(":")
    if not (colon and location.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form 'LOCATION: ATOM, ATOM', as in 'l1: x = 0'")
    return location.strip(), arguments.names()(atoms)
