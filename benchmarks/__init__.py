"""Speed and memory beside other solvers. Run `make bench`, or `python -m benchmarks --help`."""

import os

# One thread on every side. These must be set before NumPy or any peer loads.
for variable in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
    os.environ[f"{variable}_NUM_THREADS"] = "1"
