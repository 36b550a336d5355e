"""`koatpy simulate`: what runs really cost, beside the proved bound."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, Final

from koatpy.cli import arguments, console, settings
from koatpy.cli.source import Source, add_input, analyse

if TYPE_CHECKING:
    from koatpy.analysis.result import Result
    from koatpy.execution.exact import Unfolding
    from koatpy.execution.sampling import Estimate
    from koatpy.program.model import Program

_SAMPLING: Final = ("runs", "max_steps", "seed", "scheduler")

_EXAMPLES: Final = """\
examples:
  koatpy simulate walk.koat --at x=10
  koatpy simulate walk.koat --at x=10 --exact --json"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input(parser, _EXAMPLES)
    arguments.add_state(parser, "the start state")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_measuring(parser, runs=1000, states=200_000)
    settings.add_basics(parser).add_argument("--no-bound", action="store_true", help="skip the analysis")


def add_measuring(parser: argparse.ArgumentParser, *, runs: int, states: int) -> None:
    group = parser.add_argument_group("measuring")
    group.add_argument("--runs", type=arguments.at_least(2), metavar="N", help=f"how many runs (default: {runs})")
    group.add_argument(
        "--max-steps", type=arguments.at_least(1), metavar="N", help="cut a run off after N steps (default: 10000)"
    )
    group.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same runs (default: 0)")
    group.add_argument(
        "--scheduler", choices=("random", "first"), help="how to choose among rules and temporaries (default: random)"
    )
    group.add_argument(
        "--exact", action="store_true", help="do not sample: unfold the program, and compute the worst-case expectation"
    )
    group.add_argument(
        "--max-states", type=arguments.at_least(1), metavar="N", help=f"unfold at most N states (default: {states})"
    )


def measuring_of(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as keywords of `unfold` or `simulate`."""
    given = {key: value for key in (*_SAMPLING, "max_states") if (value := getattr(args, key)) is not None}
    for key in list(given):
        if args.exact == (key in _SAMPLING):
            console.warn(f"--{key.replace('_', '-')} has no effect {'with' if args.exact else 'without'} --exact")
            del given[key]
    return given


def run(args: argparse.Namespace) -> int:
    keywords = measuring_of(args)
    program = Source(args).program()
    state = arguments.start_state(args.at, program.inputs)
    if program.inputs and not args.at:
        console.note(f"all inputs are 0; choose others with --at, as in --at {program.inputs[0]}=10")
    # The analysis comes first because it forks, which is best done before numpy starts its threads.
    result = None if args.no_bound else analyse(program, settings.basic_options(args))
    measured: Estimate | Unfolding
    with console.progress("unfolding" if args.exact else "simulating"):
        if args.exact:
            from koatpy.execution.exact import unfold

            measured = unfold(program, state, goal=args.goal, **keywords)
            rows = _unfolding_rows(measured)
        else:
            from koatpy.execution.sampling import simulate

            measured = simulate(program, state, goal=args.goal, **keywords)
            rows = _estimate_rows(measured, args.seed or 0)
    is_refuted, remarks = _judge(measured, result, program, state) if result else (False, ())
    measured = replace(measured, notes=(*remarks, *measured.notes))
    if args.json:
        more = ({} if args.exact else {"seed": args.seed or 0}) | ({"refuted": is_refuted} if result else {})
        console.emit(_json(asdict(measured) | more, result, state))
    else:
        console.emit(_text(rows, measured.notes, result, state))
    return report_wrong_bound(state) if is_refuted else 0


def report_wrong_bound(state: Mapping[str, int]) -> int:
    """Say that execution refutes the bound at the state. Gives the exit status of a bug."""
    from koatpy.report import words

    place = f" at {words.state(state)}" if state else ""
    console.error(
        f"koatpy: internal error: the proved bound is wrong: execution shows a higher value{place}\n"
        "This is a bug in koatpy. Please report it with the input, and do not rely on this bound."
    )
    return 1


def _judge(
    measured: Estimate | Unfolding, result: Result, program: Program, state: Mapping[str, int]
) -> tuple[bool, tuple[str, ...]]:
    """Whether the measured value refutes the bound, and what to say if it lies above."""
    from koatpy.execution.comparison import Standing, standing

    found = standing(measured, result.bound.evaluate(state), program)
    remarks = {
        Standing.MEAN_ABOVE: "the mean is above the bound by no more than chance explains",
        Standing.INTERVAL_ABOVE: "the whole interval is above the bound: either chance, as for about 1 seed in 40 "
        "if the bound is tight, or a bug in koatpy; --exact can prove a bug",
        Standing.REFUTES: "the measured value is a lower bound, yet above the proved bound: this is a bug in koatpy",
    }
    return found is Standing.REFUTES, (remarks[found],) if found in remarks else ()


def _subject(goal: str) -> str:
    return "cost" if goal == "cost" else f"size of {goal.partition(':')[2]}"


def _estimate_rows(estimate: Estimate, seed: int) -> list[tuple[str, str]]:
    from koatpy.execution.sampling import SCHEDULERS
    from koatpy.report.words import number

    low, high = map(number, estimate.interval)
    ending = "all ended"
    if estimate.cut_off:
        ending = f"{estimate.cut_off} were cut off, so the true mean may be higher (see --max-steps)"
    return [
        (f"mean {_subject(estimate.goal)}", f"{number(estimate.mean)} (95% confidence interval {low} to {high})"),
        ("runs", f"{estimate.runs} with seed {seed}; {ending}"),
        ("scheduler", f"{estimate.scheduler}: {SCHEDULERS[estimate.scheduler]}"),
    ]


def _unfolding_rows(unfolding: Unfolding) -> list[tuple[str, str]]:
    from koatpy.report.words import count

    value = f"{unfolding.at_least:.10g}"
    verdict = f"{value} (settled)" if unfolding.settled else f"at least {value} (not settled; see --max-states)"
    return [
        (f"expected {_subject(unfolding.goal)}", verdict),
        ("unfolded", count(unfolding.states, "state")),
        ("scheduler", "the worst"),
    ]


def _text(rows: list[tuple[str, str]], notes: tuple[str, ...], result: Result | None, state: Mapping[str, int]) -> str:
    from koatpy.report import words
    from koatpy.report.printable import one_line
    from koatpy.report.text import table_lines

    if result:
        value = words.number(result.bound.evaluate(state), upwards=True)
        rows.insert(1, ("proved bound", f"{value}, from {result}" if result.complexity else "none"))
    rows += [("start state", words.state(state))] * bool(state) + [("note", note) for note in notes]
    return "\n".join(table_lines(map(one_line, row) for row in rows)) + "\n"


def _json(measured: dict[str, Any], result: Result | None, state: Mapping[str, int]) -> str:
    import json

    from koatpy.report.as_json import FORMAT, json_number, result_json

    answer = {"format": FORMAT, "state": state}
    answer |= {key: json_number(value) if isinstance(value, float) else value for key, value in measured.items()}
    if result:
        proved = result_json(result)
        answer |= {key: proved[key] for key in ("bound", "complexity", "timed_out")}
        answer["value"] = json_number(result.bound.evaluate(state))
    return json.dumps(answer) + "\n"
