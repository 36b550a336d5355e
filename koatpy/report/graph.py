"""The control-flow graph as DOT, and as SVG where the extra `graph` is installed."""

from __future__ import annotations

import re
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Mapping
from importlib.util import find_spec
from typing import Final

from koatpy.algebra.constraint import format_constraint
from koatpy.program.errors import InputError
from koatpy.program.model import GeneralTransition, Program
from koatpy.report import words
from koatpy.report.printable import one_line

MOST_DRAWN_BRANCHES: Final = 400
"""Graphviz's layout time grows steeply, and a larger picture is of no use to a reader."""

_MOST_DETAILED_BRANCHES: Final = 60
_LABEL_WIDTH: Final = 36
_MOST_LABEL_LINES: Final = 12
_MOST_TOOLTIP_LENGTH: Final = 1500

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
    is_detailed = branch_count(program) <= _MOST_DETAILED_BRANCHES
    lines += [edge for rule in program.rules for edge in _edges(rule, nodes, is_detailed)]
    return "\n".join([*lines, "}\n"])


def can_draw() -> bool:
    """Whether `svg` has what it needs."""
    return find_spec("pygraphviz") is not None


def svg(program: Program) -> str:
    """An <svg> element, fit for a file or a page. Raises InputError without the extra, or for too large a graph."""
    if not can_draw():
        raise InputError('SVG needs the extra `graph`: pip install ".[graph]" in koatpy\'s folder; DOT needs nothing')
    if (size := branch_count(program)) > MOST_DRAWN_BRANCHES:
        raise InputError(f"the graph has {size} edges, and at most {MOST_DRAWN_BRANCHES} are drawn; DOT has no limit")
    import pygraphviz

    with warnings.catch_warnings(action="ignore"):  # about fonts that the machine lacks
        picture: str = pygraphviz.AGraph(string=dot(program)).draw(format="svg", prog="dot").decode()
    # Graphviz numbers its elements from 1 in every picture, and a page may hold several.
    return re.sub(r'(?<=<g) id="[-\w]+"|<!--.*?-->\n', "", picture[picture.index("<svg") :], flags=re.DOTALL)


def branch_count(program: Program) -> int:
    return sum(len(rule.branches) for rule in program.rules)


def _edges(rule: GeneralTransition, nodes: Mapping[str, str], is_detailed: bool) -> Iterator[str]:
    is_split = len(rule.branches) > 1
    tooltip = _tooltip([rule.name, words.lines(rule.lines), *words.rule(rule)])
    for branch in rule.branches:
        title = f"{rule.name}, p = {branch.probability}" if is_split else rule.name
        details = [*words.conditions(rule), *words.assignments(branch)] if is_detailed else []
        style = ', style=dashed, color="#2563eb"' if is_split else ""
        attributes = f"label={_label([title, *details], ' ')}, tooltip={tooltip}, labeltooltip={tooltip}{style}"
        yield f"  {nodes[rule.source]} -> {nodes[branch.target]} [{attributes}];"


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
