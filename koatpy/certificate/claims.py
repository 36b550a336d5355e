"""Writing steps and lemmas as the checker's claims, each after those that it rests on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from koatpy.algebra.bound import Bound
from koatpy.analysis.bounds import reasons
from koatpy.analysis.bounds.cycles import Cycle, Reset
from koatpy.analysis.bounds.expectation import Summed
from koatpy.analysis.bounds.flows import Flow, Node
from koatpy.analysis.bounds.sizes import Entry, Peak
from koatpy.certificate.local import Place, means
from koatpy.certificate.notation import plain_bound
from koatpy.certificate.techniques import plain_form, technique
from koatpy.checker import program as checked
from koatpy.formats.plain import Data, plain_number, plain_polynomial
from koatpy.program.model import GeneralTransition, Program, Transition
from koatpy.program.proof import Lemma, Step, in_order
from koatpy.techniques.draws import mean
from koatpy.techniques.interface import ITERATIONS, names
from koatpy.techniques.local_sizes import over_state


def claims(program: Program, twin: checked.Program, conclusion: Step) -> Iterator[Data]:
    """The claims, without their proofs. `twin` is the program as the checker has it."""
    numbers: dict[Step | Lemma, int] = {}
    count = 0
    conclusions: list[Step | Lemma] = [conclusion]
    for item in in_order(conclusions, lambda item: item.premises):
        if isinstance(item.reason, reasons.Grown):
            numbers[item] = numbers[item.premises[0]]
            continue
        uses = {premise: numbers[premise] for premise in item.premises}
        own = _Writer(program, twin, item, uses).fields()
        yield {**own, "bound": plain_bound(item.bound), "expected": item.expected, "uses": list(uses.values())}
        numbers[item], count = count, count + 1


class _Writer:
    def __init__(
        self, program: Program, twin: checked.Program, item: Step | Lemma, uses: Mapping[Step | Lemma, int]
    ) -> None:
        self._program, self._twin, self._item, self._uses = program, twin, item, uses

    def fields(self) -> dict[str, Data]:
        item = self._item
        return self._of_step(item) if isinstance(item, Step) else self._of_lemma(item)

    def _of_step(self, step: Step) -> dict[str, Data]:
        match step.reason:
            case reasons.Arrivals(location, times):
                return {"rule": "arrivals", "location": location, "rules": [*step.rules], "times": self._times(times)}
            case reasons.Lifted(local, gaining):
                return {
                    "rule": "lift",
                    "rules": list(step.rules),
                    "within": list(names(local.within)),
                    "cost": step.kind == "cost",
                    "at": {here: plain_bound(bound) for here, bound in local.at.items() if bound.is_finite},
                    "gaining": sorted(gaining),
                    "technique": technique(local, self._twin),
                }
            case reasons.Shares(shares):
                paid = [[self._uses[time], plain_number(share)] for time, share in shares]
                return {"rule": "shares", "rules": list(step.rules), "shares": paid}
            case reasons.DearestPath():
                return {"rule": "path"}
            case reasons.Conditional(side):
                return {"rule": "conditional", "side": plain_polynomial(side)}
        assert isinstance(step.reason, reasons.Least)
        return {"rule": "least"}

    def _of_lemma(self, lemma: Lemma) -> dict[str, Data]:
        match lemma.reason:
            case Reset(location, local):
                return {"rule": "size", "location": location, "value": plain_bound(local)}
            case Peak((rule, branch, _, value), local, kept, spread):
                return {
                    "rule": "peak",
                    **_edge(rule, branch),
                    "value": plain_polynomial(value, branch.draws if branch else ()),
                    "ceiling": self._place(rule, branch).ceiling(local, kept, spread),
                }
            case Entry(rule, branch, value, is_averaged):
                ways = means(value.after(branch.update), branch.draws) if is_averaged else None
                return {"rule": "entry", **_edge(rule, branch), "value": plain_bound(value), "means": ways}
            case Summed(rule, amounts, time, expected_sizes):
                pairs = zip(rule.branches, amounts, strict=True)
                return {
                    "rule": "total",
                    "at": rule.name,
                    "time": self._uses.get(time) if time else None,
                    "expected sizes": expected_sizes,
                    "amounts": [[plain_bound(x, b.draws), means(x, b.draws) * lemma.expected] for b, x in pairs],
                }
        assert isinstance(lemma.reason, Cycle)
        nodes = [self._node(node, flows) for node, flows in lemma.reason.flows.items()]
        return {"rule": "cycle", "nodes": nodes, "times": self._times(lemma.reason.times)}

    def _times(self, times: Mapping[str, Step | None]) -> Data:
        return {name: self._uses[step] for name, step in times.items() if step and step in self._uses}

    def _place(self, rule: GeneralTransition, branch: Transition | None) -> Place:
        return Place(self._program.premise(rule, branch), self._program.variable_set, [*branch.draws] if branch else [])

    def _node(self, node: Node, flows: Sequence[Flow]) -> Data:
        by_rule: dict[str, list[Data]] = {}
        for flow in (flow for flow in flows if not flow.loops):
            own = by_rule.setdefault(flow.rule.name, [None] * len(flow.rule.branches))
            own[_edge(flow.rule, flow.branch)["branch"]] = self._flow(flow)
        return {
            "location": node.location,
            "value": plain_polynomial(node.norm),
            "unless": list(names(node.unless)),
            "flows": by_rule,
            "loops": next((self._loops(flow) for flow in flows if flow.closed_form), None),
        }

    def _flow(self, flow: Flow) -> Data:
        place, draws = self._place(flow.rule, flow.branch), flow.branch.draws
        ceiling = place.ceiling(flow.local, flow.kept, flow.spread)
        if not flow.random:
            return [ceiling, None]
        premise, random = self._program.premise(flow.rule, flow.branch), Bound.norm(flow.random)
        ceilings = place.ceilings(mean(random, draws), lambda e: over_state(premise, e, self._program.variable_set))
        return [
            ceiling,
            [plain_polynomial(flow.random, draws), means(random, draws), ceilings, plain_bound(flow.noise)],
        ]

    def _loops(self, flow: Flow) -> Data:
        assert flow.closed_form is not None
        place = Place((), {*self._program.variables, ITERATIONS}, [ITERATIONS])
        return {
            "rules": list(names(flow.loops)),
            "delay": flow.closed_form.delay,
            "forms": list(map(plain_form, flow.closed_form.forms)),
            "ceilings": place.ceilings(flow.closed_form.bound, lambda e: e),
            "local": plain_bound(flow.local, [ITERATIONS]),
        }


def _edge(rule: GeneralTransition, branch: Transition | None) -> dict[str, Data]:
    return {"at": rule.name, "branch": next((i for i, other in enumerate(rule.branches) if other is branch), None)}
