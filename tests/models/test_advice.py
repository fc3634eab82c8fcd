"""The first remedy in a message works, and gives the right answer."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from cases import RELIEF, known

import fastweibull as fw

NAN = math.nan
OPEN_ENDED = {"lower": [NAN, 11, 21, 26, 31], "upper": [10, 20, 25, 30, NAN], "weights": [50, 25, 15, 9, 1]}


def test_an_open_end_comes_before_dropping_the_row():
    with pytest.raises(fw.DataError, match=r"lower\[0\] is NaN\. For an open end, write 0\."):
        fw.fit(**OPEN_ENDED)
    mended = OPEN_ENDED | {"lower": np.nan_to_num(OPEN_ENDED["lower"])}
    with pytest.raises(fw.DataError, match=r"upper\[4\] is NaN\. For an open end, write inf\."):
        fw.fit(**mended)
    mended["upper"] = np.nan_to_num(mended["upper"], nan=np.inf, posinf=np.inf)
    assert fw.fit(**mended).shape == pytest.approx(1.4412632336, rel=1e-9)


def test_dropping_a_row_with_one_bound_warns_and_counts_its_weight():
    with pytest.warns(fw.FitWarning, match="only one of lower and upper"):
        fit = fw.fit(**OPEN_ENDED, missing="drop")
    assert "left out 51 missing" in repr(fit)


def test_a_corrected_location_names_intervals_that_work():
    x = known("air-conditioners")["x"]
    with pytest.warns(fw.FitWarning):
        fit = fw.fit(x, location="fit")
    with pytest.raises(fw.FitError, match="Fit again with location="):
        fit.confint(method="profile")
    low, high = fw.fit(x, location=fit.location).confint(method="profile")["shape"]
    assert low < fit.shape < high


@pytest.mark.parametrize("entry", [None, [0, 0, 0, 2]])
def test_kaplan_meier_takes_a_death_at_zero(entry):
    curve = fw.kaplan_meier([0, 2, 3, 5], left_truncation=entry)
    assert curve.time.tolist() == [0, 2, 3, 5]
    assert curve.at_risk.tolist() == ([4, 3, 2, 1] if entry is None else [3, 2, 2, 1])


def test_the_conversion_shown_for_durations_works():
    x = pd.Series(pd.to_timedelta(RELIEF, "h"))
    with pytest.raises(fw.DataError, match="holds durations") as caught:
        fw.fit(x)
    conversion = re.search(r"np\.asarray.*'h'\)", str(caught.value))[0]
    assert fw.fit(eval(conversion, {"np": np, "x": x})).scale == pytest.approx(fw.fit(RELIEF).scale)


def test_a_truncation_point_is_one_number():
    with pytest.raises(fw.DataError, match="lower must be a finite number"):
        fw.Weibull(2.5, 1000).truncated(np.array([500, 1500]))


def test_a_moment_that_diverges_is_infinite():
    assert fw.Weibull(0.8, 1).truncated(None, 2).moment(-1) == math.inf
    # The integral of x ** -1 * 2 x exp(-x ** 2) from 0 to 2.
    expected = math.sqrt(math.pi) * math.erf(2) / -math.expm1(-4)
    assert fw.Weibull(2, 1).truncated(None, 2).moment(-1) == pytest.approx(expected, rel=1e-12)


def test_a_huge_bound_has_two_digits():
    fit = fw.fit([1, 50, 60], censored=[0, 0, 1], weights=[1, 1, 1e5])
    assert re.search(r" to \d(\.\d)?e\+\d+\n", repr(fit))


def test_text_flags_are_told_which_way_round_to_go():
    with pytest.raises(fw.DataError, match=r'True where the unit failed, as in event=\(status == "failed"\)'):
        fw.fit([3, 5, 8], event=["F", "S", "F"])


def test_a_chi_square_from_percentages_warns():
    edges = np.arange(7)
    fit = fw.fit(lower=edges[:-1], upper=edges[1:], weights=[8.5, 22.5, 28, 21, 13, 7])
    with pytest.warns(fw.FitWarning, match="total, 100, as the number of observations"):
        fit.goodness_of_fit()
