"""LifeData from dates, charts, readouts and inspections in memory."""

import datetime
import pickle
import re
import subprocess
import sys
import warnings
from collections import Counter

import numpy as np
import pytest

import fastweibull as fw

_ = np.nan
INF = np.inf
SHIPPED = [100, 80, 60]
CALENDAR = [[1, 2, 3], [_, 4, 5], [_, _, 6]]
BY_AGE = [[1, 2, 3], [4, 5, _], [6, _, _]]
INTERVALS = {(0, 1): 11, (1, 2): 7, (2, 3): 3, (1, INF): 54, (2, INF): 71, (3, INF): 94}


def intervals(life):
    counts = Counter()
    for lower, upper, count in zip(
        *(life.columns[key] for key in ("lower", "upper", "weights")), strict=True
    ):
        counts[lower, upper] += count
    return dict(counts)


def chart(*arguments, **options):
    return fw.LifeData.from_nevada(*arguments, as_intervals=True, **options)


def notes_of(make, *arguments, **options):
    with warnings.catch_warnings(action="ignore"):
        return " ".join(make(*arguments, **options).notes)


@pytest.mark.parametrize(
    ("returns", "options"),
    [
        (CALENDAR, {}),
        (np.nan_to_num(CALENDAR), {}),
        (np.transpose(CALENDAR), {"transposed": True}),
        ([[1, 3, 6], [None, 4, 9], [None, None, 6]], {"cumulative": True}),
        (BY_AGE, {"by_age": True}),
        (np.transpose(BY_AGE), {"by_age": True, "transposed": True}),
    ],
)
def test_a_chart_as_a_matrix(returns, options):
    life = chart(SHIPPED, returns, **options)
    assert (intervals(life), life.notes, life.n, life.n_events) == (INTERVALS, (), 240, 21)


def test_a_frame_is_placed_by_its_names():
    pd, pl = pytest.importorskip("pandas"), pytest.importorskip("polars")
    months = pd.period_range("2023-11", periods=4, freq="M")
    frame = pd.DataFrame(CALENDAR, index=months[:3], columns=months[1:])
    shipped = pd.Series(SHIPPED, index=months[:3])
    assert intervals(chart(shipped[::-1], frame.iloc[::-1, ::-1])) == INTERVALS
    assert intervals(chart(shipped, frame.T, transposed=True)) == INTERVALS
    assert intervals(chart(SHIPPED, pd.DataFrame(BY_AGE), by_age=True)) == INTERVALS
    table = {"built": ["Nov", "Dec", "Jan"], "sold": SHIPPED}
    table |= dict(zip(("Dec", "Jan", "Feb"), np.transpose(CALENDAR), strict=True))
    assert intervals(chart("sold", pl.DataFrame(table))) == INTERVALS
    with pytest.warns(fw.FitWarning, match="Left out 'Total'"):
        assert intervals(chart("sold", table | {"Total": [6, 9, 6]})) == INTERVALS
    with pytest.warns(fw.FitWarning, match="indexes of returns and shipped differ"):
        chart(shipped[::-1], frame)


@pytest.mark.parametrize(
    ("headings", "edges"),
    [
        (("MIS 0", "MIS 1", "MIS 2"), (1, 2, 3)),
        (("0-3", "4-6", "7-12"), (3, 6, 12)),
        (("1,000 km", "2,000 km", "5,000 km"), (1000, 2000, 5000)),
    ],
)
def test_the_headings_give_the_ages(headings, edges):
    with warnings.catch_warnings(action="ignore"):
        life = chart(SHIPPED, dict(zip(headings, np.transpose(BY_AGE), strict=True)), by_age=True)
    ages = dict(zip((0, 1, 2, 3, INF), (0, *edges, INF), strict=True))
    assert intervals(life) == {(ages[a], ages[b]): count for (a, b), count in INTERVALS.items()}


@pytest.mark.parametrize(("returns", "options"), [(CALENDAR, {}), (BY_AGE, {"by_age": True})])
def test_returns_after_the_warranty_count_as_running_at_its_end(returns, options):
    with pytest.warns(fw.FitWarning, match="Row 0, column '2': these returns came after the warranty's end"):
        life = chart(SHIPPED, returns, warranty=2, future_sales=[30, 0, 20], **options)
    assert intervals(life) == {(0, 1): 11, (1, 2): 7, (1, INF): 54, (2, INF): 71 + 97}
    fit = fw.fit(life)
    expected = 54 * (1 - fit.sf(2) / fit.sf(1)) + 30 * fit.cdf(2) + 20 * fit.cdf(1)
    assert fit.forecast(horizon=4, **life.in_service).expected == pytest.approx(expected, rel=1e-12)


def simulated_chart(random, shape, scale, units=2000, periods=12):
    shares = np.diff(fw.Weibull(shape, scale).cdf(np.arange(periods + 1)), append=1)
    returns = np.full((periods, periods), _)
    for row in range(periods):
        returns[row, row:] = random.multinomial(units, shares)[: periods - row]
    return np.full(periods, units), returns


