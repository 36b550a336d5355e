# Send n packets over a line that loses one in five. Sending
# costs 1, and waiting for a timeout 3.

import random

from koatpy import tick

LOSS = 0.2


def retries(n):
    for _ in range(n):
        delivered = False
        while not delivered:
            tick(1)
            delivered = random.random() >= LOSS
            if not delivered:
                tick(3)
