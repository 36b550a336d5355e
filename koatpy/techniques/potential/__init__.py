"""The potential method (Ngo, Carbonneaux and Hoffmann 2018).

Theorem. Let F be a non-negative function per location, and 0 outside the sub-program, with F >= cost + E[F'] for every
rule wherever its guard and invariant hold. Then F bounds the expected cost until the sub-program is left; without
chance, the cost of every run. Here F is a non-negative combination of products of norms max(0, e).
"""
