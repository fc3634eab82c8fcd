"""Other libraries, called the quickest documented way.

Each takes the keywords of fastweibull.fit and returns shape and scale, then the location if it was fitted.
It raises NotImplementedError for a job that it cannot do.
"""

import importlib.metadata
import math
import shutil
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

Problem = dict[str, Any]


class Answer(NamedTuple):
    estimates: tuple[float, ...]
    seconds: float


def _timed(solve: Callable[..., tuple[float, ...]]) -> Callable[[Problem], Answer]:
    def run(problem: Problem) -> Answer:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            start = time.perf_counter()
            return Answer(solve(problem), time.perf_counter() - start)

    return run


def _refuse(problem: Problem, *keywords: str) -> None:
    if any(keyword in problem for keyword in keywords):
        raise NotImplementedError


def _censored(problem: Problem) -> np.ndarray:
    return problem.get("censored", np.zeros(len(problem["x"]), bool))


@_timed
def scipy_fit(problem: Problem) -> tuple[float, ...]:
    from scipy import stats

    _refuse(problem, "left_truncation")
    if "lower" in problem:
        data = stats.CensoredData.interval_censored(problem["lower"], problem["upper"])
    elif "censored" in problem:
        data = stats.CensoredData.right_censored(problem["x"], problem["censored"])
    else:
        data = problem["x"]
    if "location" in problem:
        shape, location, scale = stats.weibull_min.fit(data)
        return shape, scale, location
    return stats.weibull_min.fit(data, floc=0)[::2]


@_timed
def lifelines_fit(problem: Problem) -> tuple[float, ...]:
    from lifelines import WeibullFitter

    _refuse(problem, "location")
    entry = problem.get("left_truncation")
    if "lower" in problem:
        fitted = WeibullFitter().fit_interval_censoring(problem["lower"], problem["upper"], entry=entry)
    else:
        fitted = WeibullFitter().fit(problem["x"], ~_censored(problem), entry=entry)
    return fitted.rho_, fitted.lambda_


@_timed
def surpyval_fit(problem: Problem) -> tuple[float, ...]:
    from surpyval import Weibull

    names = {"x": "x", "lower": "xl", "upper": "xr", "left_truncation": "tl"}
    arguments = {names[key]: value for key, value in problem.items() if key in names}
    if "censored" in problem:
        arguments["c"] = problem["censored"].astype(int)
    fitted = Weibull.fit(**arguments, offset="location" in problem)
    return (*fitted.params[::-1], *([fitted.gamma] if "location" in problem else []))


@_timed
def reliability_fit(problem: Problem) -> tuple[float, ...]:
    from reliability.Fitters import Fit_Weibull_2P, Fit_Weibull_3P

    _refuse(problem, "lower", "left_truncation")
    x, censored = problem["x"], _censored(problem)
    fitter = Fit_Weibull_3P if "location" in problem else Fit_Weibull_2P
    running = x[censored] if censored.any() else None
    fitted = fitter(x[~censored], running, show_probability_plot=False, print_results=False)
    return (fitted.beta, fitted.alpha, *([fitted.gamma] if "location" in problem else []))


@_timed
def survival_fit(problem: Problem) -> tuple[float, ...]:
    from survival import regression

    _refuse(problem, "location", "left_truncation")
    if "lower" in problem:
        times, ends, status = problem["lower"], problem["upper"], np.full(len(problem["lower"]), 3, np.int32)
    else:
        times, ends, status = problem["x"], None, (~_censored(problem)).astype(np.int32)
    data = regression.SurvregData(times, status, np.ones((len(times), 1)), time2=ends)
    fitted = regression.survreg_fit(data, regression.SurvregDistribution("weibull"))
    return 1 / fitted.scale[0], math.exp(fitted.coefficients[0])


def survreg_fit(problem: Problem) -> Answer:
    """Timed inside R, so that starting R and reading the data do not count."""
    _refuse(problem, "location", "left_truncation")
    interval = "lower" in problem
    columns = (problem["lower"], problem["upper"]) if interval else (problem["x"], ~_censored(problem))
    script = f"""
        library(survival); n <- {len(columns[0])}
        values <- readBin(commandArgs(TRUE)[1], "double", 2 * n); a <- values[1:n]; b <- values[-(1:n)]
        invisible(survreg(Surv(1:9) ~ 1)); start <- Sys.time()
        fitted <- survreg(Surv(a, b{', type = "interval2"' * interval}) ~ 1)
        cat(sprintf("%.17g", c(1 / fitted$scale, exp(coef(fitted)), difftime(Sys.time(), start, units = "secs"))))
    """
    return _run_r(script, np.array(columns, dtype=float))


def _run_r(script: str, values: np.ndarray) -> Answer:
    """The script reads the values from the file that it is given, and prints the estimates and then its time."""
    with tempfile.NamedTemporaryFile() as file:
        values.tofile(file.name)
        command = ["Rscript", "-e", ";".join(script.strip().splitlines()), file.name]
        *estimates, seconds = map(float, subprocess.check_output(command, text=True).split())
    return Answer(tuple(estimates), seconds)


def rfast_fits(table: np.ndarray) -> Answer:
    """Every row's shape, then every row's scale, by colweibull.mle on one thread. The time is the best of five."""
    script = f"""
        suppressMessages(library(Rfast))
        x <- matrix(readBin(commandArgs(TRUE)[1], "double", {table.size}), {table.shape[1]}); best <- Inf
        for (i in 1:5) {{ start <- Sys.time(); fits <- colweibull.mle(x)
            best <- min(best, as.numeric(Sys.time() - start, "secs")) }}
        cat(sprintf("%.17g", c(fits[, 1], fits[, 2], best)))
    """
    return _run_r(script, table)


PEERS = {
    "scipy": scipy_fit,
    "lifelines": lifelines_fit,
    "surpyval": surpyval_fit,
    "reliability": reliability_fit,
    "survival": survival_fit,
    "R survreg": survreg_fit,
}


def version(peer: str) -> str | None:
    """None if the peer is not installed."""
    if package := {"R survreg": "survival", "Rfast": "Rfast"}.get(peer):
        command = ["Rscript", "-e", f'cat(format(packageVersion("{package}")))']
        return (
            shutil.which("Rscript") and subprocess.run(command, capture_output=True, text=True).stdout
        ) or None
    try:
        return importlib.metadata.version(peer)
    except importlib.metadata.PackageNotFoundError:
        return None
