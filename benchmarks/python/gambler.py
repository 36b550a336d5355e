# A fair game, played until the purse is empty or the goal
# is reached: purse*(goal - purse) rounds.

import random


def gambler(purse, goal):
    while 0 < purse < goal:
        purse += random.choice([-1, 1])
