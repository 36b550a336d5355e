# Halve n, succeeding on every second try: logarithmically
# many iterations.

import random


def halving(n):
    while n > 1:
        if random.random() < 0.5:
            n //= 2
