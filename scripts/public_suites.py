#!/usr/bin/env python3
"""Get the public benchmark suites with git, run koatpy on them, and print its figures beside the published ones.

    scripts/public_suites.py                       the paper's comparison, on tacas21
    scripts/public_suites.py tpdb -- --jobs 2      arguments after -- go to `koatpy bench`

The suites belong to their authors, and are kept out of this repository.
"""

from __future__ import annotations

import argparse
import shlex
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Suite:
    """`entries` are those of its manifest; `arguments` are for `koatpy bench`."""

    repository: str
    commit: str
    folder: str
    entries: str
    arguments: tuple[str, ...] = ()


SUITES = {
    "tacas21": Suite(
        "https://github.com/aprove-developers/KoAT2-Releases",
        "ba9e9a748526a8f02955596aec5079c6ca7d5367",
        "examples/ProbabilisticExamples/paper",
        # Two of the files ask for an expected size; the table is of expected costs.
        'path = "**/*.koat"\noptions = "--distributions add --goal cost"',
        ("--published", "tacas21", "--published", "paper"),
    ),
    "tpdb": Suite(
        "https://github.com/TermCOMP/TPDB",
        "822cc79afe99794418b122c6b4a3774d2b356a02",
        "Complexity_ITS",
        'path = "**/*.koat"',
        ("--published", "tpdb"),
    ),
    "ari": Suite(
        "https://github.com/TermCOMP/TPDB-ARI",
        "704d6b10801b66ae8e8d44ca903f08169d92aa13",
        "Complexity_ITS",
        'path = "**/*.ari"',
    ),
}


def fetch(name: str, suite: Suite, into: Path) -> Path:
    """Check out the suite's folder at its commit, unless that is done, and return its manifest."""
    clone = into / name
    clone.mkdir(parents=True, exist_ok=True)

    def git(*words: str) -> None:
        subprocess.run(["git", "-C", str(clone), *words], check=True, stdout=sys.stderr)

    fetched = clone / ".git" / "koatpy-fetched"
    if not (fetched.exists() and fetched.read_text() == suite.commit):
        print(f"getting {name} from {suite.repository} at {suite.commit}", file=sys.stderr)
        git("init", "--quiet")
        git("config", "remote.origin.url", suite.repository)
        git("sparse-checkout", "set", suite.folder)
        git("fetch", "--quiet", "--depth=1", "--filter=blob:none", "origin", suite.commit)
        git("checkout", "--quiet", "--detach", suite.commit)
        fetched.write_text(suite.commit)
    manifest = into / f"{name}.toml"
    manifest.write_text(f'name = "{name}"\nroot = "{name}/{suite.folder}"\n\n[[files]]\n{suite.entries}\n')
    return manifest


def main(words: list[str]) -> int:
    cut = words.index("--") if "--" in words else len(words)
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)} (default: tacas21)")
    parser.add_argument("--into", type=Path, default=SCRIPTS.parent / "suites", help="default: suites/ in the checkout")
    parser.add_argument("--fetch-only", action="store_true", help="only get the suites, and print their manifests")
    parser.add_argument("--repository", metavar="URL", help="get the one suite from this mirror")
    parser.add_argument("--commit", metavar="SHA", help="get the one suite at this commit")
    parser.add_argument("--koatpy", type=shlex.split, default=[str(SCRIPTS / "koatpy")], help="the command to run")
    args = parser.parse_args(words[:cut])
    names = args.suites or ["tacas21"]
    if unknown := [name for name in names if name not in SUITES]:
        parser.error(f"unknown suite {unknown[0]!r}; choose from {', '.join(SUITES)}")
    if len(names) > 1 and (args.repository or args.commit):
        parser.error("--repository and --commit go with one suite")
    mirror = args.repository and (
        str(Path(args.repository).resolve()) if Path(args.repository).exists() else args.repository
    )

    for name in names:
        suite = SUITES[name]
        suite = replace(suite, repository=mirror or suite.repository, commit=args.commit or suite.commit)
        try:
            manifest = fetch(name, suite, args.into)
        except subprocess.CalledProcessError as error:
            parser.exit(2, f"could not get {name} from {suite.repository}: git {error.cmd[3]} failed; see above\n")
        except OSError as error:
            parser.exit(2, f"could not get {name}: {error.filename}: {error.strerror}\n")
        if args.fetch_only:
            print(manifest)
        elif status := subprocess.call([*args.koatpy, "bench", str(manifest), *suite.arguments, *words[cut + 1 :]]):
            return status
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
