"""The first remedy in a message works, and gives the right answer."""

import math
import re
from functools import partial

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
    with pytest.raises(fw.FitError, match='Use method="bootstrap"'):
        fit.confint(method="profile")
    with pytest.warns(fw.FitWarning, match="If the location is known from elsewhere"):
        low, high = fit.confint(method="bootstrap", simulations=199, seed=1)["shape"]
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


LIVES = 100 * np.random.default_rng(0).weibull(2, 2000)
STOPPED, FAILED = np.minimum(LIVES, 60), LIVES <= 60
BLANKS = {
    "NaN": lambda ones: np.where(ones, 1, NAN),
    "masked": lambda ones: np.ma.masked_array(ones, ~ones),
    "nullable": lambda ones: pd.Series(ones, dtype="boolean").where(ones),
}


@pytest.mark.parametrize("blanked", BLANKS.values(), ids=BLANKS)
@pytest.mark.parametrize(
    ("name", "ones", "meaning"), [("event", FAILED, "still running"), ("censored", ~FAILED, "failed")]
)
def test_a_blank_flag_is_taken_for_the_other_status_first(blanked, name, ones, meaning):
    with pytest.raises(fw.DataError, match=rf"{name}\[\d+\] is NaN.* If a blank means {meaning}, write 0\."):
        fw.fit(STOPPED, **{name: blanked(ones)})


@pytest.mark.parametrize("blanked", BLANKS.values(), ids=BLANKS)
@pytest.mark.parametrize(
    "call",
    [
        fw.fit,
        fw.kaplan_meier,
        fw.turnbull,
        partial(fw.weibayes, shape=2),
        partial(fw.fit_many, groups=np.arange(2000) % 2),
        partial(fw.regress, covariates=np.arange(2000) % 2),
    ],
)
def test_dropping_every_survivor_warns(call, blanked):
    with pytest.warns(fw.FitWarning, match="If a blank means still running, the result is badly biased"):
        call(STOPPED, event=blanked(FAILED), missing="drop")


def test_dropping_a_row_of_unknown_status_or_value_is_quiet():
    event = np.append(NAN, FAILED[1:])
    others = fw.fit(STOPPED[1:], event=FAILED[1:])
    assert fw.fit(STOPPED, event=event, missing="drop").scale == pytest.approx(others.scale, rel=1e-12)
    assert fw.fit([NAN, 2, 3, 5], event=[NAN, 1, 1, 1], missing="drop").n == 3


def test_zeros_that_rounding_explains_are_told_from_calms():
    speeds = 3 * np.random.default_rng(0).weibull(1.6, 20_000)
    with pytest.raises(
        fw.DataError, match=r"x > 0\. If the values were rounded to the nearest 1, give resolution=1;"
    ):
        fw.fit(speeds.round())
    fit = fw.fit(speeds.round(), resolution=1)
    assert (fit.shape, fit.scale) == pytest.approx((1.6, 3), rel=0.015)
    with pytest.raises(fw.DataError, match=r'x > 0\. For true zeros, such as calms .* use zeros="mixture"'):
        fw.fit(np.append(speeds.round(1), np.zeros(2000)))


@pytest.mark.parametrize("bad", [0, -1])
@pytest.mark.parametrize(
    "call",
    [
        fw.fit_cure,
        fw.fit_mixture,
        partial(fw.fit_cure, right_truncation=1000),
        partial(fw.fit_modes, modes=np.arange(2000) % 2),
        partial(fw.compare, groups=np.arange(2000) % 2),
        partial(fw.regress, covariates=np.arange(2000) % 2),
    ],
)
def test_a_bad_value_gets_no_advice_that_only_fit_takes(call, bad):
    with pytest.raises(fw.DataError, match=rf"x\[0\] is {bad}") as caught:
        call(np.append(bad, LIVES[1:]))
    assert not re.search("mixture|location", str(caught.value))


def test_the_reindexing_shown_for_a_table_of_keys_works():
    frame = pd.DataFrame({"x": LIVES, "key": LIVES > 50})
    x, groups = frame.x, frame[["key"]].sample(frac=1, random_state=0)
    with pytest.warns(fw.FitWarning, match="paired by position") as caught:
        fw.fit_many(x, groups=groups)
    paired = eval(re.search(r"groups\.reindex.*\)", str(caught[0].message))[0], {"x": x, "groups": groups})
    assert fw.fit_many(x, groups=paired).n.tolist() == [np.sum(LIVES <= 50), np.sum(LIVES > 50)]


def test_kaplan_meier_warns_where_it_ends_before_others_enter():
    with pytest.warns(fw.FitWarning, match="falls to 0 at 1, .* other rows enter later"):
        fw.kaplan_meier([1, 5, 6, 7], left_truncation=[0, 2, 2, 2])
    assert fw.kaplan_meier([5, 6, 7], left_truncation=2).survival == pytest.approx([2 / 3, 1 / 3, 0])


def test_groups_without_standard_errors_say_so():
    fits = fw.fit_many(LIVES.reshape(2, -1), method="rry")
    with pytest.warns(fw.FitWarning, match="no standard errors"):
        assert np.isnan(fits.confint()["shape"]).all()


def test_groups_with_sampling_weights_are_sent_to_wald_intervals():
    fits = fw.fit_many(LIVES.reshape(2, -1), sampling_weights=np.ones((2, 1000)))
    with pytest.raises(fw.DataError, match='Use method="wald"'):
        fits.confint(method="bootstrap")


def test_weibayes_takes_scipys_censored_data():
    from scipy.stats import CensoredData

    assert fw.weibayes(CensoredData(right=[1500] * 10), 2).scale == pytest.approx(3125.9599874, rel=1e-9)


def test_a_group_with_no_estimate_is_not_dropped_from_a_comparison():
    x, groups = [3, 5, 8, 9, 20, 20], [0, 0, 0, 0, 1, 1]
    assert fw.compare(x, groups, event=[1, 1, 1, 1, 0, 0]).scale_ratios.tolist() == [1, np.inf]
    with pytest.raises(fw.FitError, match="Use regress with the group as a factor"):
        fw.compare(x, groups, event=[1, 1, 1, 1, 1, 0])
    assert fw.regress(x, groups, event=[1, 1, 1, 1, 1, 0]).coefficients["x0"] > 0


def test_a_label_for_running_units_is_not_joined_with_a_mode():
    with pytest.raises(
        fw.FitError, match=r"Mode 'in service' has no estimate\..* If those are running, give event=\."
    ):
        fw.fit_modes(STOPPED, np.where(FAILED, "wear", "in service"))


def test_a_sparse_sector_gets_advice_that_by_sector_takes():
    with pytest.warns(fw.FitWarning, match=r"Use fewer sectors\.$"):
        fw.wind.by_sector([3, 5, 6, 8, 4], [10, 20, 5, 0, 180], sectors=4)
