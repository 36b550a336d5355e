"""The calculus: how time, size and cost bounds follow from each other. The checker has a rule for each way."""
