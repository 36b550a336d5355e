"""Warnings about input that has a meaning, but perhaps not the intended one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from koatpy.formats.signature import Signature
from koatpy.formats.source import Source, likely, quoted
from koatpy.formats.syntax import Document, extent

# Comparing names is slow, and a generated file can have thousands of temporaries.
_NAMES_COMPARED = 20_000
_TYPOS_SHOWN = 10


def guessed_start(document: Document, signature: Signature, source: Source) -> Iterator[str]:
    if document.start is None:
        message = f"no start location is declared; taking {quoted(signature.start)}, that of the first rule"
        yield source.warning(message, document.rules[0].left.start)


def dialect(document: Document, source: Source) -> Iterator[str]:
    """One line, if the file means something else in KoAT's 2021 dialect."""
    targets = (target for rule in document.rules for branch in rule.branches for target in branch.targets)
    for argument in (argument for target in targets for argument in target.arguments):
        if not isinstance(argument, str) and argument.kind == "call":
            message = "an argument that is just a distribution is read as the new value (--distributions assign)"
            yield source.warning(f"{message}; KoAT's 2021 files need --distributions add", argument.start, "note")
            return


def typos(document: Document, signature: Signature, temporaries: list[list[str]], source: Source) -> Iterator[str]:
    """Temporaries whose names are nearly those of an argument, each name once."""
    return islice(_typos(document, signature, temporaries, source), _TYPOS_SHOWN)


def _typos(document: Document, signature: Signature, temporaries: list[list[str]], source: Source) -> Iterator[str]:
    if document.declared is None:
        return
    seen: set[str] = set()
    compared = 0
    for rule, parameters, names in zip(document.rules, signature.parameters, temporaries, strict=True):
        for name in names:
            if name in seen or compared > _NAMES_COMPARED:
                continue
            seen.add(name)
            compared += len(parameters)
            meant = _meant(name, parameters, is_declared=name in document.declared)
            if meant:
                span = extent(rule)
                use = re.compile(rf"(?<![\w.']){re.escape(name)}(?![\w.'])").search(source.text, *span)
                message = f"{quoted(name)} is not on the left side, so it is a temporary with an arbitrary value"
                yield source.warning(f"{message}; did you mean {quoted(meant)}?", use.start() if use else span.start)


def _meant(name: str, parameters: list[str], *, is_declared: bool) -> str | None:
    # x1 or x' beside x is a usual name for a new value, and so is a declared name that extends another.
    stem = name.rstrip("0123456789_.'!")
    candidates = [
        other
        for other in parameters
        if other.rstrip("0123456789_.'!") != stem and not (is_declared and (other in name or len(name) < 5))
    ]
    return likely(name, candidates, 0.9 if is_declared else 0.75) if candidates else None
