"""Random small programs, as .koat text.

A program is a sequence of blocks, each a familiar kind of loop, assignment or choice with random parts. Most parts
keep the cost finite, and some just fail to. All choices come from a `random.Random`, which Hypothesis can supply.

Three traits, drawn independently, colour all blocks of a program: coefficients other than 1, many variables, and huge
numbers with tiny probabilities. Each makes the analysis slower, so most programs have at most one.
"""

from dataclasses import dataclass, field

from generated.parts import FURTHER_VARIABLES, VARIABLES, affine, costs, extremes, side_effect, steps, value


@dataclass
class Draft:
    random: object
    rules: list = field(default_factory=list)
    locations: int = 1
    is_scaled: bool = False
    huge: str = ""
    tiny: str = ""
    further: tuple = ()
    forms: dict = field(default_factory=dict)

    @property
    def variables(self):
        return VARIABLES + self.further

    def location(self):
        self.locations += 1
        return f"l{self.locations - 1}"

    def pick(self, *options):
        return self.random.choice(options)

    def chance(self, share):
        return self.random.random() > 1 - share  # false for the small numbers that Hypothesis shrinks to

    def factor(self):
        if self.huge and self.chance(0.4):
            return self.huge
        return self.pick(1, 2, 3, 5, 12, 40) if self.is_scaled else 1

    def form(self, x):
        """A linear expression in x. It tends to recur in a program, so that guards, updates and costs meet in it."""
        if x not in self.forms or self.chance(0.15):
            terms = [affine(self.random, x) if self.is_scaled else x]
            signs = ("+", "+", "+", "-", "+2*", "+3*")
            terms += [self.pick(*signs) + name for name in self.further if self.chance(0.85)]
            terms += [self.pick("+", "+", "-") + self.huge] * bool(self.huge and self.chance(0.3))
            self.forms[x] = f"({''.join(terms)})"
        return self.forms[x]

    def price(self, x, y):
        """A cost that depends on the state, or a multiple of 1."""
        linear = (x, x, self.form(x), self.form(x), self.form(x))
        cost = self.pick(*linear, *linear, "1", f"{x}^2", f"{x}^2", f"{x}*{y}", f"{x}^3", f"{x}*{self.form(y)}")
        factor = self.factor()
        # The product of two huge numbers may be more than a file can hold.
        return (
            cost if factor == 1 or ("^" in str(factor) and "^" in self.forms.get(x, "") + cost) else f"{factor}*{cost}"
        )

    def rule(self, source, branches, *guard, cost=None):
        """Each branch is a probability, a target and an update."""
        if self.huge and len(branches) == 2 and "^" not in branches[0][0] and self.chance(0.8):
            chances = (f"1-{self.tiny}", self.tiny)[:: self.pick(1, 1, 1, -1)]
            branches = [(p, *rest) for p, (_, *rest) in zip(chances, branches, strict=True)]
        if cost is None and (self.is_scaled or self.huge) and self.chance(0.5 if self.huge else 0.2):
            cost = self.pick("0", self.factor(), self.factor(), self.price(*self.pick("xy", "xz", "yx", "zy")))
        if cost is None and self.chance(0.2):
            cost = costs(self.random)
        calls = [(p, f"{to}({','.join(update.get(v, v) for v in self.variables)})") for p, to, update in branches]
        right = " :+: ".join(f"{p}:{call}" for p, call in calls) if len(calls) > 1 else calls[0][1]
        arrow = "->" if cost is None else f"-{{{cost}}}>"
        condition = " && ".join(filter(None, guard))
        self.rules.append(f"{source}({','.join(self.variables)}) {arrow} {right}{' :|: ' * bool(condition)}{condition}")

    def jump(self, source, target, update, *guard, cost=None):
        self.rule(source, [("1", target, update)], *guard, cost=cost)

    def leave(self, head, target, *guard):
        """A loop's exit: none where the program ends anyway, and now and then one that can be taken at any time."""
        if target != "end":
            self.jump(head, target, {}, *(() if self.chance(0.1) else guard))

    def aside(self, x, others):
        """An update of one of `others`, or of nothing."""
        if not others or not self.chance(0.45):
            return {}
        y = self.pick(*others)
        if self.further and self.chance(0.5):
            y = self.pick(y, *self.further)
            return {y: f"{y}+{self.pick(x, '1', *(name for name in self.further if name != y))}"}
        if (self.is_scaled or self.huge) and self.chance(0.3):
            return {y: self.pick(f"{y}+{self.form(x)}", self.form(x), f"{y}+{self.factor()}")}
        return {y: side_effect(self.random, y, x)}


