"""Standard output, standard error, colour and the progress line."""

from __future__ import annotations

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Final, TextIO

from koatpy.program.errors import InputError
from koatpy.report.printable import printable

_STYLES: Final = {"bold": "1", "faint": "2", "red": "1;31", "green": "1;32", "yellow": "1;33"}
_QUIET_SECONDS: Final = 1.0
_ERASE_LINE: Final = "\r\x1b[K"


def _is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def paint(text: str, style: str, stream: TextIO | None = None) -> str:
    """The text in colour, if the stream (by default standard output) is a terminal and NO_COLOR is not set."""
    if _is_terminal(stream or sys.stdout) and not os.environ.get("NO_COLOR"):
        return f"\x1b[{_STYLES[style]}m{text}\x1b[0m"
    return text


def emit(text: str, path: str | None = None) -> None:
    """Write a command's output: to the file `path`, whole or not at all, or else to standard output."""
    if path not in (None, "-"):
        from koatpy.formats.files import write_whole

        write_whole(str(path), text)
        return
    if sys.stdout is None:
        raise BrokenPipeError
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as problem:
        abandon(sys.stdout)
        raise InputError(f"cannot write to standard output: {problem.strerror}") from None


def abandon(stream: TextIO | None) -> None:
    """Send what is still buffered nowhere, so that the interpreter does not complain about it at exit."""
    if stream is not None:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def tell(text: str, word: str = "", style: str = "bold") -> None:
    """Write lines to standard error, with the first `word` in them in colour."""
    if sys.stderr is None:
        return
    try:
        print(printable(text).replace(word, paint(word, style, sys.stderr) if word else "", 1), file=sys.stderr)
    except OSError:
        abandon(sys.stderr)


def error(message: str) -> None:
    tell(message, "error:", "red")


def warn(message: str) -> None:
    """`message` may already have the form `place: warning: cause`."""
    is_complete = "warning:" in message or "note:" in message
    tell(message if is_complete else f"koatpy: warning: {message}", "warning:", "yellow")


def note(message: str) -> None:
    tell(f"koatpy: note: {message}", "note:")


@contextmanager
def progress(activity: str) -> Iterator[Callable[[str], None]]:
    """Show what is being done on a terminal, once that takes a second. Yields the function that changes the words."""
    if not _is_terminal(sys.stderr):
        yield lambda _: None
        return
    begun, is_shown, descriptor = time.monotonic(), False, sys.stderr.fileno()

    def change(words: str) -> None:
        nonlocal activity
        activity = words

    def draw(*_: object) -> None:
        nonlocal is_shown
        is_shown = True
        with suppress(OSError):
            line = f"{time.monotonic() - begun:3.0f} s  {' '.join(printable(activity).split())}"
            width = (os.get_terminal_size(descriptor).columns or 80) - 1
            os.write(descriptor, (_ERASE_LINE + paint(line[:width], "faint", sys.stderr)).encode())

    # A timer and not a thread, because the analysis forks.
    previous = signal.signal(signal.SIGALRM, draw)
    signal.setitimer(signal.ITIMER_REAL, _QUIET_SECONDS, 0.25)
    try:
        yield change
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
        if is_shown:
            with suppress(OSError):
                os.write(descriptor, _ERASE_LINE.encode())
