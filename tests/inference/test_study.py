"""The one simulator, against the laws that its draws must follow; and counts that cannot be held."""

import numpy as np
import pytest
from scipy import stats

import fastweibull as fw
from fastweibull._data.observations import Observations
from fastweibull._distributions.competing import CompetingRisks
from fastweibull._distributions.mixture import WeibullMixture
from fastweibull._distributions.weibull import WeibullArray
from fastweibull._inference.study import experiment, inspections, resampling

POPULATIONS = [
    fw.Weibull(2, 10),
    CompetingRisks((0.7, 4.0), (40.0, 12.0)),
    WeibullMixture((1.0, 5.0), (3.0, 15.0), (0.3, 0.7)),
]
SAMPLES = 4000


def rows(times, suspended=False, weight=1, entry=-np.inf, right_truncation=np.inf):
    upper = np.where(suspended, np.inf, times)
    return Observations(*np.array(np.broadcast_arrays(times, upper, weight, entry, right_truncation), float))


def drawn(data, population):
    """Return the times, the failures and the suspensions in each row, and the row's origin."""
    samples, origin = experiment(data, population).draw(np.random.default_rng(0), SAMPLES)
    weight = np.broadcast_to(1 if samples.weight is None else samples.weight, origin.shape)
    suspended = weight * (False if samples.flag is None else samples.flag)
    assert np.all(weight.sum(axis=1) == data.weight.sum())
    return samples.lower, weight - suspended, suspended, origin


def assert_share(count, trials, chance):
    assert stats.binomtest(int(count), int(trials), chance).pvalue > 1e-4


@pytest.mark.parametrize("population", POPULATIONS)
@pytest.mark.parametrize("window", [(-np.inf, np.inf), (4, np.inf), (4, 11)])
def test_lives_follow_the_population_within_their_window(population, window):
    time, *_ = drawn(rows([5, 6, 9], False, 1, *window), population)
    first, last = population.cdf(window)
    assert stats.kstest((population.cdf(time.ravel()) - first) / (last - first), "uniform").pvalue > 1e-4


@pytest.mark.parametrize("population", POPULATIONS)
def test_a_failed_unit_draws_its_end_from_the_later_suspensions(population):
    # Kaplan-Meier gives the unit that failed at 3 an end of 5 or 9 with equal chances, and never one of 2.
    time, failed, suspended, _ = drawn(rows([2, 3, 5, 9], [True, False, True, True]), population)
    assert_share(suspended[time == 2].sum(), SAMPLES, population.sf(2))
    for end in 5, 9:
        assert suspended[time == end].sum() / SAMPLES == pytest.approx(1.5 * population.sf(end), abs=0.04)
    assert time[failed > 0].max() < 9


@pytest.mark.parametrize("population", POPULATIONS)
def test_a_fleet_needs_rows_only_for_its_failures(population):
    end = population.quantile(1e-8)
    time, failed, _, _ = drawn(rows([end / 2, end], [False, True], [1, 10**9 - 1]), population)
    assert_share(failed.sum(), SAMPLES * 10**9, 1e-8)
    assert time.shape[1] < 40


@pytest.mark.parametrize("population", POPULATIONS)
def test_a_test_that_stopped_at_a_failure_stops_there_again(population):
    time, failed, _, _ = drawn(rows([1, 2, 3, 3], [False, False, False, True], [1, 1, 1, 7]), population)
    assert np.all(failed.sum(axis=1) == 3)
    assert stats.kstest(population.cdf(time.max(axis=1)), stats.beta(3, 8).cdf).pvalue > 1e-4


@pytest.mark.parametrize("last_failure", [7, 8, 9])
def test_units_that_never_fail_run_to_the_end_of_the_study(last_failure):
    cured = WeibullMixture((2.0, 1.0), (5.0, np.inf), (0.6, 0.4))
    time, failed, _, _ = drawn(rows([2, last_failure, 8], [False, False, True]), cured)
    assert time.max() == max(last_failure, 8)
    assert failed[time <= 8].sum() / (3 * SAMPLES) == pytest.approx(cured.cdf(8), abs=0.02)


