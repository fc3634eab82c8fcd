import pickle

import numpy as np
import pytest
from scipy import stats

import fastweibull as fw
from fastweibull._distributions.weibull import WeibullArray
from fastweibull._inference.protocol import FittedModel, Parameter
from fastweibull._results.forecast import forecast

LIVES = [310, 520, 640, 800, 900, 1000]
FLEET = {"x": LIVES, "censored": [0] * 5 + [1], "weights": [1] * 5 + [95]}
KNOWN = fw.fit(LIVES, shape=2, scale=1000)


def chance(ages, horizon, shape=2, scale=1000):
    ages = np.asarray(ages)
    return -np.expm1((ages / scale) ** shape - ((ages + horizon) / scale) ** shape)


def test_the_expected_count_adds_up_the_conditional_chances():
    fit, ages, counts = fw.fit(**FLEET), [0, 400, 1000], [7, 30, 95]
    found = fit.forecast(ages, [0, 100, 700, np.inf], counts)
    by_hand = [chance(ages, horizon, fit.shape, fit.scale) @ counts for horizon in (0, 100, 700)]
    assert found.expected == pytest.approx([*by_hand, 132], rel=1e-12)
    assert (found.low[[0, -1]].tolist(), found.high[[0, -1]].tolist(), found.n) == ([0, 132], [0, 132], 132)
    assert fit.forecast(np.repeat(ages, counts), 700).to_dict()["high"] == found.high[2]


@pytest.mark.parametrize(
    ("units", "horizon"), [(1, 50), (1, 800), (40, 10), (40, 300), (40, 1500), (10**9, 300)]
)
def test_with_known_parameters_one_cohort_is_binomial(units, horizon):
    found = KNOWN.forecast(500, horizon, units)
    assert (found.low, found.high) == tuple(stats.binom.ppf([0.05, 0.95], units, chance(500, horizon)))


@pytest.mark.parametrize(
    "ages", [np.linspace(0, 3000, 60), np.repeat([0, 30_000], [3000, 50]), np.arange(2000)]
)
def test_with_known_parameters_mixed_ages_follow_the_exact_convolution(ages):
    mass = np.ones(1)
    for p in chance(ages, 60):
        mass = np.convolve(mass, [1 - p, p])
    found = KNOWN.forecast(ages, 60)
    assert [found.low, found.high] == np.searchsorted(np.cumsum(mass), [0.05, 0.95]).tolist()


def test_with_a_known_shape_rare_failures_are_negative_binomial():
    """The rate's likelihood is a gamma density, which mixes the Poisson count."""
    fit = fw.fit([1] * 8 + [1], censored=[0] * 8 + [1], weights=[1] * 8 + [10**7 - 8], shape=1)
    found = fit.forecast(1, 5, 10**7)
    assert [found.low, found.high] == pytest.approx(stats.nbinom.ppf([0.05, 0.95], 8, 1 / 6), abs=1)


def test_the_interval_integrates_over_the_likelihood():
    shape = np.geomspace(0.1, 12, 250)[:, None]
    hazard = np.geomspace(1e-3, 0.5, 250)  # at 1000
    ratios = np.array(LIVES[:5])[:, None, None] / 1000
    loglik = (np.log(shape * hazard) + shape * np.log(ratios) - hazard * ratios**shape).sum(
        axis=0
    ) - 95 * hazard
    weight, p = np.exp(loglik - loglik.max()), -np.expm1(hazard * (1 - 1.5**shape))
    cdf = [(weight * stats.binom.cdf(k, 95, p)).sum() / weight.sum() for k in range(30)]
    found = fw.fit(**FLEET).forecast(1000, 500, 95, level=0.8)
    assert [found.low, found.high] == np.searchsorted(cdf, [0.1, 0.9]).tolist()


def test_one_side():
    fit = fw.fit(**FLEET)
    both, upper, lower = (
        fit.forecast(1000, 2000, 95, level, side=side)
        for level, side in ((0.8, "both"), (0.9, "upper"), (0.9, "lower"))
    )
    assert both.low > 0
    assert (upper.low, upper.high, lower.low, lower.high) == (0, both.high, both.low, 95)


