"""Merging the actions of a flow graph into few rules, with the same expected cost and final values.

From a location, a rule follows the graph as far as it can, and a new location stands where it must stop.
- A branch takes assignments, coins and draws by itself. A test of a draw splits the draw's range into branches.
- A test, division or cost belongs to the whole rule. It is taken once all branches ask for the same one and it
  reads no draw: then it does not depend on the coins, and may as well come before them.
- A choice is taken only before the first coin or draw, as the scheduler may look at their outcomes.
"""

from __future__ import annotations

from collections import deque
from typing import Final

from koatpy.algebra.constraint import Atom, at_least, equal
from koatpy.algebra.polynomial import ZERO, Polynomial
from koatpy.formats.python import guards
from koatpy.formats.python.flow import Assign, Choose, Coin, Divide, Draw, Flow, Fork, Label, Point, Test, Tick
from koatpy.formats.python.limits import MAX_STEPS
from koatpy.formats.python.paths import Draft, Path
from koatpy.formats.python.primitives import exact_quotient
from koatpy.formats.python.variables import Liveness, flags
from koatpy.program.model import fresh_names

# Paths multiply. Beyond these numbers a further location keeps the program's size linear in the function's.
RULES_PER_LOCATION: Final = 12
BRANCHES_PER_RULE: Final = 24
UNKNOWNS_PER_RULE: Final = 6
"""Of draws in a branch, and of quotients in a guard: polyhedra are slow in many dimensions."""


class TooLarge(Exception):
    """Merging took more than MAX_STEPS steps."""