def _progress(draft, x, y):
    """A guard, its negation, the direction in which x ends it, and the variables that must stay as they are."""
    c = draft.pick(0, 0, 1, -2, 3)
    if (draft.is_scaled or draft.huge) and draft.chance(0.3):
        left, right = f"{draft.pick(2, 3, draft.factor())}*{x}", draft.pick(c, draft.factor(), draft.form(y))
        return f"{left} > {right}", f"{left} <= {right}", "-", (y,)
    return draft.pick(
        *[(f"{x} > {c}", f"{x} <= {c}", "-", ())] * 4,
        *[(f"{x} < {y}", f"{x} >= {y}", "+", (y,))] * 2,
        (f"{x} <= {c + 3}", f"{x} > {c + 3}", "+", ()),
        (f"{x} + {y} > {c}", f"{x} + {y} <= {c}", "-", (y,)),
        (f"2*{x} >= {y}", f"2*{x} < {y}", "-", (y,)),
        (f"{x} > 0 && {x}*{x} > {y}", f"{x} <= 0", "-", ()),
        (f"({x} > 0 || {x} > {y})", f"{x} <= 0 && {x} <= {y}", "-", (y,)),
    )


def counting(draft, head, after, x, y, z, is_priced=False):
    guard, done, sign, fixed = _progress(draft, x, y)
    others = [v for v in (y, z) if v not in fixed or draft.chance(0.1)]
    for _ in range(1 + draft.chance(0.2)):
        moves, limits = steps(draft.random)
        branches = [(p, head, {x: f"{x}{sign}({step})", **draft.aside(x, others)}) for p, step in moves]
        draft.rule(head, branches, guard, limits, cost=draft.price(x, y) if is_priced else None)
    draft.leave(head, after, done)


def priced(draft, head, after, x, y, z):
    """A counting loop whose rounds cost more than 1."""
    counting(draft, head, after, x, y, z, is_priced=True)


def growth(draft, start, after, x, y, z):
    """A loop over y in which x grows exponentially."""
    head = draft.location()
    draft.jump(start, head, draft.pick({}, {x: "1"}, {x: "1"}))
    grown = draft.pick(f"2*{x}", f"2*{x}", f"3*{x}+1", f"-2*{x}", f"2*{x}+{y}", f"{x}*UNIFORM(1,3)", f"{x}*{y}")
    update = draft.pick({x: grown}, {x: grown}, {x: grown}, {x: f"{x}+{z}", z: x}) | {y: f"{y}-1"}
    idle = [("1/2", head, update), ("1/2", head, {y: f"{y}-1"})]
    draft.rule(head, idle if draft.chance(0.2) else [("1", head, update)], f"{y} > 0")
    draft.leave(head, after, f"{y} <= 0")


def mixing(draft, source, after, x, y, z):
    """x becomes a linear expression in itself and the further variables."""
    draft.jump(source, after, {x: draft.form(x)})


def charge(draft, source, after, x, y, z):
    """One step at a polynomial cost, which execution can check at large states too."""
    draft.jump(source, after, {}, cost=draft.pick(draft.price(x, y), f"{x}^2", f"{x}^{draft.pick(2, 3, 4)}"))


def fork(draft, source, after, x, y, z):
    """A loop or a short cut, as the scheduler, a coin or a guard decides."""
    long, short = draft.location(), draft.location()
    update = {x: draft.form(x)} if draft.chance(0.3 if draft.huge else 0.9) else {}
    match draft.pick("scheduler", "scheduler", "guard", *["coin"] * (6 if draft.huge else 1)):
        case "coin":
            draft.rule(source, [("1/2", long, update), ("1/2", short, {})])
        case decider:
            yes, no = draft.pick((f"{z} > 0", f"{z} <= 0"), (f"{x} != 1", f"{x} = 1"), (f"{x} > {y}", f"{x} <= {y}"))
            draft.jump(source, long, update, yes * (decider == "guard"))
            draft.jump(source, short, {}, no * (decider == "guard"))
    draft.pick(priced, priced, priced, nested, until_heads, *[retrying] * (5 if draft.huge else 1))(
        draft, long, after, x, y, z
    )
    # A steep linear price is the dearer way at small states, and the cheaper one at large states.
    is_steep = draft.is_scaled and draft.chance(0.6)
    price = f"{draft.pick(5, 20, 100, 1000)}*{draft.form(x)}" if is_steep and not draft.huge else draft.price(x, y)
    draft.jump(short, after, {}, cost=price)


