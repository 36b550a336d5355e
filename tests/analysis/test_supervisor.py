"""What a caller can rely on when the analysis runs in a child process."""

import copyreg
import gc
import itertools
import os
import select
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import koatpy
from koatpy import InputError, Options
from koatpy.algebra.bound import Bound
from koatpy.analysis import driver
from koatpy.api import Unread
from koatpy.program.proof import Step

TEXT = "(GOAL COMPLEXITY)(STARTTERM (FUNCTIONSYMBOLS f))(VAR x)(RULES\nf(x) -> g(x)\ng(x) -> g(x-1) :|: x > 0\n)"
COUNTDOWN = koatpy.parse(TEXT)
PATIENCE = 60


def stuck():
    """Like a long solver call, this never gives a signal handler or another thread its turn."""
    sum(itertools.repeat(0))


def python(script):
    prelude = f"import itertools, os, signal, sys, threading, koatpy.api\nprogram = koatpy.parse({TEXT!r})\n"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "bufsize": 0}
    return subprocess.Popen([sys.executable, "-c", prelude + script], start_new_session=True, **pipes)


@pytest.fixture
def children(monkeypatch):
    """The processes forked during a test. None may outlive it, not even as a zombie."""
    forked, fork = [], os.fork

    def recording_fork():
        forked.append(fork())
        return forked[-1]

    monkeypatch.setattr(os, "fork", recording_fork)
    yield forked
    for child in forked:
        with pytest.raises(ChildProcessError):
            os.waitpid(child, os.WNOHANG)


def test_the_answer_is_the_same_with_and_without_a_child(children):
    direct = koatpy.analyse(COUNTDOWN, Options(timeout=None))
    assert not children
    for timeout in (PATIENCE, float("inf")):
        result = koatpy.analyse(COUNTDOWN, Options(timeout=timeout))
        assert (result.bound, result.timed_out, result.at(x=5)) == (direct.bound, False, 6)
    assert len(children) == 2


def test_the_timeout_covers_reading(children):
    result = koatpy.analyse(Unread(stuck), Options(timeout=0.1))
    assert (result.timed_out, result.bound.is_finite, result.program) == (True, False, None)
    assert [failure.cause for failure in result.failures] == ["timeout"]


def test_a_timeout_inside_a_solver_call_gives_the_best_bound_so_far(children, monkeypatch):
    def prove(program, blank, options, report):
        report("refinement", replace(blank, bound=Bound.of(7)))
        report("more refinement", None)
        stuck()

    monkeypatch.setattr(driver, "prove", prove)
    result = koatpy.analyse(COUNTDOWN, Options(timeout=1.5))
    assert (result.timed_out, result.bound, result.failures) == (True, Bound.of(7), ())


def test_progress_is_reported_while_the_child_is_silent_and_may_cancel_it(children):
    def cancel(phase, result):
        raise KeyboardInterrupt(phase)

    with pytest.raises(KeyboardInterrupt, match="reading"):
        koatpy.analyse(Unread(stuck), progress=cancel)


def test_an_input_error_keeps_its_place(children):
    broken, errors = Unread(lambda: koatpy.parse(TEXT.replace("x-1", "x-"), filename="a.koat")), []
    for timeout in (None, PATIENCE):
        with pytest.raises(InputError) as caught:
            koatpy.analyse(broken, Options(timeout=timeout))
        errors.append((str(caught.value), caught.value.line))
    assert errors[0] == errors[1]
    assert errors[0][1] == 3


def test_an_input_error_arrives_where_exceptions_are_pickled_with_their_context(children, monkeypatch):
    monkeypatch.setitem(copyreg.dispatch_table, InputError, lambda e: (InputError, e.args, {"context": e.__context__}))

    def read():
        try:
            raise ValueError(lambda: "not picklable")
        except ValueError:
            raise InputError("bad", "a.koat", 3) from None

    with pytest.raises(InputError, match=r"a\.koat:3"):
        koatpy.analyse(Unread(read))


