"""`koatpy convert`: the same program in another format."""

from __future__ import annotations

import argparse
from typing import Final, Literal

from koatpy.cli import arguments, console
from koatpy.cli.source import Source, add_input

_EXAMPLES: Final = """\
ARI has no probabilities, costs or size goals, so programs with these cannot be written in it.

examples:
  koatpy convert loop.koat -o loop.ari
  koatpy convert walk.py
  koatpy convert old.koat --distributions add -o new.koat"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input(parser, _EXAMPLES)
    add_target(parser)


def run(args: argparse.Namespace) -> int:
    from koatpy.formats.writing import write

    program = Source(args, args.output).program()
    console.emit(write(program, target_format(args)), args.output)
    return 0


def add_target(parser: argparse.ArgumentParser) -> None:
    arguments.add_output(parser, "the program")
    parser.add_argument("--to", choices=("koat", "ari"), help="the format (default: by OUT's extension, else koat)")


def target_format(args: argparse.Namespace) -> Literal["koat", "ari"]:
    is_ari = args.to == "ari" if args.to else (args.output or "").lower().endswith(".ari")
    return "ari" if is_ari else "koat"
