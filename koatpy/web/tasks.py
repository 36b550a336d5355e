"""What a worker does for a job. Each part is sent when it is ready, the slow ones last."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from html import escape
from typing import Final, Protocol

from koatpy import api
from koatpy.analysis.result import Result
from koatpy.program.errors import InputError
from koatpy.program.model import Program
from koatpy.report import html, outline, plot, words
from koatpy.report.as_json import result_json
from koatpy.report.document import Graphs, Section
from koatpy.report.plot.data import spread
from koatpy.report.printable import printable
from koatpy.web.job import Job

_PLOT_POINTS: Final = 11
_PLOT_SECONDS: Final = 6


class Send(Protocol):
    def __call__(self, event: str, /, **content: object) -> None: ...


def perform(job: Job, send: Send) -> None:
    send("progress", message="Reading")
    read = partial(
        api.parse,
        job.source,
        filename="program",
        format=job.format,
        distributions=job.distributions,
        function=job.function,
    )
    if job.task == "refine":
        _refine(job, read(), send)
        return
    result = api.analyse(
        api.Unread(read), job.options, progress=lambda activity, _: send("progress", message=_capital(activity))
    )
    if job.task == "analyse":
        _report(job, result, send)
    if job.task == "plot" or result.variables:
        send("progress", message="Plotting")
        _plot(job, result, send)


def _report(job: Job, result: Result, send: Send) -> None:
    wanted = {"reasons": result.failures, "plot": result.variables, "graph": result.program, "proof": result.analysed}
    parts = [name for name, has_content in wanted.items() if has_content]
    send("result", result=result_json(result), html=html.headline(result), parts=parts)
    if result.failures:
        send("part", name="reasons", html=_html(outline.why_no_bound(result, job.source), outline.bounds_found(result)))
    send("progress", message="Drawing")
    if result.program:
        figures = [("As read", result.program)]
        if result.simplified and result.analysed and result.simplified != result.analysed:
            figures += [("Before refinement", result.simplified), ("After refinement", result.analysed)]
        send("part", name="graph", html=_graphs(*figures))
    if result.analysed:
        sections = outline.proof(replace(result, failures=()))
        send("part", name="proof", html=_html(*sections))
        send("page", html=html.proof_page(result, source=job.source))


def _plot(job: Job, result: Result, send: Send) -> None:
    try:
        drawn = plot.sketch(result) if job.task == "analyse" and job.plot_variable is None else None
        drawn = drawn or plot.measure(
            result,
            job.plot_variable,
            spread(0, job.plot_to, _PLOT_POINTS),
            state=job.plot_state,
            exact=job.plot_exact,
            seconds=_PLOT_SECONDS,
        )
    except InputError as error:
        send("part", name="plot", html=f'<p class="problem">No plot: {_text(error.cause)}</p>')
        return
    notes = "".join(
        f'<p class="{"problem" if drawn.refuted_at and not index else "aside"}">{_text(_capital(note))}.</p>'
        for index, note in enumerate(drawn.notes)
    )
    controls = {
        "plot_variable": drawn.variable,
        "plot_to": max((point.value for point in drawn.points), key=abs) or job.plot_to,
        "plot_state": ", ".join(f"{name}={value}" for name, value in drawn.state.items()),
    }
    send("part", name="plot", html=f"<figure>{plot.svg(drawn)}</figure>{notes}", controls=controls)


def _refine(job: Job, program: Program, send: Send) -> None:
    def size(of: Program) -> str:
        return f"{words.count(len(of.locations), 'location')} and {words.count(len(of.rules), 'rule')}"

    send("progress", message="Refining")
    refined = api.refine(program, locations=job.locations or None, abstract_at=job.options.abstract_at)
    text = api.write(refined)
    warnings = "".join(f"<pre>{_text(warning)}</pre>" for warning in program.warnings)
    summary = f"The input has {size(program)}. The refined program has {size(refined)}, and the same expected cost."
    headline = f"<header><h1>Refined</h1><p>{summary}</p>{warnings}</header>"
    send("refinement", text=text, html=headline, parts=["refined", "graph"])
    send("part", name="refined", html=f"<pre>{_text(text)}</pre>")
    send("progress", message="Drawing")
    send("part", name="graph", html=_graphs(("Before refinement", program), ("After refinement", refined)))


def _graphs(*figures: tuple[str, Program]) -> str:
    return _html(Section("Control flow", (Graphs(figures),)))


def _html(*sections: Section) -> str:
    return "".join(html.section(section) for section in sections if section.blocks)


def _text(text: str) -> str:
    return escape(printable(text))


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
