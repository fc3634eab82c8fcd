import pickle

import mpmath
import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import fastweibull as fw

WORN = [610, 780, 850, 990, 1070, 1200, 1340]
UNCLEAR = [90, 410, 980, 1150, 1600, 2900]


@pytest.mark.parametrize(
    ("shape", "ratio"), [(2.5, 5), (1.2, 10), (8, 1.05), (1.01, 1e6), (300, 2), (2, 1e12)]
)
def test_a_weibull_against_mpmath(shape, ratio):
    with mpmath.workdps(40):
        k = mpmath.mpf(shape)

        def cost(log_hazard):
            hazard = mpmath.exp(log_hazard)
            return (1 - (ratio - 1) * mpmath.expm1(-hazard)) * k / mpmath.gammainc(1 / k, 0, hazard)

        best = mpmath.findroot(lambda u: mpmath.sign(mpmath.diff(cost, u)), (-40, 3), "bisect", verify=False)
        exact = [
            1000 * mpmath.exp(best / k),
            cost(best) / 1000,
            1 - cost(best) * mpmath.gamma(1 + 1 / k) / ratio,
        ]
    assert fw.Weibull(shape, 1000).replacement_age(ratio) == pytest.approx(list(map(float, exact)), rel=1e-10)


@pytest.mark.parametrize(
    ("life", "ratio"), [(fw.Weibull(1, 9), 50), (fw.Weibull(0.5, 9), 50), (fw.Weibull(4, 9), 1)]
)
def test_nothing_is_gained(life, ratio):
    assert life.replacement_age(ratio) == pytest.approx((np.inf, ratio / life.mean(), 0))


def test_units_of_which_some_never_fail_are_never_replaced():
    life = fw.results.WeibullMixture((3.0, 1.0), (10.0, np.inf), (0.9, 0.1))
    assert life.replacement_age(20) == (np.inf, 0, 0)


def test_the_end_of_a_failure_free_period_can_be_best():
    assert fw.Weibull(1, 50, 100).replacement_age(10) == pytest.approx((100, 0.01, 1 - 150 / 1000))


@pytest.mark.parametrize("ratio", [3, 12, 200])
@pytest.mark.parametrize(
    "life",
    [
        fw.results.WeibullMixture((6.0, 8.0), (10.0, 40.0), (0.2, 0.8)),
        fw.results.CompetingRisks((0.7, 4.0), (400.0, 30.0)),
        fw.Weibull(3, 30, -4),
        fw.Lognormal(3, 0.3),
        fw.Loglogistic(6, 30),
        fw.Weibull(3, 30, zero_fraction=0.1),
        fw.Weibull(2, 30).truncated(None, 45),
    ],
)
def test_the_least_of_all_minima_is_found(life, ratio):
    ages = np.linspace(0, 80, 80_001)
    rates = (1 + (ratio - 1) * life.cdf(ages[1:])) / cumulative_trapezoid(life.sf(ages), ages)
    found = life.replacement_age(ratio)
    assert found.age == pytest.approx(ages[1 + rates.argmin()], abs=2e-3)
    assert found.cost_rate == pytest.approx(rates.min(), rel=1e-6)


def test_a_fit_answers_as_its_distribution():
    fit = fw.fit(WORN)
    found = fit.replacement_age(5)
    assert found == fit.distribution.replacement_age(5) == pickle.loads(pickle.dumps(found))


@pytest.mark.parametrize("lives", [UNCLEAR, [1, 9, 80, 700, 5000]])
def test_a_fit_warns_where_its_shape_may_be_one(lives):
    fit = fw.fit(lives)
    assert fit.confint()["shape"][0] < 1
    with pytest.warns(fw.FitWarning, match="do not show wear-out"):
        assert np.isfinite(fit.replacement_age(10).age) == (fit.shape > 1)
    assert np.isfinite(fw.fit(lives, shape=1.2).replacement_age(10).age)


def test_a_fit_without_errors_says_that_it_cannot_tell():
    with pytest.warns(fw.FitWarning, match="Without standard errors"):
        fw.fit(WORN, method="rry").replacement_age(5)


def test_a_batch():
    with pytest.warns(fw.FitWarning):
        fits = fw.fit_many(np.array([WORN[:6], UNCLEAR, [5] * 6]))
    with pytest.warns(fw.FitWarning, match="For 1 of 3"):
        found = np.array(fits.replacement_age(10))
    for group in (0, 1):
        assert found[:, group] == pytest.approx(fits[group].distribution.replacement_age(10))
    assert np.isnan(found[:, 2]).all()


def test_each_row_of_a_prediction():
    model = fw.regress([*WORN, *np.divide(WORN, 3)], {"load": [1] * 7 + [2] * 7})
    rows = model.at({"load": np.linspace(1, 2, 700)})
    found, standard = rows.replacement_age(4), fw.Weibull(model.shape, 1).replacement_age(4)
    assert found.age == pytest.approx(standard.age * rows.scale)
    assert model.at({"load": 1}).replacement_age(4).age == pytest.approx(found.age[0])


def test_a_ratio_that_is_bad_or_upside_down():
    with pytest.raises(fw.DataError, match="cost_ratio must be a finite number above 0"):
        fw.Weibull(2, 1).replacement_age(np.inf)
    with pytest.warns(fw.FitWarning, match="never pays"):
        assert fw.Weibull(2, 1).replacement_age(0.2).age == np.inf


@pytest.mark.parametrize("family", ["lognormal", "loglogistic"])
def test_a_fit_of_another_family(family):
    fit = fw.fit(WORN, family=family)
    assert fit.replacement_age(5) == fit.distribution.replacement_age(5)


def test_wear_out_is_judged_at_the_age_and_not_among_the_early_failures():
    rng = np.random.default_rng(0)
    lives = np.array([fw.Weibull(0.6, 300).sample(200, rng), fw.Weibull(5, 30).sample(200, rng)])
    fit = fw.fit_modes(lives.min(axis=0), np.where(lives[0] < lives[1], "seal", "bearing"))
    assert 15 < fit.replacement_age(5).age < 30
