import os
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest
from bench.support import HEAD, LINEAR, ROOT, write

import koatpy

# Stands in for Python, so that no package is fetched. It logs its calls.
FAKE_PYTHON = """#!/bin/sh
echo "$*" >> "$LOG"
case "$*" in
    --version) echo "Python 3.8.10" ;;
    -c*) exit "${TOO_OLD:-0}" ;;
    "-m venv"*) rm -rf .venv; mkdir -p .venv/bin; cp "$0" .venv/bin/python ;;
    "-m pip install"*) exit "${PIP_FAILS:-0}" ;;
    "-P -m koatpy"*) pwd; printf '[%s]' "$@" ;;
esac
"""


def run(*command, cwd=None, **variables):
    return subprocess.run(command, cwd=cwd, env=os.environ | variables, capture_output=True, text=True)


@pytest.fixture
def script(tmp_path):
    """Runs a script of a new checkout from another folder; gives the outcome and the steps of installation."""
    checkout = write(tmp_path / "a checkout", {"pyproject.toml": "", "setup.py": ""})
    shutil.copytree(ROOT / "scripts", checkout / "scripts")
    python, log = write(tmp_path, {"python": FAKE_PYTHON}) / "python", tmp_path / "log"
    python.chmod(0o755)

    def script(name, *words, **variables):
        log.write_text("")
        done = run(checkout / "scripts" / name, *words, cwd=tmp_path, PYTHON=str(python), LOG=str(log), **variables)
        lines = log.read_text().splitlines()
        return done, [line.split()[-1] for line in lines if line.startswith(("-m venv", "-m pip install"))]

    return script


def test_the_environment_is_made_once_and_the_callers_folder_is_kept(script, tmp_path):
    done, steps = script("koatpy", "analyse", "my file")
    assert (done.stdout, steps) == (f"{tmp_path}\n[-P][-m][koatpy][analyse][my file]", [".venv", "."])
    assert script("koatpy", "--help")[1] == []
    assert script("test")[1] == [".[test,web,graph,cluster]"]
    assert script("koatpy", "serve")[1] == []
    (tmp_path / "a checkout/pyproject.toml").write_text("# changed")
    assert script("koatpy", "--help")[1] == ["."]


def test_a_half_made_environment_is_made_again(script, tmp_path):
    (tmp_path / "a checkout/.venv/bin").mkdir(parents=True)
    done, steps = script("koatpy", PIP_FAILS="1")
    assert (done.returncode, steps) == (2, [".venv", "."])
    done, steps = script("koatpy")
    assert (done.returncode, steps) == (0, [".venv", "."])


def test_an_old_python_is_named(script):
    done, steps = script("koatpy", TOO_OLD="1")
    assert (done.returncode, steps) == (2, [])
    assert "Python 3.11 or newer is needed" in done.stderr and "3.8.10" in done.stderr


def public_suites(*words):
    command = shlex.join([sys.executable, "-m", "koatpy"])
    return run(
        sys.executable, ROOT / "scripts/public_suites.py", "--koatpy", command, *words, GIT_ALLOW_PROTOCOL="file"
    )


def test_a_suite_is_fetched_at_its_commit_and_compared_with_the_paper(tmp_path):
    origin, folder = tmp_path / "origin", "examples/ProbabilisticExamples/paper/Suite"

    def commit(files):
        write(origin, files)
        git = ["git", "-C", origin, "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "programs"]):
            assert run(*git, *words).returncode == 0
        return run(*git, "rev-parse", "HEAD").stdout.strip()

    added = HEAD + "(RULES f(x) -> g(x)  g(x) -> g(UNIFORM(-2,-1)) :|: x > 0)"
    wanted = commit({f"{folder}/added.koat": added, "src/other.koat": LINEAR})
    commit({f"{folder}/later.koat": LINEAR})
    words = ["--into", tmp_path / "suites", "--repository", origin.as_uri(), "--commit", wanted]
    done = public_suites(*words, "--", "--format", "csv")
    assert done.returncode == 0, done.stderr
    assert "koatpy + CFR,measured,tacas21,1,0,0,1,0,0,0,1," in done.stdout
    assert "KoAT + CFR,published,tacas21,75,9,-,44,14,2,1,70," in done.stdout
    assert [file.name for file in (tmp_path / "suites").rglob("*.koat")] == ["added.koat"]

    shutil.rmtree(origin)
    assert public_suites(*words, "--fetch-only").stdout == f"{tmp_path}/suites/tacas21.toml\n"


def test_a_failed_fetch_is_a_clear_error(tmp_path):
    done = public_suites("--into", tmp_path, "--repository", (tmp_path / "none").as_uri())
    assert done.returncode == 2
    assert "could not get tacas21" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("family", "complexity", "cost"),
    [("sequence", "O(n)", 1 + 2 * (2 * 3 + 1)), ("nesting", "O(n^2)", 1 + 3 * (2 * 3 + 2)), ("variables", "O(n)", 13)],
)
def test_the_scaling_programs_cost_what_they_should(family, complexity, cost, capsys):
    from koatpy.execution.exact import unfold

    scaling = runpy.run_path(str(ROOT / "scripts/scaling.py"))
    program = koatpy.parse(scaling[family](2))
    assert unfold(program, dict.fromkeys(program.inputs, 3)).at_least == pytest.approx(cost, rel=1e-3)
    assert scaling["main"]([family, "--sizes", "2", "--repeats", "1", "--need", "1"]) == 0
    assert f"| {family} | 2 | {complexity} |" in capsys.readouterr().out
