"""The public interface, which the command line uses too."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from koatpy.analysis.options import Options
from koatpy.analysis.result import Result, Verification
from koatpy.formats.reading import load, parse
from koatpy.formats.writing import write
from koatpy.markers import nondet, tick
from koatpy.program.errors import InputError, ProofError
from koatpy.program.model import Program

__all__ = [
    "InputError",
    "Options",
    "Program",
    "ProofError",
    "Result",
    "Verification",
    "analyse",
    "check",
    "from_function",
    "load",
    "nondet",
    "parse",
    "refine",
    "tick",
    "write",
]


class Unread(NamedTuple):
    """A program that `analyse` is to read itself, so that the timeout covers the reading. Not public."""

    read: Callable[[], Program]


def from_function(function: Callable[..., object]) -> Program:
    """Translate a Python function from its source, without calling it. Its parameters are the program's inputs.

    The cost is that of its calls to `tick` if there are any, else the number of loop iterations.
    Raises InputError, at the true line of its file, for anything outside the supported subset of Python.
    """
    from koatpy.formats.python.reader import read_function

    return read_function(function)


def analyse(
    program: Program | Unread | Callable[..., object],
    options: Options | None = None,
    *,
    progress: Callable[[str, Result], None] | None = None,
) -> Result:
    """Bound the program's expected cost, or the expected size that it or `options.goal` asks for.

    A Python function in place of the program is translated as by `from_function`, and never called.
    With a timeout the work is done in a child process, which ends before this call does.
    `progress` is called now and then with what is being done, in words, and the best result so far.
    Raises InputError for a goal that the program does not have, and under `options.check` ProofError for a bound that
    fails its check.
    """
    from koatpy.supervisor import supervise

    if isinstance(program, Unread):
        return supervise(program.read, options or Options(), progress)
    given = _as_program(program)
    return supervise(lambda: given, options or Options(), progress)


def check(
    program: Program | Callable[..., object],
    certificate: dict[str, Any] | str | os.PathLike[str],
    *,
    goal: str | None = None,
) -> Verification:
    """Verify that a certificate proves its bound of the program, for `goal` or else the program's own goal.

    `certificate` is JSON data, as in `Result.certificate`, or the path of a file with it. The answer is true only if
    every step was verified. Raises InputError for a file that is no certificate, or a goal that the program lacks.
    """
    from koatpy.certificate.checking import check_certificate, load_certificate
    from koatpy.program.goals import with_goal

    given = with_goal(_as_program(program), goal)
    data = load_certificate(certificate) if isinstance(certificate, str | os.PathLike) else certificate
    return check_certificate(given, data)


def _as_program(program: Program | Callable[..., object]) -> Program:
    if not (isinstance(program, Program) or callable(program)):
        raise TypeError(f"expected a Program, as from load or parse, or a function; got {type(program).__name__}")
    return program if isinstance(program, Program) else from_function(program)


def refine(
    program: Program,
    *,
    locations: Iterable[str] | None = None,
    layers: Mapping[str, Sequence[str]] | None = None,
    abstract_at: Literal["loop_heads", "fvs"] = "loop_heads",
    simplify: bool = True,
) -> Program:
    """Refine the control flow by partial evaluation. The expected cost stays the same.

    locations: refine the transitions between these locations; by default, all that lie on a cycle.
    layers: per location, its abstraction layer as atoms such as "x = 0"; by default, found by heuristics.
    simplify: whether to drop the rules that invariants show to be unreachable.
    Raises InputError for a location or an atom that does not fit the program.
    """
    from koatpy.transforms.black_box import refine_as_asked

    return refine_as_asked(program, locations, layers, abstract_at, simplify=simplify)
