"""Arguments that several subcommands share, and the readers of their values."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Callable, Mapping, Sequence

from koatpy.program.errors import InputError


def add_output(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", help=f"write {what} to this file, not to standard output")


def refuse_pictures(path: str | None, remedy: str) -> None:
    """Refuse a file name that promises a format which koatpy does not write."""
    if path and (match := re.search(r"\.(png|pdf|jpe?g|gif|eps)$", path.lower())):
        raise InputError(f"cannot draw {match[0]} files; {remedy}", path)


def add_state(parser: argparse._ActionsContainer, purpose: str) -> None:
    parser.add_argument(
        "--at", type=assignments, action="extend", metavar="x=10,y=3", help=f"{purpose}; unnamed variables are 0"
    )


def start_state(given: Sequence[tuple[str, int]] | None, inputs: Sequence[str]) -> Mapping[str, int]:
    """A value for each of the program's inputs, from what `--at` says."""
    state: dict[str, int] = {}
    for name, value in given or ():
        require_input(name, inputs, "--at")
        if state.setdefault(name, value) != value:
            raise InputError(f"--at gives {name!r} two values")
    return {name: state.get(name, 0) for name in inputs}


def require_input(name: str, inputs: Sequence[str], flag: str) -> None:
    if name not in inputs:
        known = f"its inputs are {', '.join(inputs)}" if inputs else "it has none"
        raise InputError(f"{flag} names {name!r}, which is no input of the program; {known}")


def assignments(text: str) -> list[tuple[str, int]]:
    pairs = []
    for part in re.split(r"(?<=\d)(?:\s*,|\s+(?=[^\s=]+\s*=))", text):
        match = re.fullmatch(r"\s*`?([^=]+?)`?\s*=\s*([-+]?\d{1,4000})\s*", part)
        if not match:
            raise argparse.ArgumentTypeError(f"{part!r} is not of the form NAME=INTEGER, as in x=10,y=-3")
        pairs.append((match[1], int(match[2])))
    return pairs


def goal(text: str) -> str:
    if not re.fullmatch(r"cost|size:.+", text):
        raise argparse.ArgumentTypeError(f"{text!r} is no goal; write cost, or size:V for a variable V")
    return text


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value <= 10**6:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds from 0 to 1000000")
    return value


def at_least(lowest: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not re.fullmatch(r"-?\d{1,18}", text) or int(text) < lowest:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least {lowest}")
        return int(text)

    return read


def names(*choices: str) -> Callable[[str], list[str]]:
    """A reader of comma-separated names, which must be among the `choices` if there are any."""

    def read(text: str) -> list[str]:
        found = [name.strip() for name in text.split(",") if name.strip()]
        if choices and (unknown := [name for name in found if name not in choices]):
            raise argparse.ArgumentTypeError(f"unknown name {unknown[0]!r}; choose from {', '.join(choices)}")
        return found

    return read
