"""Forecasts for units that stop counting at some age, or have yet to enter service."""

import numpy as np
import pytest
from scipy import stats

import fastweibull as fw

LIVES = [310, 520, 640, 800, 900, 1000]
KNOWN = fw.fit(LIVES, shape=2, scale=1000)


def chance(start, end, shape=2, scale=1000):
    return -np.expm1((np.asarray(start) / scale) ** shape - (np.asarray(end) / scale) ** shape)


def test_each_unit_is_at_risk_from_its_start_to_the_horizon_or_its_end():
    found = KNOWN.forecast(
        [100, 500, 700, 0, 0], [300, np.inf], [3, 5, 7, 11, 13], until=600, starts=[0, 0, 0, 100, 400]
    )
    soon = 3 * chance(100, 400) + 5 * chance(500, 600) + 11 * chance(0, 200)
    ever = 3 * chance(100, 600) + 5 * chance(500, 600) + 24 * chance(0, 600)
    assert found.expected == pytest.approx([soon, ever], rel=1e-12)
    assert (found.n, found.n_waiting, found.n_expired) == (32, 24, 7)
    assert "8 running units and 24 yet to enter service" in str(found)
    assert "age limit: 7." in str(found)


def test_an_end_or_a_wait_is_a_shorter_horizon():
    fit = fw.fit(LIVES)
    plain = fit.forecast(400, 200, 90)
    for found in (fit.forecast(400, 900, 90, until=600), fit.forecast(400, 900, 90, starts=700)):
        assert (found.expected, found.low, found.high) == (plain.expected, plain.low, plain.high)


@pytest.mark.parametrize("units", [40, 12_000])
def test_units_that_all_differ_follow_the_exact_distribution(units):
    rng = np.random.default_rng(1)
    ages, until, starts = rng.uniform(0, [[900], [1500], [400]], (3, units))
    until[::7] = np.inf
    chances = chance(ages, np.clip(ages + 300 - starts, ages, np.maximum(until, ages)))
    mass = np.ones(1)
    for p in chances[chances > 0]:
        mass = np.convolve(mass, [1 - p, p])
    found = KNOWN.forecast(ages, 300, until=until, starts=starts)
    assert found.expected == pytest.approx(chances.sum(), rel=1e-12)
    exact = np.searchsorted(np.cumsum(mass), [0.05, 0.95])
    assert [found.low, found.high] == pytest.approx(exact, abs=units // 10_000)


def test_nothing_fails_once_every_unit_has_stopped_counting():
    found = fw.fit(LIVES).forecast([600, 1e200], 100, until=600, side="lower")
    assert (found.expected, found.low, found.high, found.n, found.n_expired) == (0, 0, 0, 0, 2)


def test_a_batch_forecasts_as_each_of_its_fits():
    samples, asked = [LIVES, [200, 450, 700, 1300, 1500, 2200]], {"until": 700, "starts": [0, 150]}
    found = fw.fit_many(np.array(samples)).forecast([500, 0], 400, [50, 80], **asked)
    for group, sample in enumerate(samples):
        alone = fw.fit(sample).forecast([500, 0], 400, [50, 80], **asked)
        assert found.expected[group] == pytest.approx(alone.expected)
        assert (found.low[group], found.high[group]) == (alone.low, alone.high)


def test_each_row_of_a_prediction_has_its_own_end_and_wait():
    model = fw.regress([9, 14, 20, 4, 5, 9], {"load": [1, 1, 1, 2, 2, 2]})
    rows = model.at({"load": [1, 2, 2]})
    found = rows.forecast([5, 0, 9], 6, 100, until=[8, 30, 9], starts=[0, 2, 0])
    assert found.expected == pytest.approx(100 * chance([5, 0, 9], [8, 4, 9], rows.shape, rows.scale).sum())
    low, high = stats.poisson.ppf([0.05, 0.95], found.expected)
    assert found.low < low < high < found.high


@pytest.mark.parametrize(
    ("keywords", "says"),
    [
        ({"until": np.nan}, "until is nan"),
        ({"until": [5, -1]}, r"until\[1\] is -1"),
        ({"starts": -1}, "starts is -1"),
        ({"starts": [0, np.inf]}, r"starts\[1\] is inf"),
        ({"starts": [0, 1, 2]}, r"ages has shape \(2,\), counts \(\), starts \(3,\)"),
    ],
)
def test_bad_ends_and_waits_are_named(keywords, says):
    with pytest.raises(fw.DataError, match=says):
        KNOWN.forecast([1, 2], 10, **keywords)
