"""Two functions that mean something to the analysis of a Python function, and let it still run."""

import random


def tick(cost: int = 1, /) -> None:
    """Add max(0, cost) to the cost that is bounded. When run, this does nothing."""


def nondet() -> int:
    """An integer that an adversary picks, knowing the run so far. When run, a random one from -10 to 10."""
    return random.randint(-10, 10)
