"""A billion rows on a local Dask cluster whose workers could not hold a quarter of them."""

import time
from collections.abc import Iterator

import numpy as np

import fastweibull as fw
from benchmarks.measure import Row, duration, peak_megabytes, require_agreement

ROWS, PARTITION_ROWS = 10**9, 5 * 10**6


def _lifetimes(number: int) -> tuple[np.ndarray, np.ndarray]:
    """Weibull(2, 10), withdrawn at a time that censors 30%."""
    life = 10 * np.sqrt(np.random.default_rng(number).standard_exponential(PARTITION_ROWS))
    return np.minimum(life, 10.97), life > 10.97


def billion_rows() -> Iterator[Row]:
    try:
        import dask
        import dask.array as da
        import distributed
    except ImportError:
        print("<!-- dask is absent -->")
        return
    parts = [dask.delayed(_lifetimes)(number) for number in range(ROWS // PARTITION_ROWS)]
    x, censored = (
        da.concatenate([da.from_delayed(part[i], (PARTITION_ROWS,), dtype) for part in parts])
        for i, dtype in enumerate((float, bool))
    )
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "memory_limit": "1GB",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.Client(**options) as client, distributed.get_task_stream() as stream:
        start = time.perf_counter()
        fit = fw.fit(x, censored=censored)
        seconds = time.perf_counter() - start
        peak = max(client.run(peak_megabytes).values())
    require_agreement("The true distribution", (fit.shape, fit.scale), (2, 10), 2e-4)
    reads = sum("_lifetimes" in str(task["key"]) for task in stream.data)
    result = f"{reads} reads of {len(parts)} partitions; peak {peak:.0f} MB"
    work = "1e9 right-censored rows, 2 Dask workers of 1 GB"
    yield Row(
        work, "", duration(seconds), result, "one pass and the pilot", len(parts) <= reads <= len(parts) + 8
    )
