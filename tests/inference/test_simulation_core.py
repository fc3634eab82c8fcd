"""Simulated samples: that they follow their study, whatever the threads, and stay small."""

import numpy as np
import pytest
from scipy import stats

import fastweibull as fw
from fastweibull._inference.replicates import Simulations
from fastweibull._inference.study import experiment
from fastweibull._models.weibull import study
from fastweibull._native import core
from fastweibull._native.records import Model

TRUTH = fw.Weibull(2, 1000)


def design(kind, n=40):
    rng = np.random.default_rng(1)
    x, end = TRUTH.sample((2, n), rng)
    entry = rng.uniform(0, 600, n)
    late, last = np.hypot(x, entry), np.sort(x)[n // 2]
    return {
        "complete": {"x": x},
        "withdrawn": {"x": np.minimum(x, end), "censored": x > end},
        "stopped at a time": {"x": np.minimum(x, 800), "censored": x > 800},
        "stopped at a failure": {"x": np.minimum(x, last), "censored": x > last},
        "late entry": {
            "x": np.minimum(late, entry + end),
            "censored": late > entry + end,
            "left_truncation": entry,
        },
        "window": {
            "x": TRUTH.truncated(200, 1800).sample(n, rng),
            "left_truncation": 200,
            "right_truncation": 1800,
        },
        "fleets": {"x": np.minimum(x, end), "censored": x > end, "weights": np.where(x > end, 3, 1)},
    }[kind]


def simulations(size):
    return Simulations(size, np.random.default_rng(0))


@pytest.mark.parametrize(
    "kind",
    ["complete", "withdrawn", "stopped at a time", "stopped at a failure", "late entry", "window", "fleets"],
)
def test_the_core_finds_the_same_times_as_the_distribution(kind, kernel):
    model = fw.fit(**design(kind))._fitted()
    data = model.observations()
    ours = core.simulate_estimates(experiment(data, TRUTH), Model(), simulations(3000))
    theirs = model.refit(experiment(data, TRUTH)(np.random.default_rng(0), 3000))
    for found, expected in zip(np.log(ours[:2]), theirs.T, strict=True):
        assert stats.ks_2samp(found[~np.isnan(found)], expected[~np.isnan(expected)]).pvalue > 1e-3


@pytest.mark.parametrize("units", [8, 60, 900, 10**9])
def test_inspections_draw_binomial_counts(units):
    # With one inspection at 1 and a shape of 1, the share that survives is exp(-1 / scale).
    fit = fw.fit(lower=[0, 1], upper=[1, np.inf], weights=[units // 4, units - units // 4], shape=1)._fitted()
    scale = core.simulate_estimates(study.study_of(fit), fit.options, simulations(20_000))[1]
    counts, binomial = (
        np.round(-units * np.expm1(-1 / np.nan_to_num(scale, nan=np.inf))),
        stats.binom(units, 0.25),
    )
    for count in binomial.ppf([0.01, 0.2, 0.5, 0.8, 0.99]):
        assert stats.binomtest(int((counts <= count).sum()), len(counts), binomial.cdf(count)).pvalue > 1e-3


def test_fractional_weights_are_gamma_variables():
    # With a shape of 1, the scale is the weighted mean, so the second row's share of the weight is a beta variable.
    fit = fw.fit([1, 2], weights=[0.6, 2.5], shape=1)._fitted()
    scale = core.simulate_estimates(study.study_of(fit), fit.options, simulations(5000))[1]
    assert stats.kstest(scale - 1, stats.beta(2.5, 0.6).cdf).pvalue > 1e-3


def test_the_threads_change_nothing(monkeypatch):
    fits, results = [fw.fit(**design(kind)) for kind in ("complete", "late entry")], []
    for threads in "1", "3":
        monkeypatch.setenv("FASTWEIBULL_NUM_THREADS", threads)
        results.append(
            [(fit.confint(method="bootstrap", seed=4), fit.goodness_of_fit(seed=4)) for fit in fits]
        )
    assert results[0] == results[1]


@pytest.mark.parametrize("statistic", ["ad", "cvm", "ks"])
def test_counted_suspensions_are_repeated_ones(statistic):
    rows = design("fleets")
    counted = fw.fit(**rows).goodness_of_fit(statistic, 199, seed=0)
    repeated = fw.fit(**{name: np.repeat(rows[name], rows["weights"]) for name in ("x", "censored")})
    expected = repeated.goodness_of_fit(statistic, 199, seed=0)
    assert (counted.statistic, counted.pvalue, counted.naive_ks_pvalue) == pytest.approx(
        (expected.statistic, expected.pvalue, expected.naive_ks_pvalue), rel=1e-9
    )


def test_a_fleet_of_any_size_has_one_limit():
    x, censored = np.append(np.sqrt(np.random.default_rng(0).random(10)), 1), np.arange(11) == 10
    small, large = (
        fw.fit(x, censored=censored, weights=np.where(censored, units, 1)).goodness_of_fit(seed=0)
        for units in (10**6, 10**15)
    )
    assert (1e9 * large.statistic, large.pvalue) == pytest.approx((small.statistic, small.pvalue), rel=1e-3)
    assert large.naive_ks_pvalue == pytest.approx(1)


@pytest.mark.parametrize("kind", ["complete", "withdrawn", "stopped at a time", "late entry"])
def test_a_thinned_sample_keeps_its_share_of_the_information(kind):
    fit = fw.fit(**design(kind, 50_000))
    smaller = study.study_of(fit._fitted())
    assert smaller.usual_rows < 5100
    shape, scale, _ = core.simulate_estimates(smaller, Model(), simulations(600))
    assert np.std([shape, scale], axis=1) * smaller.share**0.5 == pytest.approx(
        [fit.se_shape, fit.se_scale], rel=0.1
    )


@pytest.mark.parametrize("statistic", ["ad", "ks"])
def test_thinning_leaves_the_pvalue(statistic, monkeypatch):
    fit = fw.fit(**design("withdrawn", 3000))
    whole = fit.goodness_of_fit(statistic, 1999, seed=0).pvalue
    monkeypatch.setattr(study, "_MAX_FAILURES", 200)
    monkeypatch.setattr(study, "_MAX_SUSPENDED_ROWS", 100)
    assert 0.05 < whole < 0.95
    assert fit.goodness_of_fit(statistic, 1999, seed=0).pvalue == pytest.approx(whole, abs=0.045)


@pytest.mark.filterwarnings("ignore:The bootstrap has no pivot")
def test_an_estimated_location_reweights_the_condensed_rows():
    fit = fw.fit(fw.Weibull(3, 10, 5).sample(200_000, seed=0), location="fit")
    assert study.study_of(fit._fitted()).usual_rows < 20_000
    wald = np.array(list(fit.confint(0.6).values()))
    ends = np.array(list(fit.confint(0.6, "bootstrap", simulations=199, seed=0).values()))
    assert np.all(abs(ends - wald) < 0.2 * np.diff(wald))
