"""The driver and its policy: what to try, in which order, and for how much effort."""