@pytest.mark.parametrize(
    ("read", "error", "words"),
    [
        (lambda: 1 // 0, RuntimeError, "ZeroDivisionError"),
        (lambda: bytearray(2**62), MemoryError, None),
        (lambda: os.kill(os.getpid(), signal.SIGKILL), RuntimeError, "without an answer"),
        (sys.exit, RuntimeError, "without an answer"),
    ],
    ids=["fault", "no memory", "killed", "exit"],
)
def test_a_child_that_fails_is_an_error_and_no_timeout(children, read, error, words):
    with pytest.raises(error, match=words):
        koatpy.analyse(Unread(read))


def test_a_result_that_cannot_be_sent_is_an_error(children, monkeypatch):
    monkeypatch.setattr(driver, "prove", lambda program, blank, *_: replace(blank, goal=lambda: 0))
    with pytest.raises(RuntimeError, match=r"(?i)pickl|local object"):
        koatpy.analyse(COUNTDOWN)


def test_a_large_result_with_a_deep_proof_arrives_whole(children, monkeypatch):
    steps = [Step("time", Bound.of(1), "x" * 5_000_000)]
    for _ in range(3000):
        steps.append(Step("time", Bound.of(1), "next", uses=(steps[-1],)))
    monkeypatch.setattr(driver, "prove", lambda program, blank, *_: replace(blank, steps=steps, proof=steps[-1:]))
    result = koatpy.analyse(COUNTDOWN)
    assert (len(result.steps), len(result.steps[0].technique)) == (3001, 5_000_000)
    assert result.proof[0].uses[0] is result.steps[-2]


@pytest.mark.parametrize("timeout", [None, PATIENCE])
def test_the_caller_is_left_as_it_was(timeout, capfd):
    def state():
        handlers = [signal.getsignal(number) for number in signal.valid_signals()]
        limits = gc.get_threshold(), gc.get_freeze_count(), sys.getrecursionlimit(), sys.get_int_max_str_digits()
        return handlers, limits, dict(os.environ), sorted(os.listdir("/dev/fd"))

    before = state()
    koatpy.analyse(COUNTDOWN, Options(timeout=timeout))
    assert state() == before
    assert capfd.readouterr() == ("", "")


def test_each_thread_gets_its_own_answer():
    def analyse(step):
        program = koatpy.parse(TEXT.replace("x > 0", f"x > {step}"))
        return koatpy.analyse(program, Options(timeout=PATIENCE if step % 2 else None)).at(x=20)

    expected = [analyse(step) for step in range(6)]
    assert len(set(expected)) == 6
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(analyse, range(6))) == expected


def test_a_child_does_not_wait_for_an_import_that_another_thread_had_begun():
    script = """
import time
importing = threading.Event()
def pause(event, arguments):
    if event == "import" and arguments[0] == "koatpy.analysis.attempt" and not importing.is_set():
        importing.set()
        time.sleep(0.3)
sys.addaudithook(pause)
threading.Thread(target=koatpy.analyse, args=(program, koatpy.Options(timeout=None))).start()
importing.wait(60)
print(koatpy.analyse(program, koatpy.Options(timeout=30)).complexity)
"""
    assert python(script).communicate(timeout=PATIENCE)[0] == b"O(n)\n"


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere an orphan ends only after its timeout")
@pytest.mark.parametrize(
    ("send", "number", "last_words"),
    [(os.killpg, signal.SIGINT, b"interrupted\n"), (os.kill, signal.SIGTERM, b""), (os.kill, signal.SIGKILL, b"")],
    ids=["ctrl-c", "terminated", "killed"],
)
def test_the_child_ends_with_its_parent(send, number, last_words):
    script = """
signal.signal(signal.SIGINT, signal.default_int_handler)
def read():
    os.write(1, b"working\\n")
    sum(itertools.repeat(0))
try:
    koatpy.analyse(koatpy.api.Unread(read), koatpy.Options(timeout=120))
except KeyboardInterrupt:
    os.write(1, b"interrupted\\n")
"""
    with python(script) as parent:
        assert parent.stdout.readline() == b"working\n"
        send(parent.pid, number)
        parent.wait(PATIENCE)
        # The child shares the pipe, which hangs up only when both are gone.
        poller = select.poll()
        poller.register(parent.stdout, select.POLLHUP)
        assert poller.poll(1000 * PATIENCE)
        assert parent.stdout.read() == last_words
