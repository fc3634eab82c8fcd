"""Fit, Weibull and kaplan_meier."""

import json
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from cases import RELIEF, known
from scipy import stats

import fastweibull as fw

FANS_SUMMARY = """\
Weibull fit by maximum likelihood: converged
70 observations: 12 exact, 58 right-censored

        estimate  std. error   95% likelihood-ratio interval
shape       1.06        0.27   0.61 to 1.66
scale         26          12   14 to 106

log-likelihood -52.260   AIC 108.52"""


def test_summary():
    fit = fw.fit(**known("fans"))
    assert str(fit) == FANS_SUMMARY
    assert "<td>0.61 to 1.66</td>" in fit._repr_html_()
    assert "2.13e+300" in str(fw.fit(RELIEF * 1e300))


def test_derived_figures():
    fit = fw.fit(**known("nist-life-test"))
    assert (fit.n, fit.n_events, fit.method, fit.zero_fraction, fit.se_location) == (20, 10, "mle", 0, 0)
    assert (fit.aic, fit.mean(), fit.distribution.variance() ** 0.5) == pytest.approx(
        (154.27, 540.737, 323.806), rel=1e-5
    )
    assert fit.bic == pytest.approx(2 * math.log(20) + 2 * 75.13461816447)
    assert fit.to_scipy().sf(300) == pytest.approx(fit.sf(300))
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["status"] == "converged"


def test_wald_intervals_are_on_the_log_scale():
    factor = math.exp(1.6448536269514722 * 0.4273002309215 / 2.787028197362)
    assert fw.fit(RELIEF).confint(0.9)["shape"] == pytest.approx(
        (2.787028197362 / factor, 2.787028197362 * factor)
    )


def test_a_fit_cannot_be_changed():
    fit = fw.fit(RELIEF)
    for name in ("shape", "anything"):
        with pytest.raises(AttributeError):
            setattr(fit, name, 1)


def test_pickle_keeps_everything():
    fit = fw.fit(**known("rats"))
    loaded = pickle.loads(pickle.dumps(fit))
    assert loaded == fit
    assert repr(loaded.class_table(20)) == repr(fit.class_table(20))


@pytest.mark.parametrize("value", [1.2001, np.nan])
def test_changed_data_are_noticed(value):
    x = RELIEF.copy()
    fit = fw.fit(x)
    x[13] = value
    with pytest.raises(fw.DataError, match="changed"):
        fit.class_table(1)


def test_importing_loads_nothing_heavy():
    script = (
        "import sys, numpy; before = set(sys.modules); import fastweibull as fw; "
        "str(fw.fit([1, 2, 4])); print(*set(sys.modules) - before)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"scipy", "pandas", "polars", "matplotlib", "dask", "numpy.random"} & set(loaded)


POINTS = np.array([-1, 2.5, 4, 7, 11.9, 30])


def assert_matches(ours, theirs):
    for name in ("pdf", "logpdf", "cdf", "sf"):
        assert getattr(ours, name)(POINTS) == pytest.approx(getattr(theirs, name)(POINTS), rel=1e-10)
    assert ours.hazard(7) == pytest.approx(theirs.pdf(7) / theirs.sf(7))
    assert ours.cumulative_hazard(7) == pytest.approx(-theirs.logsf(7))
    assert ours.quantile([0, 0.1, 0.9, 1]) == pytest.approx(theirs.ppf([0, 0.1, 0.9, 1]), rel=1e-10)
    assert (ours.mean(), ours.variance(), ours.moment(3)) == pytest.approx(
        (theirs.mean(), theirs.var(), theirs.moment(3)), rel=1e-8
    )
    assert stats.kstest(ours.sample(2000, seed=1), theirs.cdf).pvalue > 0.01


@pytest.mark.parametrize("shape", [0.5, 1, 3.2])
def test_distribution_against_scipy(shape):
    weibull = fw.Weibull(shape, 5, 2)
    assert_matches(weibull, stats.weibull_min(shape, 2, 5))
    assert_matches(weibull.truncated(3, 12), stats.truncweibull_min(shape, 0.2, 2, 2, 5))
    assert (weibull.pdf(np.inf), weibull.sf(np.inf), weibull.cdf(-np.inf)) == (0, 0, 0)


def test_truncation_far_in_the_tail_is_memoryless():
    tail = fw.Weibull(1, 2).truncated(5000)
    assert (tail.sf(5002), tail.mean(), tail.variance()) == pytest.approx((math.exp(-1), 5002, 4))


@pytest.mark.parametrize(
    "make",
    [
        lambda: fw.Weibull(0, 1),
        lambda: fw.Weibull(1, np.nan),
        lambda: fw.Weibull(1, 1).quantile(10),
        lambda: fw.Weibull(1, 1).truncated(3, 2),
    ],
)
def test_bad_distributions(make):
    with pytest.raises(fw.DataError):
        make()


def test_kaplan_meier_against_scipy():
    rng = np.random.default_rng(0)
    x, censored = np.ceil(20 * rng.weibull(2, 2000)), rng.random(2000) < 0.4
    curve = fw.kaplan_meier(x, censored=censored)
    assert list(curve.time) == sorted(set(x[~censored]))
    expected = stats.ecdf(stats.CensoredData.right_censored(x, censored)).sf.evaluate(curve.time)
    assert curve.survival == pytest.approx(expected, rel=1e-12)


def test_kaplan_meier_with_late_entry_by_hand():
    curve = fw.kaplan_meier(
        [2, 3, 5, 6], event=[1, 0, 1, 1], weights=[1, 2, 1, 3], left_truncation=[0, 0, 2, 4]
    )
    assert list(curve.at_risk) == [3, 4, 3]
    assert curve.survival == pytest.approx([2 / 3, 1 / 2, 0])
    assert fw.kaplan_meier([10, 11, 12], left_truncation=10).survival == pytest.approx([2 / 3, 1 / 3, 0])


def test_the_covariance_is_symmetric_to_the_bit():
    covariance = fw.fit_many(np.random.default_rng(0).weibull(2, (50, 9))).covariance
    assert np.array_equal(covariance, covariance.swapaxes(1, 2))
