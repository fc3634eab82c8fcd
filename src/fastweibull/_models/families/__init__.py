"""Which family fits best: `compare_families`."""
