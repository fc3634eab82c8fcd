"""Several ways to fail: known modes, a share that never fails, and mixtures."""
