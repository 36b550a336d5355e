"""From a file as people save it to plain text, for every format."""

from __future__ import annotations

import codecs
import re

from koatpy.formats import limits
from koatpy.program.errors import InputError

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"(?:[^\r\n]*(?:\r\n?|\n))??[ \t]*#[^\r\n]*?coding[:=][ \t]*([-\w.]+)")

_LAYOUT = {
    **dict.fromkeys([0x00A0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000], " "),
    **dict.fromkeys([0x00AD, *range(0x200B, 0x2010), *range(0x202A, 0x202F), 0x2060, 0xFEFF], ""),
}
_SYMBOLS = {
    **dict.fromkeys([*range(0x2010, 0x2016), 0x2212], "-"),
    **dict.fromkeys([0x00B7, 0x00D7, 0x2217, 0x22C5], "*"),
    **dict.fromkeys([0x2192, 0x27F6, 0x21A6, 0x2794], "->"),
    **dict.fromkeys([0x2264, 0x2A7D, 0x2266], "<="),
    **dict.fromkeys([0x2265, 0x2A7E, 0x2267], ">="),
    0x2260: "!=",
    0x2044: "/",
}
_WORDS = {0x2227: " and ", 0x2228: " or ", 0x00AC: "not "}
_SYMBOLS_OF = {
    "koat": {0x2227: "&&", 0x2228: "||", 0x2295: ":+:", 0x2223: "|", 0x2019: "'", 0x2032: "'"},
    "ari": {**_WORDS, 0x2260: "distinct"},
    "python": _WORDS,
}
_RAISED = "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u207b"
_LOWERED = str.maketrans(_RAISED, "0123456789-")


def decode(data: str | bytes, filename: str) -> str:
    """The text, with plain spaces and line ends.

    A byte that is not UTF-8 becomes U+FFFD. That is harmless in a comment and an error anywhere else, so no code
    page has to be guessed.
    """
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {limits.FILE_BYTES // 2**20} MiB", filename)
    text = data if isinstance(data, str) else _characters(data)
    if "\0" in text:
        raise InputError("this is a binary file, not a program text", filename)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if not text.isascii():
        text = text.translate(_LAYOUT)
        if "\n" not in text.rstrip():  # Among ordinary line ends these do not end a line, nor a comment.
            text = re.sub("[\x85\u2028\u2029]", "\n", text)
    if not text or text.isspace():
        raise InputError("the file is empty", filename)
    return text


def plain_symbols(text: str, format: str) -> str:
    """The text with typeset operators, as pasted from a paper, in the format's own spelling."""
    if text.isascii():
        return text
    text = re.sub(f"[{_RAISED}]+", lambda raised: "**" + raised[0].translate(_LOWERED), text)
    return text.translate(_SYMBOLS | _SYMBOLS_OF[format])


def stray_character(character: str) -> str:
    """Why a reader stops at this character."""
    if character == "\ufffd":
        return "this character is not in UTF-8; save the file as UTF-8"
    if character == "\x1b":
        return "this is a terminal's colour code; save the program as plain text"
    shown = f"'{character}' " if character.isprintable() else ""
    return f"unexpected character {shown}(U+{ord(character):04X})"


def _characters(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    head = data[:400]
    for zeros, others, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 10 * others.count(0) < len(others):
            return data.decode(encoding, "replace")
    if not data.isascii() and (declared := _DECLARED.match(head)):
        try:
            return data.decode(declared[1].decode())
        except (LookupError, ValueError):
            pass  # Editors leave a stale declaration in place when they save in another encoding.
    return data.decode("utf-8", "replace")
