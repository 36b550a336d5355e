import csv
import json
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from bench.support import row
from markdown_it import MarkdownIt

from koatpy.algebra.complexity import Complexity
from koatpy.bench.comparison import compare
from koatpy.bench.published import PUBLISHED
from koatpy.bench.rendering import render
from koatpy.bench.table import column_of, tabulate

ROWS = [
    row("s/a", "O(1)", 1),
    row("s/b", "O(n)", 2, subsets=("new",)),
    row("s/c", "O(n)", 3, status="timeout"),
    row("s/d", None, 10, status="crash", subsets=("new",)),
]
NAMES = [
    "<script>alert(1)</script>&amp;",
    "a|b *c* _d_ `e` [f](g) ~~h~~ \\",
    r"[x] \input{none} 50% $#^ -- '' é 日本",
    "=1+1",
    '@x,"y"',
]
AWKWARD = tabulate([row(name, "O(n)", configuration=name, bound=name) for name in NAMES], "*", list(PUBLISHED))


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize(
    ("complexity", "column"),
    [
        ("O(1)", "O(1)"),
        ("O(log(n))", "O(log n)"),
        ("O(log(n)^2)", "O(n)"),
        ("O(n)", "O(n)"),
        ("O(n*log(n))", "O(n^2)"),
        ("O(n^2)", "O(n^2)"),
        ("O(n^2*log(n))", "O(n^>2)"),
        ("O(EXP)", "O(EXP)"),
    ],
)
def test_a_class_counts_in_the_first_column_that_contains_it(complexity, column):
    assert column_of(Complexity.parse(complexity)) == column


@pytest.mark.parametrize("subset", ["new", "s/[bd]", "b"])
def test_counts_brackets_and_averages(subset):
    document = tabulate(ROWS, subset)
    assert document.summary.cells == [
        ["c", "measured", "s", "4", "1", "0", "2 (1)", "0", "0", "0", "3 (1)", "2.00", "4.00"]
    ]
    assert "Runs of c that did not finish: 1 timeout, 1 crash." in document.notes


def test_published_lines_are_marked_and_credited():
    document = tabulate(ROWS, published=["paper"])
    expected = "KoAT + CFR|published|the paper's 90|90|11 (2)|-|56 (12)|14|2|1|84 (14)|11.68|11.34"
    assert "|".join(document.summary.cells[1]) == expected
    assert "Lommen, Meyer and Giesl" in document.notes[-1]


def test_published_counts_add_up_to_the_published_totals():
    totals = {name: [sum(figures.counts) for figures in source.figures] for name, source in PUBLISHED.items()}
    assert totals == {"paper": [84, 69, 51, 49], "tacas21": [70, 67, 51, 49], "tpdb": [547, 458]}


def test_json_has_numbers_and_every_row():
    data = json.loads(render(tabulate(ROWS), "json"))
    assert (data["format"], data["table"][0]["counts"]["finite"], len(data["rows"])) == (1, 3, 4)


def test_the_cactus_plot_rises_through_the_bounded_files():
    [line] = [attributes for tag, attributes in Page(render(tabulate(ROWS), "html")).tags if tag == "polyline"]
    xs, ys = zip(*(map(float, point.split(",")) for point in line["points"].split()), strict=True)
    assert xs[0] < xs[1] < xs[2] and ys[0] > ys[1] > ys[2] and len(xs) == 3


@pytest.mark.parametrize("format", ["text", "markdown", "latex", "csv", "json", "html"])
@pytest.mark.parametrize("rows", [[], [row("a")]])
def test_a_run_without_any_bound_has_a_table(format, rows):
    assert ("table" if format == "json" else "AVG") in render(tabulate(rows), format)


def test_names_stay_text_in_html():
    page = Page(render(AWKWARD, "html"))
    assert set(NAMES) <= set(page.texts)
    assert "script" not in dict(page.tags)


def test_names_stay_text_in_markdown():
    markdown = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    page = Page(markdown.render(render(AWKWARD, "markdown", details=True)))
    assert set(NAMES) <= set(page.texts)
    assert set(dict(page.tags)) == {"table", "thead", "tbody", "tr", "th", "td", "p"}


def test_names_stay_text_in_csv():
    tools = [line[0] for line in csv.reader(render(AWKWARD, "csv").splitlines())]
    assert tools[1:6] == [*NAMES[:3], "'=1+1", '\'@x,"y"']


def test_control_characters_do_not_reach_the_terminal():
    assert r"a\x1b[2J\nb" in render(tabulate([row("a\x1b[2J\nb")]), "text", details=True)


def test_names_stay_text_in_latex():
    assert r"{[}x{]} \textbackslash{}input\{none\} 50\% \$\#\textasciicircum{}" in render(AWKWARD, "latex")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    (tmp_path / "table.tex").write_text(render(AWKWARD, "latex", details=True))
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "table.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert (tmp_path / "table.pdf").read_bytes().startswith(b"%PDF")


def test_comparison_tells_each_kind_of_change():
    pairs = {
        "gained": ({}, {"complexity": "O(EXP)"}),
        "lowered": ({"complexity": "O(n^2)"}, {"complexity": "O(n*log(n))", "seconds": 3}),
        "lost": ({"complexity": "O(1)"}, {}),
        "crashed": ({}, {"status": "crash", "seconds": 0}),
        "constant": ({"complexity": "O(1)", "bound": "2"}, {"complexity": "O(1)", "bound": "3"}),
        "noise": ({"seconds": 0.01}, {"seconds": 0.05}),
        "quicker": ({}, {"seconds": 0.5}),
    }
    old, new = ([row(file, **pair[age]) for file, pair in pairs.items()] for age in (0, 1))
    document = compare([*old, row("dropped")], [*new, row("added")])
    assert [f"{line[1]}: {line[0]}" for line in document.details.cells] == [
        "gained: better",
        "lowered: better",
        "crashed: worse",
        "lost: worse",
        "constant: other bound",
        "lowered: slower",
        "quicker: faster",
        "dropped: only old",
        "added: only new",
    ]
    assert document.summary.cells == [["c", "7", "2", "2", "1", "1", "1", "1", "1"]]
