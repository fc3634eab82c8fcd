"""The share of zeros has an interval by every method."""

import numpy as np
import pytest
from scipy import special, stats

import fastweibull as fw

SPEEDS = fw.Weibull(2, 7).sample(40, 3)
Z = stats.norm.ppf(0.975)


def with_zeros(count):
    return np.append(SPEEDS, np.zeros(count))


def interval(fit, method, **options):
    return np.array(fit.confint(method=method, **options)["zero_fraction"])


@pytest.mark.parametrize("zeros", [1, 10, 4000])
def test_the_profile_ends_have_the_binomial_deviance(zeros):
    ends, n = interval(fw.fit(with_zeros(zeros), zeros="mixture"), "profile"), 40 + zeros
    deviance = 2 * (stats.binom.logpmf(zeros, n, zeros / n) - stats.binom.logpmf(zeros, n, ends))
    assert deviance == pytest.approx([Z**2] * 2, rel=1e-9)
    assert ends[0] < zeros / n < ends[1]


def test_walds_is_on_the_log_odds():
    ends = interval(fw.fit(with_zeros(10), zeros="mixture"), "wald")
    assert special.logit(ends) == pytest.approx(np.log(1 / 4) + np.array([-Z, Z]) * (1 / 10 + 1 / 40) ** 0.5)


@pytest.mark.parametrize("options", [{}, {"method": "moments"}, {"censored": with_zeros(10) > 9}])
def test_the_bootstraps_is_jeffreyss(options):
    ends = interval(fw.fit(with_zeros(10), zeros="mixture", **options), "bootstrap", seed=0)
    assert ends == pytest.approx(stats.beta(10.5, 40.5).interval(0.95))


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_a_sample_with_no_zeros_does_not_rule_them_out(method):
    assert interval(fw.fit(SPEEDS, zeros="mixture"), method) == pytest.approx([0, 1 - np.exp(-(Z**2) / 80)])
    assert "zero_fraction" not in fw.fit(with_zeros(3), zeros="drop").confint(method=method)


@pytest.mark.parametrize("method", ["wald", "profile"])
@pytest.mark.parametrize("side", ["both", "lower"])
def test_each_group_has_that_of_its_own_fit(method, side):
    samples = np.array([np.where(np.arange(40) < zeros, 0, SPEEDS) for zeros in (0, 5, 30)])
    each = [interval(fw.fit(sample, zeros="mixture"), method, side=side) for sample in samples]
    ends = interval(fw.fit_many(samples, zeros="mixture"), method, side=side)
    np.testing.assert_allclose(ends.T, each)
    assert np.all(ends[1] == 1) == (side == "lower")


def test_the_printout_has_its_row():
    """The error is sqrt(0.2 * 0.8 / 50)."""
    lines = str(fw.fit(with_zeros(10), zeros="mixture")).splitlines()
    row = next(line for line in lines if line.startswith("zero_fraction"))
    assert row.split() == ["zero_fraction", "0.200", "0.057", "0.106", "to", "0.324"]
