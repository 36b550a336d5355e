"""Running the analysis in a child process that reports as it goes, so that a timeout holds inside a solver call too."""

from __future__ import annotations

import contextlib
import gc
import os
import pickle
import select
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib import import_module
from typing import BinaryIO, Final, NoReturn

from koatpy.analysis.options import Options
from koatpy.analysis.result import Failure, Result
from koatpy.program.errors import InputError, ProofError
from koatpy.program.goals import goal_of, with_goal
from koatpy.program.model import Program

Progress = Callable[[str, Result], None]

_HEADER: Final = 8
_TICK_SECONDS: Final = 0.25
_SET_PARENT_DEATH_SIGNAL: Final = 1


def preload(*, certifying: bool = False) -> None:
    """Import all that an analysis may need, so that the children forked from here need not."""
    for name in ("analysis.driver", "solvers.highs", "solvers.smt", "solvers.nonlinear"):
        import_module(f"koatpy.{name}")
    if certifying:
        import_module("koatpy.certificate.certifier")
    for name in ("ctypes", "flint", "networkx", "traceback"):
        import_module(name)


def supervise(
    read: Callable[[], Program], options: Options, progress: Progress | None, *, keep_certificate: bool = True
) -> Result:
    """Without `keep_certificate`, a child sends only what the checker made of the certificate."""
    begun, phase, result = time.monotonic(), "reading", Result(goal=options.goal or "cost")

    def note(activity: str, better: Result | None) -> None:
        nonlocal phase, result
        phase, result = activity or phase, better or result
        if progress and activity:
            progress(phase, result)

    if options.timeout is None:
        result = _work(read, options, note)
    else:
        with _child(read, options, keep_certificate=keep_certificate) as pipe:
            for message in _messages(pipe, begun + options.timeout):
                if isinstance(message, MemoryError) and result.bound.is_finite:
                    break  # the bound so far is sound, and better than none
                if isinstance(message, BaseException):
                    raise message
                note(*(message or (phase, None)))
                if message and not message[0]:
                    break
            else:
                result = _timed_out(result, phase)
    return replace(result, seconds=time.monotonic() - begun)


def _work(read: Callable[[], Program], options: Options, report: Callable[[str, Result | None], None]) -> Result:
    program = with_goal(read(), options.goal)
    blank = Result(variables=program.inputs, goal=goal_of(program), program=program)
    report("simplification", blank)
    from koatpy.analysis.driver import prove

    if not (options.certificate or options.check):
        return prove(program, blank, options, report)
    from koatpy.certificate.certifier import Certifier

    certified = Certifier(verify=options.check)

    def report_certified(activity: str, better: Result | None) -> None:
        """At the timeout the last report is the answer, so it has its certificate."""
        report(activity, certified(better) if better and options.timeout else better)

    return certified(prove(program, blank, options, report_certified))


def _timed_out(result: Result, phase: str) -> Result:
    unbounded = {row.rule for row in result.rules if row.time is None}
    rules = [rule for rule in (result.analysed.rules if result.analysed else ()) if rule.name in unbounded]
    lines, names = tuple(sorted({line for rule in rules for line in rule.lines})), tuple(rule.name for rule in rules)
    failure = Failure("timeout", f"The analysis ran out of time in {phase}.", "Raise the timeout.", lines, names)
    return replace(result, timed_out=True, failures=() if result.bound.is_finite else (*result.failures, failure))


@contextlib.contextmanager
def _child(read: Callable[[], Program], options: Options, *, keep_certificate: bool) -> Iterator[int]:
    """The reading end of a pipe from a child that does the work. The child is gone when the block ends."""
    import_module("koatpy.analysis.bounds.reasons")  # both processes need it, and so it is loaded once
    if threading.active_count() > 1:
        # A child forked while another thread imports one of these would wait for its lock for ever.
        preload(certifying=options.certificate or options.check)
    reading, writing = os.pipe()
    child = 0
    try:
        with open(writing, "wb") as out:
            if not (child := os.fork()):
                os.close(reading)
                _serve(read, options, out, keep_certificate=keep_certificate)
        yield reading
    finally:
        os.close(reading)
        if child:
            with contextlib.suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _serve(read: Callable[[], Program], options: Options, out: BinaryIO, *, keep_certificate: bool) -> NoReturn:
    def send(message: object) -> None:
        data = pickle.dumps(message)
        out.write(len(data).to_bytes(_HEADER) + data)
        out.flush()

    def report(phase: str, result: Result | None) -> None:
        send((phase, result if keep_certificate or result is None else replace(result, certificate=None)))

    try:
        _prepare_child(options.timeout or 0)
        report("", _work(read, options, report))
    except (InputError, MemoryError) as error:
        # A copy has no context. With tblib loaded, as by Dask, that would be pickled too, and may not be picklable.
        send(InputError(*error.args) if isinstance(error, InputError) else MemoryError())
    except ProofError as error:
        send(ProofError(*error.args))
    except Exception as error:
        import traceback

        failure = RuntimeError(f"{type(error).__name__}: {error}")
        failure.add_note(traceback.format_exc())
        send(failure)
    finally:
        os._exit(0)


def _prepare_child(timeout: float) -> None:
    """Make sure that this process ends even if its parent is killed, and tune it for a short life."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(int(min(timeout, 1e8)) + 3)
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.freeze()
    gc.set_threshold(1_000_000, 50, 100)


def _messages(pipe: int, deadline: float) -> Iterator[tuple[str, Result | None] | BaseException | None]:
    """The child's messages until the deadline, and None now and then while it is silent."""
    data, poller = bytearray(), select.poll()
    poller.register(pipe, select.POLLIN)
    while (left := deadline - time.monotonic()) > 0:
        if not poller.poll(1000 * min(left, _TICK_SECONDS)):
            yield None
            continue
        if not (chunk := os.read(pipe, 1 << 20)):
            raise RuntimeError("the analysis process ended without an answer; the system may have run out of memory")
        data += chunk
        while len(data) >= (end := _HEADER + int.from_bytes(data[:_HEADER])):
            yield pickle.loads(data[_HEADER:end])
            del data[:end]
