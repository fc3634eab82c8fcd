"""Times jobs for release.py, in whichever Python runs this file. It uses the released interface alone."""

import pickle
import sys
import time
from typing import Any

import numpy as np

import fastweibull as fw


def fit(**arguments: Any) -> Any:
    fitted = fw.fit(**arguments, threads=1)
    return fitted.shape, fitted.scale


def estim_weibull(x: np.ndarray, ic: np.ndarray) -> Any:
    found = fw.estim_weibull("C", x, ic)
    return found.gamma, found.beta


def quantile_intervals(x: np.ndarray) -> Any:
    return fw.fit(x).quantile_interval(np.linspace(0.01, 0.99, 50), method="profile")


def fit_many(**arguments: Any) -> Any:
    return fw.fit_many(**arguments, threads=1).scale


def pvalue(x: np.ndarray) -> Any:
    return fw.fit(x).goodness_of_fit("ad", 999, seed=0).statistic


def main() -> None:
    """A request is a job with its arguments, or how many times to run the last one."""
    while request := pickle.load(sys.stdin.buffer):
        if not isinstance(request, int):
            job, arguments, request = globals()[request[0]], request[1], 1
        start = time.process_time()
        for _ in range(request):
            answer = job(**arguments)
        seconds = (time.process_time() - start) / request
        pickle.dump((seconds, np.ravel(answer).tolist()), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