@pytest.mark.parametrize(
    "options",
    [
        {"location": "fit"},
        {"zeros": "mixture"},
        {"bias_correction": True},
        {"sampling_weights": np.ones(300)},
        {"resolution": 50},
    ],
)
def test_every_kind_of_likelihood_fit_widens_the_binomial_interval(options):
    x = fw.Weibull(3, 1000, 100).sample(300, 1)
    x[:30] *= "zeros" not in options
    fit = fw.fit(x, **options)
    found = fit.forecast(500, 400, 10_000)
    p = fit.cdf(900, given=500)
    low, high = fit.sf_interval(900, 0.9, given=500)
    half = np.hypot(1.645 * np.sqrt(10_000 * p * (1 - p)), 5000 * (high - low))
    assert found.high - found.low == pytest.approx(2 * half, rel=0.06)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (([1, -1], 1), "ages"),
        (([np.nan], 1), "ages"),
        (([[1, 2]], 1), "ages"),
        (([1], -1), "horizon"),
        (([1], np.nan), "horizon"),
        (([1], 1, [0.5]), "counts"),
        (([1, 2], 1, [1, 2, 3]), "counts"),
        (([1], 1, None, 90), "level"),
    ],
)
def test_bad_input(arguments, name):
    with pytest.raises(fw.DataError) as caught:
        KNOWN.forecast(*arguments)
    assert caught.value.argument == name


def test_an_estimator_with_no_likelihood_is_refused():
    with pytest.raises(fw.DataError, match='Fit by method="mle"'):
        fw.fit(LIVES, method="rry").forecast(1, 1)


def test_the_result_is_immutable_and_leaves_its_input_alone():
    horizons = np.array([100.0, 200])
    found = pickle.loads(pickle.dumps(KNOWN.forecast([], horizons)))
    assert (found.expected.tolist(), found.high.tolist(), horizons.flags.writeable) == ([0, 0], [0, 0], True)
    with pytest.raises(ValueError, match="read-only"):
        found.low[0] = 1
    with pytest.raises(AttributeError):
        found.level = 0.5


def test_a_large_fleet_gives_the_same_forecast_row_by_row_as_by_counts():
    ages, counts = np.append(LIVES[:5], np.arange(100, 1100, 10)), np.append([1] * 5, [2000] * 100)
    running = np.arange(105) >= 5
    by_counts = fw.fit(ages, censored=running, weights=counts).forecast(ages[5:], 500, counts[5:])
    by_rows = fw.fit(ages.repeat(counts), censored=running.repeat(counts)).forecast(
        ages[5:].repeat(2000), 500
    )
    assert by_rows.to_dict() == by_counts.to_dict() | {"expected": pytest.approx(by_counts.expected)}


class TwoStresses(FittedModel):
    """Eight failures in unit time at a constant rate, with predictions at that rate and at three times it."""

    parameters = (Parameter("rate", "log"),)
    coordinates, coordinate_covariance = np.log([8.0]), np.array([[1 / 8]])
    describe = None

    def loglik_at(self, coordinates):
        return 8 * coordinates[0] - np.exp(coordinates[0]), 8 - np.exp(coordinates)

    def distribution_at(self, coordinates):
        return WeibullArray(1.0, 1 / np.exp(coordinates[0]) / np.array([1, 3]))


def test_any_model_with_a_distribution_for_each_row():
    found = forecast(TwoStresses(), [0, 5], 1e-7, [2e7, 1e7], 0.9, "both")
    assert found.expected == pytest.approx(40, rel=1e-5)
    assert [found.low, found.high] == pytest.approx(stats.nbinom.ppf([0.05, 0.95], 8, 1 / 6), abs=1)
    with pytest.raises(fw.DataError, match=r"the predictions \(2,\)"):
        forecast(TwoStresses(), [1, 2, 3], 1, None, 0.9, "both")
