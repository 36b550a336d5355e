"""The control-flow graph as DOT, and as SVG where the extra `graph` is installed."""

from __future__ import annotations

import re
import subprocess
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from importlib import import_module
from typing import Final

from koatpy.algebra.constraint import format_constraint
from koatpy.program.errors import InputError, format_lines
from koatpy.program.model import Program
from koatpy.report import words
from koatpy.report.printable import one_line

_MOST_DRAWN_BRANCHES: Final = 400
_MOST_DETAILED_BRANCHES: Final = 60
_LABEL_WIDTH: Final = 36
_MOST_LABEL_LINES: Final = 12
_MOST_TOOLTIP_LENGTH: Final = 1500

_SECONDS: Final = 20
_DRAW: Final = """\
import sys, pygraphviz
sys.stdout.buffer.write(pygraphviz.AGraph(string=sys.stdin.buffer.read().decode()).draw(format="svg", prog="dot"))"""

_PREAMBLE: Final = """\
digraph program {
  graph [bgcolor="transparent", nodesep=0.45, ranksep=0.3, pad=0.1, tooltip=" "];
  node [shape=box, style="rounded,filled", color="#52606d", fillcolor="#eef2f7", fontname="Helvetica", fontsize=12,
        height=0.35, width=0.5];
  edge [color="#52606d", fontcolor="#1f2933", fontname="Helvetica", fontsize=10, arrowsize=0.7];
  entry [shape=point, width=0.08, fillcolor="#52606d", tooltip="start"];
  entry -> n0 [tooltip="start"];"""


def dot(program: Program) -> str:
    """An edge per branch, dashed if its rule has several. In a large graph, edges carry only their rule's name."""
    nodes = {location: f"n{index}" for index, location in enumerate(program.locations)}
    lines = [_PREAMBLE]
    for location, node in nodes.items():
        invariant = program.invariants.get(location)
        facts = [location, program.notes.get(location), invariant and f"invariant: {format_constraint(invariant)}"]
        lines.append(f"  {node} [label={_label([location])}, tooltip={_tooltip(f for f in facts if f)}];")
    lines += _edges(program, nodes)
    return "\n".join([*lines, "}\n"])


def can_draw() -> bool:
    """Whether `svg` has what it needs."""
    try:
        import_module("pygraphviz")  # it may be installed and yet lack a system library
    except ImportError:
        return False
    return True


def svg(program: Program) -> str:
    """An <svg> element, fit for a file or a page. Raises InputError without the extra, or for too large a graph."""
    if not can_draw():
        raise InputError(
            'SVG needs a working pygraphviz: pip install ".[graph]" in koatpy\'s folder; or write DOT instead'
        )
    if (size := sum(len(rule.branches) for rule in program.rules)) > _MOST_DRAWN_BRANCHES:
        raise InputError(f"the graph has {size} edges, and at most {_MOST_DRAWN_BRANCHES} are drawn; DOT has no limit")
    # In a process of its own, Graphviz can be timed out, and its complaints about the machine's fonts stay unseen.
    command = [sys.executable, "-P", "-c", _DRAW]
    try:
        drawn = subprocess.run(command, input=dot(program).encode(), capture_output=True, timeout=_SECONDS, check=True)
    except subprocess.TimeoutExpired:
        raise InputError(f"Graphviz did not lay the graph out within {_SECONDS} s; write DOT instead") from None
    except subprocess.CalledProcessError:
        raise InputError("Graphviz failed to lay the graph out; write DOT instead") from None
    picture = drawn.stdout.decode()
    # Graphviz numbers its elements from 1 in every picture, and a page may hold several.
    return re.sub(r'(?<=<g) id="[^"]*"|<!--.*?-->\n', "", picture[picture.index("<svg") :], flags=re.DOTALL)


def _edges(program: Program, nodes: Mapping[str, str]) -> Iterator[str]:
    branches = [(rule, branch) for rule in program.rules for branch in rule.branches]
    self_loops = Counter(rule.source for rule, branch in branches if rule.source == branch.target)
    for index, (rule, branch) in enumerate(branches):
        is_split, source, target = len(rule.branches) > 1, nodes[rule.source], nodes[branch.target]
        texts = [f"{rule.name}, p = {branch.probability}" if is_split else rule.name]
        if len(branches) <= _MOST_DETAILED_BRANCHES:
            texts += [*words.conditions(rule), *words.assignments(branch)]
        label, tooltip = _label(texts, " "), _tooltip([rule.name, format_lines(rule.lines), *words.rule(rule)])
        look = f"tooltip={tooltip}" + ', style=dashed, color="#2563eb"' * is_split
        if source == target and self_loops[rule.source] > 1:
            # Graphviz draws a location's loops through each other's labels, so each label becomes a stop on the way.
            yield f'  e{index} [label={label}, tooltip={tooltip}, shape=plain, style="", fontsize=10];'
            yield f"  {source} -> e{index} [{look}, arrowhead=none, minlen=2];"
            yield f"  {source} -> e{index} [{look}, dir=back, minlen=2];"
        else:
            yield f"  {source} -> {target} [label={label}, labeltooltip={tooltip}, {look}];"


def _label(texts: Iterable[str], margin: str = "") -> str:
    lines = [line for text in texts for line in textwrap.wrap(one_line(text), _LABEL_WIDTH, break_on_hyphens=False)]
    if len(lines) > _MOST_LABEL_LINES:
        lines[_MOST_LABEL_LINES - 1 :] = ["..."]
    return _string(f"{margin}{line}{margin}" for line in lines)


def _tooltip(texts: Iterable[str]) -> str:
    # Graphviz unescapes a tooltip twice, so it is given neither backslashes nor entities to play with.
    text = "\n".join(one_line(line) for line in texts if line)[:_MOST_TOOLTIP_LENGTH]
    return _string(re.sub(r"&(?=[#\w])", "& ", text.replace("\\", "/")).split("\n"))


def _string(lines: Iterable[str]) -> str:
    escaped = (re.sub(r"&(?=[#\w]*;)", "&amp;", line.replace("\\", "\\\\").replace('"', '\\"')) for line in lines)
    return '"' + "\\n".join(escaped) + '"'
