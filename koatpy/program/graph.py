"""The control-flow graph and its strongly connected components."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

from koatpy.program.model import GeneralTransition, Program

Node = TypeVar("Node", bound=Hashable)


def components(successors: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """The strongly connected components in topological order, each in the order of the mapping's keys."""
    nodes = list(successors)
    order = {node: index for index, node in enumerate(nodes)}
    edges = [(a, order[b]) for a, node in enumerate(nodes) for b in successors[node] if order.get(b, a) != a]
    sorter = TopologicalSorter(dict.fromkeys(range(len(nodes)), tuple[int, ...]()))
    for source, target in edges:
        sorter.add(target, source)
    with suppress(CycleError):  # a graph with no cycles but self-loops spares us a quarter of the start-up time
        return [[nodes[index]] for index in sorter.static_order()]
    import networkx as nx

    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(len(nodes)))
    graph.add_edges_from(edges)
    # Tarjan's algorithm yields a component only after all that it reaches.
    return [[nodes[index] for index in sorted(part)] for part in nx.strongly_connected_components(graph)][::-1]


def location_components(program: Program) -> list[list[str]]:
    return components({here: [t for rule in rules for t in rule.targets] for here, rules in program.outgoing.items()})


def loops(rules: Sequence[GeneralTransition]) -> list[tuple[GeneralTransition, ...]]:
    """The rules that lie on a cycle of `rules`, by component, in topological order."""
    successors: dict[str, list[str]] = {}
    for rule in rules:
        successors.setdefault(rule.source, []).extend(rule.targets)
    parts = components(successors)
    index = {location: number for number, part in enumerate(parts) for location in part}
    groups: list[list[GeneralTransition]] = [[] for _ in parts]
    for rule in rules:
        if any(index.get(target) == index[rule.source] for target in rule.targets):
            groups[index[rule.source]].append(rule)
    return [tuple(group) for group in groups if group]


def depth_first(program: Program) -> tuple[list[str], set[str]]:
    """The reachable locations in reverse postorder, and the loop heads: every cycle passes through one."""
    finished: list[str] = []
    heads: set[str] = set()
    is_open: dict[str, bool] = {}
    stack = [(program.start, False)]
    while stack:
        location, leaving = stack.pop()
        if leaving:
            is_open[location] = False
            finished.append(location)
        elif location not in is_open:
            is_open[location] = True
            stack.append((location, True))
            targets = [target for rule in program.outgoing[location] for target in rule.targets]
            heads.update(target for target in targets if is_open.get(target))
            stack += [(target, False) for target in targets if target not in is_open]
    return finished[::-1], heads
