"""Reading and writing files, with one clear line for whatever goes wrong."""

from __future__ import annotations

import os
import stat
from contextlib import suppress

from koatpy.formats import limits
from koatpy.program.errors import InputError


def read_whole(path: str | os.PathLike[str], most: int | None = None) -> bytes:
    """The file's content; of one above `most` bytes, or else a program's limit, just enough to tell that it is."""
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            return file.read((most or limits.FILE_BYTES) + 1)
    except FileNotFoundError:
        raise InputError("no such file", name) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read this file: {_reason(error, name)}", name) from None


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write text as UTF-8, or bytes. The file gets all of the content or stays as it was."""
    name = os.fspath(path)
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        try:
            mode = os.stat(name).st_mode
        except FileNotFoundError:
            mode = None
        if name.endswith(("/", os.sep)) or (mode is not None and not stat.S_ISREG(mode)):
            with open(name, "wb") as stream:  # A device or a pipe must not be replaced.
                stream.write(data)
        else:
            _replace(os.path.realpath(name), data, mode)
    except BrokenPipeError:
        raise InputError("cannot write this file: its reader has closed it", name) from None
    except FileNotFoundError:
        raise InputError("cannot write this file: its folder does not exist", name) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write this file: {_reason(error, name)}", name) from None


def _replace(name: str, data: bytes, mode: int | None) -> None:
    if mode is not None and not os.access(name, os.W_OK):
        raise PermissionError(0, "it is read-only")
    scratch = os.path.join(os.path.dirname(name), f".koatpy-{os.urandom(8).hex()}.tmp")
    try:
        with open(scratch, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if mode is not None:
            os.chmod(scratch, stat.S_IMODE(mode))
        os.replace(scratch, name)
    except BaseException:
        with suppress(OSError):
            os.unlink(scratch)
        raise


def _reason(error: Exception, name: str) -> str:
    if os.path.isdir(name):
        return "it is a folder"
    reason = getattr(error, "strerror", None) or str(error)
    return reason[:1].lower() + reason[1:]
