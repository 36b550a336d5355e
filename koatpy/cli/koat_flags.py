"""KoAT's own flags: those that koatpy honours, and what it says about the others."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Final, NamedTuple

from koatpy.cli import arguments, console
from koatpy.program.errors import InputError

if TYPE_CHECKING:
    from koatpy.analysis.options import Options

_TWN: Final = ("twn", "twnlog", "unsolvable")


class Unsupported(NamedTuple):
    """A flag of KoAT's that koatpy cannot honour. It is refused if going on would answer another question."""

    spellings: tuple[str, ...]
    reason: str
    takes_value: bool = False
    is_refused: bool = False


_NO_LOG: Final = "koatpy keeps no log; --show-proof gives the steps"
_PRINT_INPUT: Final = Unsupported(("--print-input",), "`koatpy convert` prints the program as it was read")
_LOG_LEVEL: Final = Unsupported(("--log-level",), _NO_LOG, takes_value=True)

NOT_FOR_ANALYSE: Final = (
    Unsupported(("--preprocessors",), "koatpy applies all its simplifications", takes_value=True),
    Unsupported(("--preprocessing-strategy",), "koatpy simplifies to a fixpoint", takes_value=True),
    Unsupported(("--pe-k",), "koatpy chooses how far to refine", takes_value=True),
    Unsupported(("--pe-update-invariants",), "koatpy always renews the invariants after refining", takes_value=True),
    Unsupported(("--rename",), "koatpy keeps the program's own names"),
    Unsupported(("--logs", "-l"), _NO_LOG, takes_value=True),
    _LOG_LEVEL,
    _PRINT_INPUT,
    Unsupported(("--print-system",), "`koatpy graph` draws the program"),
    Unsupported(("--print-rvg",), "koatpy does not draw the graph of result variables"),
    Unsupported(("--output-dir", "-o"), "--proof-file writes the proof to a file", takes_value=True),
    Unsupported(("--termination",), "koatpy proves bounds, not mere termination", is_refused=True),
    Unsupported(("--no-boundsearch", "-n"), "use `koatpy convert` or `koatpy graph` instead", is_refused=True),
    Unsupported(("--simple-input", "-s"), "give a file, or - for standard input", is_refused=True),
)
NOT_FOR_CFR: Final = (
    Unsupported(("--show-steps",), "a comment in the output explains each new location"),
    Unsupported(("--cfr-method",), "koatpy always uses its own partial evaluation", takes_value=True),
    _LOG_LEVEL,
    _PRINT_INPUT,
)


def add_unsupported(parser: argparse.ArgumentParser, flags: Sequence[Unsupported]) -> None:
    for flag in flags:
        if flag.takes_value:
            parser.add_argument(*flag.spellings, dest=flag.spellings[0], help=argparse.SUPPRESS)
        else:
            parser.add_argument(*flag.spellings, dest=flag.spellings[0], action="count", help=argparse.SUPPRESS)


def report_unsupported(args: argparse.Namespace, flags: Sequence[Unsupported]) -> None:
    for flag in flags:
        if getattr(args, flag.spellings[0]) is not None:
            if flag.is_refused:
                raise InputError(f"KoAT's {'/'.join(flag.spellings)} is not supported: {flag.reason}")
            console.warn(f"KoAT's {'/'.join(flag.spellings)} has no effect: {flag.reason}")


def add_for_analyse(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("KoAT's spellings (all that they switch on is on by default)")
    group.add_argument("--pe", action="store_true", help="refine by partial evaluation")
    group.add_argument(
        "--cfr", type=arguments.names("pe", "chain"), metavar="pe,chain", help="refine by these methods only"
    )
    group.add_argument(
        "--local",
        "--classic-local",
        type=arguments.names("mprf", *_TWN),
        metavar="NAMES",
        help="bound loops by linear ranking functions and these only: mprf, twn, twnlog, unsolvable",
    )
    group.add_argument(
        "-d", "--mprf-depth", type=arguments.at_least(1), metavar="N", help="most phases of a ranking function (5)"
    )
    group.add_argument(
        "--size", type=arguments.names("closed", "commuting"), metavar="closed", help="bound sizes by closed forms"
    )
    group.add_argument("--closed-form-size-bounds", action="store_true", help="the same")
    group.add_argument(
        "--time-limit-cfr",
        type=lambda text: None if text == "-1" else arguments.seconds(text),
        metavar="S",
        help="begin no refinement after S seconds; -1 for no limit",
    )
    for flag, place, meaning in (
        ("--pe-fvs", "fvs", "abstract at a feedback vertex set"),
        ("--no-pe-fvs", "loop_heads", "abstract at loop heads"),
    ):
        group.add_argument(flag, dest="abstract", action="store_const", const=place, help=meaning)
    add_unsupported(parser, NOT_FOR_ANALYSE)


def apply(args: argparse.Namespace, options: Options) -> Options:
    """The options as KoAT's flags change them. A flag that is absent leaves koatpy's strongest setting."""
    report_unsupported(args, NOT_FOR_ANALYSE)
    if not options.cfr and (args.pe or "pe" in (args.cfr or ())):
        raise InputError(f"--no-cfr contradicts {'--pe' if args.pe else '--cfr pe'}")
    if not options.chaining and "chain" in (args.cfr or ()):
        raise InputError("--no-chaining contradicts --cfr chain")
    if args.cfr is not None:
        options = replace(options, cfr=args.pe or "pe" in args.cfr, chaining="chain" in args.cfr)
    options = replace(
        options,
        techniques=_techniques(args, options.techniques),
        mprf_depth=args.mprf_depth or options.mprf_depth,
        cfr_timeout=args.time_limit_cfr,
        abstract_at=args.abstract or options.abstract_at,
    )
    if args.mprf_depth and "mprf" not in options.techniques:
        console.warn("--mprf-depth has no effect, as multiphase ranking functions are switched off")
    if not options.cfr and (args.abstract or args.time_limit_cfr is not None):
        console.warn("--time-limit-cfr, --pe-fvs and --no-pe-fvs have no effect, as partial evaluation is switched off")
    return options


def _techniques(args: argparse.Namespace, chosen: tuple[str, ...]) -> tuple[str, ...]:
    if args.local is not None:
        if args.techniques is not None:
            raise InputError("give either --techniques or KoAT's --local, not both")
        twn = [name for name in _TWN if name in args.local]
        if 0 < len(twn) < len(_TWN):
            console.note("twn, twnlog and unsolvable are one technique in koatpy, so all three are on")
        kept = {"ranking": True, "mprf": "mprf" in args.local, "twn": bool(twn), "closed-form-sizes": True}
        chosen = tuple(name for name in chosen if kept.get(name))
    if "commuting" in (args.size or ()):
        console.warn("KoAT's --size commuting is taken as --size closed: koatpy has no bounds for commuting loops")
    if args.size or args.closed_form_size_bounds:
        return tuple(dict.fromkeys((*chosen, "closed-form-sizes")))
    return chosen if args.size is None else tuple(name for name in chosen if name != "closed-form-sizes")
