"""Published samples, with answers for each family that were computed elsewhere at 40 digits."""

import json

import numpy as np
import pytest

import fastweibull as fw

pd = pytest.importorskip("pandas")


def test_the_cases_with_no_covariates(real_data):
    listed = json.loads((real_data / "models" / "families.json").read_text())
    cases = {name: case for name, case in listed.items() if case["formula"] is None}
    assert len(cases) == 7
    for name, case in cases.items():
        frame, expected = pd.read_csv(real_data / "models" / case["file"]), case["expected"]
        columns = {"x" if key == "time" else key: column for key, column in case["columns"].items()}
        fit = fw.fit(**columns, data=frame.fillna({"upper": np.inf}), family=case["family"])
        age, mean = expected["restricted_mean"]
        estimates = [expected["coefficients"]["Intercept"], expected["sigma"], expected["loglik"], mean]
        assert [fit.mu, fit.sigma, fit.loglik, fit.restricted_mean(age)] == pytest.approx(
            estimates, rel=1e-9
        ), name
        errors = [expected["se"]["Intercept"], expected["se_log_sigma"]]
        assert [fit.se_mu, fit.se_sigma / fit.sigma] == pytest.approx(errors, rel=1e-7), name
