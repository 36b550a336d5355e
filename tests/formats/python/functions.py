"""Random Python functions that use every supported construct and always end."""

import random
from textwrap import indent


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.has_ticks = self.random.random() < 0.7
        self.callable = []
        self.loops = 0

    def fill(self, templates, depth, in_loop=False):
        """A template with each capital replaced: Expression, Condition, Variable, constant K, Small value, Block."""
        parts = {
            "E": lambda: self.expression(depth - 1),
            "C": lambda: self.condition(depth - 1),
            "V": lambda: self.random.choice("xyz"),
            "K": lambda: str(self.random.choice([-3, -2, 2, 3, 4])),
            "S": lambda: self.fill(["V % 3", "2", "min(V, 2) if V > -2 else -1", "random.randint(0, 2)"], 0),
            "B": lambda: indent(self.block(depth - 1, in_loop), "    "),
            "L": lambda: indent(self.block(depth - 1, True), "    "),
        }
        return "".join(parts[c]() if c in parts else c for c in self.random.choice(templates))

    def expression(self, depth):
        if depth <= 0 or self.random.random() < 0.3:
            return self.fill(["V", "V", "V", "K", "1", "0"], 0)
        plain = ["(E + E)", "(E - E)", "(K * E)", "(V * (V % 3))", "(E // K)", "(E % K)", "(-E)", "abs(E)", "min(E, E)"]
        plain += ["max(E, E, E)", "(E if C else E)", "(E and E)", "(E or E)", "(C)", "(V % K) ** 2"]
        drawn = ["random.randint(S, 2)", "random.choice([E, E])", "random.randrange(3)", "random.randrange(S, 4, 2)"]
        drawn += ["random.randrange(3, S, -2)", "random.randint(-1, 1)"]
        return self.fill(plain + drawn + self.callable * 2, depth)

    def condition(self, depth):
        simple = ["V < E", "E >= E", "E == E", "V != E", "V", "E", "random.random() < 0.3", "1/3 <= random.random()"]
        simple += ["(not nondet())", "random.randint(1, 4) > 1", "E <= E < E"]
        return self.fill(simple + ["(C and C)", "(C or C)", "(not C)"] * 2 * (depth > 0), depth)

    def block(self, depth, in_loop=False):
        return "\n".join(self.statement(depth, in_loop) for _ in range(self.random.randint(1, 3)))

    def statement(self, depth, in_loop):
        if depth <= 0 or self.random.random() < 0.5:
            simple = ["V = E", "V += E", "V -= 1", "V, V = E, E", "V = V = E", "V //= K", "z = C", "assert C or C"]
            simple += ["if C: return E", *["if C: break", "if C: continue"] * in_loop]
            return self.fill(simple + ["tick(1)", "tick(E)", "tick(V)", "tick(2)"] * self.has_ticks, 2)
        self.loops += 1
        n = f"n{self.loops}"
        ifs = ["if C:\nB", "if C:\nB\nelse:\nB", "if C:\nB\nelif C:\nB\nelse:\nB"]
        fors = ["for V in range(S):\nL", "for V in range(2, S, -1):\nL\nelse:\nB", "for V in range(S, S, S):\nL"]
        fors += ["y = S\nfor V in range(y):\nL"]
        whiles = [f"{n} = 0\nwhile {n} < 2 and C:\n    {n} += 1\nL{rest}" for rest in ("", "\nelse:\nB")]
        return self.fill(ifs + fors + whiles, depth, in_loop)


def random_function(seed):
    """A file whose function `f(x, y)` is to be analysed."""
    writer = Writer(seed)
    helper = indent(f"z = 1\n{writer.block(1)}\nreturn {writer.expression(1)}", "    ")
    writer.callable = ["g(E, E)", "g(y=E, x=V)", "g(V)"]
    body = indent("z = 0\n" + "tick(0)\n" * writer.has_ticks + writer.block(2), "    ")
    return f"def g(x, y=-1):\n{helper}\n\ndef f(x, y):\n{body}\n"
