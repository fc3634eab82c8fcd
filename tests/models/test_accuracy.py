"""Right-censored fits against high precision, on data chosen to mislead the pilot and the series."""

from functools import cache

import numpy as np
import pytest
from reference import assert_is_maximum, extended_precision_fit

import fastweibull as fw

MILLION = 10**6


def assert_accurate(x, censored, tolerance):
    fit = fw.fit(x, censored=censored)
    assert (fit.shape, fit.scale) == pytest.approx(
        extended_precision_fit(x, censored, fit.shape), rel=tolerance, abs=0
    )


@pytest.mark.parametrize("rows", [2, 3, 7, 8, 9, 20, 33, 100, 511, 512, 513, 1000, 4095, 4097, 20_000])
@pytest.mark.parametrize("share", [0, 0.3])
def test_ordinary_data(kernel, rows, share):
    rng = np.random.default_rng(rows)
    for shape in (0.7, 2, 9):
        x = np.sort(10 * rng.weibull(shape, rows))
        censored, order = np.append(False, rng.random(rows - 1) < share), rng.permutation(rows)
        assert_accurate(x[order], censored[order], 1e-12)


def test_against_mpmath(kernel):
    rng = np.random.default_rng(0)
    arguments = {"x": 10 * rng.weibull(2, 100), "censored": rng.random(100) < 0.3}
    assert_is_maximum(fw.fit(**arguments), arguments, 1e-13)


@pytest.mark.parametrize("shape", [0.05, 1, 500])
@pytest.mark.parametrize("unit", [1e-300, 1, 1e300])
@pytest.mark.parametrize("share", [0, 0.9999])
def test_extreme_shapes_units_and_censoring(kernel, shape, unit, share):
    draws = np.random.default_rng(5).weibull(shape, 50_000 if share else 5000)
    limit = np.quantile(draws, 1 - share) if share else np.inf
    # A small shape spans hundreds of decades, so keep the end of the range that would leave double precision.
    x = np.minimum(draws, limit)
    x = x / (x.min() if unit < 1 else max(x.max(), 1e60 if shape < 1 and share else 1)) * unit
    assert_accurate(x, draws > limit, 1e-9)


def test_subnormal_values(kernel):
    assert_accurate(np.maximum(1e-300 * np.random.default_rng(6).weibull(0.2, 600), 5e-324), None, 1e-11)


def test_values_that_differ_in_the_last_digits(kernel):
    arguments = {"x": 1e9 + np.random.default_rng(7).weibull(3, 30) * 1e-2}
    assert_is_maximum_at_rounded_scale(fw.fit(**arguments), arguments["x"])


def assert_is_maximum_at_rounded_scale(fit, x):
    u = np.log1p((x - x.max()) / x.max())
    weights = np.exp(fit.shape * u)
    assert 1 / fit.shape == pytest.approx(weights @ u / weights.sum() - u.mean(), rel=1e-12, abs=0)


@cache
def hard_million(kind):
    rng = np.random.default_rng(8)
    x, censored = 10 * rng.weibull(2, MILLION), rng.random(MILLION) < 0.3
    match kind:
        case "sorted":
            x.sort()
        case "periodic":
            x = np.resize(x[:491] * np.linspace(1, 30, 491), MILLION)  # 491 is the pilot's own step
        case "tied":
            x = np.ceil(x / 8)
        case "huge value":
            x[123_456], censored[123_456] = 1e7, False
        case "tiny value":
            x[123_456], censored[123_456] = 1e-5, False
        case "adjacent events":
            censored[:] = True
            censored[700_001:700_006] = False
    return x, censored, extended_precision_fit(x, censored, fw.fit(x, censored=censored).shape)


@pytest.mark.parametrize(
    "kind", ["plain", "sorted", "periodic", "tied", "huge value", "tiny value", "adjacent events"]
)
def test_a_million_awkward_rows(kernel, kind):
    x, censored, expected = hard_million(kind)
    fit = fw.fit(x, censored=censored)
    assert (fit.shape, fit.scale) == pytest.approx(expected, rel=1e-12)
    assert fw.estim_weibull("C", x, censored).gamma == pytest.approx(expected[0], rel=1e-9)
