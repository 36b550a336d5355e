"""Polynomials, constraints, distributions and bounds: pure and immutable."""
