"""Each outcome of the three-parameter fit."""

import math

import numpy as np
import pytest
from cases import FLEET, known
from reference import assert_is_maximum

import fastweibull as fw

SPRINGS = np.array(known("springs")["x"], float)
COOLERS = np.array(known("air-conditioners")["x"], float)
LEFT_SKEWED = known("left-skewed")["x"]


def fit_with_warning(*args, **options):
    with pytest.warns(fw.FitWarning):
        return fw.fit(*args, **options)


def test_bias_correction_is_its_fixed_point():
    fit = fit_with_warning(COOLERS, location="fit")
    assert fit.status == "bias_corrected"
    assert math.isnan(fit.se_location)
    assert fit.location == pytest.approx(12 - fit.scale / 15 ** (1 / fit.shape), rel=1e-10)
    assert_is_maximum(fit, {"x": COOLERS, "location": fit.location})


def test_ties_at_the_smallest_value_suggest_intervals():
    with pytest.raises(fw.FitError, match="intervals"):
        fw.fit([1, 2, 3, 5, 9], weights=[60, 15, 8, 3, 1], location="fit")


def test_a_falling_location_suggests_bounds():
    with pytest.raises(fw.FitError, match=r"location_bounds=\(0, None\)"):
        fw.fit(LEFT_SKEWED, location="fit")


@pytest.mark.parametrize(
    ("x", "bounds", "expected"),
    [
        (LEFT_SKEWED, (0, None), 0),
        (SPRINGS, [None, 50], 50),
        (SPRINGS, (105, 110), 105),
        (COOLERS, (0, 5), 5),
        (COOLERS, (11, None), 11),
        ([1e20, 0.5] + [1] * 11, (-8, -1.5), -1.5),
    ],
)
def test_at_a_bound(x, bounds, expected):
    fit = fit_with_warning(x, location="fit", location_bounds=bounds)
    assert (fit.status, fit.location) == ("at_bound", expected)
    assert_is_maximum(fit, {"x": x, "location": expected})


def test_bounds_that_do_not_bind():
    fit = fw.fit(SPRINGS, location="fit", location_bounds=(0, 110))
    assert fit.location == pytest.approx(99.01091284844, rel=1e-9)


@pytest.mark.parametrize(("unit", "shift"), [(1e-200, 0), (1e200, 0), (1, -1000), (1, -135), (1, 1e6)])
def test_units_and_origin_do_not_matter(unit, shift):
    fit = fw.fit(SPRINGS * unit + shift, location="fit")
    found = (fit.shape, (fit.location - shift) / unit, fit.se_location / unit)
    assert found == pytest.approx((2.375468944519, 99.01091284844, 39.89243301159), rel=1e-7)


def test_suspensions_may_lie_below_the_location():
    fit = fw.fit(np.append(SPRINGS, [20, 60]), censored=np.arange(12) >= 10, location="fit")
    assert (fit.location, fit.n) == (pytest.approx(99.01091284844, rel=1e-9), 12)


def test_no_maximum_of_a_dense_profile_is_missed():
    rng = np.random.default_rng(3)
    gaps, peaks = np.geomspace(1e-4, 300, 400), 0
    for _ in range(120):
        x = 5 + rng.weibull(rng.uniform(1, 3), rng.integers(5, 14))
        profile = np.array([fw.fit(x, location=x.min() - gap).loglik for gap in gaps])
        inner = profile[1:-1][(profile[1:-1] > profile[:-2]) & (profile[1:-1] > profile[2:])]
        if inner.size:
            peaks += 1
            assert fw.fit(x, location="fit").loglik >= inner.max() - 1e-12
    assert peaks > 30


def test_a_maximum_at_a_class_edge_is_not_called_converged():
    lower, counts = np.array([3.0, 4, 5, 6, 8, 12, 20]), [1, 500, 90, 70, 50, 25, 10]
    fit = fit_with_warning(
        lower=lower,
        upper=np.append(lower[1:], np.inf),
        weights=counts,
        location="fit",
        shape=0.5,
        location_bounds=(None, 3.5),
    )
    assert fit.status == "at_bound"


def test_harper_step_one_solves_its_equation():
    fit = fit_with_warning(COOLERS, location="harper")
    assert 12 - fit.location == pytest.approx(
        fit.scale * math.gamma(1 + 1 / fit.shape) / 15 ** (1 / fit.shape), rel=1e-5
    )


def test_harper_keeps_its_correction_where_the_likelihood_only_rises_toward_the_first_failure():
    fit = fit_with_warning([540, 548, 571, 604, 622, 655, 701, 739, 790, 880], location="harper")
    assert fit.status == "bias_corrected"
    assert (fit.shape, fit.scale, fit.location) == pytest.approx((1.62148, 185.109, 499.934), rel=1e-5)


@pytest.mark.parametrize("x", [[500, 600, 700, 800], LEFT_SKEWED])
def test_harper_that_does_not_settle_suggests_two_parameters(x):
    with pytest.raises(fw.FitError, match="two parameters"):
        fw.fit(x, location="harper")


@pytest.mark.parametrize("bounds", [None, (0, None)])
def test_a_correction_beyond_the_range_of_the_data_is_refused(bounds):
    with pytest.raises(fw.FitError, match=r"within the range of the data.*two parameters"):
        fw.fit(**FLEET, location="fit", location_bounds=bounds)


def test_a_correction_that_a_bound_stops_says_so():
    with pytest.warns(fw.FitWarning, match="expected bias is beyond a bound"):
        fit = fw.fit(COOLERS, location="fit", location_bounds=(11, None))
    assert "treat the location as known" in " ".join(repr(fit).split())


@pytest.mark.parametrize(
    "options", [{"censored": np.arange(10) == 0}, {"left_truncation": 100}, {"shape": 2}]
)
def test_harper_is_for_complete_data(options):
    with pytest.raises(fw.DataError, match='location="fit"'):
        fw.fit(SPRINGS, location="harper", **options)


@pytest.mark.parametrize("location", [117, 120.5])
def test_a_fixed_location_must_be_below_the_data(location):
    with pytest.raises(fw.DataError, match=rf"x\[8\] is 117.*location, which is {location}"):
        fw.fit(SPRINGS, location=location)
