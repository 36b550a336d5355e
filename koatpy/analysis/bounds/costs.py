"""Cost bounds: from time and size bounds, and from potentials."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import islice

from koatpy.algebra.bound import NOTHING, Bound
from koatpy.algebra.complexity import Complexity
from koatpy.algebra.magnitude import rank
from koatpy.algebra.polynomial import Number, Polynomial
from koatpy.analysis.bounds.derived import UNKNOWN, Derived, derived, largest, total
from koatpy.analysis.bounds.expectation import at_sizes
from koatpy.analysis.bounds.reasons import DearestPath, Lifted, Shares
from koatpy.analysis.bounds.sizes import Sizes
from koatpy.analysis.bounds.table import Table
from koatpy.program.model import GeneralTransition, Program
from koatpy.program.proof import Step
from koatpy.solvers.effort import Effort
from koatpy.techniques.interface import Rules, names
from koatpy.techniques.potential.search import Worth, degrees, find_potentials, local_potential


def loop_cost(table: Table, sizes: Sizes, index: int, *, expected: bool) -> Step:
    """The cost of the rules on a component's cycles."""
    rules = table.cyclic[index]
    owed = {rule.name: rule.cost.constant for rule in rules if rule.cost.is_constant and rule.cost.constant > 0}
    parts = [summed_cost(sizes, rule, expected=expected) for rule in rules if not rule.cost.is_constant]
    shares = _cover(owed, [step for step in table.steps[index] if expected or not step.expected])
    paid = UNKNOWN if shares is None else total(derived(step).times(Derived(Bound.of(x))) for step, x in shares)
    reason = Shares(tuple(shares or ()))
    return total([paid, *parts]).stated("cost", "time times cost", names(rules), reason, expected=expected)


def _cover(owed: dict[str, Number], steps: Sequence[Step]) -> list[tuple[Step, Number]] | None:
    """Pay each rule's cost from time bounds. One that bounds the sum of several rules pays for them all at once."""
    parts, ranks = [], {step: rank(step.bound) for step in steps}
    lowest = {name: step for step in sorted(steps, key=ranks.__getitem__, reverse=True) for name in step.rules}
    if any(name not in lowest for name in owed):
        return None
    while owed:
        dearest = max(owed, key=lambda name: ranks[lowest[name]])
        usable = (step for step in steps if dearest in step.rules and ranks[step][0] == ranks[lowest[dearest]][0])
        step = min(usable, key=lambda step: ranks[step][1] / sum(name in owed for name in step.rules))
        share = owed[dearest]
        parts.append((step, share))
        owed = {name: rest for name, cost in owed.items() if (rest := cost - share * (name in step.rules)) > 0}
    return parts


def summed_cost(sizes: Sizes, rule: GeneralTransition, *, expected: bool) -> Derived:
    return sizes.summed(rule, [Bound.norm(rule.cost)] * len(rule.branches), expected=expected)


def _once(sizes: Sizes, rule: GeneralTransition, *, expected: bool) -> Derived:
    return at_sizes(Bound.norm(rule.cost), sizes.before(rule), expected=expected)


def program_cost(table: Table, sizes: Sizes, loop_costs: Mapping[int, Step]) -> Step:
    """The dearest path through the components, as far as costs are bounded in every run; expected costs add up."""
    program, means = table.program, []
    onwards = [Derived(NOTHING)] * len(table.components)
    for index in reversed(range(len(table.components))):
        exits = []
        for rule in (rule for here in table.components[index] for rule in program.outgoing[here]):
            own = Derived(NOTHING) if table.is_cyclic(rule) else _once(sizes, rule, expected=False)
            mean = _once(sizes, rule, expected=True) if own.bound and not rule.cost.is_constant else own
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
    whole = total([onwards[table.component_of[program.start]], *means])
    return whole.stated("cost", "sum over the components", names(program.rules), DearestPath(), expected=bool(means))


def loop_potential(table: Table, sizes: Sizes, index: int, ceiling: Complexity, effort: Effort) -> Step | None:
    """The cost of a component's cycles by a potential, at the sizes on entry; of a class below the ceiling."""
    rules, expected = table.cyclic[index], table.program.is_probabilistic

    def value(location: str, product: Bound) -> Worth | None:
        bound = sizes.on_entry({location: product}, expected=expected).bound
        return rank(bound) if bound else None

    for degree in degrees(rules, ceiling):
        for at in find_potentials(table.program, rules, _cost, degree, value, ceiling, effort):
            return _by_potential(sizes.on_entry(at, expected=expected), rules, at, expected=expected)
    return None


def program_potentials(program: Program, ceiling: Complexity, effort: Effort, most: int) -> list[Step]:
    """A few bounds on the cost of the whole program by potentials, of a class below the ceiling."""

    def value(location: str, product: Bound) -> Worth | None:
        return rank(product) if location == program.start else None

    expected = program.is_probabilistic
    for degree in degrees(program.rules, ceiling):
        found = find_potentials(program, program.rules, _cost, degree, value, ceiling, effort, sharp=True)
        if chosen := list(islice(found, most if degree == 1 else 1)):
            return [_by_potential(Derived(at[program.start]), program.rules, at, expected=expected) for at in chosen]
    return []


def _cost(rule: GeneralTransition) -> Polynomial:
    return rule.cost


def _by_potential(value: Derived, rules: Rules, at: Mapping[str, Bound], *, expected: bool) -> Step:
    reason = Lifted(local_potential(rules, rules, at))
    return value.stated("cost", "potential", names(rules), reason, expected=expected, witness=at)
