"""Checks random programs for as long as asked, and saves each one that fails. Start it with scripts/campaign.py."""

import argparse
import gc
import itertools
import multiprocessing
import time
import traceback
from collections import Counter
from dataclasses import replace
from functools import partial
from multiprocessing.connection import wait
from pathlib import Path
from random import Random

from expectation import read_options
from generated import properties
from generated.caps import draw_caps, lowered
from generated.generator import generate, generate_options
from generated.mutation import forgeries_are_true

import koatpy

_FORGERIES = 10


def case(seed, flags=None):
    """A seed's program, its options, and the generator for the choices that remain."""
    random = Random(seed)
    text, drawn = generate(random), generate_options(random)
    return text, drawn if flags is None else flags, random


def caps_of(seed, low_caps):
    """The caps that are lowered for the seed; none, but for the share `low_caps` of all seeds."""
    return draw_caps(seed) if Random(f"low caps {seed}").random() < low_caps else {}


def check(seed, share, flags=None, low_caps=0):
    """The class that the seed's program gets, its breaches by property, and counts of what else happened."""
    text, flags, random = case(seed, flags)
    program, (options, _) = koatpy.parse(text, distributions="assign"), read_options(flags)
    caps = caps_of(seed, low_caps)
    with lowered(caps):
        result = koatpy.analyse(program, replace(options, certificate=True))
    found, tally = {"bound": properties.bounds_hold(result, random)}, Counter()
    if result.bound.is_finite:
        found["certificate"] = properties.certificate_holds(result, tally)
    if random.random() < share:
        with lowered(caps):
            found["refinement"] = properties.refinement_keeps_the_value(program, random)
    if random.random() < share:
        with lowered(caps):
            found["transformation"] = properties.transformations_do_not_lower_the_value(program, random)
    if random.random() < share / 2 and not caps:  # at a cap, the order decides what is kept
        found["renaming"] = properties.names_and_order_do_not_matter(text, options, result, random)
    if random.random() < share and result.verification:
        found["forgery"] = forgeries_are_true(result, random, _FORGERIES, tally)
    return result.complexity, found, tally


def _serve(connection, task):
    gc.freeze()
    gc.set_threshold(200_000, 50, 100)
    while True:
        seed = connection.recv()
        try:
            connection.send(task(seed))
        except Exception:
            connection.send((None, {"crash": [traceback.format_exc()]}, {}))


def outcomes(seeds, jobs, task, patience):
    """Each seed with what `task` says. A worker that dies, or takes too long, is replaced."""
    busy, idle = {}, []
    try:
        while True:
            for seed in itertools.islice(seeds, jobs - len(busy)):
                process, connection = idle.pop() if idle else _worker(task)
                connection.send(seed)
                busy[connection] = process, seed, time.monotonic() + patience
            if not busy:
                return
            ready = wait(list(busy), timeout=1)
            for connection in [c for c in busy if c in ready or busy[c][2] < time.monotonic()]:
                process, seed, _ = busy.pop(connection)
                try:
                    outcome = connection.recv() if connection in ready else None
                except (EOFError, ConnectionError):
                    outcome = None
                if outcome:
                    idle.append((process, connection))
                else:
                    _stop(process)
                    died = {"crash": [f"the process died with status {process.exitcode}"]}
                    outcome = None, died if connection in ready else {"slow": [f"no answer in {patience:g} s"]}, {}
                yield seed, *outcome
    finally:
        for process, *_ in (*idle, *busy.values()):
            _stop(process)


def _worker(task):
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, task), daemon=True)
    process.start()
    theirs.close()
    return process, ours


def _stop(process):
    process.kill()
    process.join()


def save(folder, seed, flags, low_caps, found):
    text, flags, _ = case(seed, flags)
    notes = [line for messages in found.values() for message in messages for line in message.splitlines()]
    caps = " ".join(f"{name}={value}" for name, value in caps_of(seed, low_caps).items())
    header = [f"Generated from seed {seed}.", *[f"options: {flags}"] * bool(flags), *[f"caps: {caps}"] * bool(caps)]
    header += notes
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{next(iter(found))}-{seed}.koat"
    path.write_text("".join(f"# {line}\n" for line in header) + text)
    return path


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description="Hold the bounds of random programs against the checker and exact execution."
    )
    parser.add_argument("--count", type=int, help="how many programs; 1000 unless --seconds is given")
    parser.add_argument("--seconds", type=float, help="begin no program after this time")
    parser.add_argument("--seed", type=int, default=0, help="the first program's seed; the others count up from it")
    parser.add_argument("--jobs", type=int, default=1, help="worker processes")
    parser.add_argument("--share", type=float, default=0.1, help="the share that gets each costlier property")
    parser.add_argument("--options", help="the options for every program, as in --options='--no-cfr --no-chaining'")
    parser.add_argument(
        "--low-caps",
        type=float,
        nargs="?",
        const=1,
        default=0.2,
        metavar="SHARE",
        help="lower the analysis's caps at random for this share of the programs: 1 if none is given, 0.2 by default",
    )
    parser.add_argument("--patience", type=float, default=60, help="seconds after which a program counts as slow")
    parser.add_argument("--out", type=Path, default=Path("build/campaign"), help="the folder for failing programs")
    args = parser.parse_args(arguments)
    if args.jobs < 1 or (args.count or 0) < 0:
        parser.error("--jobs must be positive, and --count must not be negative")
    if not 0 <= args.low_caps <= 1:
        parser.error("--low-caps must lie between 0 and 1")
    try:
        read_options(args.options or "")
    except (ValueError, argparse.ArgumentError) as error:
        parser.error(f"--options: {error}")
    count, began = 1000 if args.count is None and args.seconds is None else args.count, time.monotonic()
    seeds = itertools.islice(itertools.count(args.seed), count)
    seeds = itertools.takewhile(lambda _: args.seconds is None or time.monotonic() - began < args.seconds, seeds)
    task = partial(check, share=args.share, flags=args.options, low_caps=args.low_caps)
    classes, checked, failed, events = Counter(), Counter(), Counter(), Counter()
    try:
        for seed, complexity, found, tally in outcomes(seeds, args.jobs, task, args.patience):
            classes[complexity or "no bound"] += 1
            events.update(tally)
            checked.update(list(found))
            if found := {name: messages for name, messages in found.items() if messages}:
                failed.update(list(found))
                print(f"FAILED {save(args.out, seed, args.options, args.low_caps, found)}", flush=True)
            if classes.total() % 1000 == 0:
                print(f"{classes.total()} programs, {failed.total()} failures", flush=True)
    except KeyboardInterrupt:
        print("interrupted")
    finite = 1 - classes["no bound"] / classes.total() if classes else 0
    print(f"{classes.total()} programs from seed {args.seed} in {time.monotonic() - began:.0f} s, {finite:.1%} finite")
    print("classes: " + ", ".join(f"{name} {number}" for name, number in classes.most_common()))
    print("certificates: " + ", ".join(f"{name} {number}" for name, number in sorted(events.items())))
    print("failed: " + ", ".join(f"{name} {failed[name]} of {number}" for name, number in checked.items()))
    return int(bool(failed))
