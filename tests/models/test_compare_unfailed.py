"""Comparisons in which a group has no failures."""

import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import fastweibull as fw
from fastweibull._data.observations import Observations
from fastweibull._models.comparison.unfailed import OneShapeFit, exposure_of, least_ratio
from fastweibull._native.records import Model

FAILURES = np.array([120, 210, 290, 350, 420, 510, 640, 780.0])
X = np.append(FAILURES, [900] * 12)
RUNNING, GROUPS = X == 900, np.repeat(["old", "new"], 10)


@pytest.fixture(scope="module")
def found():
    return fw.compare(X, GROUPS, censored=RUNNING, reference="old")


def test_the_tests_that_exist(found):
    own, pooled = fw.fit(X[:10], censored=RUNNING[:10]), fw.fit(X, censored=RUNNING)
    assert {name: test.df for name, test in found.tests.items()} == {"same_scale": 1, "same_distribution": 2}
    for test in found.tests.values():
        assert test.statistic == pytest.approx(2 * (own.loglik - pooled.loglik))
        assert test.chi_square_pvalue <= test.pvalue < 0.001
    assert (found.common_shape, found.scale_ratios.tolist()) == (pytest.approx(own.shape), [np.inf, 1])
    assert "no failures" in str(found)
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_at_the_bound_no_failures_has_the_chance_of_the_tail(found, level):
    """The other group's rate is integrated out by algebra, and the shape over its exact likelihood."""
    (low, _), (high, _) = found.scale_ratio_interval(level)

    def integrand(shape, ratio):
        exposure = np.sum((X[:10] / 900) ** shape)
        return shape**7 * np.prod(FAILURES / 900) ** shape / (exposure + 10 / ratio**shape) ** 8

    chance, whole = (integrate.quad(integrand, 0.01, 15, (r,), epsabs=0)[0] for r in (low, np.inf))
    assert (chance / whole, high) == (pytest.approx((1 - level) / 2, rel=0.1), np.inf)


@pytest.mark.parametrize("failures", [1, 4, 60])
def test_with_a_known_shape_the_bound_is_clopper_and_pearsons(failures):
    """Given all the failures, those of each group are binomial. The times are many, and the units enter late."""
    times = np.linspace(1, 3, 500)
    data = Observations(times, times * np.inf, np.ones(500), times / 2, times * np.inf)
    other = OneShapeFit(2, 0, np.sqrt(700 / failures), 1 / (4 * failures), 0)
    share = stats.beta.ppf(0.95, 1, failures)
    exact = np.sqrt(0.75 * (times @ times) / 700 * (1 - share) / share)
    assert least_ratio(exposure_of(data), other, Model(), 0.05) == pytest.approx(exact, rel=1e-4)


def test_as_the_reference_it_bounds_the_others_from_above(found):
    turned = fw.compare(X, GROUPS, censored=RUNNING, reference="new")
    low, high = turned.scale_ratio_interval()
    assert (turned.scale_ratios.tolist(), low.tolist()) == ([1, 0], [1, 0])
    assert high == pytest.approx([1, 1 / found.scale_ratio_interval()[0][0]])


def test_the_shapes_are_tested_among_the_groups_that_have_failures():
    x, groups = np.append(X, [100, 300, 500, 800, 1000, 50]), np.append(GROUPS, [*"bbbbb", "z"])
    running, has_failures = np.isin(x, [900, 50]), np.isin(groups, ["old", "b"])
    found = fw.compare(x, groups, censored=running, reference="new")
    without = fw.compare(x[has_failures], groups[has_failures], censored=running[has_failures])
    assert found.tests["same_shape"] == without.tests["same_shape"]
    assert found.tests["same_scale"].df == 3
    assert [end[-1] for end in found.scale_ratio_interval()] == [0, np.inf]


def test_a_known_location_shifts_the_times(found):
    shifted = fw.compare(X + 50, GROUPS, censored=RUNNING, reference="old", location=50)
    assert shifted.scale_ratio_interval()[0] == pytest.approx(found.scale_ratio_interval()[0])


def test_a_group_that_is_known_to_fail_later_is_not_one_with_no_failures():
    with pytest.raises(fw.FitError, match="its units fail later"):
        fw.compare(X, GROUPS, censored=RUNNING, right_truncation=np.where(GROUPS == "new", 2000, np.inf))


def test_nothing_has_failed():
    with pytest.raises(fw.FitError, match="Nothing has failed in any group"):
        fw.compare(X, GROUPS, censored=np.ones(20))


def test_the_default_reference_has_failures(found):
    assert fw.compare(X, GROUPS, censored=RUNNING) == found


def test_a_group_that_has_not_run():
    with pytest.raises(fw.FitError, match="no unit that has run"):
        fw.compare(np.where(GROUPS == "new", 0, X), GROUPS, censored=RUNNING)