def nested(draft, head, after, x, y, z):
    inner, (moves, limits) = draft.location(), steps(draft.random)
    reset = draft.pick(x, z, y, f"{y}+1", f"UNIFORM(0,{x})", "GEOMETRIC(1/2)", f"{y}+{x}", "3")
    draft.rule(head, [(p, inner, {x: f"{x}-({step})", y: reset}) for p, step in moves], f"{x} > 0", limits)
    moves, limits = steps(draft.random)
    others = [z] if reset != z or draft.chance(0.2) else []
    draft.rule(inner, [(p, inner, {y: f"{y}-({s})", **draft.aside(y, others)}) for p, s in moves], f"{y} > 0", limits)
    draft.leave(inner, head, f"{y} <= 0")
    draft.leave(head, after, f"{x} <= 0")


def until_heads(draft, head, after, x, y, z):
    stay, stop = draft.pick(("1/2", "1/2"), ("1/4", "3/4"), ("2/3", "1/3"), ("0.9", "0.1"))
    update = {x: draft.pick(f"{x}+1", f"{x}+{y}", f"{x}-1", f"{x}+UNIFORM(-1,2)", f"2*{x}", f"-{x}", y)}
    guard = draft.pick("", "", f"{x} > 0", f"{x} < {y}")
    draft.rule(head, [(stay, head, update | draft.aside(x, [z])), (stop, after, draft.aside(x, [y, z]))], guard)


def retrying(draft, head, after, x, y, z):
    """A loop that ends when a coin throws x out of its guard, so that its cost jumps at the guard."""
    stay, stop = draft.pick(("1/2", "1/2"), ("2/3", "1/3"), ("0.99", "0.01"))
    thrown, kept = {x: draft.pick("-1", "-1", "-3", "0", "-UNIFORM(0,2)", f"-{x}")}, draft.aside(x, [z])
    draft.rule(head, [(stay, head, kept), (stop, head, thrown)], f"{x} > 0", cost=draft.huge or draft.factor())
    draft.leave(head, after, f"{x} <= 0")


def phases(draft, start, after, x, y, z):
    """Loops that a flag steers, which call for control-flow refinement."""
    head, (p, q) = draft.location(), draft.pick(("1/2", "1/2"), ("3/4", "1/4"), ("1/3", "2/3"))
    draft.jump(start, head, draft.pick({}, {z: "1"}, {z: "BERNOULLI(1/2)"}, {z: "u"}))
    moves, limits = steps(draft.random)
    first, flipped, second = draft.pick(
        ({}, {z: "0"}, {}),
        ({x: f"{x}+1"}, {z: "0"}, {}),
        ({x: f"{x}+1"}, {z: f"-{z}"}, {}),
        ({y: f"{y}+{x}"}, {z: "0", x: y}, {}),
        ({}, {z: "0"}, {z: "1"}),
        ({x: f"{x}-1"}, {z: "0"}, {z: "BERNOULLI(1/2)"}),
    )
    draft.rule(head, [(p, head, first), (q, head, flipped)], f"{z} > 0", draft.pick("", f"{x} > 0"))
    branches = [(p, head, {x: f"{x}-({step})", **second}) for p, step in moves]
    draft.rule(head, branches, draft.pick(f"{z} <= 0", f"{z} = 0"), f"{x} > 0", limits)
    draft.leave(head, after, f"{x} <= 0")


def scaling(draft, head, after, x, y, z):
    guard, change, idle = draft.pick(
        (f"{x} > 0 && 2*u <= {x} && {x} <= 2*u+1", "u", x),
        (f"{x} > 1 && 2*u <= {x} && u >= 0", "u", f"{x}+1"),
        (f"{x} > 0 && {x} < {y}", f"2*{x}", x),
        (f"{x} > 0 && {x} < {y}", f"3*{x}-1", f"{x}-1"),
        (f"{x} > 1 && {x} < {y}", f"{x}*{x}", x),
        (f"{x} > 0", f"UNIFORM(0,{x}-1)", x),
        (f"{x} > 0", f"BINOMIAL({x},1/2)", f"{x}+1"),
        (f"{x} > 0", "0", f"2*{x}"),
    )
    p, q = draft.pick(("1", "0"), ("1/2", "1/2"), ("3/4", "1/4"))
    branches = [(p, head, {x: change, **draft.aside(x, [z])}), (q, head, {x: idle})]
    draft.rule(head, branches[: 1 if q == "0" else 2], guard)
    draft.leave(head, after, draft.pick(f"{x} <= 1", f"{x} >= {y}"))


