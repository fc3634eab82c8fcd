"""This version beside a release, on one thread. Each runs in a process of its own, and they take turns."""

import contextlib
import math
import os
import pickle
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

import fastweibull as fw
from benchmarks.measure import Row, race, require_agreement, slowdown, speedup
from benchmarks.single import distinct_intervals, late_entries, lifetimes

ROWS = 10**6
SECONDS, LEAST_ROUNDS = 1.0, 3  # for each case
SLOW_SECONDS = 2  # a job that takes this long runs once
NOISE = 0.95  # the least ratio that counts as no slower
SEARCHES = ("coefficient_profiles", "group_intervals", "fit_mixture")  # which stop at a looser tolerance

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
            require_agreement("The release", *answers, 1e-5 if job in SEARCHES else 1e-9)
            rounds, deadline = 0, time.perf_counter() + SECONDS
            while rounds < LEAST_ROUNDS or time.perf_counter() < deadline:
                for side, ask in enumerate((ours, theirs)):
                    if best[side] < SLOW_SECONDS:
                        repeats = math.ceil(0.005 / max(best[side], 1e-6))
                        best[side] = min(best[side], ask(repeats)[0] or math.inf)
                rounds += 1
            yield speedup(work, "the release", *best, target)


def _forms(rows: int) -> dict[str, dict[str, Any]]:
    """Arguments of fit."""
    x, censored = lifetimes(rows)["x"], lifetimes(rows, True)
    order = np.argsort(censored["x"])
    end, limit, top = np.quantile(x, [0.1, 0.08, 0.9])
    untruncated = lifetimes(2 * rows)["x"]
    return {
        "complete": {"x": x},
        "30% right-censored": censored,
        "complete, sorted": {"x": np.sort(x)},
        "30% right-censored, sorted": {name: column[order] for name, column in censored.items()},
        "90% suspended at one time": {"x": np.minimum(x, end), "censored": x > end},
        "8% below a detection limit": {"lower": np.where(x < limit, 0, x), "upper": np.maximum(x, limit)},
        "right-truncated at one point": {
            "x": untruncated[untruncated < top][:rows],
            "right_truncation": float(top),
        },
        "three parameters": {"x": x + 5, "location": "fit"},
        "entry times, one a row": late_entries(rows),
        "inspections on a common schedule": {"lower": np.floor(x), "upper": np.floor(x) + 1},
        "intervals that all differ": distinct_intervals(rows),
    }


def _covariates(rows: int, columns: int) -> dict[str, Any]:
    covariates = np.random.default_rng(1).normal(size=(rows, columns))
    sample = lifetimes(rows, True)
    return sample | {"x": sample["x"] * np.exp(0.1 * covariates.sum(axis=1)), "covariates": covariates}


def _table(rows: int, *levels: int) -> dict[str, Any]:
    """Arguments of regress for a frame of five numbers and some factors, which it names."""
    import pandas as pd

    sample, rng = _covariates(rows, 5), np.random.default_rng(3)
    frame = pd.DataFrame({f"x{j}": column for j, column in enumerate(sample.pop("covariates").T)})
    for j, count in enumerate(levels):
        codes = rng.integers(count, size=rows)
        frame[f"f{j}"] = pd.Categorical.from_codes(codes, [f"level {i:06}" for i in range(count)])
        sample["x"] *= np.exp(rng.normal(0, 0.3, count))[codes]
    return sample | {"covariates": list(frame), "data": frame}


def _as_formula(arguments: dict[str, Any]) -> dict[str, Any]:
    return arguments | {"covariates": " + ".join(arguments["covariates"])}


def _errors(arguments: dict[str, Any]) -> Any:
    return fw.regress(**arguments, threads=1).standard_errors