def test_each_row_may_have_its_own_distribution():
    shapes, scales = np.array([1, 2, 3.0]), np.array([20, 5, 9.0])
    time, failed, _, origin = drawn(
        rows([3, 4, 8], [False, False, True], [1, 2, 5]), lambda i: WeibullArray(shapes[i], scales[i])
    )
    for row, units in enumerate([1, 2, 5]):
        own = stats.weibull_min(shapes[row], scale=scales[row])
        lives = time[(origin == row) & (failed > 0)]
        assert_share(len(lives), units * SAMPLES, own.cdf(8))
        assert stats.kstest(own.cdf(lives) / own.cdf(8), "uniform").pvalue > 1e-4


def test_each_cell_of_an_accelerated_test_keeps_its_own_end():
    scales = np.array([9, 9, 4, 4, 4.0])
    time, _, suspended, origin = drawn(
        rows([1, 8, 1, 2, 3], [False, True, False, False, True]), lambda i: WeibullArray(1, scales[i])
    )
    assert set(time[(origin < 2) & (suspended > 0)]) == {8}
    assert set(time[(origin >= 2) & (suspended > 0)]) == {3}
    assert_share(suspended[origin == 0].sum(), SAMPLES, np.exp(-8 / 9))


def test_rows_with_their_own_distributions_stop_together():
    # Exponential lives: the first of all the failures has the sum of the rates.
    rates = np.array([1, 2, 0.5])
    time, failed, _, _ = drawn(
        rows([1, 2, 2], [False, False, True], [1, 1, 4]), lambda i: WeibullArray(1, 1 / rates[i])
    )
    assert np.all(failed.sum(axis=1) == 2)
    assert np.array_equal(time.max(axis=1), np.where(failed, time, 0).max(axis=1))
    assert stats.kstest(time.min(axis=1), stats.expon(scale=1 / 5).cdf).pvalue > 1e-4


@pytest.mark.parametrize("population", POPULATIONS)
def test_inspections_find_failures_as_the_population_has_them(population):
    data = rows([0, 4, 9], weight=[3, 5, 2])._replace(upper=np.array([4, 9, np.inf]))
    samples = inspections(data, population)(np.random.default_rng(0), SAMPLES)
    found = samples.weight[(samples.lower == 4) & (samples.upper == 9)].sum()
    assert_share(found, 10 * SAMPLES, population.cdf(9) - population.cdf(4))


def test_resampled_rows_keep_their_places():
    samples = resampling(rows([7, 2, 5], weight=[1, 6, 3]))(np.random.default_rng(0), SAMPLES)
    assert np.all(samples.lower == [7, 2, 5])
    for count, chance in zip(samples.weight.sum(axis=0), [0.1, 0.6, 0.3], strict=True):
        assert_share(count, 10 * SAMPLES, chance)


@pytest.mark.parametrize("count", [10**14, 10**30])
@pytest.mark.parametrize("name", ["replicates", "sizes"])
def test_simulate_refuses_what_memory_cannot_hold(name, count):
    with pytest.raises(fw.DataError, match=f"{name} asks for .* memory.* smaller") as refusal:
        fw.simulate(2, 10, **{"sizes": 10, name: count})
    assert refusal.value.argument == name


@pytest.mark.parametrize("count", [10**11, 10**30])
def test_endless_simulations_are_refused(count):
    fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
    with pytest.raises(fw.DataError, match="Give fewer"):
        fit.goodness_of_fit(simulations=count)
    with pytest.raises(fw.DataError, match="Give fewer"):
        fit.confint(method="bootstrap", simulations=count)


@pytest.mark.parametrize("fit", [fw.fit, fw.fit_mixture])
def test_a_bootstrap_refuses_refits_that_memory_cannot_hold(fit, monkeypatch):
    monkeypatch.setattr("os.sysconf", lambda _: 1 << 14, raising=False)  # so many pages of so many bytes
    fitted = fit([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19])
    with pytest.raises(fw.DataError, match=r"simulations asks for 10,000,000, .* memory"):
        fitted.confint(method="bootstrap", simulations=10**7)
