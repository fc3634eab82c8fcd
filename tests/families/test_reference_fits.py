"""The core's estimates on published data, against those of other software."""

import json

import numpy as np
import pandas as pd
import pytest

from fastweibull._native import core
from fastweibull._native.records import Design, Model, Rows

_ROLES = {"time": "lower", "event": "flag", "weights": "weight", "left_truncation": "entry"}


def column_for(frame, coefficient):
    if coefficient == "Intercept":
        return None
    if coefficient.startswith("C("):
        factor, level = coefficient.removeprefix("C(").removesuffix("]").split(")[T.")
        return (frame[factor] == level).to_numpy(float)
    return frame[coefficient].to_numpy(float)


@pytest.fixture
def cases(real_data):
    """Those with no penalty and no sampling weights, which the layers above the core add."""
    listed = json.loads((real_data / "models" / "families.json").read_text()).values()
    found = []
    for case in listed:
        if "ridge" in case or "sampling_weights" in case["columns"]:
            continue
        frame = pd.read_csv(real_data / "models" / case["file"])
        columns = {
            _ROLES.get(role, role): frame[name].to_numpy(float) for role, name in case["columns"].items()
        }
        if "upper" in columns:
            columns["upper"] = np.nan_to_num(columns["upper"], nan=np.inf, posinf=np.inf)
        covariates = tuple(column_for(frame, name) for name in case["expected"]["coefficients"])
        design = Design(Rows(**columns, flag_means_exact=True), covariates, (None,), None)
        found.append((design, Model(family=case["family"]), case["expected"]))
    return found


def check(expected, coefficients, variances, loglik):
    estimates = [*expected["coefficients"].values(), -np.log(expected["sigma"])]
    np.testing.assert_allclose(coefficients, estimates, rtol=1e-7, atol=1e-8)
    np.testing.assert_allclose(
        np.sqrt(variances), [*expected["se"].values(), expected["se_log_sigma"]], rtol=1e-6
    )
    assert loglik == pytest.approx(expected["loglik"], rel=1e-11)


def test_regressions(cases):
    assert len(cases) >= 16
    for design, model, expected in cases:
        found = core.regress(design, model, 1)
        check(expected, found.coefficients, np.diag(found.covariance), found.loglik)


def test_single_fits(cases):
    single = [case for case in cases if len(case[0].scale) == 1]
    assert len(single) >= 7
    for design, model, expected in single:
        found = core.fit(design.rows, model, 1)
        check(expected, np.log([found.scale, found.shape]), [found.var_scale, found.var_shape], found.loglik)
