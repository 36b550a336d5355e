"""Turns what the analysis found into a certificate. It is not trusted, and may use the solvers."""
