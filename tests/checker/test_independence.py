"""The checker needs nothing but the standard library."""

import ast
import json
import shutil
import subprocess
import sys
from pathlib import Path

import koatpy
from koatpy.formats.plain import plain_program

CHECKER = Path(koatpy.__file__).parent / "checker"


def test_it_imports_only_the_standard_library_and_itself():
    nodes = [node for path in CHECKER.rglob("*.py") for node in ast.walk(ast.parse(path.read_text()))]
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    foreign = {name for name in modules if not name.startswith("koatpy.checker")}
    assert "fractions" in foreign and {name.partition(".")[0] for name in foreign} <= sys.stdlib_module_names
    assert {"eval", "exec", "compile", "__import__"}.isdisjoint(n.id for n in nodes if isinstance(n, ast.Name))


def test_it_runs_on_its_own(tmp_path):
    shutil.copytree(CHECKER, tmp_path / "koatpy" / "checker")
    program = koatpy.parse("f(x) -> g(x)  g(x) -> 1/2:g(x-1) :+: 1/2:g(x) :|: x > 0")
    result = koatpy.analyse(program, koatpy.Options(timeout=None, certificate=True))
    script = "import json, sys; from koatpy.checker.verification import verify; print(verify(*json.load(sys.stdin)))"
    given = json.dumps([plain_program(program), result.certificate])
    run = subprocess.run(
        [sys.executable, "-E", "-S", "-c", script], input=given, cwd=tmp_path, capture_output=True, text=True
    )
    assert run.stdout == "Outcome(failure=None, trusted=())\n"
