# A random walk that drifts down.

import random


def walk(x):
    while x > 0:
        x += 1 if random.random() < 0.25 else -1
