"""The driver, its budget and its result."""