def _bytes_a_row(work: str, arguments: dict[str, Any]) -> Row:
    """What NumPy and Python hold. The core's own memory does not grow with the rows."""
    tracemalloc.start()
    _errors(arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return Row(
        work,
        "memory added",
        f"{peak / 1e6:.1f} MB",
        f"{peak / ROWS:.1f} bytes a row",
        "under 16",
        peak < 16 * ROWS,
    )


def _within_this_version() -> Iterator[Row]:
    """The release refuses 10,000 levels, and a formula is measured against named columns."""
    few, many = _table(ROWS, 200), _table(ROWS, 10_000)
    seconds = race(partial(_errors, many), partial(_errors, few))
    yield slowdown("regression, 1e6 rows, 5 numbers and 10,000 levels", "200 levels", *seconds, 2)
    for work, named in (("5 numbers", _table(ROWS)), ("5 numbers and 200 levels", few)):
        formula, work = _as_formula(named), f"a formula of {work}, 1e6 rows"
        yield slowdown(work, "named columns", *race(partial(_errors, formula), partial(_errors, named)), 1.5)
        yield _bytes_a_row(work, formula)


def _targets() -> Iterator[Case]:
    """Against b217fb7."""
    rng = np.random.default_rng(2)
    weighted = lifetimes(ROWS, True) | {"sampling_weights": rng.uniform(1, 5, ROWS)}
    yield "1e6 rows with sampling weights", 25, "standard_errors", weighted
    modes = distinct_intervals(10**5) | {"modes": rng.integers(2, size=10**5)}
    yield "`fit_modes`, 1e5 intervals", 20, "fit_modes", modes
    job = "standard_errors_of_regression"
    yield "regression, 1e6 rows, 5 numbers and 200 levels", 50, job, _table(ROWS, 200)
    yield "the same with factors of 200 and 50 levels", 30, job, _table(ROWS, 200, 50)
    yield (
        "profile intervals of 40 coefficients, 2,000 rows",
        30,
        "coefficient_profiles",
        _covariates(2000, 39),
    )
    rows = {"rows": rng.normal(size=(ROWS, 5))}
    yield "Wald intervals for 1e6 predictions", 4, "prediction_intervals", _covariates(500, 5) | rows


def _other_models() -> Iterator[Case]:
    small, large, place = lifetimes(500, True), lifetimes(10**5, True), np.arange(10**5)
    yield "regression, 500 rows by 4", NOISE, "regress", _covariates(500, 4)
    for rows in (500, 10**5):
        named = _table(rows, 3)
        yield f"regression, {rows:,} rows, 5 numbers and 3 levels", NOISE, "regress", named
        yield "the same as a formula", NOISE, "regress", _as_formula(named)
    yield "regression, 1e5 rows, 20 factors of 2 levels", NOISE, "regress", _table(10**5, *[2] * 20)
    yield "regression, 1e5 rows by 10", NOISE, "regress", _covariates(10**5, 10)
    yield "`fit_modes`, 1e5 rows", NOISE, "fit_modes", large | {"modes": place % 3}
    yield (
        "`fit_mixture`, 500 rows",
        NOISE,
        "fit_mixture",
        small | {"x": small["x"] * (1 + 9 * (place[:500] % 2))},
    )
    yield "`fit_mixture`, 1e5 rows", NOISE, "fit_mixture", large | {"x": large["x"] * (1 + 9 * (place % 2))}
    yield "`compare`, 1e5 rows in 100 groups", NOISE, "compare", large | {"groups": place % 100}
    yield "`kaplan_meier`, 1e5 rows", NOISE, "kaplan_meier", large
    table = {"x": lifetimes(32 * 10**4)["x"].reshape(-1, 32)}
    yield "1e4 groups of 32 with a fixed shape", NOISE, "fit_many", table | {"shape": 2.0}
    for method in ("wald", "profile"):
        yield (
            f"1e4 groups of 32, {method} intervals of B10",
            NOISE,
            "group_intervals",
            table | {"method": method},
        )
    yield "1e6 rows, profile intervals of 50 quantiles", NOISE, "quantile_intervals", lifetimes(ROWS)
    yield "p-value from 999 refits of 50 rows", NOISE, "pvalue", lifetimes(50)


def _others() -> Iterator[Case]:
    """Each form of data; and where condensing does not apply, only just pays, or is tried and given up."""
    for form, arguments in _forms(ROWS).items():
        yield f"1e6 rows, {form}", NOISE, "fit", arguments
    for rows in (20, 1000, 25_000, 150_000):
        forms = _forms(rows)
        for form in ("complete", "30% right-censored", "entry times, one a row", "intervals that all differ"):
            yield f"{rows:,} rows, {form}", NOISE, "fit", forms[form]
    for rows in (20, ROWS):
        x, censored = lifetimes(rows, True).values()
        yield (
            f"{rows:,} rows, `estim_weibull`",
            NOISE,
            "estim_weibull",
            {"x": x, "ic": censored.astype(np.int32)},
        )
    yield "1e4 groups of 32", NOISE, "fit_many", {"x": lifetimes(32 * 10**4)["x"].reshape(-1, 32)}
    rng = np.random.default_rng(0)
    for rows in (150_000, ROWS):
        x = lifetimes(rows)["x"]
        for form, arguments in {
            "shape 0.05": {"x": x**40},
            "shape 0.5": {"x": x**4},
            "shape 50": {"x": x**0.04},
            "three distinct values": {"x": np.ceil(x / 8)},
            "weights": {"x": x, "weights": rng.integers(1, 9, rows).astype(float)},
            "5% zeros": {"x": np.where(rng.random(rows) < 0.05, 0, x), "zeros": "mixture"},
        }.items():
            yield f"{rows:,} rows, {form}", NOISE, "fit", arguments


def targets(python: str) -> Iterator[Row]:
    return chain(compare(python, _targets()), _within_this_version())


def no_slower(python: str) -> Iterator[Row]:
    return compare(python, chain(_others(), _other_models()))
