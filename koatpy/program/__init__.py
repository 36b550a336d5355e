"""The program model and its control-flow graph."""
