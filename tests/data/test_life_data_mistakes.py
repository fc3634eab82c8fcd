"""Mistakes in giving a life table are named, with a remedy that the caller can follow."""

import io
import json
import subprocess
import sys
import warnings

import numpy as np
import pytest

import fastweibull as fw

nevada = fw.LifeData.from_nevada
SHIPPED = np.full(20, 1000.0)
AGES = np.arange(1, 21) - np.arange(20)[:, None]
RETURNS = np.where((AGES >= 1) & (AGES <= 12), AGES, np.nan)  # by calendar period, with a warranty of 12
ACROSS = ",Jan-24,Feb-24,Mar-24\nSold,900,800,700\nFeb-24,2,,\nMar-24,7,1,\nApr-24,5,6,3\n"


@pytest.fixture(autouse=True)
def _no_other_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield


def command(*words, text):
    line = [sys.executable, "-m", "fastweibull", "fit", "-", *words]
    return subprocess.run(line, input=text, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("returns", [RETURNS, np.nan_to_num(RETURNS)])
@pytest.mark.parametrize("warranty", [13, 18, 365])
def test_too_long_a_warranty_is_queried_in_a_chart(returns, warranty):
    with pytest.warns(fw.FitWarning) as caught:
        nevada(SHIPPED, returns, as_intervals=True, warranty=warranty)
    assert any(f"warranty={warranty} is too long, or in other units" in str(w.message) for w in caught)


def test_the_right_warranty_is_not_queried_though_its_last_period_has_no_returns():
    assert nevada(SHIPPED, RETURNS, as_intervals=True, warranty=12).notes == ()
    few = np.where(np.isnan(RETURNS), np.nan, AGES == 11) * (np.arange(20) < 2)[:, None]
    assert nevada(SHIPPED, few, as_intervals=True, warranty=12).notes == ()


def test_too_long_a_warranty_is_queried_in_a_chart_by_age():
    with pytest.warns(Warning, match="2 shipments end with"):
        nevada([900, 800], [[2, 1], [1, 3]], by_age=True, as_intervals=True, warranty=365)


def test_too_long_a_warranty_is_queried_among_dates():
    start = np.datetime64("2020-01-01")
    ends = [*(start + np.arange(5, 365, 3)), *[None] * 500]
    options = {"as_of": "2023-01-01", "unit": "months"}
    with pytest.warns(Warning, match="warranty=365 is too long"):
        fw.LifeData.from_dates(start, ends, warranty=365, **options)
    assert fw.LifeData.from_dates(start, ends, warranty=12, **options).notes == ()


@pytest.mark.parametrize(
    "returns",
    [RETURNS, np.where(AGES == 2, np.nan, RETURNS), [[1, 0, 2], [None, 0, 1], [None, None, 1]]],
)
def test_calendar_periods_are_refused_as_ages(returns):
    with pytest.raises(fw.DataError, match="leave out by_age=True"):
        nevada(SHIPPED[: len(returns)], returns, by_age=True, as_intervals=True, warranty=12)


def test_calendar_periods_that_are_filled_with_zeros_are_queried_as_ages():
    with pytest.warns(fw.FitWarning) as caught:
        nevada(SHIPPED, np.nan_to_num(RETURNS), by_age=True, as_intervals=True, warranty=12)
    assert any("leave out by_age=True" in str(w.message) for w in caught)


def test_blanks_for_early_ages_without_returns_are_no_calendar():
    returns = [[None, None, 0, 4], [None, None, 1, 3], [None, None, None, 2]]
    assert nevada(SHIPPED[:3], returns, by_age=True, as_intervals=True, warranty=4).n_events == 10


@pytest.mark.parametrize(
    ("make", "arguments", "remedy"),
    [
        (nevada, ([10, 10], [[8, 7], [None, 1]]), "Correct it"),
        (fw.LifeData.from_readouts, ([1, 1], [9, 8], [1, 1]), "one set at a time"),
        (fw.LifeData.from_readouts, ([1, 2], [9, 20], [1, 1]), "from_inspections"),
        (nevada, ("Sold", [[8, 7], [None, 1]]), "quantities themselves"),
    ],
)
def test_advice_names_no_keyword_of_another_function(make, arguments, remedy):
    with pytest.raises(fw.DataError, match=remedy) as caught:
        make(*arguments)
    assert "=" not in str(caught.value)


@pytest.mark.parametrize(
    ("library", "options"), [("pandas", {}), ("pandas", {"index_col": 0}), ("polars", {})]
)
def test_a_transposed_frame_may_name_its_row_of_quantities(library, options):
    frame = pytest.importorskip(library).read_csv(io.StringIO(ACROSS), **options)
    expected = nevada([900, 800, 700], [[2, 7, 5], [None, 1, 6], [None, None, 3]], as_intervals=True)
    assert nevada("Sold", frame, transposed=True, as_intervals=True) == expected
    assert nevada([900, 800, 700], frame[1:], transposed=True, as_intervals=True) == expected
    with pytest.raises(fw.DataError, match="no row of returns has that name"):
        nevada("Shipped", frame, transposed=True)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic"])
def test_a_failed_share_that_falls_is_named(family):
    with pytest.raises(fw.FitError, match="does not rise with age"):
        fw.fit(fw.LifeData.from_inspections([1, 2, 3], [9, 5, 2], 20), family=family)


def test_an_endless_forecast_is_the_whole_reserve():
    flags = "--nevada --transposed --as-intervals --warranty 6 --forecast inf --forecast 6 --format json"
    found = json.loads(command(*flags.split(), text=ACROSS))
    assert found["forecast_inf"] == pytest.approx(found["forecast_6"])
    assert 0 < found["forecast_inf"] < found["forecast_units"]


def test_a_ranking_says_to_choose_a_family_before_testing_it():
    printed = " ".join(command("--family", "all", text="410\n980\n1150\n1600\n2070\n2900\n").split())
    assert "choose one first, with --family, and then test it with --gof" in printed
