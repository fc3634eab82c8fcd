"""Keep the saved file of every kind of model, each with the answers that it gave when it was saved.

Run it with the release whose format is to be kept:  python -m tools.store_saved_models tests/compat/stored/NAME
"""

import json
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import fastweibull as fw
from tools.store_models import NEW_ROWS, fleet, regressions, several_ways_to_fail


def answers(model: Any, name: str) -> list[float]:
    """Return the log-likelihood, and the Wald intervals of the parameters and of a B10 life."""
    found = [model.loglik, *model.confint().values()]
    if isinstance(model, fw.Regression):
        found.append(model.at([50, 170] if "positional" in name else NEW_ROWS).quantile_interval(0.1))
    elif hasattr(model, "quantile_interval"):
        found.append(model.quantile_interval(0.1))
    return np.concatenate([np.ravel(each) for each in found]).tolist()


def others() -> dict[str, Any]:
    rng = np.random.default_rng(0)
    x, lot = 10 * rng.weibull(2, 90), np.arange(90) % 3
    covariates = {"age": rng.uniform(40, 70, 90), "site": np.array(["a", "b", "c"])[lot]}
    return {
        "fit": fw.fit(x, censored=lot == 0),
        "fit with a location": fw.fit(5 + x, location="fit"),
        "fit with sampling weights": fw.fit(x, sampling_weights=1 + lot),
        "lognormal fit with zeros": fw.fit(np.append(x, 0), zeros="mixture", family="lognormal"),
        "fits": fw.fit_many(x, groups=covariates["site"]),
        "ridge": fw.regress(x, covariates, ridge=1, family="loglogistic"),
        "clustered factor": fw.regress(x, covariates, cluster=np.arange(90) // 2),
        "regressions": fw.regress_many(x, {"age": covariates["age"]}, groups=lot),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", fw.FitWarning)
    kept = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.json")
        for name, model in (regressions(fleet()) | several_ways_to_fail() | others()).items():
            if hasattr(model, "save"):
                model.save(path)
                kept[name] = {"file": json.loads(path.read_text()), "answers": answers(model, name)}
    Path(sys.argv[1]).write_text(json.dumps(kept) + "\n")
