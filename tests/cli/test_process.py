"""What only a real process shows: imports, signals, pipes and terminals."""

import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from koatpy import __version__
from koatpy.cli.main import COMMANDS

KOATPY = [sys.executable, "-m", "koatpy"]


def imported_by(*words):
    script = "import sys; from koatpy.cli.main import main; main(); print(*sys.modules, file=sys.stderr)"
    return set(subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True).stderr.split())


def on_terminal(*words, **environment):
    """All that the command shows on a terminal."""
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": "", **environment}
    shown = b""
    with subprocess.Popen([*KOATPY, *words], stdout=theirs, stderr=theirs, env=environment), suppress(OSError):
        os.close(theirs)
        while chunk := os.read(ours, 4096):
            shown += chunk
    os.close(ours)
    return shown.decode()


def test_version(koatpy):
    assert koatpy("--version") == (0, f"koatpy {__version__}\n", "")


@pytest.mark.parametrize("command", COMMANDS)
def test_help(koatpy, command):
    assert f"\n  {command} " in koatpy("--help").out
    status, out, _ = koatpy(f"{command} --help")
    assert (status, out) == koatpy(f"help {command}")[:2]
    assert status == 0
    assert out.startswith(f"usage: koatpy {command}")


@pytest.mark.parametrize("words", [["--help"], ["analyse", "--help"], ["plot", "--help"]])
def test_help_loads_no_library(words):
    modules = imported_by(*words)
    assert "koatpy.cli.main" in modules
    assert not modules & {"z3", "islpy", "lark", "networkx", "numpy", "koatpy.api"}


def test_a_plain_analysis_loads_neither_reports_nor_execution():
    modules = imported_by("analyse", "count.koat")
    assert "koatpy.api" in modules
    assert not modules & {"koatpy.report.outline", "koatpy.report.since", "koatpy.execution", "scipy", "pygraphviz"}


def within(modules, *packages):
    return {name for name in modules if any(f"{name}.".startswith(f"{package}.") for package in packages)}


SOLVERS = ("z3", "islpy", "highspy", "flint", "scipy")


def test_checking_loads_no_solver_and_nothing_of_the_search(koatpy):
    koatpy("analyse figure1.koat --certificate c.json")
    modules = imported_by("check", "figure1.koat", "c.json")
    assert "koatpy.checker.verification" in modules
    assert not within(modules, *SOLVERS, "koatpy.solvers", "koatpy.techniques", "koatpy.transforms")
    assert within(modules, "koatpy.analysis") <= {f"koatpy.analysis{name}" for name in ("", ".options", ".result")}


@pytest.mark.parametrize("command", ["analyse --timeout 0 --show-proof", "simulate --timeout 0 --runs 2", "cfr"])
def test_other_commands_load_nothing_of_the_checker(command):
    modules = imported_by(*command.split(), "coin.koat")
    assert "koatpy.formats.reading" in modules
    assert not within(modules, "koatpy.checker", "koatpy.certificate")


def test_a_proof_is_explained_without_a_solver():
    modules = imported_by("analyse", "figure1.koat", "--show-proof")
    assert "koatpy.report.since" in modules
    assert not within(modules, *SOLVERS)


def test_ctrl_c_ends_it_and_leaves_no_process():
    os.mkfifo("slow.koat")
    process = subprocess.Popen(
        [*KOATPY, "analyse", "slow.koat"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with process, open("slow.koat", "w"):  # opens once koatpy is reading
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate()[1] == "koatpy: interrupted\n"
        assert process.returncode == 130
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)


def test_the_timeout_covers_waiting_for_standard_input():
    command = [*KOATPY, "analyse", "-", "--timeout", "0.3"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.read() == "inf {Infinity}\n"


def test_a_closed_pipe_gets_one_line():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*KOATPY, "convert", "count.koat"], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "koatpy: the output was closed before all of it was written\n")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_gets_one_line():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*KOATPY, "convert", "count.koat"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "cannot write to standard output" in done.stderr


def test_colour_follows_the_terminal_and_no_color():
    assert "\x1b[1;31merror:\x1b[0m" in on_terminal("convert", "missing.koat")
    assert on_terminal("convert", "missing.koat", NO_COLOR="1") == "missing.koat: error: no such file\r\n"


def test_progress_shows_on_a_terminal_and_is_erased():
    os.mkfifo("slow.koat")
    progress, _, rest = on_terminal("analyse", "slow.koat", "--timeout", "1.6", NO_COLOR="1").rpartition("\r\x1b[K")
    assert " s  " in progress
    assert rest.startswith("koatpy: note: time ran out")
