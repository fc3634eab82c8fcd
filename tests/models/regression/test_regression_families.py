"""Regressions in the other families, against least squares and SciPy's distributions."""

import json
import pickle

import numpy as np
import pytest
from scipy import stats

import fastweibull as fw

RNG = np.random.default_rng(5)
LOAD, SITE = RNG.normal(size=80), RNG.choice(["a", "b", "c"], 80)
COVARIATES = {"load": LOAD, "site": SITE}
X = np.column_stack([np.ones(80), LOAD, SITE == "b", SITE == "c"])
LOGS = X @ [2, 0.5, 0.3, -0.4] + 0.6 * RNG.normal(size=80)
TIMES = np.exp(LOGS)
B, (SQUARES,), *_ = np.linalg.lstsq(X, LOGS, rcond=None)
SIGMA = np.sqrt(SQUARES / 80)
CRITICAL = stats.chi2.ppf(0.95, 1)


def regress(family, **options):
    return fw.regress(TIMES, COVARIATES, family=family, **options)


def test_a_complete_lognormal_is_least_squares():
    model = regress("lognormal")
    errors = SIGMA * np.sqrt(np.diag(np.linalg.inv(X.T @ X)))
    assert list(model.parameters) == ["Intercept", "load", "site[T.b]", "site[T.c]", "sigma"]
    np.testing.assert_allclose(list(model.parameters.values()), [*B, SIGMA], rtol=1e-9)
    np.testing.assert_allclose(list(model.standard_errors.values()), errors, rtol=1e-9)
    assert model.se_sigma == pytest.approx(SIGMA / np.sqrt(160))
    assert model.confint()["sigma"] == pytest.approx(
        SIGMA * np.exp(np.array([-1, 1]) * np.sqrt(CRITICAL / 160))
    )
    np.testing.assert_allclose(model.residuals(), (LOGS - X @ B) / SIGMA, atol=1e-9)
    np.testing.assert_allclose(model.residuals("cox_snell"), -stats.norm.logsf(LOGS, X @ B, SIGMA), rtol=1e-8)
    reach = errors[1] * np.sqrt(80 * np.expm1(CRITICAL / 80))
    profile = model.confint(method="profile")
    assert profile["load"] == pytest.approx((B[1] - reach, B[1] + reach), rel=1e-5)
    assert profile["sigma"][0] < SIGMA < profile["sigma"][1]


def test_a_lognormal_has_no_shape():
    model = regress("lognormal")
    at = model.at({"load": 0, "site": "a"})
    for result in (model, at):
        with pytest.raises(AttributeError, match="Use sigma"):
            _ = result.shape
        assert "shape" not in result.to_dict()
    assert at.to_dict() == pytest.approx({"mu": B[0], "sigma": SIGMA})
    assert "shape" not in repr(model) + repr(at)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "exponential"])
def test_the_family_reaches_every_answer(family, tmp_path):
    model = regress(family)
    at, shape = model.at(COVARIATES), 1 / model.sigma
    peer = {
        "lognormal": stats.lognorm(model.sigma, scale=at.scale),
        "loglogistic": stats.fisk(shape, scale=at.scale),
    }
    peer = peer.get(family, stats.weibull_min(shape, scale=at.scale))
    assert model.loglik == pytest.approx(peer.logpdf(TIMES).sum())
    np.testing.assert_allclose(at.quantile(0.1), peer.ppf(0.1))
    np.testing.assert_allclose(model.residuals("cox_snell"), -peer.logsf(TIMES))
    has_hazard_ratios = family in ("weibull", "exponential")
    assert ("hazard ratio" in repr(model)) == np.isfinite(model.table().hazard_ratio[1]) == has_hazard_ratios
    model.save(tmp_path / "model.json")
    for other in (fw.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert other == model
        assert other.family == family


@pytest.mark.parametrize("family", ["lognormal", "loglogistic"])
def test_profile_intervals_of_a_quantile_and_a_probability_are_one_region(family):
    at = regress(family).at({"load": [1, -1], "site": ["b", "a"]})
    low, high = at.quantile_interval(0.1, method="profile")
    np.testing.assert_allclose(at.cdf_interval(low, method="profile")[1], 0.1, rtol=1e-4)
    np.testing.assert_allclose(at.sf_interval(high, method="profile")[1], 0.9, rtol=1e-4)


def test_the_test_of_fit_is_of_the_family():
    pvalues = [
        fw.regress(TIMES**8, COVARIATES, family=family).goodness_of_fit(simulations=99, seed=1).pvalue
        for family in ("lognormal", "exponential")
    ]
    assert pvalues[0] > 0.05 > pvalues[1]


@pytest.mark.parametrize(
    ("family", "options"),
    [("exponential", {"shape_covariates": LOAD}), ("lognormal", {"shape": 2}), ("gamma", {})],
)
def test_what_a_family_cannot_take_is_refused(family, options):
    with pytest.raises(fw.DataError, match="family"):
        regress(family, **options)


def test_the_reference_cases(real_data, kernel):
    pd = pytest.importorskip("pandas")
    pytest.importorskip("formulaic")
    cases = json.loads((real_data / "models" / "families.json").read_text())
    cases = {name: case for name, case in cases.items() if case["formula"]}
    assert cases
    for name, case in cases.items():
        frame, expected = pd.read_csv(real_data / "models" / case["file"]), case["expected"]
        columns = {"x" if key == "time" else key: column for key, column in case["columns"].items()}
        options = {"family": case["family"], "ridge": case.get("ridge", 0)}
        model = fw.regress(covariates=case["formula"], data=frame, **options, **columns)
        assert model.coefficients == pytest.approx(expected["coefficients"], rel=1e-9), name
        assert model.sigma == pytest.approx(expected["sigma"], rel=1e-9), name
        # The reference leaves sampling weights as they are, where ours average 1.
        unit = frame[columns["sampling_weights"]].mean() if "sampling_weights" in columns else 1
        assert unit * model.loglik == pytest.approx(expected["loglik"], rel=1e-9), name
        if "se" in expected:
            assert model.standard_errors == pytest.approx(expected["se"], rel=1e-7), name
            assert model.se_sigma / model.sigma == pytest.approx(expected["se_log_sigma"], rel=1e-7), name
