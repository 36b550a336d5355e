# The comparisons and swaps of selection sort. An adversary
# answers the comparisons.

from koatpy import nondet, tick


def selection_sort(n):
    for i in range(n):
        smallest = i
        for j in range(i + 1, n):
            tick(1)
            if nondet():
                smallest = j
        if smallest != i:
            tick(1)
