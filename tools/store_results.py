"""Pickle one of every kind of object that a public call returns, for the tests of stored results.

Run it with the release whose format is to be kept:  python tools/store_results.py tests/compat/stored/NAME
"""

import pickle
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd

import fastweibull as fw

RELIEF = np.array([11, 14, 13, 17, 19, 18, 16, 22, 17, 27, 41, 18, 15, 12, 14, 30, 17, 23, 16, 20]) / 10
SPRINGS = [225, 171, 198, 189, 189, 135, 162, 135, 117, 162]
DIAMETERS, TREES = np.arange(4.0, 18), [209, 132, 92, 66, 51, 53, 60, 63, 54, 54, 42, 16, 8, 1]


def raised(call: Callable[[], object]) -> Exception:
    try:
        with warnings.catch_warnings(action="error"):
            call()
    except Exception as error:
        return error
    raise AssertionError("the call succeeded")


def results() -> dict[str, Any]:
    relief, with_calms = fw.fit(RELIEF), np.append(RELIEF, np.zeros(5))
    classes = fw.fit(lower=DIAMETERS - 0.5, upper=DIAMETERS + 0.5, weights=TREES, left_truncation=3.5)
    with warnings.catch_warnings(action="ignore"):
        at_bound = fw.fit(SPRINGS, location="fit", location_bounds=(None, 50))
    return {
        "fit": relief,
        "fit to classes": classes,
        "fit with zeros": fw.fit(with_calms, zeros="mixture"),
        "fit with a mask": fw.fit(np.ma.masked_equal(np.append(RELIEF, 99), 99), missing="drop"),
        "fit at a bound": at_bound,
        "fit from Dask": fw.fit(da.from_array(RELIEF, 7)),
        "fits of a grid": fw.fit_many(np.array([[RELIEF, 2 * RELIEF]] * 3)),
        "fits by two keys": fw.fit_many(
            np.append(RELIEF, 2 * RELIEF), groups={"site": ["a"] * 20 + ["b"] * 20, "year": [2020] * 40}
        ),
        "fits from Dask": fw.fit_many(da.from_array(np.array([RELIEF, 2 * RELIEF]), 7)).compute(),
        "status": relief.status,
        "distribution": fw.Weibull(2, 10, 1, zero_fraction=0.25),
        "truncated": fw.Weibull(1, 10).truncated(5, 15),
        "class table": relief.class_table(1),
        "simulated test": relief.goodness_of_fit("ks", 99, seed=1),
        "chi-square test": classes.goodness_of_fit(),
        "kaplan-meier": fw.kaplan_meier([1, 2, 3, 4], censored=[0, 1, 0, 0]),
        "simulation": fw.simulate(2, 1, [5, 10], "mle", 50, seed=1),
        "sectors": fw.wind.by_sector(np.append(RELIEF, 2 * RELIEF), [0] * 20 + [180] * 20, 2),
        "zero treatments": fw.wind.compare_zero_treatments(with_calms),
        "weibul": fw.weibul.fit(DIAMETERS, TREES, idis=1, tlt=3.5, title="A stand"),
        "weibul without a fit": fw.weibul.fit(1000 * RELIEF, idis=1),
        "estim_weibull": fw.estim_weibull("N", RELIEF),
        "g07bef": fw.nag.g07bef("N", [-1.0, 2.0]),
        "kernel_info": fw.kernel_info(),
        "NagValueError": raised(lambda: fw.estim_weibull("N", RELIEF, gamma=20, maxit=1)),
        "DataError": raised(lambda: fw.fit([1, -2])),
        "FitError": raised(lambda: fw.fit([1, 1])),
        "FitWarning": raised(lambda: fw.fit(SPRINGS, location="fit", location_bounds=(None, 50))),
    }


def life_data_results() -> dict[str, Any]:
    both = np.append(RELIEF, 2 * RELIEF)
    return {
        "forecast": fw.fit(RELIEF, shape=1, scale=1).forecast(3, [np.log(2)], 100),
        "comparison": fw.compare(both, ["a"] * 20 + ["b"] * 20),
        "turnbull": fw.turnbull(lower=[0, 1, 1, 3], upper=[2, 2, 4, 5]),
        "fit with sampling weights": fw.fit(RELIEF, sampling_weights=np.full(20, 50)),
        "fits by ranks": fw.fit_many(both.reshape(2, 20), method="rry", ranks="hazen"),
    }


def lazy_results() -> dict[str, Any]:
    frame = dd.from_pandas(pd.DataFrame({"x": np.append(RELIEF, 2 * RELIEF), "key": np.arange(40) // 20}), 3)
    return {
        "grid": fw.fit_many(da.from_array(np.array([RELIEF, 2 * RELIEF]), 7)),
        "long form": fw.fit_many(frame.x, groups=frame.key),
    }


if __name__ == "__main__":
    import cloudpickle

    with Path(f"{sys.argv[1]}_results.pickle").open("wb") as file:
        pickler = pickle.Pickler(file)
        pickler.dispatch_table = {}  # Dask registers a way to pickle exceptions with their tracebacks
        pickler.dump(results() | life_data_results())
    # A task graph opens only under the Dask and Python that made it.
    lazy = {
        "made with": (dask.__version__, sys.version_info[:2]),
        "pickle": cloudpickle.dumps(lazy_results()),
    }
    Path(f"{sys.argv[1]}_lazy.pickle").write_bytes(pickle.dumps(lazy))
