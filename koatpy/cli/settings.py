"""The flags that say how to read a program and how to analyse it, and what they come to."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import Literal, TypedDict

from koatpy.analysis.options import TECHNIQUES, Options
from koatpy.cli import arguments, koat_flags


class Reading(TypedDict):
    """The keywords of `parse` and `load`."""

    format: Literal["koat", "ari", "python"] | None
    distributions: Literal["assign", "add"] | None
    function: str | None


def add_reading(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--input-format", choices=("koat", "ari", "python"), help="default: by the file's extension or content"
    )
    group.add_argument("--function", metavar="NAME", help="which function of a Python file to take")
    group.add_argument(
        "--distributions",
        choices=("assign", "add"),
        help="whether an argument that is just a distribution sets its variable (default), "
        "or is added to it as in KoAT's 2021 files",
    )


def reading_of(args: argparse.Namespace) -> Reading:
    return Reading(format=args.input_format, distributions=args.distributions, function=args.function)


def add_goal(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--goal",
        type=arguments.goal,
        metavar="cost|size:V",
        help="the expected cost, or the expected final absolute value of V (default: the file's goal)",
    )


def add_basics(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """The flags of every command that analyses."""
    group = parser.add_argument_group("analysis")
    add_goal(group)
    group.add_argument(
        "--timeout",
        type=arguments.seconds,
        default=Options.timeout,
        metavar="S",
        help="answer with the best bound so far after S seconds; 0 for no limit (default: %(default)s)",
    )
    group.add_argument("--no-cfr", action="store_true", help="do without control-flow refinement")
    return group


def basic_options(args: argparse.Namespace) -> Options:
    return Options(timeout=args.timeout or None, goal=args.goal, cfr=not args.no_cfr)


def add_analysis(parser: argparse.ArgumentParser) -> None:
    """The basic flags, the choice of techniques, and KoAT's spellings."""
    group = add_basics(parser)
    group.add_argument("--no-chaining", action="store_true", help="do not chain rules")
    group.add_argument(
        "--techniques",
        type=arguments.names(*TECHNIQUES),
        metavar="NAMES",
        help=f"use only these of {', '.join(TECHNIQUES)}",
    )
    koat_flags.add_for_analyse(parser)


def options_of(args: argparse.Namespace) -> Options:
    """Raises InputError for flags that contradict each other, and warns of those without effect."""
    techniques = TECHNIQUES if args.techniques is None else tuple(args.techniques)
    return koat_flags.apply(args, replace(basic_options(args), chaining=not args.no_chaining, techniques=techniques))
