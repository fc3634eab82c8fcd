"""Methods that assume continuous values, on rounded ones."""

import numpy as np
import pytest

import fastweibull as fw
from fastweibull._data.grid import find_grid

KNOT = 1852 / 3600
ROUNDINGS = {
    "whole knots": (6 / KNOT, 2000, np.round),
    "knots, given to 0.1 m/s": (6 / KNOT, 2000, lambda x: np.round(np.round(x) * KNOT, 1)),
    "months, upward": (12, 200, np.ceil),
    "months, downward": (12, 200, np.floor),
}


def pvalue(x, seed, **options):
    return fw.fit(x, zeros="drop", **options).goodness_of_fit(simulations=19, seed=seed).pvalue


@pytest.mark.parametrize("kind", ROUNDINGS)
def test_size_and_power(kind):
    scale, rows, rounded = ROUNDINGS[kind]
    rng = np.random.default_rng(0)
    pvalues = np.array([pvalue(rounded(scale * rng.weibull(2, rows)), rng) for _ in range(200)])
    assert np.mean(pvalues <= 0.25) == pytest.approx(0.25, abs=0.09)
    rejections = [pvalue(rounded(scale * rng.lognormal(0, 0.5, rows)), rng) == 0.05 for _ in range(30)]
    assert np.mean(rejections) >= 0.9


@pytest.mark.parametrize("design", ["stopped", "staggered", "threshold"])
def test_size_with_censoring_and_truncation(design):
    rng = np.random.default_rng(0)

    def trial():
        life = 12 * rng.weibull(2, 400)
        if design == "threshold":
            return pvalue(np.round(life)[np.round(life) >= 5], rng, left_truncation=5)
        end = 12 if design == "stopped" else rng.integers(3, 25, 400)
        return pvalue(np.minimum(np.ceil(life), end), rng, censored=life > end)

    assert np.mean([trial() <= 0.25 for _ in range(200)]) == pytest.approx(0.25, abs=0.09)


def test_the_result_names_the_step_and_ignores_order_and_units():
    x = np.round(8 * np.random.default_rng(1).weibull(2, 300)) + 1
    results = [fw.fit(values).goodness_of_fit(simulations=199, seed=0) for values in (x, x[::-1], x / 8)]
    assert [result.resolution for result in results] == pytest.approx([1, 1, 0.125])
    assert len({result.pvalue for result in results}) == 1
    assert "rounding to steps of 1" in repr(results[0])


def test_heavy_ties_off_any_grid_get_a_warning():
    fit = fw.fit(np.sqrt([2, 3, 5, 7, 11, 13]), weights=[20] * 6)
    with pytest.warns(fw.FitWarning, match="lower= and upper="):
        fit.goodness_of_fit(simulations=9)


def test_grids():
    whole = np.repeat([1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 30], 2)
    assert find_grid(np.round(whole * KNOT, 1)).step == pytest.approx(KNOT, rel=0.01)
    assert find_grid(np.array([0.4, 0.6, 0.9, 1.6])) == pytest.approx((0.4, 0.1))
    assert find_grid(np.sqrt(np.arange(1.0, 30))) is None


@pytest.mark.parametrize("method", ["mle", "rry"])
@pytest.mark.parametrize(("step", "sectors"), [(10, 16), (10, 8), (22.5, 12), (45, 36), (1, 16)])
def test_sectors_share_rounded_directions(step, sectors, method):
    direction = np.round(np.repeat(np.arange(0, 360, step), int(200 * step)))
    speed = np.random.default_rng(0).weibull(2, len(direction))
    table = fw.wind.by_sector(speed, direction, sectors, method=method)
    assert table.frequency == pytest.approx(
        np.full(sectors, 1 / sectors), rel=1e-9 if method == "mle" else 0.004
    )
