"""The numbers that steer the search. None of them bears on soundness: they trade time against power and tightness.

Effort is counted in the units of `solvers/effort.py`, each about a millisecond.
"""

from __future__ import annotations

from typing import Final

# One pass over a program.
EFFORT_PER_LOOP: Final = 800
"""A component's own allowance, so that a hopeless loop leaves the others theirs."""
EFFORT_PER_RULE: Final = 60
"""What each of its rules adds to that: the linear programs grow with them."""
MOST_EFFORT_PER_LOOP: Final = 4000
"""Where that growth ends, so that one huge component leaves time for refinement."""
EFFORT_FOR_POTENTIAL: Final = 1200
"""For the potential of a whole program, which mostly lowers constants and so is not worth more."""
MOST_RULES_FOR_POTENTIAL: Final = 60
"""Rules beyond which that one linear program takes longer than all the rest."""
POTENTIALS_TO_COMPARE: Final = 3
"""Linear potentials of a whole program, of which the answer may be the minimum. More would not be readable."""
EFFORT_FOR_INVARIANTS: Final = 1500
EFFORT_FOR_INVARIANTS_PER_RULE: Final = 10
"""Together, the allowance after which a component keeps only the facts about variables that it never changes."""

# Size bounds.
SIZE_ROUNDS: Final = 4
"""Rounds in which guards and closed forms may replace updates. Each can build on the one before."""
MOST_NORMS: Final = 24
"""Polynomials that are followed as a whole at one location. Further ones are split into variables, which is looser."""
MOST_NORM_DEGREE: Final = 3
MOST_NORM_TERMS: Final = 12
MOST_NORM_BITS: Final = 200
"""The largest such polynomial: one that can be carried through any update without growing out of hand."""
SIZE_SUBSTITUTES: Final = 3
"""How often a value is bounded afresh, each time without the variables that proved large."""
EFFORT_PER_SIZE_QUERY: Final = 0.15
EFFORT_PER_NODE: Final = 0.05
EFFORT_PER_FLOW: Final = 0.04
TERMS_PER_EFFORT: Final = 40
"""What size bounds are charged: per query, per node and flow of their graph, and for terms times their degree."""

# Refinement.
MOST_REFINEMENTS: Final = 12
"""Refinements in a row. Each must make progress, so only programs with many poor loops get this far."""
EFFORT_TO_POLISH: Final = 400
"""For refining a bound that is linear or better, where little is left to gain."""
EFFORT_TO_LOWER: Final = 1200
PASSES_TO_LOWER: Final = 1.5
"""For refining a higher finite bound: that effort, or for a large program that many times what its first pass took."""
EFFORT_TO_FIND: Final = 3000
PASSES_TO_FIND: Final = 2
"""For refining where there is no bound, and most is to gain: that effort plus that many passes."""
WORTH_A_REFINEMENT: Final = 0.96
"""The share of its typical value below which a bound of the same class must fall: a larger program reads worse."""
MOST_NEW_LOCATIONS: Final = 56
NEW_LOCATIONS_PER_COMPONENT: Final = 4
"""Together, the copies that one refinement may add. Beyond them, bounding the result exceeds the allowance."""
MOST_NEW_RULES: Final = 400
MOST_GROWTH: Final = 3
"""A refinement is dropped if it both adds more than that many rules and multiplies their number by more than this."""
MOST_RULES_TO_POLISH: Final = 20
"""Rules up to which a program with a linear bound is refined at all, so that good answers come quickly."""
SMALL_COMPONENT: Final = 6
"""Rules up to which a component is refined whole: refining a part of one peels the loops of the rest."""
CHAINING_GROWTH: Final = 12
"""Rules that removing one location within a loop may add, when chaining is tried as a refinement."""

# Explaining a missing bound.
EFFORT_PER_FAILURE: Final = 150
EFFORT_FOR_FAILURES: Final = 450
"""For telling a missing ranking function from a missing size bound, per loop and in all. It only chooses words."""
MOST_FAILURES: Final = 8
"""Causes that are worked out: nobody reads more."""
