"""This version beside a release, on one thread. Each runs in a process of its own, and they take turns."""

import contextlib
import math
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import Row, require_agreement, speedup
from benchmarks.single import distinct_intervals, late_entries, lifetimes

ROWS = 10**6
SECONDS, LEAST_ROUNDS = 1.0, 3  # for each case
SLOW_SECONDS = 2  # a job that takes this long runs once
NOISE = 0.95  # the least ratio that counts as no slower

Case = tuple[str, float, str, dict[str, Any]]
"""The work, the ratio to reach, and a job of release_worker.py with its arguments."""


@contextlib.contextmanager
def _worker(python: str) -> Iterator[Callable[[Any], tuple[float, list[float]]]]:
    command = [python, str(Path(__file__).with_name("release_worker.py"))]
    one_thread = os.environ | {"FASTWEIBULL_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=one_thread) as process:
        if hasattr(os, "sched_setaffinity"):  # cores differ from moment to moment
            os.sched_setaffinity(process.pid, {max(os.sched_getaffinity(0))})

        def ask(request: Any) -> Any:
            pickle.dump(request, process.stdin, protocol=4)
            process.stdin.flush()
            return request and pickle.load(process.stdout)

        yield ask
        ask(None)


def compare(python: str, cases: Iterator[Case]) -> Iterator[Row]:
    with _worker(sys.executable) as ours, _worker(python) as theirs:
        for work, target, job, arguments in cases:
            best, answers = map(list, zip(ours((job, arguments)), theirs((job, arguments)), strict=True))
            require_agreement("The release", *answers, 1e-9)
            rounds, deadline = 0, time.perf_counter() + SECONDS
            while rounds < LEAST_ROUNDS or time.perf_counter() < deadline:
                for side, ask in enumerate((ours, theirs)):
                    if best[side] < SLOW_SECONDS:
                        repeats = math.ceil(0.005 / max(best[side], 1e-6))
                        best[side] = min(best[side], ask(repeats)[0] or math.inf)
                rounds += 1
            yield speedup(work, "the release", *best, target)


def _forms(rows: int) -> dict[str, tuple[float, dict[str, Any]]]:
    """Arguments of fit, each with the ratio to reach at a million rows."""
    x, censored = lifetimes(rows)["x"], lifetimes(rows, True)
    order = np.argsort(censored["x"])
    end, limit, top = np.quantile(x, [0.1, 0.08, 0.9])
    untruncated = lifetimes(2 * rows)["x"]
    return {
        "complete": (2.2, {"x": x}),
        "30% right-censored": (2.2, censored),
        "complete, sorted": (1.5, {"x": np.sort(x)}),
        "30% right-censored, sorted": (1.5, {name: column[order] for name, column in censored.items()}),
        "90% suspended at one time": (3, {"x": np.minimum(x, end), "censored": x > end}),
        "8% below a detection limit": (
            12,
            {"lower": np.where(x < limit, 0, x), "upper": np.maximum(x, limit)},
        ),
        "right-truncated at one point": (
            12,
            {"x": untruncated[untruncated < top][:rows], "right_truncation": float(top)},
        ),
        "three parameters": (6, {"x": x + 5, "location": "fit"}),
        "entry times, one a row": (2.5, late_entries(rows)),
        "inspections on a common schedule": (8, {"lower": np.floor(x), "upper": np.floor(x) + 1}),
        "intervals that all differ": (1.4, distinct_intervals(rows)),
    }


def _targets() -> Iterator[Case]:
    for form, (target, arguments) in _forms(ROWS).items():
        yield f"1e6 rows, {form}", target, "fit", arguments
    x, censored = lifetimes(ROWS, True).values()
    yield (
        "1e6 rows, 30% right-censored, `estim_weibull`",
        2.2,
        "estim_weibull",
        {"x": x, "ic": censored.astype(np.int32)},
    )
    yield "1e6 rows, profile intervals of 50 quantiles", 50, "quantile_intervals", lifetimes(ROWS)
    table = lifetimes(32 * 10**4)["x"].reshape(-1, 32)
    yield "1e4 groups of 32 with a fixed shape", 6, "fit_many", {"x": table, "shape": 2.0}
    yield "p-value from 999 refits of 50 rows", 2, "pvalue", lifetimes(50)


def _others() -> Iterator[Case]:
    """Where condensing does not apply, only just pays, or is tried and given up."""
    for rows in (50, 1000, 25_000, 150_000):
        forms = _forms(rows)
        for form in ("complete", "30% right-censored", "entry times, one a row", "intervals that all differ"):
            yield f"{rows:,} rows, {form}", NOISE, "fit", forms[form][1]
    x, censored = lifetimes(20, True).values()
    yield "20 rows, `estim_weibull`", NOISE, "estim_weibull", {"x": x, "ic": censored.astype(np.int32)}
    yield "1e4 groups of 32", NOISE, "fit_many", {"x": lifetimes(32 * 10**4)["x"].reshape(-1, 32)}
    rng = np.random.default_rng(0)
    for rows in (150_000, ROWS):
        x = lifetimes(rows)["x"]
        for form, arguments in {
            "shape 0.05": {"x": x**40},
            "shape 0.5": {"x": x**4},
            "shape 50": {"x": x**0.04},
            "three distinct values": {"x": np.ceil(x / 8)},
            "weights": {"x": x, "weights": rng.random(rows)},
            "5% zeros": {"x": np.where(rng.random(rows) < 0.05, 0, x), "zeros": "mixture"},
        }.items():
            yield f"{rows:,} rows, {form}", NOISE, "fit", arguments


def targets(python: str) -> Iterator[Row]:
    return compare(python, _targets())


def no_slower(python: str) -> Iterator[Row]:
    return compare(python, _others())
