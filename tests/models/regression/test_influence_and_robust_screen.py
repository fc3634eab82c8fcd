"""dfbeta against refits, and the robust screen against regress and its nominal size."""

import numpy as np
import pytest

import fastweibull as fw


def sample(size):
    rng = np.random.default_rng(0)
    x = rng.normal(size=size)
    life = np.exp(x / 2) * rng.weibull(2, size)
    return np.minimum(life, 1.5), {"x": x, "lot": rng.choice(list("abcde"), size)}, life > 1.5


def estimates(model):
    return np.array([*model.coefficients.values(), *model.shape_coefficients.values()])


@pytest.mark.parametrize("keywords", [{}, {"robust": True}, {"family": "loglogistic"}, {"shape": 2}])
def test_dfbeta_is_the_slope_of_the_estimates_in_a_rows_weight(keywords):
    t, covariates, censored = sample(100)
    t[0], weights = np.nan, 1000.0 * (1 + np.arange(100) % 2)
    keywords |= {"censored": censored, "missing": "drop"}
    found = fw.regress(t, covariates, weights=weights, **keywords).residuals("dfbeta")
    assert found.shape == (100, 7 - ("shape" in keywords))
    assert np.isnan(found[0]).all()
    for row in (1, 2, np.flatnonzero(censored)[-1]):
        step = np.arange(100) == row
        up, down = (
            estimates(fw.regress(t, covariates, weights=w, **keywords))
            for w in (weights + step, weights - step)
        )
        np.testing.assert_allclose(found[row], (weights[row] * (up - down) / 2)[: found.shape[1]], atol=1e-6)


@pytest.mark.parametrize("keywords", [{}, {"shape": 2}, {"left_truncation": 1e-4}, {"family": "lognormal"}])
def test_a_robust_screen_has_the_errors_of_regress(keywords):
    t, covariates, censored = sample(600)
    columns, keywords = np.random.default_rng(1).normal(size=(600, 3)), keywords | {"censored": censored}
    found = fw.screen(t, columns, covariates=covariates, robust=True, **keywords)
    for j, column in enumerate(columns.T):
        table = fw.regress(t, {"own": column} | covariates, robust=True, **keywords).table()
        assert (found.standard_error[j], found.pvalue[j]) == pytest.approx(
            (table.standard_error[1], table.pvalue[1]), rel=1e-5
        )


def test_on_lognormal_times_only_the_robust_screen_keeps_its_size():
    rng, pvalues = np.random.default_rng(2), {False: [], True: []}
    for _ in range(20):
        t, columns = rng.lognormal(size=500), rng.normal(size=(500, 250))
        for robust, found in pvalues.items():
            found.extend(fw.screen(t, columns, robust=robust).pvalue)
    assert 0.03 < np.mean(np.array(pvalues[True]) < 0.05) < 0.07 < np.mean(np.array(pvalues[False]) < 0.05)


def test_a_small_robust_screen_warns():
    t, covariates, _ = sample(100)
    with pytest.warns(fw.FitWarning, match="sandwich errors are too small"):
        fw.screen(t, {"x": covariates["x"]}, robust=True)
