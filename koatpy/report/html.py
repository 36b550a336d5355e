"""A proof as one self-contained HTML page, without scripts, and the fragments that it is built from."""

from __future__ import annotations

from html import escape
from importlib.resources import files
from typing import TYPE_CHECKING, Final

from koatpy import __version__
from koatpy.analysis.result import Result
from koatpy.program.errors import InputError
from koatpy.program.model import Program
from koatpy.report import graph, outline
from koatpy.report.document import (
    Block,
    Cell,
    Claim,
    Code,
    Excerpt,
    Graphs,
    Items,
    Paragraph,
    Phrase,
    Reference,
    Section,
    Table,
)
from koatpy.report.printable import printable

if TYPE_CHECKING:
    from koatpy.report.plot import Plot

STYLE: Final = files("koatpy.report").joinpath("proof.css").read_text(encoding="utf-8")
"""The CSS of the fragments. It applies only inside an element of the class `proof`."""


def proof_page(result: Result, *, source: str | None = None, plot: Plot | None = None) -> str:
    """The whole page. `source` is the text of the input; `plot.sketch` gives a plot."""
    name = result.program.filename if result.program else "koatpy"
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{_text(name)}: {result.complexity or "no bound"}</title>
<style>
:root {{ color-scheme: light dark; }}
body {{ max-width: 64rem; margin: 0 auto; padding: 2rem 1.25rem 4rem; }}
{STYLE}</style>
</head>
<body>
{proof_body(result, source=source, plot=plot)}
</body>
</html>
"""


def proof_body(result: Result, *, source: str | None = None, plot: Plot | None = None) -> str:
    """The result, the plot and the proof, as one element for `STYLE` to dress."""
    sections = [section(part) for part in outline.proof(result, source)]
    if plot:
        from koatpy.report.plot import svg

        sections.insert(0, f"<section><h2>How close is it?</h2>\n<figure>{svg(plot)}</figure></section>")
    footer = f"<footer>koatpy {__version__}, {result.seconds:.2f} s</footer>"
    return "\n".join(['<article class="proof">', headline(result), *sections, footer, "</article>"])


def headline(result: Result) -> str:
    name = f'<p class="file">{_text(result.program.filename)}</p>' if result.program else ""
    verdict = (
        f'<code>{_text(str(result.bound))}</code> <span class="class">{result.complexity}</span>'
        if result.complexity
        else "No bound"
    )
    warnings = "".join(f"<pre>{_text(line)}</pre>" for line in (result.program.warnings if result.program else ()))
    state = "bounded" if result.complexity else "unbounded"
    summary = f"<p>{_phrase(outline.summary(result))}</p>"
    return f'<header class="{state}">{name}<h1>{verdict}</h1>{summary}{warnings}</header>'


def section(part: Section) -> str:
    return "\n".join([f"<section><h2>{_text(part.title)}</h2>", *map(_block, part.blocks), "</section>"])


def graph_figure(program: Program, caption: str = "") -> str:
    """The control-flow graph: a picture if it can be drawn, else a list of its edges."""
    try:
        content = f'<div class="picture">{graph.svg(program)}</div>'
    except InputError as problem:
        content = f'{_edge_list(program)}<p class="aside">No picture: {_text(problem.cause.partition(";")[0])}.</p>'
    return f"<figure>{caption and f'<figcaption>{_text(caption)}</figcaption>'}{content}</figure>"


def _edge_list(program: Program) -> str:
    rows = []
    for rule in program.rules:
        for branch in rule.branches:
            is_split = len(rule.branches) > 1
            label = f"{rule.name}, p = {branch.probability}" if is_split else rule.name
            arrow = f'<td class="arrow{" dashed" * is_split}"><span>{_text(label)}</span></td>'
            ends = [f"<td><code>{_text(location)}</code></td>" for location in (rule.source, branch.target)]
            rows.append(f"<tr>{arrow.join(ends)}</tr>")
    return f'<div class="edges"><table>{"".join(rows)}</table></div>'


def _block(block: Block) -> str:
    match block:
        case Paragraph(phrase):
            return f"<p>{_phrase(phrase)}</p>"
        case Items(phrases):
            return f"<ul>{''.join(f'<li>{_phrase(phrase)}</li>' for phrase in phrases)}</ul>"
        case Excerpt(lines):
            numbered = "\n".join(f'<span class="line">{number}</span>{_text(text)}' for number, text in lines)
            return f"<pre>{numbered}</pre>"
        case Table(header, rows):
            head = "".join(f"<th>{_text(title)}</th>" for title in header)
            body = "\n".join(f"<tr>{''.join(f'<td>{_cell(cell)}</td>' for cell in row)}</tr>" for row in rows)
            return f'<div class="table"><table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>'
        case Claim(number, statement, facts):
            support = "".join(f"<dt>{_text(label)}</dt><dd>{_cell(cell)}</dd>" for label, cell in facts)
            content = f"<b>{number}</b><p>{_phrase(statement)}</p><dl>{support}</dl>"
            return f'<div class="step" id="step-{number}">{content}</div>'
        case Graphs(figures):
            pictures = "".join(graph_figure(program, caption) for caption, program in figures)
            is_split = any(len(rule.branches) > 1 for _, program in figures for rule in program.rules)
            legend = '<p class="aside">The branches of a probabilistic rule are dashed.</p>' * is_split
            return f'<div class="graphs">{pictures}</div>{legend}'


def _cell(cell: Cell) -> str:
    return "<br>".join(map(_phrase, cell))


def _phrase(phrase: Phrase) -> str:
    def markup(part: str | Code | Reference) -> str:
        if isinstance(part, Reference):
            return f'<a href="#step-{part.number}">{part.text}</a>'
        return f"<code>{_text(part.text)}</code>" if isinstance(part, Code) else _text(part)

    return "".join(map(markup, phrase))


def _text(text: str) -> str:
    return escape(printable(text))
