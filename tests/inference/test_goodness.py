"""Goodness of fit: the statistics against their definitions, and the p-values under a true and a false model."""

import warnings

import numpy as np
import pytest
from cases import RELIEF
from scipy import stats
from scipy.integrate import quad

import fastweibull as fw


@pytest.mark.parametrize("statistic", ["ad", "ks", "cvm"])
@pytest.mark.parametrize("window", [(None, None), (1, 5)])
def test_complete_data_against_scipy(statistic, window):
    fit = fw.fit(RELIEF, left_truncation=window[0], right_truncation=window[1])
    u = fit.distribution.truncated(*window).cdf(RELIEF)
    peer = stats.goodness_of_fit(
        stats.uniform, u, known_params={"loc": 0, "scale": 1}, statistic=statistic, n_mc_samples=9
    )
    result = fit.goodness_of_fit(statistic, 99, seed=0)
    assert result.statistic == pytest.approx(peer.statistic, rel=1e-11)
    assert result.naive_ks_pvalue == pytest.approx(stats.kstest(u, "uniform").pvalue, rel=1e-9)
    assert "naive" in repr(result)


@pytest.mark.parametrize(("statistic", "weight"), [("cvm", lambda u: 1), ("ad", lambda u: 1 / (u * (1 - u)))])
@pytest.mark.parametrize("ends_censored", [True, False])
def test_censored_statistics_are_their_integrals(statistic, weight, ends_censored):
    censored = np.where(RELIEF > 4, ends_censored, np.arange(20) % 4 == 0)
    fit = fw.fit(RELIEF, censored=censored)
    seen = fit.cdf(RELIEF)

    def integrand(u):
        return (np.mean(np.where(censored, (u - seen) / (1 - seen), 1) * (seen <= u)) - u) ** 2 * weight(u)

    expected = 20 * quad(integrand, 0, seen.max() if ends_censored else 1, points=seen, limit=200)[0]
    assert fit.goodness_of_fit(statistic, 9, seed=0).statistic == pytest.approx(expected, rel=1e-9)


def test_weights_are_repeats():
    values, counts = np.unique(RELIEF, return_counts=True)
    weighted, repeated = (
        fit.goodness_of_fit(seed=0) for fit in (fw.fit(values, weights=counts), fw.fit(RELIEF))
    )
    assert (weighted.statistic, weighted.pvalue) == pytest.approx(
        (repeated.statistic, repeated.pvalue), rel=1e-10
    )


def observe(kind, x, rng):
    end, entry = rng.uniform(0.5, 3, len(x)), rng.uniform(0, 0.6, len(x))
    start = np.log(x) - 0.4 * rng.random(len(x))
    seen = x > entry
    return {
        "complete": {"x": x},
        "censored": {"x": np.minimum(x, end), "censored": x > end},
        "truncated": {
            "x": np.minimum(x, end + 0.2)[seen],
            "censored": (x > end + 0.2)[seen],
            "left_truncation": entry[seen],
        },
        "grouped": {"lower": np.floor(5 * x) * 0.2, "upper": np.floor(5 * x) * 0.2 + 0.2},
        "inspected once": {
            "lower": np.where(x < end - 0.5, 0, end - 0.5),
            "upper": np.where(x < end - 0.5, end - 0.5, np.inf),
        },
        "detection limit": {"lower": np.where(x < 0.8, 0, x), "upper": np.maximum(x, 0.8)},
        "overlapping": {"lower": np.exp(start), "upper": np.exp(start + 0.4)},
    }[kind]


@pytest.mark.parametrize(
    "kind",
    [
        "complete",
        "censored",
        "truncated",
        "grouped",
        *(
            pytest.param(kind, marks=pytest.mark.slow)
            for kind in ("inspected once", "detection limit", "overlapping")
        ),
    ],
)
def test_size_and_power(kind):
    rng = np.random.default_rng(0)

    def pvalue(x):
        return fw.fit(**observe(kind, x, rng)).goodness_of_fit(simulations=39, seed=rng).pvalue

    rows = 1500 if kind == "inspected once" else 200  # with fewer, that test errs toward not rejecting
    assert np.mean([pvalue(x) <= 0.25 for x in rng.weibull(2, (300, rows))]) == pytest.approx(0.25, abs=0.075)
    assert pvalue(rng.lognormal(0, 0.5, 3000)) <= 0.025


def test_pearsons_statistic_with_pooled_tails():
    edges, counts = np.arange(9.0), np.array([2, 11, 24, 30, 21, 9, 2, 1])
    fit = fw.fit(lower=edges[:-1], upper=edges[1:], weights=counts)
    edges, counts = [0, 2, 3, 4, 5, np.inf], [13, 24, 30, 21, 12]
    pooled = fw.fit(lower=edges[:-1], upper=edges[1:], weights=counts)
    peer = stats.chisquare(counts, 100 * np.diff(pooled.cdf(edges)), ddof=2)
    result = fit.goodness_of_fit()
    assert (result.test, result.degrees_of_freedom) == ("chi2", 2)
    assert (result.statistic, result.pvalue) == pytest.approx(tuple(peer), rel=1e-9)


def test_values_on_the_truncation_point():
    x = np.round(fw.Weibull(1, 5).truncated(10).sample(200, seed=0), 1)
    assert x.min() == 10
    assert fw.fit(x, left_truncation=10).goodness_of_fit(simulations=199, seed=0).pvalue > 0.05


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": RELIEF, "weights": RELIEF}, "whole numbers.*chi-square"),
        ({"lower": [1, 2, 3], "upper": [2, 3, 4], "weights": [5, 9, 4]}, "too few"),
        ({"lower": [1, 2, 4], "upper": [3, 4, 5]}, "too few"),
    ],
)
def test_what_cannot_be_tested(arguments, message):
    with pytest.raises(fw.DataError, match=message):
        fw.fit(**arguments).goodness_of_fit()


def test_a_value_on_its_right_truncation_point_is_like_one_just_below():
    x = fw.Weibull(2, 1).truncated(None, 1.5).sample(60, seed=3)
    on, below = (
        fw.fit(x, right_truncation=x.max() * factor).goodness_of_fit(simulations=199, seed=0)
        for factor in (1, 1 + 1e-9)
    )
    assert (on.statistic, on.pvalue) == pytest.approx((below.statistic, below.pvalue), rel=1e-5)
    assert 0.05 < on.pvalue < 1


def test_late_entry_with_one_censoring_time_leaks_no_warning():
    x = fw.Weibull(2, 1).truncated(0.9).sample(12, seed=1)
    fit = fw.fit(np.minimum(x, np.median(x)), censored=x > np.median(x), left_truncation=0.9)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert 0 < fit.goodness_of_fit(simulations=999, seed=0).pvalue <= 1
    assert [w for w in caught if not issubclass(w.category, fw.FitWarning)] == []


def test_narrow_classes_stand_in_for_many_exact_values(monkeypatch):
    x = fw.Weibull(1.7, 1000).sample(14_000, seed=2)
    fit = fw.fit(lower=np.where(x < 300, 0, x), upper=np.maximum(x, 300))
    quick = fit.goodness_of_fit()
    monkeypatch.setattr("fastweibull._models.weibull.chi_square._MAX_EXACT_ROWS", np.inf)
    assert quick.pvalue == pytest.approx(fit.goodness_of_fit().pvalue, abs=0.03)
