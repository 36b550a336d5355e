"""What the reports say about a result. `text`, `markdown` and `html` only lay it out."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Final

from koatpy.algebra.bound import Bound
from koatpy.algebra.constraint import format_constraint
from koatpy.algebra.polynomial import quote
from koatpy.analysis.result import Result, RuleBounds
from koatpy.program.errors import format_lines
from koatpy.program.model import GeneralTransition, Program
from koatpy.program.proof import Step
from koatpy.report import words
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

_MOST_LISTED_LINES: Final = 120
_MOST_QUOTED_LINES: Final = 8
_MOST_FOUND_BOUNDS: Final = 12
_MOST_LINE_WIDTH: Final = 200


def summary(result: Result) -> Phrase:
    """The result in a sentence."""
    late = " Time ran out, so this is the best answer found until then." if result.timed_out else ""
    if not result.bound.is_finite:
        return (f"No bound on the {words.quantity(result)} was found. That does not prove that there is none.{late}",)
    scope = "for all integer start values and every scheduler"
    return (f"The {words.quantity(result)} is at most ", Code(str(result.bound)), f", {scope}.{late}")


def proof(result: Result, source: str | None = None) -> list[Section]:
    """All that follows the result in a proof. `source` is the text of the input."""
    sections = [why_no_bound(result, source)] if result.failures else []
    listing = _source_lines(source)
    if 0 < len(listing) <= _MOST_LISTED_LINES:
        sections.append(Section("Input", (_excerpt(listing, range(1, len(listing) + 1)),)))
    if program := result.analysed:
        from koatpy.report.since import explanations

        numbers = {step: number for number, step in enumerate(result.proof, 1)}
        rules = {rule.name: rule for rule in program.rules}
        since = explanations(program, numbers)
        sections += [
            Section("Control flow", tuple(_control_flow(result, program))),
            Section("Rules", tuple(_rules(result, program, numbers))),
            Section("Locations", tuple(_locations(program))),
            Section("Steps", tuple(_claim(step, since[step], numbers, rules) for step in result.proof)),
        ]
    return [section for section in sections if section.blocks]


def why_no_bound(result: Result, source: str | None = None, most: int | None = None) -> Section:
    """The causes, or only the first `most` of them."""
    listing = _source_lines(source)
    blocks: list[Block] = []
    shown = result.failures[:most]
    for failure in shown:
        blocks.append(Paragraph((failure.message,)))
        if (excerpt := _excerpt(listing, sorted(set(failure.lines))[:_MOST_QUOTED_LINES])).lines:
            blocks.append(excerpt)
        if failure.hint and (hint := Paragraph((f"Hint: {failure.hint}",))) not in blocks:
            blocks.append(hint)
    if hidden := len(result.failures) - len(shown):
        blocks.append(Paragraph((Code("--show-proof"), f" lists {words.count(hidden, 'more cause')}.")))
    return Section("Why no bound?", tuple(blocks))


def bounds_found(result: Result) -> Section:
    """The time bounds that a result without an overall bound does have, the highest first."""
    rules = {rule.name: rule for rule in result.analysed.rules} if result.analysed else {}
    found = [(rules[bounds.rule], bounds.time.bound) for bounds in result.rules if bounds.time]
    found.sort(key=lambda pair: pair[1].complexity, reverse=True)
    rows = tuple((_cell(rule.name), _where(rule), _bound(bound)) for rule, bound in found[:_MOST_FOUND_BOUNDS])
    blocks: list[Block] = [Table(("rule", "source", "expected applications"), rows)] if rows else []
    if len(found) > len(rows):
        blocks.append(
            Paragraph((f"{len(found) - len(rows)} more rules have a bound; ", Code("-r all"), " lists them."))
        )
    return Section("Bounds that were found", tuple(blocks))


def all_bounds(result: Result) -> list[Section]:
    """Every rule's time bounds, and the size bounds of the variables after it."""
    if not (program := result.analysed):
        return []
    rules = {rule.name: rule for rule in program.rules}
    kinds = ("expected", "worst case") if program.is_probabilistic else ("worst case",)
    times, sizes = [], []
    for bounds in result.rules:
        rule = rules[bounds.rule]
        steps = (bounds.time, bounds.worst_time) if program.is_probabilistic else (bounds.time,)
        times.append((_cell(rule.name), _where(rule), _text(rule), *(_bound(s.bound if s else None) for s in steps)))
        tables = (bounds.sizes, bounds.worst_sizes) if program.is_probabilistic else (bounds.sizes,)
        for name in dict.fromkeys([*bounds.sizes, *bounds.worst_sizes]):
            sizes.append((_cell(rule.name), _cell(quote(name)), *(_bound(table.get(name)) for table in tables)))
    time_table = Table(("rule", "source", "transition", *kinds), tuple(times))
    size_table = Table(("rule", "variable", *kinds), tuple(sizes))
    titled = (
        ("Time bounds: how often a rule is applied", time_table),
        ("Size bounds: a variable's largest absolute value after a rule", size_table),
    )
    return [Section(title, (table,)) for title, table in titled if table.rows]


