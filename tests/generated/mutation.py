"""Forging certificates. Whatever the checker still accepts must be true.

A plain mutation seldom matters, since the printed bound stays as it was. So a forger also changes the program, and
after each change finds all proofs anew and lowers every claim to the least bound that its rule allows.
"""

import json
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from fractions import Fraction

from oracle import bound_breaches, start_states

from koatpy.algebra.polynomial import Polynomial
from koatpy.algebra.probability import Probability
from koatpy.certificate.notation import as_bound, plain_poly
from koatpy.certificate.writing import Prover
from koatpy.checker import verification
from koatpy.checker.claims import Scope
from koatpy.checker.limits import RejectedError, allowance
from koatpy.checker.program import read_program
from koatpy.checker.proofs import Proofs
from koatpy.checker.rounding import rounded
from koatpy.checker.transformations import transform
from koatpy.formats.plain import plain_number, plain_program

_WORK = 300_000


def forgeries_are_true(result, random, count, tally):
    """The breaches of so many forgeries of the result's certificate. `tally` counts what became of them."""
    found, starts = [], start_states(result.program.inputs, random, count=4, largest=5)
    for _ in range(count):
        program, certificate, bound = result.program, json.loads(json.dumps(result.certificate)), result.bound
        kind = random.choice(["plain", "proved anew", "proved anew", "other program"])
        if kind == "other program":
            program = mutated_program(program, random)
        for _ in range(random.choice([1, 1, 1, 2, 3]) * (kind != "other program")):
            mutate(certificate, random, with_proofs=kind == "plain")
        if kind != "plain":
            bound = lowest if (lowest := prove_anew(program, certificate)) is not None else bound
        outcome = verification.verify(plain_program(program), json.loads(json.dumps(certificate)))
        is_accepted = outcome.failure is None and not outcome.trusted
        tally["forged"] += 1
        tally["forged and accepted"] += is_accepted
        if is_accepted and (program != result.program or bound != result.bound):
            tally["forged and accepted with another bound or program"] += 1
            breaches = bound_breaches(program, bound, starts, max_states=250, most_outcomes=16)
            found += [f"{breach}, by the certificate {json.dumps(certificate)}" for breach in breaches]
    return found


def mutate(certificate, random, *, with_proofs):
    """Change one number, name, flag or reference, or drop, repeat or move one entry of a list or an object."""
    places = list(_places([certificate[part] for part in ("transformations", "program", "claims")], with_proofs))
    places = [place for place in places if place[2] > 0]
    depth = random.choice(sorted({depth for _, _, depth in places}))  # or deep polynomials would get nearly all
    holder, key, _ = random.choice([place for place in places if place[2] == depth])
    value, kin = holder[key], [h[k] for h, k, d in places if d == depth and type(h[k]) is type(holder[key])]
    if random.random() < 0.25:
        del holder[key]
    elif isinstance(holder, list) and random.random() < 0.1:
        holder.insert(random.randrange(len(holder)), deepcopy(value) if random.random() < 0.5 else holder.pop(key))
    elif isinstance(value, bool):
        holder[key] = not value
    elif isinstance(value, int):
        holder[key] = random.choice([value - 1, value + 1, -value, 0, value * 2, plain_number(Fraction(value, 2))])
    elif isinstance(value, str) and "/" in value and random.random() < 0.8:
        with suppress(ValueError):
            number = Fraction(*(int(part, 16) for part in value.split("/")))
            holder[key] = plain_number(number * random.choice([Fraction(1, 2), Fraction(9, 10), 2, -1]))
    else:
        holder[key] = deepcopy(random.choice([*kin, None, []] if value is not None else [[], 0, 1]))


def _places(holder, with_proofs, depth=0):
    for key in range(len(holder)) if isinstance(holder, list) else list(holder):
        if with_proofs or key not in ("proofs", "bound"):
            yield holder, key, depth
            if isinstance(holder[key], list | dict):
                yield from _places(holder[key], with_proofs, depth + 1)


def mutated_program(program, random):
    """The program with one rule a little different."""
    index, step = random.randrange(len(program.rules)), random.choice([-2, -1, 1, 1, 2])
    rule, shift = program.rules[index], Polynomial.variable(random.choice(program.variables)) * step
    shift = random.choice([shift, Polynomial.of(step), Polynomial.of(step)])
    (first, *others), name = rule.branches, random.choice(program.variables)
    options = [
        replace(rule, cost=rule.cost + shift),
        replace(rule, guard=rule.guard[1:]),
        replace(rule, guard=tuple(atom._replace(polynomial=atom.polynomial + 1) for atom in rule.guard)),
        replace(rule, branches=(replace(first, update={**first.update, name: first.value(name) + shift}), *others)),
        replace(rule, branches=(replace(first, target=random.choice(program.locations)), *others)),
    ]
    if others and rule.has_plain_probabilities:
        moved = others[0].probability.value / 2
        more = replace(first, probability=Probability.of(first.probability.value + moved))
        options.append(
            replace(rule, branches=(more, replace(others[0], probability=Probability.of(moved)), *others[1:]))
        )
    return program.with_rules([*program.rules[:index], random.choice(options), *program.rules[index + 1 :]])


def prove_anew(program, certificate):
    """Fill in the proofs and the least bounds. The last of these, or None if the checker refuses a step."""
    twin, proofs, claims = read_program(plain_program(program)), Proofs(Prover()), []
    with suppress(RejectedError), allowance(_WORK):
        for step in certificate["transformations"]:
            with proofs.of(step, ""):
                transform(twin, step, proofs)
        levels = verification.prepare(twin, certificate["program"], proofs)
        for step in certificate["claims"]:
            with proofs.of(step, ""):
                term = verification.RULES[step["rule"]](Scope(twin, levels, claims, step, proofs), step)[1]
                step["bound"] = plain_poly(rounded(term, proofs), {})
            claims.append(verification.derive(twin, levels, claims, step, proofs))
        if claims:
            bound = as_bound(claims[-1].bound)
            certificate |= {"bound": str(bound), "complexity": str(bound.complexity)}
            return bound
    return None
