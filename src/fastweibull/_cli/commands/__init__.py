"""One module for each subcommand. Its `run` takes the parsed flags and returns the exit status."""
