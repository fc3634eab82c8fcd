"""A fitted regression as intervals, tests and plots see it."""
