"""`koatpy serve`: the web interface."""

from __future__ import annotations

import argparse
import os
from importlib.util import find_spec

from koatpy.cli import arguments, console
from koatpy.program.errors import InputError
from koatpy.web.limits import Limits


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host", default="127.0.0.1", help="the address to listen on (default: %(default)s; in a container, 0.0.0.0)"
    )
    parser.add_argument(
        "--port", type=arguments.at_least(0), default=8000, help="the port; 0 picks a free one (default: %(default)s)"
    )
    parser.add_argument(
        "--allow-host", action="append", default=[], metavar="NAME", help="also answer to this name; may be repeated"
    )
    group = parser.add_argument_group("limits")
    for flag, least, default, unit, meaning in (
        ("--timeout", 1, Limits.seconds, "S", "the longest timeout that a request may ask for"),
        ("--memory", 256, Limits.megabytes, "MB", "the memory of each process that works on a request"),
        ("--max-size", 1, Limits.request_kilobytes, "KB", "the size of a request"),
        ("--jobs", 1, Limits.jobs, "N", "how many requests are worked on at once"),
    ):
        described = f"{meaning} (default: {default})"
        group.add_argument(flag, type=arguments.at_least(least), default=default, metavar=unit, help=described)


def run(args: argparse.Namespace) -> int:
    if not (find_spec("flask") and find_spec("waitress")):
        raise InputError('the web interface needs the extra `web`: pip install ".[web,graph]" in koatpy\'s folder')
    if os.name != "posix":
        raise InputError("the web interface needs a POSIX system to limit its workers; use the Docker image or WSL")
    for flag, value, most in (
        ("--port", args.port, 65535),
        ("--timeout", args.timeout, 10**6),
        ("--memory", args.memory, 10**9),
        ("--jobs", args.jobs, 64),
    ):
        if value > most:
            raise InputError(f"{flag} must be at most {most}")

    from koatpy.web.access import is_loopback
    from koatpy.web.server import serve

    def announce(port: int) -> None:
        name = "localhost" if args.host in ("0.0.0.0", "::") else f"[{args.host}]" if ":" in args.host else args.host
        console.emit(f"koatpy is at http://{name}:{port}/ (Ctrl-C stops it)\n")
        if not is_loopback(args.host):
            console.warn(f"listening on {args.host}: anyone who can reach port {port} can run analyses")

    limits = Limits(seconds=args.timeout, megabytes=args.memory, request_kilobytes=args.max_size, jobs=args.jobs)
    serve(args.host, args.port, limits, args.allow_host, announce)
    return 0
