"""Running suites of programs, and tables of the results."""
