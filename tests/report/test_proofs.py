import json
import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt

from koatpy.analysis.result import Result
from koatpy.report import graph, plot
from koatpy.report.as_json import result_json
from koatpy.report.html import proof_page
from koatpy.report.markdown import proof_markdown
from koatpy.report.printable import printable
from koatpy.report.text import all_bounds, proof_text, why_no_bound

RENDERERS = [proof_text, proof_markdown, proof_page]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data

    def values(self, name):
        return [value for key, value in self.attributes if key == name]


@pytest.mark.parametrize("render", RENDERERS)
def test_a_proof_gives_the_result_first_and_then_its_support(render, bounded, source):
    proof = render(bounded, source=source)
    assert proof.index("1 + 2*max(0, x)") < proof.index("Control flow") < proof.index("Steps")
    for part in ("PLRF", "2*x", "line 5", "x^2 + y^2", "step 3", "UNIFORM(0, 2)", "0.5:loop(x-1,y)"):
        assert part in proof


@pytest.mark.parametrize("render", RENDERERS)
def test_a_proof_leaves_out_steps_that_the_bound_does_not_use(render, bounded):
    assert "detour" not in render(bounded)
    assert "77*" not in render(bounded)


@pytest.mark.parametrize("render", RENDERERS)
def test_a_missing_bound_is_explained(render, unbounded, source):
    proof = render(unbounded, source=source)
    assert "Why no bound?" in proof
    assert "The loop at line 5 may run on." in proof
    assert "add a guard" in proof


@pytest.mark.parametrize("render", RENDERERS)
def test_a_result_without_a_program_is_reported(render):
    assert "Time ran out" in render(Result(timed_out=True))


def test_steps_say_whether_they_hold_in_expectation(bounded):
    proof = proof_text(bounded)
    assert re.search(r"1\. In every run, \w+ \(line 4\) is applied at most once\.", proof)
    assert "2. In every run, the largest value of max(0, x) at loop is at most max(0, x)." in proof
    assert re.search(r"3\. In expectation, \w+ \(line 5\) is applied at most 2\*max\(0, x\) times\.", proof)
    assert "4. In expectation, the whole program costs at most 1 + 2*max(0, x)." in proof


def test_why_no_bound_quotes_the_loop_and_lists_what_was_found(unbounded, source):
    text = why_no_bound(unbounded, source=source)
    assert "5 |   loop(x,y) -> 0.5:loop(x-1,y)" in text
    assert re.search(r"Bounds that were found\n.*\n.*line 4 +1\n$", text)


def test_many_causes_are_cut_short_but_for_the_proof(unbounded):
    many = replace(unbounded, failures=unbounded.failures * 8)
    text = why_no_bound(many)
    assert (text.count("may run on"), text.count("Hint"), "3 more causes" in text) == (5, 1, True)
    assert proof_text(many).count("may run on") == 8


def test_all_bounds_has_both_kinds_of_time_bound_and_the_sizes(bounded):
    text = all_bounds(bounded)
    assert re.search(r"2\*max\(0, x\) +77\*max\(0, x\)", text)
    assert re.search(r"x +abs\(x\) +no bound", text)


def test_json_of_a_bound(bounded):
    answer = json.loads(json.dumps(result_json(bounded, proof=True)))
    assert answer == result_json(bounded, proof=True)
    assert (answer["format"], answer["variables"]) == (1, ["x", "y"])
    assert (answer["bound"], answer["complexity"]) == ("1 + 2*max(0, x)", "O(n)")
    assert [step["uses"] for step in answer["proof"]] == [[], [], [1, 2], [1, 3]]
    assert answer["proof"][2]["witness"] == {"loop": "2*x"}
    assert "proof" not in result_json(bounded)


def test_json_of_a_missing_bound(unbounded):
    answer = result_json(unbounded)
    assert (answer["bound"], answer["complexity"]) == (None, None)
    assert (answer["failures"][0]["cause"], answer["failures"][0]["lines"]) == ("no-ranking-function", [5])
    assert [rule["time"] for rule in answer["rules"]] == ["1", None]


def test_the_page_is_self_contained_and_its_links_resolve(bounded, source):
    html = proof_page(bounded, source=source, plot=plot.sketch(bounded))
    page = Page(html)
    assert page.values("href")
    assert set(page.values("href")) <= {f"#{name}" for name in page.values("id")}
    assert not page.values("src")
    assert "url(" not in html
    assert "polyline" in page.tags


def test_the_page_shows_the_graph_before_and_after_refinement(bounded):
    refined = replace(bounded, simplified=bounded.program.with_rules(bounded.program.rules[:1]))
    page = Page(proof_page(refined))
    assert page.text.index("Before refinement") < page.text.index("After refinement")
    assert len(set(page.values("id"))) == len(page.values("id"))
    assert "refinement" not in Page(proof_page(bounded)).text


def test_without_the_extra_the_page_lists_the_edges(bounded, monkeypatch):
    monkeypatch.setattr(graph, "can_draw", lambda: False)
    page = Page(proof_page(bounded))
    assert "svg" not in page.tags
    assert [name for name in page.values("class") if "arrow" in name] == ["arrow", "arrow dashed", "arrow dashed"]


@pytest.mark.parametrize("can_draw", {False, graph.can_draw()})
def test_names_stay_text_in_html(marked_up, markup, can_draw, monkeypatch):
    monkeypatch.setattr(graph, "can_draw", lambda: can_draw)
    page = Page(proof_page(marked_up, source=markup, plot=plot.measure(marked_up, runs=2, points=2)))
    assert "script" not in page.tags
    assert printable(markup) in page.text
    assert "\x1b" not in page.text


def test_names_stay_text_in_markdown(marked_up, markup):
    page = Page(MarkdownIt().enable("table").render(proof_markdown(marked_up, source=f"{markup}\n```")))
    assert not {"script", "a", "em"} & set(page.tags)
    assert page.tags.count("td") == page.tags.count("th") == 7
    assert page.text.count(printable(markup)) == proof_text(marked_up, source=markup).count(printable(markup)) + 1


def test_names_cannot_steer_a_terminal(marked_up, markup):
    assert "\x1b" not in proof_text(marked_up, source=markup) + all_bounds(marked_up)