class Merger:
    def __init__(self, flow: Flow) -> None:
        self.flow, self.liveness, self.flags = flow, Liveness(flow), flags(flow)
        self.locations = {point for point in flow.points if isinstance(point.action, Label)}
        self.steps = 0

    def merge(self) -> dict[Point, list[Draft]]:
        """The rules of each location that can be reached."""
        rules: dict[Point, list[Draft]] = {}
        pending = deque([self.flow.start])
        while pending:
            if (source := pending.popleft()) not in rules:
                rules[source] = self._rules_from(source) if source.successors else []
                targets = [path.point for draft in rules[source] for path in draft.paths]
                self.locations.update(targets)
                pending += targets
        return rules

    def _rules_from(self, source: Point) -> list[Draft]:
        finished, pending = list[Draft](), deque([Draft([Path(source)])])
        while pending:
            draft = pending.popleft()
            self._follow_branches(draft)
            parts = self._step_together(draft)
            if len(parts) == 1:
                pending.appendleft(parts[0])
            elif parts and len(finished) + len(pending) + len(parts) <= RULES_PER_LOCATION:
                pending += parts
            else:
                finished.append(draft)
        return finished

    def _has_arrived(self, path: Path) -> bool:
        return path.has_moved and path.point in self.locations

    def _follow_branches(self, draft: Draft) -> None:
        pending, draft.paths = deque(draft.paths), []
        while pending:
            path = pending.popleft()
            self.steps += 1 + len(path.values) // 50
            if self.steps > MAX_STEPS:
                raise TooLarge
            line, room = path.point.line, BRANCHES_PER_RULE - len(pending) - len(draft.paths)
            parts = [] if self._has_arrived(path) else self._step_alone(draft, path, room)
            if not parts:
                draft.paths.append(path)
                continue
            draft.lines.add(line)
            if len(parts) == 1:
                pending.appendleft(parts[0])
            else:
                pending += parts

    def _step_alone(self, draft: Draft, path: Path, room: int) -> list[Path]:
        """What becomes of a branch by its next action; nothing if it cannot take that by itself."""
        point = path.point
        match point.action:
            case None | Label():
                return [path.advance()]
            case Assign(values):
                needed = [name for name in values if self.liveness.matters(name, point.successors[0])]
                results = {name: result for name in needed if (result := path.evaluate(values[name])) is not None}
                if len(results) == len(needed):
                    path.values |= results
                    return [path.advance()]
            case Divide(name) | Draw(name) | Choose(name) if not self.liveness.matters(name, point.successors[0]):
                return [path.advance()]
            case Coin(probabilities) if len(probabilities) <= room or room == BRANCHES_PER_RULE:
                return [path.copy(share).advance(index) for index, share in enumerate(probabilities)]
            case Draw(name, first, last) if len(path.draws) < UNKNOWNS_PER_RULE:
                low, high = path.evaluate(first), path.evaluate(last)
                if low is not None and high is not None and not path.is_random(low) and not path.is_random(high):
                    path.values[name] = low if low == high else self._draw(draft, path, low, high)
                    return [path.advance()]
            case Tick(cost, is_iteration):
                amount = ZERO if is_iteration and self.flow.has_ticks else path.evaluate(cost)
                if amount is not None and amount.is_constant and amount.constant <= 0:
                    return [path.advance()]
            case Divide(name, dividend, divisor) if (value := path.evaluate(dividend)) is not None:
                known = draft.quotients.get((value, divisor)) or exact_quotient(value, divisor)
                if known is None:
                    return _each_outcome(path, value, room)
                path.values[name] = known
                return [path.advance()]
            case Test() if (atom := self._atom(path)) is not None:
                if path.is_random(atom.polynomial):
                    return _split_range(path, atom, room) or _each_outcome(path, atom.polynomial, room)
                if len(cases := guards.cases(draft.guard, atom)) == 1:
                    return [path.advance(not cases[0][1])]
        return []

    def _step_together(self, draft: Draft) -> list[Draft]:
        """What becomes of a rule by the action that all its branches wait at; nothing if it ends here."""
        paths, request = draft.paths, self._request(draft.paths[0])
        if request is None or any(self._request(path) != request for path in paths[1:]):
            return []
        match request:
            case Test(atom):
                return [draft.continued(guard, not holds) for guard, holds in guards.cases(draft.guard, atom)]
            case Tick(cost) if not draft.cost or (draft.cost.is_constant and cost.is_constant):
                draft.cost += cost  # only constants add up, as a negative cost counts as 0
                return [draft.continued(draft.guard)]
            case Divide(_, dividend, divisor) if len(draft.quotients) < UNKNOWNS_PER_RULE:
                whole = draft.quotients[dividend, divisor] = self._temporary(draft, "q")
                rest = (dividend - whole * divisor) * (1 if divisor > 0 else -1)
                for atom in (at_least(rest), at_least(-rest, 1 - abs(divisor))):
                    guard = guards.restrict(draft.guard, atom)
                    assert guard is not None  # a new temporary contradicts nothing
                    draft.guard = guard
                return [draft]
            case Choose(name) if len(paths) == 1 and not paths[0].draws:
                paths[0].values[name] = self._temporary(draft, "u")
                return [draft.continued(draft.guard)]
            case Fork() if len(paths) == 1 and not paths[0].draws:
                return [draft.continued(draft.guard, index) for index in range(2)]
        return []

    def _request(self, path: Path) -> Test | Tick | Divide | Choose | Fork | None:
        """The action that a branch waits at, in terms of the rule's source, if it reads no draw."""
        match None if self._has_arrived(path) else path.point.action:
            case Test() if (atom := self._atom(path)) is not None and not path.is_random(atom.polynomial):
                return Test(atom)
            case Tick(cost) if (value := path.evaluate(cost)) is not None and not path.is_random(value):
                return Tick(value)
            case Divide(_, top, divisor) if (value := path.evaluate(top)) is not None and not path.is_random(value):
                return Divide("", value, divisor) if value.is_linear or not top.is_linear else None
            case Choose() | Fork() as action:
                return action
        return None

    def _atom(self, path: Path) -> Atom | None:
        """The test that a branch waits at. None where merging would make a linear test non-linear."""
        assert isinstance(path.point.action, Test)
        written = path.point.action.atom
        value = path.evaluate(written.polynomial)
        if value is None or (written.polynomial.is_linear and not value.is_linear):
            return None
        atom = equal(value) if written.is_equality else at_least(value)
        if atom.is_equality and len(names := atom.polynomial.variables) == 1 and names[0] in self.flags:
            flag = Polynomial.variable(names[0])
            return {flag: at_least(-flag), flag - 1: at_least(flag, 1)}.get(atom.polynomial, atom)
        return atom

    def _temporary(self, draft: Draft, stem: str) -> Polynomial:
        names = fresh_names(stem, draft.temporaries)
        draft.temporaries.add(name := next(name for name in names if name not in self.flow.local_names))
        return Polynomial.variable(name)

    def _draw(self, draft: Draft, path: Path, low: Polynomial, high: Polynomial) -> Polynomial:
        draw = self._temporary(draft, "d")
        path.draws[draw.variables[0]] = (low, high)
        return draw


def _split_range(path: Path, atom: Atom, room: int) -> list[Path]:
    """The branches that a linear test of one draw makes."""
    draw, *others = atom.polynomial.variables
    if others or not atom.polynomial.is_linear or (ends := path.limits_of(draw)) is None:
        return []
    subject = Polynomial.variable(draw)
    cases = [(guard[subject], holds) for guard, holds in guards.cases({subject: ends}, atom)]
    if len(cases) > max(room, 1):
        return []
    return [path.given(draw, int(low), int(high)).advance(not holds) for (low, high), holds in cases]


def _each_outcome(path: Path, value: Polynomial, room: int) -> list[Path]:
    """A branch per outcome of a draw, if the value reads nothing but draws of constant range."""
    ranges = [ends for name in value.variables if (ends := path.limits_of(name))]
    if len(ranges) < len(value.variables) or ranges[0][1] - ranges[0][0] >= room:
        return []
    return [path.given(value.variables[0], outcome, outcome) for outcome in range(ranges[0][0], ranges[0][1] + 1)]
