"""The survival function and the plot of Kaplan-Meier's and Turnbull's estimates."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import fastweibull as fw


def test_kaplan_meier_steps_down_at_each_failure():
    estimate = fw.kaplan_meier([2, 3, 5, 7, 8], censored=[0, 1, 0, 0, 1])
    expected = [1, 4 / 5, 4 / 5, 8 / 15, 4 / 15, np.nan, np.nan]
    np.testing.assert_allclose(estimate.sf([1.9, 2, 4.9, 5, 8, 8.1, np.nan]), expected)
    assert np.isnan(pickle.loads(pickle.dumps(estimate)).sf(9))
    assert np.isnan(fw.kaplan_meier([2, 3, 9], censored=[0, 1, 1], weights=[1, 1, 0]).sf(4))
    assert fw.kaplan_meier([2, 3]).sf(9) == 0
    time, survival, _, _ = estimate  # it is still a named tuple
    np.testing.assert_array_equal(estimate.sf(time), survival)


def test_the_plots_follow_the_estimates():
    ax = fw.kaplan_meier([2, 3, 5, 7], censored=[0, 1, 0, 1]).plot(Figure().add_subplot(), label="_a $1")
    assert ax.lines[0].get_xydata().tolist() == [
        [0, 1],
        [2, 1],
        [2, 0.75],
        [5, 0.75],
        [5, 0.375],
        [7, 0.375],
        [7, 0.375],
    ]
    assert len(ax.collections) == len(ax.get_legend().get_texts()) == 1

    ax = fw.turnbull(lower=[1, 3, 3, 6], upper=[2, 4, 4, np.inf]).plot(Figure().add_subplot())
    corners = [[0, 1], [1, 1], [2, 0.75], [3, 0.75], [4, 0.25], [6, 0.25], [6, 0.25]]
    assert ax.lines[0].get_xydata() == pytest.approx(np.array(corners))
    assert [path.get_extents().bounds for path in ax.collections[0].get_paths()] == [
        pytest.approx(box) for box in [(1, 0.75, 1, 0.25), (3, 0.25, 1, 0.5)]
    ]


def test_a_curve_with_no_failure_can_be_drawn():
    assert fw.kaplan_meier([2, 3], censored=[1, 1]).plot(Figure().add_subplot()).get_ylim()[0] == 0
