"""Python functions as programs: syntax tree, then a flow graph of single actions, then merged rules."""
