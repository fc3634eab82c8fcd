"""Where the points, the line and the band fall on Weibull paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from plotting import CLASSES, DESIGNS, INF, TRUTH, band, draw, new_axes, study
from scipy import stats

import fastweibull as fw


def points(fit):
    """The values and probabilities marked on probability paper."""
    x, hazard = fit.plot(ax=new_axes()).lines[1].get_data()
    return x, -np.expm1(-hazard)


def test_complete_data_are_at_benards_positions():
    x, p = points(fw.fit([30, 10, 50, 20, 40]))
    assert_allclose(x, [10, 20, 30, 40, 50])
    assert_allclose(p, np.array([0.7, 1.7, 2.7, 3.7, 4.7]) / 5.4)


def test_suspensions_give_johnsons_ranks():
    # The ranks rise by 7/7, then (7 - 1)/5, then (7 - 2.2)/2.
    x, p = points(fw.fit([1, 2, 3, 3, 5, 6], censored=[0, 1, 0, 1, 1, 0]))
    assert_allclose(x, [1, 3, 6])
    assert_allclose(p, (np.array([1, 2.2, 4.6]) - 0.3) / 6.4)


@pytest.mark.parametrize("data", [{"x": [1, 2, 2, 2, 4]}, {"x": [1, 2, 3, 4], "weights": [1, 3, 0, 1]}])
def test_ties_and_weights_share_their_mean_rank(data):
    assert_allclose(points(fw.fit(**data)), [[1, 2, 4], (np.array([1, 3, 5]) - 0.3) / 5.4])


def test_fractional_weights_are_at_the_middle_of_each_step():
    assert_allclose(points(fw.fit([1, 2, 4], weights=[0.2, 0.5, 0.3]))[1], [0.1, 0.45, 0.85])


def test_classes_are_at_their_cumulative_shares():
    assert_allclose(points(fw.fit(**CLASSES)), [[2, 4, 10, 15], [0.04, 0.15, 0.63, 0.89]])


def test_single_inspections_give_the_isotonic_regression():
    # Of ten units at each time, 2, 6, 4 and 9 had failed. The middle two are out of order, so they pool.
    times, failed = [1, 2, 3, 4], np.array([2, 6, 4, 9])
    fit = fw.fit(lower=[0] * 4 + times, upper=times + [INF] * 4, weights=[*failed, *(10 - failed)])
    assert_allclose(points(fit), [times, [0.2, 0.5, 0.5, 0.9]], rtol=1e-7)


def test_one_window_rescales_benards_positions():
    fit = fw.fit([5, 7, 11], left_truncation=4, right_truncation=12, shape=2, scale=10)
    low, high = TRUTH.cdf([4, 12])
    assert_allclose(points(fit)[1], low + (high - low) * np.array([0.7, 1.7, 2.7]) / 3.4)


def test_right_truncation_gives_lynden_bells_estimate():
    # Going down from 4, the risk sets hold 2, 2, 2 and 1, so the steps of F end at 1, 1/2, 1/4 and 1/8.
    fit = fw.fit([1, 2, 3, 4], right_truncation=[2.5, 3.5, 6, 6], shape=2, scale=10)
    assert_allclose(points(fit)[1], TRUTH.cdf(6) * np.array([1, 3, 6, 12]) / 16, rtol=1e-7)


def test_the_paper_leaves_out_a_mass_at_zero():
    ax = fw.fit([0, 0, 1, 2, 4], zeros="mixture").plot(ax=new_axes())
    assert_allclose(-np.expm1(-ax.lines[1].get_ydata()), np.array([0.7, 1.7, 2.7]) / 3.4)
    assert_allclose(band(ax), band(fw.fit([1, 2, 4]).plot(ax=new_axes())))
    assert "40% at zero" in ax.get_legend().get_title().get_text()


@pytest.mark.parametrize("design", DESIGNS)
def test_a_large_sample_lies_on_the_true_line(design):
    x, p = points(fw.fit(**study(design, 60_000), shape=2, scale=10))
    assert len(x) > 15
    assert np.ptp(p) > 0.55
    assert_allclose(p, TRUTH.cdf(x), atol=0.02)


@pytest.mark.parametrize("design", ["one entry", "own entries", "own right truncation"])
def test_a_wrong_line_does_not_pull_the_points_on_to_it(design):
    fit = fw.fit(**study(design, 20_000), shape=4)
    x, p = points(fit)
    assert abs(p - fit.cdf(x)).max() > 0.03


@pytest.mark.parametrize("location", [0, 100, -5])
def test_the_fit_is_straight_on_the_paper_and_the_marks_are_true(location):
    ax = fw.fit(location + draw(50), location=location).plot(ax=new_axes())
    across, up = ax.transData.transform(ax.lines[0].get_xydata()).T
    assert_allclose(up, np.interp(across, across[[0, -1]], up[[0, -1]]), atol=1e-6)
    percents = [float(label.get_text().rstrip("%")) for label in ax.get_yticklabels()]
    values = [float(label.get_text()) for label in ax.get_xticklabels()]
    assert min(len(percents), len(values)) >= 4
    assert_allclose(percents, 100 * stats.expon.cdf(ax.get_yticks()))
    assert_allclose(values, ax.get_xticks(), atol=1e-12)


def test_the_band_with_a_known_shape_by_algebra():
    # With d failures, a hazard of r times the estimate has the deviance 2 d (r - 1 - log r).
    sample = draw(25)
    x, *ends = band(fw.fit(sample, shape=2).plot(ax=new_axes()))
    ratios = np.array(ends) / (x**2 / np.mean(sample**2))
    assert np.all((ratios[0] > 1) & (ratios[1] < 1))
    assert_allclose(50 * (ratios - 1 - np.log(ratios)), stats.chi2.ppf(0.95, 1), rtol=1e-6)


def test_thinning_keeps_the_extremes_at_their_ranks():
    sample = np.sort(draw(100_000))
    x, p = points(fw.fit(sample))
    assert_allclose(x[[0, 1, 2, -1]], sample[[0, 1, 2, -1]])
    assert_allclose(p, (np.searchsorted(sample, x) + 0.7) / 100_000.4, rtol=1e-7)


@pytest.mark.parametrize("order", [1, -1])
def test_fits_with_different_locations_share_one_paper(order):
    x = fw.Weibull(2.5, 100, 80).sample(60, seed=0)
    ax = None
    for fit in (fw.fit(x), fw.fit(x, location="fit"))[::order]:
        ax = fit.plot(ax=ax)
    low, high = ax.transAxes.inverted().transform(ax.transData.transform([[x.min(), 1], [x.max(), 1]]))[:, 0]
    assert 0 < low < 0.3 < 0.7 < high < 1
    assert len(ax.get_xticks()) >= 3


def test_rank_regression_draws_the_points_that_it_fitted():
    fit = fw.fit(
        [3, 5, 5, 8, 9, 14],
        censored=[0, 0, 0, 0, 1, 0],
        weights=[2, 1, 3, 1, 4, 1],
        method="rry",
        ranks="exact",
    )
    x, hazard = fit.plot(ax=new_axes(), level=None).lines[1].get_data()
    p = -np.expm1(-hazard)
    assert_allclose(p[0], stats.beta(2, 11).median())
    slope, intercept = np.polyfit(np.log(x), np.log(-np.log1p(-p)), 1)
    assert (len(x), slope, np.exp(-intercept / slope)) == pytest.approx((5, fit.shape, fit.scale))
