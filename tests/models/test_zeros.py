"""Exact zeros beside rounding and truncation."""

import numpy as np
import pytest

import fastweibull as fw

SPEEDS = fw.Weibull(2, 4, zero_fraction=0.05).sample(50_000, seed=1)
ROUNDED = SPEEDS.round()


def test_dropping_the_zeros_of_rounded_values_truncates_the_rest():
    fit = fw.fit(ROUNDED, resolution=1, zeros="drop")
    above = ROUNDED[ROUNDED > 0]
    truncated = fw.fit(lower=above - 0.5, upper=above + 0.5, left_truncation=0.5)
    assert (fit.shape, fit.scale) == pytest.approx((truncated.shape, truncated.scale), rel=1e-9)
    assert (fit.shape, fit.scale) == pytest.approx((2, 4), rel=0.01)
    assert fit.goodness_of_fit().pvalue > 0.01


def test_only_the_groups_that_have_zeros_are_truncated():
    above = ROUNDED[ROUNDED > 0]
    groups = np.repeat([0, 1], [len(ROUNDED), len(above)])
    fits = fw.fit_many(np.append(ROUNDED, above), groups=groups, resolution=1, zeros="drop")
    expected = [fw.fit(ROUNDED, resolution=1, zeros="drop").shape, fw.fit(above, resolution=1).shape]
    assert fits.shape == pytest.approx(expected, rel=1e-9)


def test_a_suspension_below_half_a_step_is_not_truncated():
    x, censored = np.append(ROUNDED, 0.2), np.arange(len(ROUNDED) + 1) == len(ROUNDED)
    assert fw.fit(x, censored=censored, resolution=1, zeros="drop").shape == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("call", [fw.fit, lambda x, **options: fw.fit_many(x.reshape(2, -1), **options)])
def test_a_mass_at_zero_warns_where_it_is_biased(call):
    with pytest.warns(fw.FitWarning, match='the shape is too high. zeros="drop" gives the right shape'):
        call(ROUNDED, resolution=1, zeros="mixture")
    with pytest.warns(fw.FitWarning, match="takes no account of their truncation"):
        call(SPEEDS[SPEEDS < 5][:20_000], right_truncation=5, zeros="mixture")
    assert call(SPEEDS.round(1), resolution=0.1, zeros="mixture").shape == pytest.approx(2, rel=0.02)