def triangular(draft, head, after, x, y, z):
    """Multiphase loops, and non-linear ones in which each variable depends on later ones only."""
    less = draft.pick("1", "1", "2", "BERNOULLI(1/2)", "UNIFORM(0,2)")
    guard, update = draft.pick(
        (f"{x} > 0", {x: f"{x}+{y}", y: f"{y}-{less}"}),
        (f"{x} > {z}", {x: f"{x}+{y}", y: f"{y}-{less}"}),
        (f"{x} > 0", {x: f"{x}+{y}", y: f"{y}+{z}", z: f"{z}-{less}"}),
        (f"{x} > 0", {x: f"{x}-{y}*{y}", y: f"{y}+{less}"}),
        (f"{x} > 0 && {y} != 0", {x: f"{x}-{y}*{y}"}),
        (f"{x} > {y} && {y} > 0", {x: f"2*{x}", y: f"3*{y}"}),
        (f"{x}*{x} < {y} && {x} != 0", {x: f"-2*{x}", y: f"{draft.pick(3, 3, 4)}*{y}-{z}*{z}"}),
        (f"{x} > 0", {x: f"{draft.pick(-2, -1, 0)}*{x}+{y}"}),
        (f"{x} > 0 && {y} > 0", {x: y, y: f"{x}-{less}"}),
    )
    idle = [("1/3", head, update), ("2/3", head, {})]
    draft.rule(head, idle if draft.chance(0.3) else [("1", head, update)], guard)
    draft.leave(head, after, f"{x} <= {draft.pick(0, y)}")


def state_dependent(draft, head, after, x, y, z):
    p, q = f"{x}^-1", f"1-{x}^-1"
    guard, moves = draft.pick(
        (f"{x} > 0", [(q, f"{x}-1"), (p, "0")]),
        (f"{x} > 0", [(p, f"{x}-1"), (q, x)]),
        (f"{x} > 2", [(q, f"{x}-1"), (p, f"{x}+1")]),
        (f"{x} > 1", [(q, f"{x}-1"), (p, f"{x}+1")]),
        (f"{x} > 0", [(p, "0"), (q, f"{x}+1")]),
        (f"{x} > 0", [("1", f"{x}-UNIFORM(0,{x})")]),
        (f"{x} > 0 && {y} > 0", [("1", f"{x}-BINOMIAL({y},1/2)")]),
        (f"{x} > 0 && {y} > 0", [("1", f"{x}-BERNOULLI({y}^-1)")]),
        (f"{x} > 0 && {x} <= 6", [("1", f"HYPERGEOMETRIC(6,{x},3)")]),
        (f"0 < {x} && {x} < {y}", [("1/2", f"{x}+1"), ("1/2", f"{x}-1")]),
        (f"0 < {x} && {x} < {y}", [("1", f"{x}+UNIFORM(-2,2)")]),
    )
    draft.rule(head, [(p, head, {x: new, **draft.aside(x, [z])}) for p, new in moves], guard)
    draft.leave(head, after, f"{x} <= 0")


def compared_draw(draft, head, after, x, y, z):
    """A draw from a range that depends on the state, compared with a threshold, and now and then read as well."""
    test, limit = draft.location(), draft.pick("1", "2", x, y, f"{y}+1", f"{x}-1", f"2*{x}-{y}")
    law = draft.pick(f"UNIFORM(0,{x})", f"UNIFORM(1,3*{x})", f"UNIFORM(-{x},{x})", f"UNIFORM({y},{y}+{x})")
    draft.jump(head, test, {z: law, **draft.aside(x, [y])}, f"{x} > 0")
    moves = [draft.pick(f"{x}-1", f"{x}-1", f"{x}-2", "0"), draft.pick(x, x, f"{x}-1", f"{x}+1", f"{x}-1-{z}*{z}")]
    guards = draft.pick(*[(">=", "<"), (">", "<="), ("<", ">="), ("<=", ">"), (">", "<"), ("=", "!=")])
    for move, relation in zip(moves, guards, strict=True):
        draft.jump(test, head, {x: move}, f"{z} {relation} {limit}")
    draft.leave(head, after, f"{x} <= 0")


