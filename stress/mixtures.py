"""Count the simulated samples in which a search from 200 random starts beats fit_mixture's regular maximum."""

import argparse
import ctypes
import functools
import math
import os
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit

import fastweibull as fw

STARTS = 200
SIZES = (20, 40, 80, 150, 300)
SEPARATIONS = ("well separated", "badly separated", "one Weibull")
TARGET = 0.99


class Sample(NamedTuple):
    design: str
    time: np.ndarray
    failed: np.ndarray


class _Rows(ctypes.Structure):
    _fields_ = (("u", ctypes.c_void_p), ("failed", ctypes.c_void_p), ("count", ctypes.c_int))


@functools.cache
def _library() -> ctypes.CDLL:
    """-ffast-math lets the compiler call the C library's vector functions. Linking with it would be unsafe."""
    with tempfile.TemporaryDirectory() as folder:
        compiler, compiled, built = os.environ.get("CC", "cc"), Path(folder, "m.o"), Path(folder, "m.so")
        flags = ["-O3", "-march=native", "-ffast-math", "-fPIC", "-c"]
        subprocess.run([compiler, *flags, Path(__file__).with_suffix(".c"), "-o", compiled], check=True)
        subprocess.run([compiler, "-shared", compiled, "-o", built, "-lm"], check=True)
        library = ctypes.CDLL(str(built))
    library.loglik.restype = ctypes.c_double
    return library


def generate(seed: int, number: int) -> Sample:
    rng = np.random.default_rng([seed, number])
    separation, is_censored = SEPARATIONS[(0, 1, 0, 1, 2)[number % 5]], number % 2
    n, shapes = rng.choice(SIZES), np.exp(rng.uniform(math.log(0.6), math.log(6), 2))
    gap = rng.uniform(*{"well separated": (1.5, 3.5), "badly separated": (0, 1)}.get(separation, (0, 0)))
    if separation == "one Weibull":
        shapes[1] = shapes[0]
    scales = 100 * np.exp(
        [0, gap * np.mean(1 / shapes) * 1.28]
    )  # the gap is in standard deviations of the log
    component = (rng.random(n) > rng.uniform(0.1, 0.9)).astype(int)
    life, end = scales[component] * rng.weibull(shapes[component]), np.inf
    if is_censored:
        end = np.quantile(life, rng.uniform(0.6, 0.95)) * (rng.uniform(0.3, 2, n) if number % 4 == 1 else 1)
    return Sample(
        f"{separation}, {'censored' if is_censored else 'complete'}", np.minimum(life, end), life <= end
    )


def _random_starts(u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    log_shapes = math.log(1.28 / u.std()) + rng.uniform(-0.7, [1, 3], (STARTS, 2))
    log_scales = rng.choice(u, (STARTS, 2)) + rng.normal(0.3, 0.5, (STARTS, 2)) * np.exp(-log_shapes)
    log_odds = rng.uniform(-2, 3.5, STARTS)
    return np.column_stack([log_shapes[:, 0], log_scales[:, 0], log_shapes[:, 1], log_scales[:, 1], log_odds])


def reference_maxima(sample: Sample) -> list[tuple[float, np.ndarray]]:
    """The distinct strict local maxima that the reference finds, highest first."""
    u, failed = np.log(sample.time), sample.failed.astype(float)
    rows = ctypes.byref(_Rows(u.ctypes.data, failed.ctypes.data, len(u)))
    points, values = _random_starts(u[sample.failed], np.random.default_rng(0)), np.empty(STARTS)
    _library().maximise_each(rows, STARTS, points.ctypes, values.ctypes)

    def gradient(point: np.ndarray) -> np.ndarray:
        found = np.empty(5)
        _library().loglik(rows, point.ctypes, found.ctypes)
        return found

    maxima, last = [], np.inf
    for i in np.argsort(-values)[: np.count_nonzero(values > -1e300)]:
        if values[i] < last - 1e-6:
            last, point = values[i], points[i]
            units = np.exp([0, -point[0], 0, -point[2], 0])
            slopes = [gradient(point - step) - gradient(point + step) for step in 1e-5 * np.diag(units)]
            if np.linalg.eigvalsh(np.array(slopes) * units / 2e-5)[0] > 1e-4:
                maxima.append((last, point))
    return maxima


def is_regular(sample: Sample, point: np.ndarray, gain: float) -> bool:
    """The manual's rule. These samples have no ties."""
    z = np.exp(point[[0, 2], None]) * (np.log(sample.time[sample.failed]) - point[[1, 3], None])
    log_density = point[[0, 2], None] + z - np.exp(np.minimum(z, 100))
    failures, first = z.shape[1], expit(log_density[0] - log_density[1] + point[4]).sum()
    steeper = first if point[0] > point[2] else failures - first
    is_chance = steeper < 3 + math.sqrt(failures) and (steeper < 5.5 or gain < 10 + math.log(failures))
    return min(first, failures - first) >= 2.5 and not (abs(point[0] - point[2]) > math.log(10) and is_chance)


def judge(sample: Sample, maxima: list[tuple[float, np.ndarray]]) -> tuple[str, float]:
    """Our status, and how far the reference's best regular maximum is above our answer."""
    with warnings.catch_warnings(action="ignore", category=fw.FitWarning):
        simpler = fw.fit(sample.time, event=sample.failed).loglik
        try:
            simpler = fw.fit_cure(sample.time, event=sample.failed).loglik
            ours = fw.fit_mixture(sample.time, event=sample.failed)
            status, loglik = str(ours.status), ours.loglik
        except fw.FitError:
            status, loglik = "FitError", simpler
    theirs = next((value for value, point in maxima if is_regular(sample, point, value - simpler)), -np.inf)
    return status, theirs - loglik


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m stress.mixtures", description=__doc__)
    parser.add_argument("--count", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    tallies: dict[str, Counter[str]] = {}
    for number in range(options.count):
        sample = generate(options.seed, number)
        status, excess = judge(sample, reference_maxima(sample))
        if excess > 1e-6:
            print(f"sample {number}: {status}, and the reference is higher by {excess:.3g}", file=sys.stderr)
        beaten, ahead = excess > 1e-6, excess < -1e-6 and status == "converged"
        tally = tallies.setdefault(sample.design, Counter())
        tally.update({"samples": 1, status: 1, "reference higher": int(beaten), "ours higher": int(ahead)})
    total = sum(tallies.values(), Counter())
    columns = ("samples", "converged", "at_bound", "FitError", "reference higher", "ours higher")
    print("| Design |", " | ".join(columns), "|\n|---" + "|---:" * len(columns) + "|")
    for design, tally in [*sorted(tallies.items()), ("all", total)]:
        print(f"| {design} |", " | ".join(f"{tally[column]:,}" for column in columns), "|")
    rate = 1 - total["reference higher"] / total["samples"]
    print(f"\nNo regular maximum was higher than ours in {rate:.2%}.")
    return int(rate < TARGET)


if __name__ == "__main__":
    sys.exit(main())
