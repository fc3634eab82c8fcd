"""Every combination of censoring, truncation and parameters, against mpmath."""

import numpy as np
import pytest
from cases import CENSORINGS, TRUNCATIONS, family_sample
from reference import assert_is_maximum, derivatives

import fastweibull as fw
from fastweibull._native import core
from fastweibull._native.records import Model, Rows

each_form = pytest.mark.parametrize(
    ("censoring", "truncation"), [(c, t) for c in CENSORINGS for t in TRUNCATIONS]
)


def assert_derivatives(arguments, point):
    columns = [
        arguments.get(name)
        for name in ("lower", "upper", None, "weights", "left_truncation", "right_truncation")
    ]
    value, gradient, hessian = (
        np.array(getattr(v, "tolist", lambda v=v: v)(), float) for v in derivatives(arguments, point)
    )
    for kernel in fw.kernel_info()["available"]:
        core.use_kernel(kernel)
        found = core.equations(Rows(*columns), Model(location="fit"), point)
        assert found[0] == pytest.approx(value, rel=1e-12)
        assert found[1] == pytest.approx(gradient.ravel(), rel=1e-10)
        assert found[2] == pytest.approx(hessian, rel=1e-10)


@pytest.fixture(autouse=True)
def _restore_kernel():
    before = core.active_kernel()
    yield
    core.use_kernel(before)


@each_form
@pytest.mark.parametrize("point", [(1.7, 13.0, 0.3), (0.6, 4.0, 5.5), (6.0, 21.0, -4.0)])
def test_derivatives_away_from_the_optimum(censoring, truncation, point):
    assert_derivatives(family_sample(censoring, truncation, 21, location=5), point)


@each_form
@pytest.mark.parametrize("options", [{}, {"shape": 2.0}, {"scale": 11.0}, {"location": -1.5}])
def test_optimum(censoring, truncation, options):
    arguments = family_sample(censoring, truncation) | options
    assert_is_maximum(fw.fit(**arguments), arguments)


@each_form
@pytest.mark.parametrize("options", [{}, {"shape": 3.0}, {"scale": 11.0}, {"shape": 3.0, "scale": 11.0}])
def test_optimum_with_the_location(censoring, truncation, options):
    arguments = family_sample(censoring, truncation, 60, seed=4, location=5) | options | {"location": "fit"}
    assert_is_maximum(fw.fit(**arguments), arguments)


def test_everything_fixed_gives_the_likelihood():
    arguments = family_sample("mixed", "both")
    fit = fw.fit(**arguments, shape=2, scale=9)
    assert (fit.shape, fit.scale, fit.aic) == (2, 9, -2 * fit.loglik)
    assert fit.loglik == pytest.approx(float(derivatives(arguments, (2, 9, 0), [0])[0]), rel=1e-13)


@pytest.mark.parametrize("location", [0.0, 0.123])
def test_intervals_of_relative_width_1e_12(kernel, location):
    x = 1 + 10 * np.random.default_rng(0).weibull(2, 25)
    arguments = {"lower": x, "upper": x * (1 + 1e-12), "location": location}
    assert_is_maximum(fw.fit(**arguments), arguments, 1e-12)


@pytest.mark.parametrize("right_truncation", [np.inf, 1e4])
def test_rows_where_survival_underflows(kernel, right_truncation):
    rng = np.random.default_rng(1)
    entry = np.linspace(0, 2000, 30)
    x = np.sqrt(entry**2 + 100 * rng.exponential(size=30))
    arguments = {
        "lower": x,
        "upper": x + 0.01 * (np.arange(30) % 2),
        "left_truncation": entry,
        "right_truncation": right_truncation,
    }
    fit = fw.fit(**arguments)
    assert fit.sf(entry[-1]) == 0
    assert_is_maximum(fit, arguments, 1e-11)


def test_rows_where_the_hazard_underflows(kernel):
    arguments = {
        "lower": [0, 1e-200, 9, 10, 11],
        "upper": [1e-250, 2e-200, 9, 10, 11],
        "weights": [1, 1, 9e3, 9e3, 9e3],
    }
    fit = fw.fit(**arguments)
    assert fit.cdf(2e-200) == 0
    assert_is_maximum(fit, arguments, 1e-11)


@pytest.mark.parametrize("options", [{}, {"right_truncation": 1e3}])
def test_entry_just_below_exit(kernel, options):
    rng = np.random.default_rng(2)
    x = rng.uniform(1, 20, 40)
    arguments = {"x": x, "left_truncation": x * (1 - 1e-12 * rng.exponential(size=40) / x)} | options
    assert_is_maximum(fw.fit(**arguments), arguments, 1e-11)


@pytest.mark.parametrize(("censoring", "truncation"), [("right", "left"), ("mixed", "both")])
@pytest.mark.parametrize("options", [{}, {"location": "fit"}])
def test_large_samples_equal_their_weighted_form(kernel, censoring, truncation, options):
    small = family_sample(censoring, truncation, 60, seed=1, location=5)
    large = {name: np.tile(column, 500) for name, column in small.items()}
    expected, fit = fw.fit(**small, **options), fw.fit(**large, **options)
    assert (fit.shape, fit.scale, fit.location) == pytest.approx(
        (expected.shape, expected.scale, expected.location), rel=1e-10
    )
    assert fit.covariance * 500 == pytest.approx(expected.covariance, rel=1e-6)


GRID = (np.arange(200) + 0.5) / 200


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"x": [1, 2, 3], "censored": [1, 1, 1]}, "Every row is right-censored"),
        ({"lower": [1, 2], "upper": [np.inf, np.inf], "right_truncation": 9}, "Every row is right-censored"),
        ({"lower": [0, 0, 0], "upper": [1, 2, 3]}, "Every row is left-censored"),
        ({"lower": [1, 2, 0], "upper": [5, 4, 3]}, "common point"),
        ({"lower": [1, 2], "upper": [2, 3]}, "common point"),
        ({"lower": [1, 3, 2], "upper": [5, 3, np.inf]}, "common point"),
        ({"x": [4.0]}, "shape goes to infinity"),
        ({"x": [4, 4, 2], "censored": [0, 0, 1]}, "shape goes to infinity"),
        ({"x": [5, 5, 5], "scale": 5}, "shape goes to infinity"),
        ({"x": np.exp(np.log(GRID) ** 2), "left_truncation": 1}, "shape goes to 0"),
        (
            {"x": np.exp(np.log(GRID) ** 2), "left_truncation": 1, "right_truncation": 1e300},
            "shape goes to 0",
        ),
        ({"lower": [0, 0, 2, 3], "upper": [1, 2.5, np.inf, np.inf]}, "shape goes to 0"),
        ({"x": np.exp(-(np.log(GRID) ** 2) / 50), "right_truncation": 1}, "scale goes to infinity"),
        ({"x": [2, 3], "left_truncation": [2, 3]}, "scale goes to 0"),
        ({"lower": [0, 2, 3], "upper": [2, 3, np.inf], "weights": [3, 4, 5], "location": "fit"}, "flat"),
    ],
)
def test_no_maximum(kernel, arguments, reason):
    with pytest.raises(fw.FitError, match=reason):
        fw.fit(**arguments)
