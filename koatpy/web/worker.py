"""The process that does one job: it reads the job from standard input, and writes events to standard output."""

from __future__ import annotations

import math
import os
import pickle
import resource
import signal
import sys
import traceback
from contextlib import suppress

from koatpy.program.errors import InputError
from koatpy.web.limits import Limits
from koatpy.web.runner import event


def main() -> None:
    job, limits = pickle.load(sys.stdin.buffer)
    _confine(limits, job.seconds + limits.aftermath_seconds)
    events = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a solver's own output must not land among the events

    def send(name: str, /, **content: object) -> None:
        events.write(event(name, **content))
        events.flush()

    try:
        from koatpy.web.tasks import perform

        perform(job, send)
    except InputError as error:
        send("error", message=error.cause, line=error.line, column=error.column, excerpt=error.excerpt)
    except MemoryError:
        send("error", message=f"the work needed more than the limit of {limits.megabytes} MB of memory")
    except BrokenPipeError:
        return
    except Exception as error:
        traceback.print_exc()
        cause = f"a bug in koatpy, or the limit of {limits.megabytes} MB of memory; the server's log has the details"
        send("error", message=f"internal error ({type(error).__name__}): {cause}")
    send("done")


def _confine(limits: Limits, seconds: float) -> None:
    """The server ends this process in time. The alarm and the processor limit are for when the server is gone."""
    spare = math.ceil(seconds) + 5
    signal.alarm(spare)
    for kind, most in (
        (resource.RLIMIT_AS, limits.megabytes << 20),
        (resource.RLIMIT_CPU, spare),
        (resource.RLIMIT_CORE, 0),
    ):
        with suppress(ValueError):  # the limit is already lower
            resource.setrlimit(kind, (most, most))


if __name__ == "__main__":
    main()
