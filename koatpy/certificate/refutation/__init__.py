"""Finding the refutations that `checker.arithmetic` verifies. Nothing here is trusted."""

from koatpy.certificate.refutation.prover import is_refutable, refutation

__all__ = ["is_refutable", "refutation"]
