# The hare sleeps every second round and jumps when it
# wakes. How long until it passes the tortoise?

import random


def jump():
    if random.random() < 0.5:
        return 0
    return random.randint(0, 10)


def race(hare, tortoise):
    while hare <= tortoise:
        tortoise += 1
        hare += jump()
