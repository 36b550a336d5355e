"""The HTTP server around the application."""

from __future__ import annotations

import logging
import signal
import socket
import threading
from collections.abc import Callable, Collection
from typing import Final

from waitress.server import create_server

from koatpy.program.errors import InputError
from koatpy.web.app import create_app
from koatpy.web.limits import Limits

_SPARE_THREADS: Final = 4


def serve(host: str, port: int, limits: Limits, allowed_hosts: Collection[str], ready: Callable[[int], None]) -> None:
    """Answer requests until interrupted. Port 0 picks a free one; `ready` is told which."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(f"cannot listen on {host} at port {port}: {cause}; see --host and --port") from None
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    stopping = threading.Event()

    def stop(*_: object) -> None:
        stopping.set()  # the workers have sessions of their own, which no signal to the server reaches
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    server = create_server(
        create_app(limits, host, allowed_hosts, stopping),
        sockets=[listener],
        threads=limits.jobs + _SPARE_THREADS,  # the page still loads while every job slot is taken
        # The application refuses what is a little too large, with a message; beyond this, the body is not even read.
        max_request_body_size=4 * limits.request_kilobytes * 1024,
        ident="koatpy",
    )
    ready(listener.getsockname()[1])
    server.run()
