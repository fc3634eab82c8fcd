"""Threads, memory and import time, each measured in fresh processes."""

import subprocess
import sys
from collections.abc import Iterator

from benchmarks.measure import Row, slowdown

_THROUGHPUT = """
import sys, time, numpy as np, fastweibull as fw
x = np.random.default_rng(0).weibull(2, 10**7)
print(flush=True)
for line in sys.stdin:
    start = time.perf_counter()
    for _ in range(6):
        fw.fit(x, threads=int(line))
    print(time.perf_counter() - start, flush=True)
"""

# The data are built in place, so that nothing before the fit has raised the peak.
_MEMORY = """
import sys, numpy as np, fastweibull as fw
from benchmarks.measure import peak_megabytes
x = np.random.default_rng(0).standard_exponential(10**8, dtype=sys.argv[1])
x += 0.01
censored, entry = np.zeros(len(x), bool), np.full_like(x, 0.005)
censored[::3] = True
before = peak_megabytes()
fw.fit(x, censored=censored)
fw.fit(x, censored=censored, left_truncation=entry)
print(peak_megabytes() - before)
"""

_IMPORT = "import time; start = time.perf_counter(); import {}; print(time.perf_counter() - start)"


def run_for_number(script: str, *arguments: str) -> float:
    return float(subprocess.check_output([sys.executable, "-c", script, *arguments]))


def _run_together(workers: list[subprocess.Popen], threads: int) -> float:
    """Runs for each second, over all the workers."""
    for worker in workers:
        print(threads, file=worker.stdin, flush=True)
    return sum(1 / float(worker.stdout.readline()) for worker in workers)


def threads() -> Iterator[Row]:
    options = {
        "args": [sys.executable, "-c", _THROUGHPUT],
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
    }
    with subprocess.Popen(**options, text=True) as first, subprocess.Popen(**options, text=True) as second:
        first.stdout.readline(), second.stdout.readline()
        setups = (([first], 1), ([first], 2), ([first, second], 1))
        rounds = [[_run_together(*setup) for setup in setups] for _ in range(9)]
    alone, threaded, processes = map(max, zip(*rounds, strict=True))
    share, gains = threaded / processes, f"{threaded / alone:.2f}x / {processes / alone:.2f}x"
    yield Row(
        "two threads, 1e7 rows", "two processes", gains, f"{share:.0%} of their gain", "90%", share >= 0.9
    )


def memory() -> Iterator[Row]:
    for dtype in ("float64", "float32"):
        added = run_for_number(_MEMORY, dtype)
        work = f"1e8 {dtype} rows, censored and truncated"
        yield Row(work, "", "", f"adds {added:.1f} MB", "under 16 MB", added < 16)


def importing() -> Iterator[Row]:
    rounds = [[run_for_number(_IMPORT.format(name)) for name in ("fastweibull", "numpy")] for _ in range(12)]
    yield slowdown("`import fastweibull`", "`import numpy`", *map(min, zip(*rounds, strict=True)), 1.5)
