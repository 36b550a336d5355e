"""The command line: a module per subcommand, listed in `main`."""
