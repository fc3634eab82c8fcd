"""Pickle every kind of model and of answer, each with the figures that it gave when it was stored.

Run it with the release whose format is to be kept:  python tools/store_models.py tests/compat/stored/NAME
`store_results.py` covers single fits, distributions, errors and the NAG and WEIBUL results.
"""

import contextlib
import pickle
import sys
import warnings
from pathlib import Path
from typing import Any

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd

import fastweibull as fw

NEW_ROWS = {
    "age": [45.0, 60.0],
    "site": ["b", "c"],
    "grade": [2, 3],
    "celsius": [150, 170],
    "exposure": [0, 1],
}
PROFILED = ("fit", "modes", "joint modes", "regression: columns", "regression: bs(age, df=4) + site")
FORMULAS = (
    *(
        "age + site",
        "C(grade) * age",
        "0 + site + np.log(age)",
        "arrhenius(celsius)",
        "I(age > 50) + I(age**2)",
    ),
    *("bs(age, df=4) + site", "cr(age, df=3, constraints='center')", "cc(age, df=3, constraints='center')"),
    *("poly(age, 2)", "center(age) + scale(celsius)", "C(site, contr.sum)", "C(site, contr.treatment('c'))"),
)


def fleet() -> pd.DataFrame:
    rng, n = np.random.default_rng(0), 48
    frame = pd.DataFrame({"age": rng.uniform(30, 70, n).round(), "site": np.resize(["a", "b", "c"], n)})
    frame["grade"], frame["celsius"] = np.arange(n) // 16 + 1, rng.choice([150, 170, 190], n)
    frame["exposure"], frame["owner"] = rng.uniform(0, 1, n).round(2), np.arange(n) // 3
    frame["hours"] = (100 * rng.weibull(2, n) * np.exp(-0.02 * (frame.age - 50))).round(1) + 2
    frame["failed"] = rng.random(n) < 0.8
    return frame


def regressions(frame: pd.DataFrame) -> dict[str, Any]:
    def regress(covariates: Any, data: Any = frame, **options: Any) -> fw.Regression:
        return fw.regress("hours", covariates, data=data, event="failed", **options)

    ordered = frame.assign(site=pd.Categorical(frame.site, ["c", "a", "b"], ordered=True))
    models = {formula: regress(formula) for formula in FORMULAS} | {
        "no covariates": regress(None),
        "columns": regress(["age", "site"]),
        "ordered factor": regress(["site"], ordered),
        "shape covariates": regress(["age"], shape_covariates=["site"]),
        "fixed shape and offset": regress(["age"], shape=2, offset="exposure"),
        "robust": regress(["age"], robust=True),
        "clustered": regress(["age"], cluster="owner"),
        "with gaps": regress(
            ["age", "site"], frame.assign(age=frame.age.mask(frame.index == 5)), missing="drop"
        ),
        "weights and entry": regress(["age"], weights="grade", left_truncation="exposure"),
        "intervals": fw.regress(None, frame[["age"]], lower=frame.hours - 1, upper=frame.hours + 5),
        "columns on Dask": regress(["age", "site"], dd.from_pandas(frame, 3)),
        "formula on Dask": regress("np.log(age) + site", dd.from_pandas(frame, 3)),
    }
    matrix = fw.regress(frame.hours.to_numpy(), frame[["age", "celsius"]].to_numpy())
    return {f"regression: {name}": model for name, model in models.items()} | {
        "positional regression": matrix,
        "prediction": models["bs(age, df=4) + site"].at(NEW_ROWS),
        "prediction for one row": matrix.at([50, 170]),
        "prediction from Dask": models["columns on Dask"].at(NEW_ROWS),
        "coefficient table": models["columns"].table(),
        "term tests": models["columns"].term_tests(),
        "screen": fw.screen(frame.hours, frame[["age", "celsius"]]),
    }


