"""The Termination Competition's format, ARI."""
