"""The kernels of the lognormal and the loglogistic, against mpmath."""

from functools import cache
from math import exp, inf

import mpmath as mp
import numpy as np
import pytest
from family_reference import SYMMETRIC, as_rows, cumulative_hazard, derivatives, row_loglik

from fastweibull._data.layout import Layout
from fastweibull._native import core
from fastweibull._native.records import Model

pytestmark = pytest.mark.parametrize("family", SYMMETRIC)


def mapped(function, family, x):
    result = np.array(x, float)
    core.apply_vector_math(function, result, family=family)
    return result


@cache
def hazards(family, low, high):
    rng = np.random.default_rng(1)
    z = np.exp(rng.uniform(np.log(low), np.log(high), 500)) if low > 0 else rng.uniform(low, high, 500)
    with mp.workdps(40):
        return z, [cumulative_hazard(family, mp.mpf(value)) for value in z]


RANGES = [(-38.4, -36), (-36, -5), (-5, 0), (-1e-9, 1e-9), (0, 5), (5, 1e4), (1e4, 1e15)]


@pytest.mark.parametrize(("low", "high"), RANGES)
def test_log_survival(kernel, family, low, high):
    z, truth = hazards(family, low, high)
    found = mapped("to_hazard", family, z)
    assert max(abs(f - t) / np.spacing(float(t)) for f, t in zip(found, truth, strict=True)) <= 5


@pytest.mark.parametrize(("low", "high"), RANGES[1:])
def test_its_inverse(kernel, family, low, high):
    z, truth = hazards(family, low, high)
    np.testing.assert_allclose(mapped("from_hazard", family, truth), z, rtol=1e-15, atol=1e-15)


def rows_at(time, ratio):
    """Every kind of row, where a stretch or a window runs from `time` to `time * ratio`."""
    end, after = time * ratio, time * ratio * ratio
    return {
        "exact": (time, time, 0, inf),
        "right-censored": (time, inf, 0, inf),
        "left-censored": (0, time, 0, inf),
        "interval": (time, end, 0, inf),
        "exact after entry": (end, end, time, inf),
        "right-censored after entry": (end, inf, time, inf),
        "left-censored after entry": (0, end, time, inf),
        "interval after entry": (end, after, time, inf),
        "exact before a limit": (time, time, 0, end),
        "right-censored before a limit": (time, inf, 0, end),
        "left-censored before a limit": (0, time, 0, end),
        "exact in a window": (end, end, time, after),
        "interval in a window": (end, after * 2, time, after),
    }


SHAPE = 64.0
WIDTHS = [1e-12 * SHAPE, 1e-5, 0.01, 0.49, 0.51, 3, 100]
"""In z. The first is a relative width of 1e-12, and the normal changes its formula at 0.5."""


@cache
def expected(family, row, location=0.0):
    return derivatives(
        lambda shape, scale: row_loglik(family, row, mp.log(shape), mp.log(scale), location), (SHAPE, 1)
    )


def check_row(family, row, z, location=0.0):
    value, gradient, hessian = expected(family, row, location)
    model = Model(location=location, family=family)
    found = core.equations(as_rows([row]), model, (SHAPE, 1.0, location))
    # A derivative in the log shape brings a factor z, and the normal's slope in z is another.
    size = 3 + abs(z)
    slope = size if family == "lognormal" else 1
    unit = np.array([size / SHAPE, SHAPE])
    assert found[0] == pytest.approx(value, rel=2e-15, abs=2e-15 * size * slope), row
    assert np.all(abs(found[1][:2] - gradient) <= 2e-15 * (slope * unit + abs(gradient))), row
    assert np.all(abs(found[2][:2, :2] - hessian) <= 4e-15 * (slope * np.outer(unit, unit) + abs(hessian))), (
        row
    )


@pytest.mark.parametrize("z", [-2e4, -800, -38, -6, -1.5, -0.25, 0, 0.7, 9, 40, 2e4])
def test_each_kind_of_row_and_its_derivatives(kernel, family, z):
    for width in WIDTHS:
        for row in rows_at(exp(z / SHAPE), exp(width / SHAPE)).values():
            check_row(family, row, abs(z) + width)


def test_a_known_location_costs_a_narrow_interval_nothing(kernel, family):
    for row in rows_at(1.31, 1 + 1e-12).values():
        check_row(family, row, 1, location=0.3)


def test_a_row_and_its_window_do_not_cancel_far_in_the_tail(kernel, family):
    """Here z is 6e3, and the row's own log probability 2e7 or 6e3."""
    row = (1.0001, 1.0002, 1.0, inf)
    point = (0.0, 1.0, 1.0, -6e3)
    with mp.workdps(60):
        truth = float(row_loglik(family, row, 0, -6000))
    layout = Layout(as_rows([row]).map(np.atleast_2d))
    assert core.group_logliks(layout, Model(family=family), np.array([point]))[0] == pytest.approx(
        truth, rel=1e-14
    )


def test_mixed_rows_add_by_their_weights(kernel, family):
    table = [
        row
        for z in (-6, 0, 9)
        for width in WIDTHS
        for row in rows_at(exp(z / SHAPE), exp(width / SHAPE)).values()
    ]
    table *= 3
    weight = np.random.default_rng(2).uniform(0, 2, len(table))
    found = core.equations(as_rows(table, weight), Model(family=family), (SHAPE, 1.0, 0.0))
    for part, ours in enumerate((found[0], found[1][:2], found[2][:2, :2])):
        truth = sum(w * expected(family, row)[part] for w, row in zip(weight, table, strict=True))
        np.testing.assert_allclose(ours, truth, rtol=1e-13)
    assert np.isnan(found[1][2])