def several_ways_to_fail() -> dict[str, Any]:
    x = np.array([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19.0])
    labels = ["early"] * 10 + ["late"] * 7
    mixture, modes = fw.fit_mixture(x), fw.fit_modes(x, labels)
    cure = fw.fit_cure([*x, 1000], event=[1] * 17 + [0], weights=[1] * 17 + [51])
    joint = fw.fit_modes(modes=labels, lower=x - 1, upper=x)
    return {
        "mixture": mixture,
        "mixture of intervals": fw.fit_mixture(lower=x - 0.5, upper=x + 0.5),
        "cure": cure,
        "modes": modes,
        "weighted modes": fw.fit_modes(x, labels, weights=np.arange(17) % 3 + 1),
        "numbered modes": fw.fit_modes(x, np.arange(17) // 10 + 1, event=x < 19),
        "joint modes": joint,
        "modes with right truncation": fw.fit_modes(x, labels, right_truncation=25),
        "without": modes.without("early"),
        "joint without": joint.without("early"),
        "one mode": modes.fits["late"],
        "one joint mode": joint.fits["late"],
        "competing risks": modes.distribution,
        "mixture distribution": mixture.distribution,
        "cure distribution": cure.distribution,
        "test of a mixture": mixture.likelihood_ratio_test(19, seed=0),
        "test of a cure": cure.likelihood_ratio_test(),
    }


def other_results(frame: pd.DataFrame) -> dict[str, Any]:
    hours, failed, site = frame.hours.to_numpy(), frame.failed.to_numpy(), frame.site.to_numpy()
    comparison, fit = fw.compare(hours, site, event=failed), fw.fit(hours, event=failed)
    return {
        "fit": fit,
        "three parameters": fw.fit(hours + 50, location="fit"),
        "rounded": fw.fit(hours.round(), resolution=1),
        "sampling weights": fw.fit(hours, event=failed, sampling_weights=frame.exposure + 1),
        "rank regression": fw.fit(hours, event=failed, method="rrx"),
        "fit from Dask": fw.fit(da.from_array(hours, 20)),
        "weibayes": fw.weibayes([100, 200, 300], 2, event=[0, 0, 0]),
        "fits": fw.fit_many(hours, groups=site, event=failed),
        "comparison": comparison,
        "likelihood-ratio test": comparison.tests["same_shape"],
        "forecast": fit.forecast([10, 20], [5, 50], [30, 40]),
        "kaplan-meier": fw.kaplan_meier(hours, event=failed),
        "turnbull": fw.turnbull(lower=hours // 20 * 20, upper=hours // 20 * 20 + 30),
    }


def figures(result: Any, name: str) -> dict[str, Any]:
    """Return the numbers that a result holds, and its answers to a few questions. Some need its rows."""
    questions = {
        "quantile": lambda: result.quantile(0.1),
        "sf": lambda: result.sf(9.0),
        "quantile_interval": lambda: result.quantile_interval(0.1),
        "confint": lambda: result.confint(),
        "residuals": lambda: result.residuals(),
        "at": lambda: result.at([50, 170] if "positional" in name else NEW_ROWS).quantile_interval(0.1),
        "scale_ratio_interval": lambda: result.scale_ratio_interval(),
    }
    found = dict(result.to_dict()) if hasattr(result, "to_dict") else {}
    for question, ask in questions.items():
        if callable(getattr(result, question, None)):
            with contextlib.suppress(fw.DataError):  # a later release may answer more, but not less
                found[f"{question}()"] = ask()
    if name in PROFILED:
        found["profile"] = result.confint(method="profile")
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore", fw.FitWarning)
    results = regressions(fleet()) | several_ways_to_fail() | other_results(fleet())
    # Protocol 4, since NumPy 1 cannot read NumPy 2's arrays in protocol 5.
    stored = {name: (pickle.dumps(result, 4), figures(result, name)) for name, result in results.items()}
    Path(sys.argv[1]).write_bytes(pickle.dumps(stored, 4))
