"""KoAT's format."""
