"""Published data sets with several ways to fail."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest

import fastweibull as fw


def published_model(real_data, name, function):
    """A fit to a published data set with several ways to fail, and the expected answer."""
    case = json.loads((real_data / "models" / "modes.json").read_text())[name]
    keywords = {
        {"time": "x", "mode": "modes"}.get(role, role): name for role, name in case["columns"].items()
    }
    with warnings.catch_warnings(action="ignore"):
        return function(**keywords, data=pd.read_csv(real_data / "models" / case["file"])), case["expected"]


@pytest.mark.parametrize("name", ["shock", "deviceg"])
def test_published_data(real_data, name):
    fit, expected = published_model(real_data, f"known-cause-{name}", fw.fit_modes)
    for mode, own in expected["modes"].items():
        found = [getattr(fit.fits[mode], key.replace("failures", "events")) for key in own]
        assert found == pytest.approx(list(own.values()), rel=1e-9)
    for function, key in ((fit.sf, "system_survival"), (fit.quantile, "system_quantiles")):
        assert {at: function(float(at)) for at in expected[key]} == pytest.approx(expected[key], rel=1e-9)
    assert [fit.loglik, fit.mean()] == pytest.approx([expected["loglik"], expected["system_mean"]], rel=1e-9)
    assert fit.shares == pytest.approx(expected["probability_of_failing_by_mode"], rel=1e-9)


@pytest.mark.parametrize("name", ["armature", "ifluid", "deviceg", "lung", "melanoma"])
def test_published_mixtures(real_data, name):
    fit, expected = published_model(real_data, f"mixture-{name}", fw.fit_mixture)
    if fit.set_aside:
        assert fit.set_aside["loglik"] == pytest.approx(expected["loglik"], rel=1e-9)
        assert "set aside" in " ".join(fit.notes)
        expected = next(m for m in expected["other_maxima"] if abs(m["loglik"] - fit.loglik) < 1e-6)
    assert fit.loglik == pytest.approx(expected["loglik"], rel=1e-9)
    assert fit.status == ("at_bound" if "boundary" in expected else "converged")
    if "parameters" in expected:
        assert fit.parameters == pytest.approx(expected["parameters"], rel=1e-9)
    if "se" in expected:
        assert np.sqrt(np.diag(fit.covariance)) == pytest.approx(list(expected["se"].values()), rel=1e-7)


@pytest.mark.parametrize("name", ["circuits", "melanoma", "rats"])
def test_published_cures(real_data, name):
    fit, expected = published_model(real_data, f"never-fail-{name}", fw.fit_cure)
    assert fit.loglik == pytest.approx(expected["loglik"], rel=1e-9)
    assert fit.status == ("at_bound" if "boundary" in expected else "converged")
    if "se" in expected:
        found = [
            fit.shape,
            fit.scale,
            1 - fit.cure_fraction,
            fit.se_shape,
            fit.se_scale,
            fit.se_cure_fraction,
        ]
        assert found == pytest.approx([*expected["parameters"].values(), *expected["se"].values()], rel=1e-9)
