"""Work that refits simulated samples."""

import math
import time
from collections.abc import Iterator

import numpy as np
from scipy import optimize, stats

import fastweibull as fw
from benchmarks.handwritten import numpy_newton
from benchmarks.measure import Row, duration, race, require_agreement, speedup

TRUTHS, SIZES, REPLICATES = ((5, 90), (2, 2.5)), (20, 100, 10_000), 1000
MOST_SECONDS = 5


def pvalue() -> Iterator[Row]:
    x = 10 * np.random.default_rng(0).weibull(2, 50)

    def ours() -> object:
        return fw.fit(x).goodness_of_fit("ad", 999, seed=0)

    start = time.perf_counter()
    theirs = stats.goodness_of_fit(stats.weibull_min, x, known_params={"loc": 0}, n_mc_samples=999)
    seconds = time.perf_counter() - start
    require_agreement("SciPy's statistic", ours().statistic, theirs.statistic, 1e-3)
    require_agreement("SciPy's p-value", 1 + ours().pvalue, 1 + theirs.pvalue, 0.07)
    yield speedup(
        "p-value from 999 refits of 50 rows", "`scipy.stats.goodness_of_fit`", *race(ours), seconds, 1000
    )


def large_samples() -> Iterator[Row]:
    """Default calls, whose cost must not grow with the sample."""
    rng = np.random.default_rng(0)
    life, end = fw.Weibull(2, 1000).sample((2, 1_000_000), rng)
    censored = fw.fit(np.minimum(life, 1.5 * end), censored=life > 1.5 * end)
    fleet = fw.fit(
        np.append(100 * np.sqrt(rng.random(10)), 100), censored=[0] * 10 + [1], weights=[1] * 10 + [100_000]
    )
    wind = fw.fit(np.round(7 * rng.weibull(2, 8760), 1), zeros="mixture")
    jobs = {
        "test of fit: 10 failures and 100,000 suspensions": fleet.goodness_of_fit,
        "test of fit: a year of hourly wind, rounded": wind.goodness_of_fit,
        "test of fit: 1e6 rows, 30% censored": censored.goodness_of_fit,
        "bootstrap: 1e6 rows, 30% censored": lambda: censored.confint(method="bootstrap"),
    }
    for work, job in jobs.items():
        start = time.process_time()
        job()
        seconds = time.process_time() - start
        yield Row(
            work,
            "",
            duration(seconds),
            "of processor time",
            f"under {MOST_SECONDS} s",
            seconds < MOST_SECONDS,
        )


def _moments(x: np.ndarray) -> tuple[float, float]:
    mean = x.mean()
    log_ratio = math.log(x.dot(x) / len(x) / mean**2)
    t = optimize.brentq(lambda t: math.lgamma(1 + 2 * t) - 2 * math.lgamma(1 + t) - log_ratio, 0.01, 5)
    return 1 / t, mean / math.gamma(1 + t)


def _regression(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    u = np.log(np.sort(x))
    centre = u.mean()
    u -= centre
    shape = u.dot(y) / u.dot(u)
    return shape, math.exp(centre - y.mean() / shape)


def _numpy_study(shape: float, scale: float) -> np.ndarray:
    rng, mse = np.random.default_rng(0), []
    for n in SIZES:
        y = np.log(-np.log1p(-(np.arange(1, n + 1) - 0.3) / (n + 0.4)))
        samples = (scale * rng.standard_exponential(n) ** (1 / shape) for _ in range(REPLICATES))
        found = np.array([(numpy_newton(x), _moments(x), _regression(x, y)) for x in samples])
        mse.append(((found - (shape, scale)) ** 2).mean(axis=0))
    return np.ravel(mse)


def study() -> Iterator[Row]:
    def ours() -> list[np.ndarray]:
        return [fw.simulate(*truth, SIZES, replicates=REPLICATES, seed=0).mse for truth in TRUTHS]

    def theirs() -> list[np.ndarray]:
        return [_numpy_study(*truth) for truth in TRUTHS]

    require_agreement("The NumPy loop", ours(), theirs(), 1e-6)
    yield speedup("the estimator study, 18,000 fits", "NumPy loop", *race(ours, theirs, rounds=3))
