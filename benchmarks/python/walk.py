"""A random walk that drifts down: 2*x iterations in expectation."""

import random


def walk(x):
    while x > 0:
        x += 1 if random.random() < 0.25 else -1
