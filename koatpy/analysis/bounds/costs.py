"""Cost bounds: from time and size bounds, and from potentials."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import islice

from koatpy.algebra.bound import NOTHING, Bound
from koatpy.algebra.complexity import Complexity
from koatpy.algebra.magnitude import rank
from koatpy.algebra.polynomial import Number, Polynomial
from koatpy.analysis.bounds.expectation import at_sizes
from koatpy.analysis.bounds.sizes import Sizes
from koatpy.analysis.bounds.table import UNKNOWN, Derived, Table, derived, largest, total
from koatpy.program.model import GeneralTransition, Program
from koatpy.program.proof import Step
from koatpy.solvers.effort import Effort
from koatpy.techniques.interface import Rules
from koatpy.techniques.potential.search import Worth, degrees, find_potentials


def loop_cost(table: Table, sizes: Sizes, index: int, expected: bool) -> Step:
    """The cost of the rules on a component's cycles."""
    rules = table.cyclic[index]
    owed = {rule.name: rule.cost.constant for rule in rules if rule.cost.is_constant and rule.cost.constant > 0}
    parts = [_summed_cost(sizes, rule, expected) for rule in rules if not rule.cost.is_constant]
    steps = [step for step in table.steps[index] if expected or not step.expected]
    bound, uses = total([_cover(owed, steps), *parts])
    return Step("cost", bound, "time times cost", _names(rules), expected, uses=uses)


def _cover(owed: dict[str, Number], steps: Sequence[Step]) -> Derived:
    """Pay each rule's cost from time bounds. One that bounds the sum of several rules pays for them all at once."""
    parts, ranks = [], {step: rank(step.bound) for step in steps}
    lowest = {name: step for step in sorted(steps, key=ranks.__getitem__, reverse=True) for name in step.rules}
    if any(name not in lowest for name in owed):
        return UNKNOWN
    while owed:
        dearest = max(owed, key=lambda name: ranks[lowest[name]])
        usable = (step for step in steps if dearest in step.rules and ranks[step][0] == ranks[lowest[dearest]][0])
        step = min(usable, key=lambda step: ranks[step][1] / sum(name in owed for name in step.rules))
        share = owed[dearest]
        parts.append(derived(step).times(Derived(Bound.of(share))))
        owed = {name: rest for name, cost in owed.items() if (rest := cost - share * (name in step.rules)) > 0}
    return total(parts)


def _summed_cost(sizes: Sizes, rule: GeneralTransition, expected: bool) -> Derived:
    return sizes.summed(rule, [Bound.norm(rule.cost)] * len(rule.branches), expected)


def _once(sizes: Sizes, rule: GeneralTransition, expected: bool) -> Derived:
    return at_sizes(Bound.norm(rule.cost), sizes.before(rule), expected)


def program_cost(table: Table, sizes: Sizes, loop_costs: Mapping[int, Step]) -> Step:
    """The dearest path through the components, as far as costs are bounded in every run; expected costs add up."""
    program, means = table.program, []
    onwards = [Derived(NOTHING)] * len(table.components)
    for index in reversed(range(len(table.components))):
        exits = []
        for rule in (rule for here in table.components[index] for rule in program.outgoing[here]):
            own = Derived(NOTHING) if table.is_cyclic(rule) else _once(sizes, rule, False)
            mean = _once(sizes, rule, True) if own.bound and not rule.cost.is_constant else own
            if mean is not own and rank(mean.bound) < rank(own.bound):
                means.append(mean)
                own = Derived(NOTHING)
            later = (onwards[table.component_of[t]] for t in rule.targets if table.component_of[t] != index)
            exits.append(own.plus(largest(later)))
        onwards[index] = largest(exits)
        if (step := loop_costs.get(index)) is not None:
            if step.expected:
                means.append(derived(step))
            else:
                onwards[index] = derived(step).plus(onwards[index])
    bound, uses = total([onwards[table.component_of[program.start]], *means])
    return Step("cost", bound, "sum over the components", _names(program.rules), bool(means), uses=uses)


def loop_potential(table: Table, sizes: Sizes, index: int, ceiling: Complexity, effort: Effort) -> Step | None:
    """The cost of a component's cycles by a potential, at the sizes on entry; of a class below the ceiling."""
    rules, expected = table.cyclic[index], table.program.is_probabilistic

    def value(location: str, product: Bound) -> Worth | None:
        bound = sizes.on_entry({location: product}, expected).bound
        return rank(bound) if bound else None

    for degree in degrees(rules, ceiling):
        for at in find_potentials(table.program, rules, _cost, degree, value, ceiling, effort):
            bound, uses = sizes.on_entry(at, expected)
            return Step("cost", bound, "potential", _names(rules), expected, witness=at, uses=uses)
    return None


def program_potentials(program: Program, ceiling: Complexity, effort: Effort, most: int = 3) -> list[Step]:
    """A few bounds on the cost of the whole program by potentials, of a class below the ceiling."""

    def value(location: str, product: Bound) -> Worth | None:
        return rank(product) if location == program.start else None

    names, expected = _names(program.rules), program.is_probabilistic
    for degree in degrees(program.rules, ceiling):
        found = find_potentials(program, program.rules, _cost, degree, value, ceiling, effort, sharp=True)
        if chosen := list(islice(found, most if degree == 1 else 1)):
            return [Step("cost", at[program.start], "potential", names, expected, witness=at) for at in chosen]
    return []


def _cost(rule: GeneralTransition) -> Polynomial:
    return rule.cost


def _names(rules: Rules) -> tuple[str, ...]:
    return tuple(rule.name for rule in rules)
