"""Holds everything that a Result claims against exact execution."""

from random import Random

from koatpy.algebra.polynomial import Polynomial
from koatpy.execution.measures import Measures
from koatpy.program.goals import goal_of

TOLERANCE = 1e-7
"""Execution computes in floating point, so a bound may lie below it by this share."""
_SMALLEST = 1e-280
"""Below this, floats lose digits. No larger value is too small to count: a probability may be 10^-200."""


def start_states(inputs, random=None, count=6, largest=9):
    """Small start states: positive ones, one of mixed signs, a negative one, and zeros and ones."""
    random = random or Random(0)
    ranges = [(1, largest), (-largest, largest), (0, 1), (-3, -1), (1, 3), (-2, largest)]
    states = [{name: random.randint(*ranges[i % len(ranges)]) for name in inputs} for i in range(count)]
    return [state for i, state in enumerate(states) if state not in states[:i]]


def extreme_states(inputs, random, count=12):
    """States in which each variable is near 0 or far from it. Rounding errs near 0, and a term of a bound shows only
    where the others are small."""
    near, far = (0, 1, 1, 1, -1, 2), (40, 1000, 10**6, 10**6, -1000, 10**20)
    shares = (0, 0.25, 0.5)
    states = [
        {name: random.choice(far if random.random() < shares[i % len(shares)] else near) for name in inputs}
        for i in range(count)
    ]
    return [state for i, state in enumerate(states) if state not in states[:i]]


def bound_breaches(program, bound, starts, max_states=2000, most_outcomes=2000):
    """The breach of a bound on the program's goal, in a list, if execution refutes it."""
    if not bound.is_finite:
        return []
    values = _measures(program, starts, max_states, most_outcomes).goal(goal_of(program))
    return _exceeded("the bound", bound, starts, values)


def _measures(program, starts, max_states, most_outcomes):
    own = [{name: value for name, value in state.items() if name in program.inputs} for state in starts]
    return Measures(program, own, max_states, most_outcomes, max_edges=8 * max_states)


def breaches(result, starts, max_states=2000, most_outcomes=2000):
    """In words, each claim of the result that a run from one of the start states refutes."""
    found = bound_breaches(result.program, result.bound, starts, max_states, most_outcomes)
    if result.analysed is not None:
        run = _measures(result.analysed, starts, max_states, most_outcomes)
        if broken := run.broken_invariant():
            (location, values), atom = broken
            state = dict(zip(result.analysed.variables, values, strict=True))
            found.append(f"the invariant {atom} at {location} fails in {state}")
        for (kind, rules, location, subjects, expected, bound), origin in _claims(result).items():
            if kind == "size":
                values = _peak(run, subjects, rules, location, expected, bound, starts)
            else:
                values = run.total(rules, expected=expected, costs=kind == "cost")
            what = f"{'expected' if expected else 'worst-case'} {kind}{f' of {subjects[0]}' if subjects else ''}"
            found += _exceeded(f"the {what} at {location or ', '.join(rules)} ({origin})", bound, starts, values)
    return found


def _claims(result):
    """The distinct finite claims of the steps and of the table of rules, each with its origin."""
    claims = {}
    for step in (*result.steps, *result.proof):
        subjects = (step.subject,) if step.kind == "size" else ()
        location = step.location if step.kind == "size" else None
        claims[step.kind, step.rules, location, subjects, step.expected, step.bound] = step.technique
    for row in result.rules:
        for expected, time, sizes in ((True, row.time, row.sizes), (False, row.worst_time, row.worst_sizes)):
            if time is not None:
                claims.setdefault(("time", (row.rule,), None, (), expected, time.bound), time.technique)
            for name, bound in sizes.items():
                variable = Polynomial.variable(name)
                claims["size", (row.rule,), None, (variable, -variable), expected, bound] = "the table of rules"
    return {claim: origin for claim, origin in claims.items() if claim[-1].is_finite}


def _peak(run, subjects, rules, location, expected, bound, starts):
    # The worst case is much cheaper to find, and a bound that covers it covers the expectation.
    worst = run.peak(subjects, rules=rules, location=location, expected=False)
    if expected and _exceeded("", bound, starts, worst):
        return run.peak(subjects, rules=rules, location=location, expected=True)
    return worst


def _exceeded(what, bound, starts, values):
    for state, value in zip(starts, values.tolist(), strict=True):
        if value > _SMALLEST and value * (1 - TOLERANCE) > (limit := bound.evaluate(state)):
            return [f"{what} is {bound}, which is {float(limit):.8g} at {state}, but execution gives {value:.8g}"]
    return []
