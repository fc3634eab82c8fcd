"""The upper end of a quantile whose estimate is 0, because its probability is below the share of zeros."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import fastweibull as fw

POSITIVE = 5 * np.random.default_rng(1).weibull(2, 8)
SAMPLE = np.append(POSITIVE, 0)


def loglik(shape, scale, share):
    return stats.weibull_min.logpdf(POSITIVE, shape, scale=scale).sum() + np.log(share * (1 - share) ** 8)


def deviance_at(quantile, p, fit):
    def negated(point):
        shape, share = np.exp(point[0]), p * special.expit(point[1])
        return -loglik(shape, quantile / np.log((1 - share) / (1 - p)) ** (1 / shape), share)

    held = optimize.minimize(negated, [0.5, 1], method="Nelder-Mead", options={"fatol": 1e-10, "xatol": 1e-6})
    return 2 * (loglik(fit.shape, fit.scale, 1 / 9) + held.fun)


@pytest.mark.parametrize("p", [0.007, 0.01, 0.02, 0.04, 0.1])
def test_the_end_is_where_the_deviance_is_critical(p):
    fit = fw.fit(SAMPLE, zeros="mixture")
    low, high = fit.quantile_interval(p, method="profile")
    assert low == 0
    assert deviance_at(high, p, fit) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-5)


def test_both_ends_are_zero_below_every_plausible_share():
    ends = fw.fit(SAMPLE, zeros="mixture").quantile_interval(0.001, method="profile")
    assert [str(float(end)) for end in ends] == ["0.0", "0.0"]
