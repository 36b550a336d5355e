"""Fuzz a reader: mutated text must give a program or an InputError, and a program must be writable and read back.

    python scripts/fuzz_readers.py koat --seconds 600 [--seed N] [FILE_OR_FOLDER ...]

Each kind of failure is printed once, with the input that caused it. The exit status is 1 if there was any.
"""

from __future__ import annotations

import argparse
import re
import sys
import time
import traceback
from collections import Counter
from itertools import count
from pathlib import Path
from random import Random

from koatpy.formats.reading import Format, parse
from koatpy.formats.writing import write
from koatpy.program.errors import InputError

ROOT = Path(__file__).resolve().parent.parent
EXTENSIONS = {"koat": ".koat", "ari": ".ari", "python": ".py"}
SLOW_SECONDS = 10
LARGEST_SAMPLE = 4_000

TOKEN = re.compile(r"[\w.']+|\s+|:[|+]:|[-<>=!&|*/]+|.", re.DOTALL)
NUMBERS = ["0", "1", "-1", "2", "0.5", "1.", "99", "1001", "9" * 40, "9" * 1000, "9" * 5000, "0." + "3" * 900]
ODDITIES = [*"\0\r\t\x1b\x85\xa0\xb2\xe9\u0663\u2028\u2212\u2264\ufeff\ud800`|\"'\\#;,()[]{}"]
WORDS = {
    "koat": "-> -{ }> :|: :+: : && || != ^ ^-1 ^0 / TRUE FALSE Com_0 Com_1 Com_2 UNIFORM(0,x) GEOMETRIC(1/x) (x-x) "
    "BERNOULLI(1) (x+UNIFORM(0,1))^2 (x+y+1)^9 EXPECTEDSIZE VAR RULES draw arg1 `x^0` x!",
    "ari": "and or not => ite div mod abs ^ distinct exists forall let true false :guard :var () ((x,Int)) Int Bool "
    "|| |and| rule fun entrypoint quotient (div,x,0) (abs,x) (-,x) (+)",
    "python": "if else while for in range break continue return assert not and or // % ** += -= lambda def None True "
    "random.random() random.randint(0,x) random.choice([]) tick(x) nondet() abs(x) min(x,1) * : = ==",
}


def mutate(text: str, other: str, words: list[str], random: Random) -> str:
    tokens = TOKEN.findall(text) or [""]
    at = random.randrange(len(tokens))
    until = at + random.choice([1, 1, 2, 3, 8, 30])
    donor = TOKEN.findall(other)
    match random.randrange(12):
        case 0:
            del tokens[at:until]
        case 1:
            tokens[at:at] = tokens[at:until] * random.choice([1, 1, 2, 12, 300])
        case 2:
            start = random.randrange(len(donor))
            tokens[at:until] = donor[start : start + random.randrange(1, 30)]
        case 3:
            tokens.insert(at, random.choice(words + ODDITIES))
        case 4:
            depth = random.choice([1, 1, 2, 1500])
            tokens[at:until] = ["(" * depth, *tokens[at:until], ")" * depth]
        case 5:
            lines = text.splitlines(keepends=True) or [""]
            lines[random.randrange(len(lines))] = random.choice(["", *lines, *other.splitlines(keepends=True)])
            return "".join(lines)
        case _:
            # Like for like keeps most inputs well-formed, so that they get past the parser.
            at = random.choice([i for i, token in enumerate(tokens) if not token.isspace()] or [0])
            is_word = tokens[at][:1].isalnum()
            pool = random.choice([tokens, tokens, words, NUMBERS])
            tokens[at] = random.choice([t for t in pool if t[:1].isalnum() == is_word and t not in "(), \n"] or pool)
    return "".join(tokens)


def saved(text: str, random: Random) -> str | bytes:
    """The text, now and then as bytes in some encoding, or damaged."""
    if random.random() < 0.9:
        return text
    data = bytearray(text.encode(random.choice(["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]), "replace"))
    if data and random.random() < 0.5:
        data[random.randrange(len(data))] = random.randrange(256)
    return bytes(data[: random.choice([len(data), len(data), random.randrange(len(data) + 1)])])


def check(data: str | bytes, format: Format, random: Random) -> bool:
    """Whether the input is a program. Raises for a fault in a reader or a writer."""
    try:
        program = parse(data, format=format, distributions=random.choice([None, "add"]))
    except InputError as error:
        assert error.cause.isprintable(), "a message is one printable line"
        str(error).encode()
        return False
    for name in program.variables:
        assert all(name not in branch.draws for rule in program.rules for branch in rule.branches), "a draw clashes"
    for text in [write(program), *([write(program, "ari")] if format == "ari" else [])]:
        try:
            again = parse(text)
        except InputError as error:
            if "limit" not in error.cause:
                raise
        else:
            assert len(again.inputs) == len(program.inputs), "writing changed the inputs"
            assert len(again.rules) >= len(program.rules), "writing lost a rule"
    return True


def samples(paths: list[Path], extension: str) -> list[str]:
    files = [file for path in paths for file in (sorted(path.rglob(f"*{extension}")) if path.is_dir() else [path])]
    return [file.read_text("utf-8", "replace") for file in files if 0 < file.stat().st_size <= LARGEST_SAMPLE]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("format", choices=list(EXTENSIONS))
    parser.add_argument("paths", nargs="*", type=Path, help="programs to mutate; by default the project's own")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--cases", type=int, help="stop after this many inputs instead")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_intermixed_args()
    # Each place is drawn from equally often, however many files it has.
    places = args.paths or [ROOT / "tests/formats/samples", ROOT / "benchmarks"]
    pools = [pool for place in places if (pool := samples([place], EXTENSIONS[args.format]))]
    if not pools:
        parser.error("found no programs to mutate")
    words = [word.replace(",", " ") if args.format == "ari" else word for word in WORDS[args.format].split()]
    random, deadline = Random(args.seed), time.monotonic() + args.seconds
    tally: Counter[str] = Counter()
    seen = set()
    for case in count():
        if case == args.cases or (args.cases is None and time.monotonic() > deadline):
            break
        text = random.choice(random.choice(pools))
        for _ in range(random.choice([1, 1, 1, 2, 3, 6])):
            text = mutate(text, random.choice(random.choice(pools)), words, random)
        data, started = saved(text, random), time.process_time()
        try:
            outcome = "read" if check(data, args.format, random) else "refused"
            assert args.cases or time.process_time() - started < SLOW_SECONDS, "too slow"
        except Exception as error:
            outcome = "failed"
            kind = (type(error), traceback.extract_tb(error.__traceback__)[-1][:2])
            if kind not in seen:
                seen.add(kind)
                print(f"case {case}: {data!a}\n{traceback.format_exc(limit=-6)}", flush=True)
        tally[outcome] += 1
    print(f"{tally.total()} inputs: {tally['read']} read, {tally['refused']} refused, {tally['failed']} failed")
    return 1 if tally["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
