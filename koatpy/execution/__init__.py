"""Running programs: sampling and exact unfolding. Nothing here shares reasoning with the analysis."""
