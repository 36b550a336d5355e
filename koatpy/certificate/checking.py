"""Handing a program and a certificate to the checker. This loads no solver, and nothing of the search."""

from __future__ import annotations

import json
import os
from typing import Any, Final

from koatpy.analysis.result import Verification
from koatpy.checker.verification import FORMAT, verify
from koatpy.formats.files import read_whole
from koatpy.formats.plain import plain_program
from koatpy.program.errors import InputError
from koatpy.program.goals import goal_of
from koatpy.program.model import Program

MOST_BYTES: Final = 32 << 20
MOST_CONTAINERS: Final = 4_000_000
"""Lists and objects. Each takes up to a hundred bytes of memory, however short its text."""


def check_certificate(program: Program, certificate: object) -> Verification:
    if isinstance(certificate, dict) and (stated := certificate.get("goal", goal_of(program))) != goal_of(program):
        other = repr(stated[:80]) if isinstance(stated, str) else "malformed"
        return Verification(f"the goal: the certificate's is {other}, but {goal_of(program)!r} is asked for")
    return Verification(*verify(plain_program(program), certificate))


def load_certificate(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Raises InputError for a file that is no certificate of a known format."""
    name, content = os.fspath(path), read_whole(path, MOST_BYTES)
    if len(content) > MOST_BYTES:
        raise InputError(f"a certificate may have at most {MOST_BYTES >> 20} MiB", name)
    if content.count(b"[") + content.count(b"{") > MOST_CONTAINERS:
        raise InputError(f"a certificate may have at most {MOST_CONTAINERS:,} lists and objects", name)
    try:
        certificate = json.loads(content)
    except json.JSONDecodeError as error:
        if not error.doc.strip():
            raise InputError("this file is empty; `koatpy analyse --certificate` writes a certificate", name) from None
        is_cut = error.pos >= len(error.doc.rstrip()) or error.msg.startswith("Unterminated")
        cause = "it ends too early" if is_cut else error.msg.removesuffix(" at")
        raise InputError(
            f"this is no certificate, since it is not JSON: {cause}", name, error.lineno, error.colno
        ) from None
    except UnicodeDecodeError:
        raise InputError("this is no certificate, since it is not Unicode text", name) from None
    except (RecursionError, ValueError):
        raise InputError("this is no certificate: it is nested too deeply, or a number is too long", name) from None
    if not (isinstance(certificate, dict) and type(certificate.get("format")) is int and "claims" in certificate):
        raise InputError("this is no certificate; `koatpy analyse --certificate` writes one", name)
    if certificate["format"] != FORMAT:
        cause = f"this certificate has the format {str(certificate['format'])[:20]}, and this koatpy reads {FORMAT}"
        raise InputError(cause, name)
    return certificate