def _control_flow(result: Result, analysed: Program) -> Iterator[Block]:
    def size(program: Program) -> str:
        return f"{words.count(len(program.locations), 'location')} and {words.count(len(program.rules), 'rule')}"

    given = result.program or analysed
    if result.transformations:
        yield Paragraph((f"The input has {size(given)}. These transformations were applied:",))
        yield Items(tuple((step,) for step in result.transformations))
    yield Paragraph((f"The analysed program has {size(analysed)}, and starts at ", Code(analysed.start), "."))
    if result.simplified and result.simplified != analysed:
        yield Graphs((("Before refinement", result.simplified), ("After refinement", analysed)))
    else:
        yield Graphs((("The analysed program", analysed),))


def _rules(result: Result, program: Program, numbers: Mapping[Step, int]) -> Iterator[Block]:
    bounds = {entry.rule: entry for entry in result.rules}
    # Later steps are nearer to the conclusion, so the earliest one that speaks of a rule is the one behind it.
    behind = {name: step for step in reversed(result.proof) if step.kind != "size" for name in step.rules}
    rows = tuple(
        (_cell(rule.name), _where(rule), _text(rule), *_account(bounds.get(rule.name), behind.get(rule.name), numbers))
        for rule in program.rules
        if numbers or not result.bound.is_finite
    )
    if rows:
        yield Table(("rule", "source", "transition", "expected applications", "by"), rows)


def _account(bounds: RuleBounds | None, behind: Step | None, numbers: Mapping[Step, int]) -> tuple[Cell, Cell]:
    """A rule's bound and the step behind it. With a proof at hand, only its steps count."""
    own = [step for step in (bounds.time, bounds.worst_time) if step] if bounds else []
    if not numbers:
        return (_bound(own[0].bound), ((own[0].technique,),)) if own else (_bound(None), ())
    step = next((step for step in own if step in numbers), behind)
    if step is None:
        return (("not needed",),), ()
    reference: Cell = ((Reference(numbers[step]),),)
    return _bound(step.bound) if step.kind == "time" else (("counted in the cost",),), reference


def _locations(program: Program) -> Iterator[Block]:
    invariants = {location: _cell(format_constraint(atoms)) for location, atoms in program.invariants.items() if atoms}
    origins: dict[str, Cell] = {location: ((note,),) for location, note in program.notes.items()}
    columns = {title: column for title, column in (("invariant", invariants), ("origin", origins)) if column}
    rows = tuple(
        (_cell(location), *(column.get(location, ()) for column in columns.values()))
        for location in program.locations
        if any(location in column for column in columns.values())
    )
    if rows:
        yield Table(("location", *columns), rows)


def _claim(step: Step, since: Cell, numbers: Mapping[Step, int], rules: Mapping[str, GeneralTransition]) -> Claim:
    facts: list[tuple[str, Cell]] = [("by", ((step.technique,),))]
    if step.witness:
        facts.append(("with", tuple((f"{label}: ", Code(str(value))) for label, value in step.witness.items())))
    if since:
        facts.append(("since", since))
    if step.uses:
        used = sorted({numbers[other] for other in step.uses})
        facts.append(("using", (tuple(part for number in used for part in (", ", Reference(number)))[1:],)))
    return Claim(numbers[step], _statement(step, rules), tuple(facts))


def _statement(step: Step, rules: Mapping[str, GeneralTransition]) -> Phrase:
    mode, bound = "In expectation, " if step.expected else "In every run, ", Code(str(step.bound))
    where = format_lines(line for name in step.rules if name in rules for line in rules[name].lines)
    named = (Code(words.some(step.rules)), f" ({where})" if where else "")
    if step.kind == "size":
        place = (" at ", Code(step.location)) if step.location else (" after ", *named) if step.rules else ()
        if step.subject is None:
            return (mode, "the size", *place, " is at most ", bound, ".")
        return (mode, "the largest value of ", Code(f"max(0, {step.subject})"), *place, " is at most ", bound, ".")
    is_single = len(step.rules) == 1
    if step.kind == "time":
        verb = " is applied" if is_single else " together are applied"
        return (mode, *named, f"{verb} at most ", *(("once.",) if bound.text == "1" else (bound, " times.")))
    if not step.rules or (not is_single and len(set(step.rules)) == len(rules)):
        return (mode, "the whole program costs at most ", bound, ".")
    return (mode, *named, " costs at most " if is_single else " together cost at most ", bound, ".")


def _source_lines(source: str | None) -> list[str]:
    return re.split(r"\r\n|\r|\n", source.rstrip()) if source else []


def _excerpt(listing: list[str], numbers: Iterable[int]) -> Excerpt:
    lines = ((n, listing[n - 1].expandtabs(4).rstrip()) for n in numbers if 0 < n <= len(listing))
    return Excerpt(tuple((n, text[:_MOST_LINE_WIDTH] + "..." * (len(text) > _MOST_LINE_WIDTH)) for n, text in lines))


def _cell(*lines: str) -> Cell:
    return tuple((Code(line),) for line in lines)


def _text(rule: GeneralTransition) -> Cell:
    return _cell(*words.rule(rule))


def _where(rule: GeneralTransition) -> Cell:
    return ((format_lines(rule.lines),),)


def _bound(bound: Bound | None) -> Cell:
    return _cell(str(bound)) if bound is not None and bound.is_finite else (("no bound",),)
