"""Whether groups differ: `compare`."""
