from xml.etree import ElementTree

import pytest

from koatpy.formats.reading import parse
from koatpy.program.errors import InputError
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.report import graph
from koatpy.report.printable import printable

needs_graphviz = pytest.mark.skipif(not graph.can_draw(), reason="needs the extra `graph`")


def test_only_probabilistic_branches_are_dashed():
    program = parse("(STARTTERM (FUNCTIONSYMBOLS a)) (RULES a(x) -> b(x)  b(x) -> 0.5:b(x-1) :+: 0.5:c(x) :|: x > 0)")
    edges = [line for line in graph.dot(program).splitlines() if line.startswith("  n") and " -> n" in line]
    assert ["dashed" in edge for edge in edges] == [False, True, True]
    assert all(part in edges[1] for part in ("p = 1/2", "if x > 0", "x := x - 1"))


@needs_graphviz
def test_svg_shows_locations_and_labels_and_says_nothing(bounded, capfd):
    picture = ElementTree.fromstring(graph.svg(bounded.program))
    assert {"start", "loop", "if x > 0"} <= {text.text.strip() for text in picture.findall(".//{*}text")}
    assert any("stroke-dasharray" in path.attrib for path in picture.findall(".//{*}path"))
    assert capfd.readouterr() == ("", "")


@needs_graphviz
def test_names_stay_text():
    names = ['a"b', "a\\", "\\N\\G\\l", "<b>x</b>", "&lt;&amp;", "&x;", "node", "é\x07", "a--b"]
    rules = tuple(GeneralTransition(name, name, (Transition("end"),)) for name in names)
    picture = ElementTree.fromstring(graph.svg(Program("end", (), (), rules)))
    assert set(map(printable, names)) <= {text.text for text in picture.findall(".//{*}text")}


@needs_graphviz
def test_a_slow_layout_is_given_up(bounded, monkeypatch):
    monkeypatch.setattr(graph, "_SECONDS", 0)
    with pytest.raises(InputError, match="did not lay the graph out"):
        graph.svg(bounded.program)


def test_svg_without_the_extra_says_what_to_install(bounded, monkeypatch):
    monkeypatch.setattr(graph, "can_draw", lambda: False)
    with pytest.raises(InputError, match=r"\[graph\]"):
        graph.svg(bounded.program)


@needs_graphviz
def test_a_huge_graph_is_written_but_not_drawn():
    rules = tuple(GeneralTransition(f"t{n}", f"l{n}", (Transition(f"l{n + 1}"),)) for n in range(1000))
    program = Program("l0", (), (), rules)
    assert graph.dot(program).count(" -> n") == 1001
    with pytest.raises(InputError, match="1000 edges"):
        graph.svg(program)
