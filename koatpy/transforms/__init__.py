"""Functions from programs to programs that never lower the expected cost."""
