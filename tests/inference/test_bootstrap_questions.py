"""Bootstrap intervals for the distribution function and the density."""

import numpy as np
import pytest

import fastweibull as fw

TIMES = np.array([0.2, 0.6, 1, 2])


def fitted(n, is_censored):
    rng = np.random.default_rng(0)
    x, end = rng.weibull(2, n), rng.uniform(0, 3, n) if is_censored else np.inf
    return fw.fit(np.minimum(x, end), censored=x > end)


@pytest.mark.parametrize("is_censored", [False, True])
def test_the_cdf_mirrors_the_survival(is_censored):
    fit = fitted(15, is_censored)
    low, high = fit.sf_interval(TIMES, method="bootstrap", seed=0)
    assert np.array(fit.cdf_interval(TIMES, method="bootstrap", seed=0)) == pytest.approx(
        1 - np.array([high, low])
    )


def test_a_tiny_cdf_keeps_its_digits():
    low, high = fitted(200, False).cdf_interval(1e-12, method="bootstrap", seed=0)
    assert 0 < low < 1e-24 < high < 1e-18


def test_the_density_is_calibrated_on_both_sides_of_its_peak():
    fit, times = fitted(400, True), TIMES[[0, 1, 3]]
    profile = np.array(fit.pdf_interval(times, method="profile"))
    change = abs(np.array(fit.pdf_interval(times, method="bootstrap", seed=0)) - profile)
    assert np.all((change > 0) & (change < 0.1 * np.diff(profile, axis=0)))
