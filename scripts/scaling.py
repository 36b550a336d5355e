"""How the analysis's time grows with the number of loops in sequence, their nesting depth, and the variables.

    .venv/bin/python scripts/scaling.py
    .venv/bin/python scripts/scaling.py sequence --sizes 100,1000 --need 15

The seconds cover reading and analysing, not the imports, and are the least of the repeats.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import koatpy
from koatpy.api import Unread
from koatpy.bench.worker import warm_up


def program(variables: Sequence[str], rules: Iterable[str]) -> str:
    body = "".join(f"  {rule}\n" for rule in rules)
    head = "(GOAL EXPECTEDCOMPLEXITY)\n(STARTTERM (FUNCTIONSYMBOLS start))"
    return f"{head}\n(VAR {' '.join(variables)})\n(RULES\n{body})\n"


def call(location: str, variables: Sequence[str], **updates: str) -> str:
    return f"{location}({','.join(updates.get(name, name) for name in variables)})"


def sequence(loops: int) -> str:
    """Each loop counts i down from n, with success in every second try: O(n)."""
    rules = ["start(i,n) -> l0(n,n)"]
    for k in range(loops):
        rules.append(f"l{k}(i,n) -> 1/2:l{k}(i-1,n) :+: 1/2:l{k}(i,n) :|: i > 0")
        rules.append(f"l{k}(i,n) -> l{k + 1}(n,n) :|: i <= 0")
    return program(["i", "n"], rules)


def nesting(depth: int) -> str:
    """Loops from n down to 0 inside each other, the innermost with a coin: O(n^depth)."""
    names = ["n", *(f"i{k}" for k in range(depth))]

    def at(level: int, updates: dict[str, str] | None = None) -> str:
        return call(f"l{level}", names, **updates or {})

    last = depth - 1
    rules = [f"{call('start', names)} -> {at(0, {'i0': 'n'})}"]
    for k in range(last):
        rules.append(f"{at(k)} -> {at(k + 1, {f'i{k + 1}': 'n'})} :|: i{k} > 0")
        rules.append(f"{at(k + 1)} -> {at(k, {f'i{k}': f'i{k}-1'})} :|: i{k + 1} <= 0")
    rules.append(f"{at(last)} -> 1/2:{at(last, {f'i{last}': f'i{last}-1'})} :+: 1/2:{at(last)} :|: i{last} > 0")
    return program(names, rules)


def variables(count: int) -> str:
    """One location, where the scheduler picks a positive variable and a coin may lower it. All matter: O(n)."""
    names = [f"x{k}" for k in range(count)]
    loop = call("loop", names)
    steps = (f"{loop} -> 1/2:{call('loop', names, **{x: f'{x}-1'})} :+: 1/2:{loop} :|: {x} > 0" for x in names)
    return program(names, [f"{call('start', names)} -> {loop}", *steps])


FAMILIES: dict[str, tuple[Callable[[int], str], tuple[int, ...]]] = {
    "sequence": (sequence, (100, 1000)),
    "nesting": (nesting, (1, 2, 4, 6, 8)),
    "variables": (variables, (5, 10, 20, 40)),
}


def measure(text: str, timeout: float) -> tuple[float, str | None]:
    """The seconds, and the class if one was proved in time."""
    begun = time.perf_counter()
    result = koatpy.analyse(Unread(partial(koatpy.parse, text)), koatpy.Options(timeout=timeout))
    return time.perf_counter() - begun, None if result.timed_out else result.complexity


def sizes(text: str) -> tuple[int, ...]:
    numbers = tuple(map(int, text.split(",")))
    if min(numbers) < 1:
        raise ValueError
    return numbers


def main(words: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=f"{', '.join(FAMILIES)} (default: all)")
    parser.add_argument("--sizes", type=sizes, metavar="N,N", help="in place of each family's own")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--timeout", type=float, default=120, metavar="S")
    parser.add_argument("--need", type=float, metavar="FACTOR", help="fail on a larger factor, or a missing bound")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="write the programs there")
    args = parser.parse_args(words)
    if unknown := [name for name in args.families if name not in FAMILIES]:
        parser.error(f"unknown family {unknown[0]!r}; choose from {', '.join(FAMILIES)}")
    if args.repeats < 1 or not args.timeout > 0:
        parser.error("--repeats and --timeout must be positive")

    warm_up()
    is_met = True
    print("| family | size | class | seconds | times the first |\n| --- | ---: | --- | ---: | ---: |")
    for family in args.families or FAMILIES:
        generate, own_sizes = FAMILIES[family]
        first = 0.0
        for size in args.sizes or own_sizes:
            text = generate(size)
            if args.keep:
                args.keep.mkdir(parents=True, exist_ok=True)
                (args.keep / f"{family}{size}.koat").write_text(text)
            runs = (measure(text, args.timeout) for _ in range(args.repeats))
            seconds, complexity = min(runs, key=lambda run: run[0])
            first = first or seconds
            is_met &= args.need is None or (complexity is not None and seconds <= args.need * first)
            print(f"| {family} | {size} | {complexity or 'none'} | {seconds:.3f} | {seconds / first:.1f} |", flush=True)
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
