"""What must hold of every program. Each property returns its breaches, in words."""

import json
import re
from contextlib import suppress

from oracle import breaches, extreme_states, start_states

import koatpy
from koatpy.execution.exact import unfold
from koatpy.execution.measures import Measures
from koatpy.transforms.chaining import chained
from koatpy.transforms.invariants import with_invariants
from koatpy.transforms.layers import find_layers
from koatpy.transforms.refinement import TooManyLocationsError, refined
from koatpy.transforms.simplify import simplify, with_plain_start

_SETTLED_SLACK = 1e-3
_MODERATE_BITS = 16
_NEAR_THE_LIMIT = 1e80
"""Execution cuts a step's cost off at 1e100, so merging steps changes values of that size."""


def bounds_hold(result, random):
    """No bound, of the whole or of a part, is below exact execution."""
    inputs = result.program.inputs
    found = breaches(result, start_states(inputs, random, count=4, largest=5), 250, most_outcomes=16)
    # Runs from far states are long, and would use up the states of the others.
    return found or breaches(result, extreme_states(inputs, random), 160, most_outcomes=8)


def certificate_holds(result, tally):
    """The checker rejects no step of the certificate, as it would be stored."""
    verification = koatpy.check(result.program, json.loads(json.dumps(result.certificate)))
    if failure := result.verification.failure or verification.failure:
        return [f"the certificate of {result} fails at {failure}"]
    tally["certified" if verification else "with a step on trust"] += 1
    return []


def refinement_keeps_the_value(program, random):
    """Control-flow refinement of any subset leaves the exact value unchanged."""
    plain = with_plain_start(program)
    pairs = [(rule.name, target) for rule in plain.rules for target in rule.targets]
    chosen = [pair for pair in pairs if random.random() < 0.75]

    def subset(rule, branch):
        return (rule.name, branch.target) in chosen

    rich, abstract_at = random.random() < 0.5, random.choice(["loop_heads", "fvs"])
    images = {"koatpy.refine": koatpy.refine(program, abstract_at=abstract_at)} if random.random() < 0.3 else {}
    with suppress(TooManyLocationsError):
        layers = find_layers(plain, subset, rich=rich, abstract_at=abstract_at)
        images[f"refining {chosen} with {layers}"] = refined(plain, subset, layers, most=100)[0]
    return _compare(program, images, random, may_rise=False)


def transformations_do_not_lower_the_value(program, random):
    simple = simplify(program)
    annotated = simplify(with_invariants(simple))
    images = {"simplification": simple, "adding invariants": annotated, "chaining": chained(annotated, growth=4)}
    return _compare(program, images, random, may_rise=True)


def names_and_order_do_not_matter(text, options, result, random):
    other = koatpy.analyse(koatpy.parse(disguise(text, random), distributions="assign"), options)
    if other.complexity == result.complexity:
        return []
    return [f"renaming and reordering change {result} to {other}:\n{koatpy.write(other.program)}"]


def disguise(text, random):
    """A generated program with other names for its variables and locations, and its rules in another order."""
    head, _, body = text.partition("(RULES\n")
    rules = body.splitlines()[:-1]
    random.shuffle(rules)
    text = head + "(RULES\n" + "\n".join(rules) + "\n)\n"
    pattern = re.compile(r"\b(?:[a-z]|l\d+|end)\b")
    old = list(dict.fromkeys(pattern.findall(text)))
    new = dict(zip(old, (f"v{number}" for number in random.sample(range(100), len(old))), strict=True))
    return pattern.sub(lambda match: new[match[0]], text)


def _compare(program, images, random, may_rise):
    """Only a settled value refutes anything: of the two, the one that is claimed to be the higher."""
    found = [
        f"after {what}, the invariant {broken[1]} fails at {broken[0]}"
        for what, image in images.items()
        if image.invariants
        and (broken := Measures(image, start_states(image.inputs, random, 4, 5), 150, 16).broken_invariant())
    ]
    is_extreme = _has_extreme_numbers(program)
    for state in start_states(program.inputs, random, count=2, largest=4):
        before = _unfold(program, state)
        for what, image in images.items():
            after = _unfold(image, state)
            if is_extreme and any(run.unexplored or run.at_least > _NEAR_THE_LIMIT for run in (before, after)):
                continue  # a huge cost may hide behind a tiny probability
            if _is_below(after, before) or (not may_rise and _is_below(before, after)):
                found.append(f"{what} changes the value at {state} from {before.at_least} to {after.at_least}")
    return found


def _has_extreme_numbers(program):
    branches = [branch for rule in program.rules for branch in rule.branches]
    values = [value for b in branches for value in (*b.update.values(), b.probability.numerator)]
    values += [value for rule in program.rules for value in (rule.cost, *(atom.polynomial for atom in rule.guard))]
    return any(value.bits > _MODERATE_BITS for value in values)


def _unfold(program, state):
    return unfold(program, {name: value for name, value in state.items() if name in program.inputs}, max_states=400)


def _is_below(low, high):
    return low.settled and low.tried_all and low.at_least < high.at_least * (1 - _SETTLED_SLACK) - _SETTLED_SLACK
