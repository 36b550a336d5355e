"""Taking the cases of a choice, and lemmas that a few cases prove."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from koatpy.certificate.refutation import linear
from koatpy.certificate.refutation.lines import (
    Branching,
    Clause,
    Known,
    Lemma,
    Line,
    Option,
    Proof,
    Sum,
    Terms,
    strongest,
)
from koatpy.certificate.refutation.work import GaveUpError, Outcome, Work, joined


def take_cases(clause: Clause, work: Work, under: Callable[[Sequence[Known]], Outcome]) -> Outcome:
    """Decide each option, until one is refuted without its own facts.

    An option of one fact is denied in the later ones. Where they use that, it becomes a split around the cases.
    """
    proofs: list[Proof] = []
    denials: dict[int, Line] = {}
    result: Proof | None = None
    for index, option in enumerate(clause.options):
        outcome = under([*option.facts, *denials.values()])
        if isinstance(outcome, dict):
            return outcome
        if not outcome.assumptions & option.bit:
            result = outcome
            break
        proofs.append(outcome)
        if len(option.facts) == 1 and isinstance(fact := option.facts[0], Line) and fact.terms:
            denials[index] = work.deny(fact)
    used = result.assumptions if result else 0
    for index in reversed(range(len(proofs))):
        if not result or (index in denials and used & denials[index].assumptions):
            used |= proofs[index].assumptions
    splits = {index: denial for index, denial in denials.items() if used & denial.assumptions}
    if not result:
        cases, assumptions = [], clause.assumptions
        for index, (option, proof) in enumerate(zip(clause.options, proofs, strict=True)):
            if index in splits and isinstance(fact := option.facts[0], Line):
                proof = Sum((fact, splits[index]), (1, 1))
            cases.append((option.facts, proof))
            assumptions |= proof.assumptions & ~option.bit
        result = Branching(clause, cases, assumptions)
    for index, denial in reversed(splits.items()):
        if isinstance(fact := clause.options[index].facts[0], Line):
            result = joined(fact, proofs[index], denial, result)
    return result


def propagate(lines: Sequence[Line], clauses: Sequence[Clause], work: Work) -> tuple[list[Line], list[Clause]]:
    """Where single lines rule out all options of a clause but one, its facts take the clause's place.

    They are lemmas, so a long chain of such steps nests no cases. A clause that the lines meet is dropped.
    """
    table, count = strongest(lines), -1
    work.spend(len(lines))

    def obstacle(option: Option) -> Line | None:
        work.spend(2 * len(option.facts))
        for fact in option.facts:
            if isinstance(fact, Line) and (other := table.get(fact.opposite)) and fact.constant + other.constant < 0:
                return other
        return None

    def is_stated(fact: Known) -> bool:
        return isinstance(fact, Line) and fact.direction in table and table[fact.direction].constant <= fact.constant

    while count != len(clauses):
        count, rest = len(clauses), []
        for clause in clauses:
            if any(all(map(is_stated, option.facts)) for option in clause.options):
                continue
            obstacles = [obstacle(option) for option in clause.options]
            facts = clause.options[obstacles.index(None)].facts if obstacles.count(None) == 1 else [clause]
            own = [fact for fact in facts if isinstance(fact, Line) and fact.terms]
            if len(own) < len(facts):
                rest.append(clause)
                continue
            for fact in own:
                if not is_stated(fact):
                    table[fact.direction] = lemma(fact.terms, fact.constant, [*filter(None, obstacles), clause], work)
        clauses = rest
    return list(table.values()), list(clauses)


def lemma(terms: Terms, constant: int, premises: Sequence[Known], work: Work) -> Lemma:
    """The fact terms + constant >= 0, which must follow by linear arithmetic in each case of the premises."""

    def refute(negation: Line) -> Proof:
        lines = [premise for premise in premises if isinstance(premise, Line)]
        outcome = _in_each_case([*lines, negation], [p for p in premises if isinstance(p, Clause)], work)
        if isinstance(outcome, dict):
            raise GaveUpError
        return outcome

    return Lemma(terms, constant, premises, refute)


def _in_each_case(lines: Sequence[Line], clauses: Sequence[Clause], work: Work) -> Outcome:
    outcome = linear.decide(lines, work)
    if not isinstance(outcome, dict) or not clauses:
        return outcome

    def under(facts: Sequence[Known]) -> Outcome:
        return _in_each_case([*lines, *(fact for fact in facts if isinstance(fact, Line))], clauses[1:], work)

    return take_cases(clauses[0], work, under)
