"""One-sided bounds, conditional questions, and intervals for the mean and the hazard."""

import math

import numpy as np
import pytest
from cases import RELIEF
from scipy import stats
from scipy.optimize import brentq, minimize_scalar
from scipy.special import digamma, gamma

import fastweibull as fw
from fastweibull._inference import intervals
from fastweibull._inference.question import Question
from fastweibull._inference.replicates import Simulations

METHODS = ("wald", "profile", "bootstrap")
CENSORED = np.arange(20) % 4 == 0
FIT = fw.fit(RELIEF, censored=CENSORED)


def test_conditional_questions():
    life = fw.Weibull(2.5, 1000)
    assert life.mean(given=[500, 1500]) == pytest.approx([990.79255615, 1685.64261209], rel=1e-10)
    assert life.sf([400, 800], given=500) == pytest.approx([1, math.exp(0.5**2.5 - 0.8**2.5)])
    assert life.cdf(life.quantile(0.1, given=500), given=500) == pytest.approx(0.1)
    assert life.truncated(None, 2000).mean(given=500) == pytest.approx(life.truncated(500, 2000).mean())
    # Far past where survival underflows. With shape 1 / 2, the mean beyond a is a + 2 sqrt(a) + 2.
    assert fw.Weibull(0.5, 1).mean(given=1e6) == pytest.approx(1e6 + 2002, rel=1e-13)
    assert fw.Weibull(1, 2, zero_fraction=0.5).mean(given=[-1, 0, 3]) == pytest.approx([1, 2, 5])
    with pytest.raises(fw.DataError, match="does not broadcast"):
        life.sf([1, 2, 3], given=[1, 2])


def test_the_tails_against_scipy():
    ours, peer, x = fw.Weibull(2.5, 10, 1), stats.weibull_min(2.5, 1, 10), np.array([1.001, 9, 60])
    assert ours.logsf(x) == pytest.approx(peer.logsf(x), rel=1e-13)
    assert ours.logcdf(x) == pytest.approx([*np.log(peer.cdf(x[:2])), -peer.sf(60)], rel=1e-12, abs=0)
    assert ours.isf([1e-300, 0.5, 1]) == pytest.approx(peer.isf([1e-300, 0.5, 1]), rel=1e-13)


@pytest.mark.parametrize("method", METHODS)
def test_a_one_sided_bound_is_an_end_of_the_wider_tailed_interval(method):
    how = {"method": method, "seed": 0, "simulations": 199}
    for ask, least, most in (
        (lambda **o: FIT.confint(**o)["shape"], 0, math.inf),
        (lambda **o: FIT.quantile_interval(0.1, given=1, **o), 1, math.inf),
        (lambda **o: FIT.sf_interval(2, **o), 0, 1),
        (FIT.mean_interval, 0, math.inf),
        (lambda **o: FIT.hazard_interval(2, **o), 0, math.inf),
    ):
        low, high = ask(level=0.8, **how)
        assert ask(level=0.9, side="lower", **how) == pytest.approx((low, most))
        assert ask(level=0.9, side="upper", **how) == pytest.approx((least, high))


def test_walds_interval_for_the_mean_by_the_delta_method():
    slopes = np.array([-digamma(1 + 1 / FIT.shape) / FIT.shape**2, 1 / FIT.scale])
    reach = stats.norm.ppf(0.975) * math.sqrt(slopes @ FIT.covariance @ slopes)
    assert FIT.mean_interval() == pytest.approx(FIT.mean() * np.exp([-reach, reach]), rel=1e-7)


@pytest.mark.parametrize(
    ("ask", "scale_for"),
    [
        (lambda: FIT.mean_interval(method="profile"), lambda k, mean: mean / gamma(1 + 1 / k)),
        (
            lambda: FIT.hazard_interval(2, method="profile"),
            lambda k, rate: (k * 2 ** (k - 1) / rate) ** (1 / k),
        ),
        (
            lambda: FIT.sf_interval(3, method="profile", given=2),
            lambda k, s: ((3**k - 2**k) / -math.log(s)) ** (1 / k),
        ),
        (
            lambda: FIT.quantile_interval(0.1, method="profile", given=2),
            lambda k, t: ((t**k - 2**k) / -math.log(0.9)) ** (1 / k),
        ),
    ],
)
def test_profile_ends_are_where_the_deviance_is_reached(ask, scale_for):
    def loglik(k, value):
        life = stats.weibull_min(k, scale=scale_for(k, value))
        return np.where(CENSORED, life.logsf(RELIEF), life.logpdf(RELIEF)).sum()

    for end in ask():
        best = minimize_scalar(lambda k, end=end: -loglik(k, end), bounds=(0.5, 10), options={"xatol": 1e-8})
        assert 2 * (FIT.loglik + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_the_mean_of_an_exponential_has_the_scales_profile_interval():
    def excess(mean):
        return 40 * (math.log(mean / RELIEF.mean()) + RELIEF.mean() / mean - 1) - stats.chi2.ppf(0.95, 1)

    expected = brentq(excess, 0.5, RELIEF.mean()), brentq(excess, RELIEF.mean(), 9)
    assert fw.fit(RELIEF, shape=1).mean_interval(method="profile") == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(11))
def test_the_general_search_agrees_with_the_weibulls_own(seed):
    rng = np.random.default_rng(seed)
    rows, entry = [8, 30, 1000][seed % 3], 0.7 * (seed % 4 == 3)
    x = np.sqrt(entry**2 + rng.exponential(size=rows))
    end = np.sort(x)[[6, 15, 3][seed % 3]]
    x[: 2 * (seed % 4 == 1)] = 0
    fit = fw.fit(np.minimum(x, end), censored=x > end, left_truncation=entry or None, zeros="mixture")
    general = intervals.LikelihoodRatio(fit._fitted(), 0.95)
    ends = general.answer(Question("quantile", np.array([0.5, 0.9])))
    assert np.array(ends) == pytest.approx(
        np.array(fit.quantile_interval([0.5, 0.9], method="profile")), rel=1e-4, abs=1e-6
    )


def test_the_general_bootstrap_is_near_walds_interval_in_a_large_sample():
    fit = fw.fit(fw.Weibull(2, 10).sample(400, seed=0))
    ends = intervals.Percentile(fit._fitted(), 0.9, Simulations(999, np.random.default_rng(0))).parameters()
    assert np.array(list(ends.values())) == pytest.approx(
        np.array(list(fit.confint(0.9).values())), rel=0.015
    )


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_with_three_parameters_the_mean_has_about_the_sample_means_interval(method):
    fit = fw.fit(fw.Weibull(3, 10, 5).sample(300, seed=1), location="fit")
    low, high = fit.mean_interval(method=method)
    error = math.sqrt(fit.distribution.variance() / 300)
    assert (low, high) == pytest.approx(
        (fit.mean() - 1.96 * error, fit.mean() + 1.96 * error), abs=0.5 * error
    )
