"""Published cases and real data, whose answers were computed independently."""

from contextlib import nullcontext

import numpy as np
import pytest
from cases import KNOWN, load_cases, read_columns

import fastweibull as fw


def check(case, irregular=False):
    if "raises" in case:
        with pytest.raises(getattr(fw, case["raises"])):
            fw.fit(**case["arguments"])
        return
    with pytest.warns(fw.FitWarning, match="no regular maximum") if irregular else nullcontext():
        fit = fw.fit(**case["arguments"])
    assert fit.status == ("bias_corrected" if irregular else "converged")
    for name, value in case["expected"].items():
        tolerance = case.get("tolerance", 1e-7 if name.startswith("se_") else 1e-9)
        assert getattr(fit, name) == pytest.approx(value, rel=tolerance), name


@pytest.mark.parametrize("name", KNOWN)
def test_known_answer(kernel, name):
    check(KNOWN[name], irregular=name.startswith("air-conditioners"))


@pytest.mark.parametrize("name", ["bearing-cage", "shock-absorbers", "part-cracking", "alloy"])
def test_published_example(kernel, real_data, name):
    check(load_cases(real_data / "published-examples.json")[name])


@pytest.mark.parametrize(
    ("file", "truncated", "expected"),
    [
        ("relife_circuit_breaker.csv", True, (3.7267454547, 81.147326807)),
        ("relife_circuit_breaker.csv", False, (5.0804151035, 76.176250335)),
        ("relife_insulator_string.csv", True, (1.6784815627, 107.44473759)),
        ("relife_insulator_string.csv", False, (2.1761011097, 120.27820155)),
    ],
)
def test_power_grid_assets(kernel, real_data, file, truncated, expected):
    time, event, entry = read_columns(real_data / file, "time", "event", "entry")
    fit = fw.fit(time, event=event, left_truncation=entry if truncated else None)
    assert (fit.shape, fit.scale) == pytest.approx(expected, rel=1e-10)


def test_trees_above_a_least_diameter(kernel, real_data):
    diameter, transect = read_columns(real_data / "forest_natural_transects.csv", "dbh", "transect")
    whole, first = (
        fw.fit(diameter, left_truncation=10),
        fw.fit(diameter[transect == "T01"], left_truncation=10),
    )
    assert (whole.shape, whole.scale) == pytest.approx((0.6889003310, 5.2603757036), rel=1e-10)
    assert (first.shape, first.scale) == pytest.approx((0.7279973006, 6.1357244140), rel=1e-10)


def test_two_values_by_algebra(kernel):
    # For 1 and exp(2), the likelihood equation is shape tanh(shape) = 1.
    fit = fw.fit([1, np.exp(2)])
    assert fit.shape * np.tanh(fit.shape) == pytest.approx(1, rel=1e-14)
    assert fit.scale == pytest.approx(np.e * np.cosh(fit.shape) ** (1 / fit.shape), rel=1e-14)


def test_one_failure_before_a_suspension_by_algebra(kernel):
    # For a failure at 1 and a suspension at e, it is shape = 1 + exp(-shape).
    fit = fw.fit([1, np.e], censored=[False, True])
    assert fit.shape == pytest.approx(1 + np.exp(-fit.shape), rel=1e-14)


def test_exponential_by_algebra():
    # With the shape fixed at 1, the scale is the time at risk for each failure.
    fit = fw.fit([3, 5, 9, 12], event=[1, 1, 0, 1], left_truncation=[0, 1, 2, 4], shape=1)
    assert (fit.shape, fit.se_shape) == (1, 0)
    assert (fit.scale, fit.se_scale) == pytest.approx((22 / 3, 22 / 3 / np.sqrt(3)), rel=1e-14)
