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


def standard_errors(**arguments: Any) -> Any:
    fitted = fw.fit(**arguments, threads=1)
    return fitted.se_shape, fitted.se_scale


def fit_modes(**arguments: Any) -> Any:
    return list(fw.fit_modes(**arguments, threads=1).parameters.values())


def fit_mixture(**arguments: Any) -> Any:
    return fw.fit_mixture(**arguments, threads=1).scales


def compare(**arguments: Any) -> Any:
    return fw.compare(**arguments).scales


def kaplan_meier(**arguments: Any) -> Any:
    return fw.kaplan_meier(**arguments).survival[:9]


def group_intervals(x: np.ndarray, method: str) -> Any:
    return fw.fit_many(x, threads=1).quantile_interval(0.1, method=method)


def regress(**arguments: Any) -> Any:
    return fw.regress(**arguments, threads=1).shape


def standard_errors_of_regression(**arguments: Any) -> Any:
    model = fw.regress(**arguments, threads=1)
    return model.shape, *model.standard_errors.values()


def coefficient_profiles(**arguments: Any) -> Any:
    return np.exp(list(fw.regress(**arguments, threads=1).confint(method="profile").values()))


def prediction_intervals(rows: np.ndarray, **arguments: Any) -> Any:
    return [end[:9] for end in fw.regress(**arguments, threads=1).at(rows).quantile_interval(0.1)]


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