@pytest.mark.parametrize("silence", [0, _])
def test_rows_that_fall_silent_at_one_age(silence):
    shipped, returns = simulated_chart(np.random.default_rng(1), 2, 30)
    returns[np.triu_indices(12, 6)] = silence
    with pytest.warns(fw.FitWarning, match="after an age of 6, .* as warranty="):
        chart(shipped, returns)
    assert fw.fit(chart(shipped, returns, warranty=6)).shape == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize(("shape", "scale"), [(0.4, 1e7), (0.5, 1e4), (1, 5000), (2, 300), (3, 5)])
def test_a_whole_chart_is_not_taken_for_one_that_ends(shape, scale):
    random = np.random.default_rng(2)
    for _trial in range(40):
        shipped, returns = simulated_chart(random, shape, scale)
        by_age = [np.roll(row, -place) for place, row in enumerate(returns)]
        notes = notes_of(chart, shipped, returns) + notes_of(chart, shipped, by_age, by_age=True)
        assert not re.search("warranty|triangle|this blank", notes)


def test_ages_to_come_that_are_written_as_0_and_zeros_that_are_left_blank():
    shipped, returns = simulated_chart(np.random.default_rng(3), 1.5, 30, periods=6)
    by_age = np.array([np.roll(row, -place) for place, row in enumerate(returns)])
    assert "Row 1, column '5': took this and the other" in notes_of(
        chart, shipped, np.nan_to_num(by_age), by_age=True
    )
    by_age[1, 3:] = _
    assert "Row 1, column '3': took this blank" in notes_of(chart, shipped, by_age, by_age=True)


def test_readouts_in_any_order():
    with pytest.warns(fw.FitWarning, match="Took 8 of the units to have left"):
        life = fw.LifeData.from_readouts([30, 10, 20], [35, 50, 48], [9, 2, 5])
    assert intervals(life) == {(0, 10): 2, (10, 20): 5, (20, INF): 8, (20, 30): 9, (30, INF): 26}
    assert (life.in_service["ages"].tolist(), life.in_service["counts"].tolist()) == ([30], [26])


def test_two_inspections_are_fitted_exactly():
    fit = fw.fit(fw.LifeData.from_inspections([5, 10], [2, 9], [40, 30]))
    assert fit.cdf([5, 10]) == pytest.approx([2 / 40, 9 / 30], rel=1e-8)


STARTS, ENDS = ["2024-01-01", "2024-01-11", "2024-01-21"], ["2024-01-06", None, "2024-03-01"]


def date_containers():
    pd, pl = pytest.importorskip("pandas"), pytest.importorskip("polars")
    yield list
    yield lambda texts: [text and datetime.date.fromisoformat(text) for text in texts]
    yield lambda texts: np.array(texts, "datetime64[D]")
    yield lambda texts: pd.Series(pd.to_datetime(texts))
    yield lambda texts: pd.Series(pd.to_datetime(texts, utc=True)).dt.tz_convert("Asia/Tokyo")
    yield lambda texts: pd.Series(texts, dtype="string")
    yield lambda texts: pl.Series(texts).str.to_date()
    yield lambda texts: pl.Series(texts).str.to_date().to_arrow()


def test_dates_in_any_container():
    for make in date_containers():
        with pytest.warns(fw.FitWarning, match="1 unit that ended after as_of"):
            life = fw.LifeData.from_dates(make(STARTS), make(ENDS), as_of=datetime.date(2024, 1, 31))
        assert (life.columns["x"].tolist(), life.columns["event"].tolist()) == ([5, 20, 10], [1, 0, 0])


def test_dates_with_a_warranty_keep_their_labels():
    with warnings.catch_warnings(action="ignore"):
        life = fw.LifeData.from_dates(
            [None, "2023-01-01", *STARTS],
            [None, None, *ENDS],
            as_of="2024-03-11",
            observed_from="2024-01-03",
            warranty=30,
            labels={"lot": list("abcde")},
        )
    assert {key: values.tolist() for key, values in life.columns.items()} == {
        "x": [5, 30, 30],
        "event": [True, False, False],
        "left_truncation": [2, 0, 0],
    }
    assert life.labels["lot"].tolist() == list("cde")
    assert [note[:26] for note in life.notes] == [
        "Left out 1 row with no sta",
        "Row 4, column 'end': this ",
        "Left out 1 unit whose warr",
    ]


