"""A module per way to bound time or size."""