def assignment(draft, source, after, x, y, z):
    (first, limits), (second, more) = value(draft.random, x, y), value(draft.random, y, z)
    update = {x: first} | ({y: draft.pick(second, first)} if draft.chance(0.5) else {})
    p, q = draft.pick(("1/2", "1/2"), ("0.1", "0.9"), ("1", "0"))
    other = draft.pick({}, {x: "0", y: "0"}, {y: first}, {x: second})
    match draft.pick("certain", "coin", "coin", "choice"):
        case "certain":
            draft.jump(source, after, update, limits, more)
        case "coin":
            draft.rule(source, [(p, after, update), (q, after, other)], limits, more)
        case "choice":
            yes, no = draft.pick(("", ""), (f"{z} > 0", f"{z} <= 0"), (f"{x} = {y}", f"{x} != {y}"))
            draft.jump(source, after, update, yes, limits, more)
            draft.jump(source, after, other, no, limits, more)


def tangle(draft, head, after, x, y, z):
    """Rules with no design, between two locations."""
    places = (head, draft.location())
    for source in (*places, draft.pick(*places)):
        a, b = draft.pick((x, y), (x, z), (y, x))
        moves, limits = steps(draft.random)
        targets = [draft.pick(*places, *places, after) for _ in moves]
        updates = [{a: f"{a}-({step})", **draft.aside(a, [z])} for _, step in moves]
        guard = draft.pick("", "", f"{a} > {b}", f"{b} = 0", f"{b} != 1", f"{b} < 0", f"{a}*{b} > 0")
        draft.rule(source, list(zip([p for p, _ in moves], targets, updates, strict=True)), f"{a} > 0", guard, limits)


LOOPS = (
    [counting] * 7
    + [nested, until_heads, phases, scaling, state_dependent] * 2
    + [triangular, tangle, compared_draw, retrying]
)


def _blocks(draft):
    if draft.chance(0.6 if draft.further else 0.03):
        return [growth] * draft.chance(0.8) + [mixing, draft.pick(charge, charge, charge, priced, nested)]
    if (draft.is_scaled or draft.huge) and draft.chance(0.5):
        return [fork]
    blocks = [draft.pick(assignment, assignment, mixing)] * draft.chance(0.4) + [draft.pick(*LOOPS)]
    if draft.chance(0.4):
        blocks.append(draft.pick(counting, counting, assignment, draft.pick(*LOOPS)))
    return blocks


def generate(random):
    draft, here = Draft(random), "l0"
    draft.is_scaled = draft.chance(0.25)
    if draft.chance(0.12):
        draft.huge, draft.tiny = extremes(random)
    draft.further = FURTHER_VARIABLES[: draft.pick(3, 5, 6, 8)] if draft.chance(0.07) else ()
    blocks = _blocks(draft)
    has_size_goal = draft.chance(0.1)
    x, y, z = VARIABLES
    for number, block in enumerate(blocks, 1):
        after = draft.location() if number < len(blocks) or has_size_goal else "end"
        block(draft, here, after, x, y, z)
        here = after
        if block not in (growth, mixing):  # these prepare x for the next block
            x, y, z = draft.pick((x, y, z), (y, x, z), (y, z, x), (z, x, y))
    goal = f"EXPECTEDSIZE {x}" if has_size_goal else "EXPECTEDCOMPLEXITY"
    rules = "".join(f"  {rule}\n" for rule in draft.rules)
    names = " ".join(draft.variables)
    return f"(GOAL {goal})\n(STARTTERM (FUNCTIONSYMBOLS l0))\n(VAR {names} u)\n(RULES\n{rules})\n"


def generate_options(random):
    """Options as a test program gives them. Weaker ones expose steps that a stronger technique would replace."""
    weaker = ["--techniques ranking", "--techniques ranking --no-cfr --no-chaining", "--no-cfr", "--no-chaining"]
    return f"{random.choice([''] * 6 + weaker)} {random.choice(['', '--needed-bounds'])}".strip()