@pytest.mark.parametrize(
    ("make", "arguments", "options", "message"),
    [
        ("nevada", ([100, 8, 60], CALENDAR), {}, "Row 1, column 'shipped': more units were returned"),
        ("nevada", (SHIPPED, BY_AGE), {}, "Row 1, column '0': .* by_age=True"),
        ("nevada", (SHIPPED, np.negative(CALENDAR)), {}, "Row 0, column '0': .* negative"),
        ("nevada", (SHIPPED, np.divide(CALENDAR, 2)), {}, "whole numbers"),
        ("nevada", ([100, _, 60], CALENDAR), {}, "Row 1, column 'shipped': give the quantity"),
        ("nevada", (SHIPPED[:2], CALENDAR), {}, "a row of returns for each shipment"),
        ("nevada", (SHIPPED, CALENDAR), {"warranty": 1.5}, "ends within a period"),
        ("nevada", (SHIPPED, CALENDAR), {"warranty": 0}, "above 0"),
        ("nevada", (SHIPPED, CALENDAR), {"future_sales": [-1]}, "whole numbers of units"),
        ("nevada", ([9], {"Jan": [1], "Feb": [2]}), {"by_age": True}, "are not ages"),
        ("readouts", ([1, 2], [50, 49], [2, 3]), {}, "Row 1, column 'at_risk': 49 units .* only 48"),
        ("readouts", ([1, 2, 3], [45, 42, 41], [5, 3, 1]), {}, "add each row's failures"),
        ("readouts", ([1, 1], [50, 48], [2, 3]), {}, "Row 1, column 'times': this time comes twice"),
        ("readouts", ([1, 2], [50, _], [2, 3]), {}, "Row 1, column 'at_risk': the value is missing"),
        ("inspections", ([1, 2], [2, 31], 30), {}, "Row 1, column 'failed': more units failed"),
        ("inspections", ([1, 2], [0.1, 0.3], 30), {}, "Row 0, column 'failed': .* not their share"),
        ("inspections", ([1, -2], [2, 3], 30), {}, "Row 1, column 'ages'"),
        ("inspections", ([1, 2], [2, 3, 4], 30), {}, "one value per row"),
        ("dates", (STARTS, ENDS), {}, "Row 1, column 'end': .* as_of"),
        ("dates", (STARTS[::-1], ENDS), {}, "Row 0, column 'end': the end is before its start"),
        ("dates", ([1, 2], [3, 4]), {}, r"start\[0\] is 1, which is not a date"),
        ("dates", (["01/02/2024"], ENDS[:1]), {}, "not a date"),
        ("dates", (STARTS, ENDS), {"event": [1, 2, 0]}, "Row 1, column 'event'"),
        ("dates", (STARTS, ENDS), {"labels": {"lot": [1]}}, "one value for each of the 3 rows"),
    ],
)
def test_an_impossible_table(make, arguments, options, message):
    with pytest.raises(fw.DataError, match=message):
        getattr(fw.LifeData, f"from_{make}")(*arguments, **options)


@pytest.fixture(scope="module")
def fleet():
    random = np.random.default_rng(4)
    days = np.ceil(np.where(np.arange(300) % 3, 400, 60) * random.weibull(3, 300))
    labels = {"lot": random.choice(["a", "b"], 300), "load": random.normal(size=300)}
    start = np.datetime64("2020-01-01")
    ends = np.where(days <= 400, start + days.astype(int), np.datetime64("NaT"))
    life = fw.LifeData.from_dates(start, ends, as_of=start + 400, labels=labels)
    return life, labels | {"days": np.minimum(days, 400), "failed": days <= 400}


@pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")
@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ("fit", "fit_cure", "fit_mixture", "kaplan_meier", "turnbull")),
        ("compare_families", {}),
        ("weibayes", {"shape": 2}),
        ("fit_many", {"groups": "lot"}),
        ("fit_many", {"groups": ["lot"]}),
        ("compare", {"groups": "lot"}),
        ("fit_modes", {"modes": "lot"}),
        ("regress", {"covariates": ["lot", "load"]}),
        ("regress", {"covariates": "lot + load", "cluster": "lot"}),
        ("regress", {"covariates": None}),
        ("screen", {"candidates": ["load"]}),
        ("regress_many", {"covariates": ["load"], "groups": "lot"}),
    ],
)
def test_every_fitting_function_takes_it(fleet, name, options):
    life, table = fleet
    function = getattr(fw, name)
    assert function(life, **options) == function("days", event="failed", data=table, **options)


def test_nothing_replaces_its_columns(fleet):
    life, table = fleet
    with pytest.raises(fw.DataError, match="already say what censored= would"):
        fw.fit(life, censored=table["failed"])
    with pytest.raises(fw.DataError, match="more than one column"):
        np.asarray(life)
    assert fw.fit(life, weights=np.full(300, 2)).n == 600


def test_it_pickles_under_its_public_name(fleet):
    stored = pickle.dumps(fleet[0])
    assert b"fastweibull._" not in stored
    assert pickle.loads(stored) == fleet[0] != chart(SHIPPED, CALENDAR)


def test_only_files_need_the_extra():
    code = """
import sys
sys.modules.update(dict.fromkeys(["polars", "pandas", "scipy", "fastexcel", "charset_normalizer"]))
import fastweibull as fw
fw.LifeData.from_dates(["2024-01-01"], ["2024-02-01"])
fw.LifeData.from_nevada([9, 9], {"Feb": [1, None], "Mar": [2, 1]}, as_intervals=True)
fw.LifeData.from_inspections([1, 2], [1, 2], 9)
fw.fit(fw.LifeData.from_readouts([1, 2], [9, 8], [1, 2]))
fw.read("fans.csv")
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert run.stderr.endswith("needs polars. Install the extra: pip install 'fastweibull[cli]'.\n")
