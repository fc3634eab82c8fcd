"""One small case for each kind of fault that has been found. Expected values are checked in mpmath."""

import math

import mpmath as mp
import numpy as np
import pytest
from reference import assert_is_maximum, loglik, rows_of

import fastweibull as fw

INF = math.inf


def height(arguments, shape, scale, location=0):
    with mp.workdps(60):
        return float(loglik(rows_of(arguments), *map(mp.mpf, (shape, scale, location))))


def fit_with_warning(**arguments):
    with pytest.warns(fw.FitWarning):
        return fw.fit(**arguments)


def test_the_higher_of_two_maxima_with_a_fixed_scale(kernel):
    x = np.array([4.645] + [8.942] * 27)
    arguments = {"x": x, "censored": x > 5, "left_truncation": 6.1e-6, "scale": 7.989}
    fit = fw.fit(**arguments)
    assert_is_maximum(fit, arguments)
    assert fit.loglik >= max(height(arguments, shape, 7.989) for shape in np.geomspace(1e-3, 3, 40))


def test_the_higher_of_two_maxima_within_one_step(kernel):
    arguments = {
        "x": [22.67912, 0.3802049, 35.70251, 57.30789, 1.29286],
        "censored": [False, False, False, True, False],
        "left_truncation": [4.679593, 0, 0, 0, 0],
        "right_truncation": [25.29958, 3.166971, 84.48029, 1126.59, 1.356093],
        "weights": [1.383154, 0.05926438, 0.9373141, 2.148128, 2.293663],
    }
    fit = fw.fit(**arguments)
    assert_is_maximum(fit, arguments)
    assert fit.loglik > height(arguments, 5.096454, 72.35345) + 0.005


def test_a_maximum_that_a_limit_beats_is_no_estimate(kernel):
    arguments = {
        "lower": [0, 1704.62, 1652.28],
        "upper": [1365.81, 1704.62, 1652.28],
        "left_truncation": [997.81, 1532.06, 1400.58],
        "right_truncation": [1403.1, 1727.08, 1757.36],
    }
    maximum, toward_limit = height(arguments, 32.7, 1700.5), height(arguments, 15.2, 1e4)
    assert toward_limit > maximum + 0.03
    with pytest.raises(fw.FitError, match="scale goes to infinity"):
        fw.fit(**arguments)


def test_truncated_intervals_that_touch_can_have_a_maximum(kernel):
    arguments = {"lower": [0, 6], "upper": [6, 6.6], "left_truncation": [5.5, 5.88]}
    assert_is_maximum(fw.fit(**arguments), arguments)


@pytest.mark.parametrize(("below", "above", "right_truncation"), [(8, 1, 1.13), (9, 3, 1.63)])
def test_a_curved_ridge_is_not_a_maximum(kernel, below, above, right_truncation):
    """Two classes fix one number, which cannot fix two parameters."""
    with pytest.raises(fw.FitError):
        fw.fit(lower=[0, 1], upper=[1, INF], weights=[below, above], right_truncation=right_truncation)


def test_a_large_shape_does_not_hide_that_the_scale_runs_off(kernel):
    arguments = {
        "x": [0.5052, 3.05],
        "censored": [0, 1],
        "right_truncation": [0.5055, 4.14],
        "weights": [46, 1],
    }
    assert height(arguments, 1e4, 10) < height(arguments, 1700, 10)
    with pytest.raises(fw.FitError, match="scale goes to infinity"):
        fw.fit(**arguments)


def test_values_just_below_their_right_truncations_are_refused(kernel):
    x = np.array([51.9, 4.64, 1.38, 7.07, 8.03])
    with pytest.raises(fw.FitError, match="double precision"):
        fw.fit(x, right_truncation=x * (1 + 1e-9 * np.array([15, 14, 12, 17, 9])))


def test_the_location_stays_below_every_right_truncation():
    x = np.array([2, 117, 135, 135, 162, 162, 171, 189, 189, 198, 225.0])
    fit = fit_with_warning(
        x=x, censored=x == 2, right_truncation=np.where(x == 2, 3, INF), location="fit", shape=0.9
    )
    assert fit.location < 3


def test_a_maximum_just_before_an_entry_time_is_found():
    arguments = {
        "x": [1.42, 1.53, 3.28, 6.85, 21.31],
        "left_truncation": [0.69, 1, 0, 0, 0],
        "location": "fit",
    }
    fit = fw.fit(**arguments)
    assert 0.99 < fit.location < 1
    assert_is_maximum(fit, arguments, 1e-8)


@pytest.mark.parametrize("counts", [[7, 6, 1], [1, 3, 1], [3, 4, 5]])
@pytest.mark.parametrize(("first", "origin"), [(-INF, 112780.0), (-0.9, 2.3)])
def test_a_plateau_in_the_location_is_not_a_maximum(kernel, counts, first, origin):
    """Three classes fix two numbers, which cannot fix three parameters."""
    edges = origin + np.array([first, 0, 1, INF])
    with pytest.raises(fw.FitError, match="flat"):
        fw.fit(lower=edges[:-1], upper=edges[1:], weights=counts, location="fit")


def test_a_location_that_carries_a_fixed_scale_onto_the_data_is_no_estimate():
    with pytest.raises(fw.FitError, match="common point"):
        fw.fit([5, 5, 4], censored=[0, 0, 1], scale=2, location="fit")


def test_a_narrow_maximum_with_a_large_fixed_shape():
    arguments = {
        "lower": [-INF, 9.999, 10.001],
        "upper": [10, INF, 10.004],
        "shape": 3000,
        "scale": 8,
        "location": "fit",
    }
    assert_is_maximum(fw.fit(**arguments), arguments)


def test_a_correction_with_no_fixed_point_says_so():
    with pytest.raises(fw.FitError, match="does not settle"):
        fw.fit([1, 2], censored=[0, 1], location="fit")


def test_a_falling_profile_stops_at_a_distant_bound():
    x = 1000 - 1e-7 * np.array([0.1, 0.2, 0.3, 0.5, 0.8, 1.5, 3, 9])
    assert fit_with_warning(x=x, location="fit", location_bounds=(0, None)).location == 0


def test_harper_settles_in_small_units():
    x = np.array([12, 21, 26, 27, 29, 29, 48, 57, 59, 70, 74, 153, 326, 386, 502.0])
    expected, fit = (fit_with_warning(x=x * unit, location="harper") for unit in (1, 1e-100))
    assert (fit.status, fit.shape) == ("bias_corrected", pytest.approx(expected.shape, rel=1e-5))
