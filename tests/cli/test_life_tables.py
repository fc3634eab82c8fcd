"""Warranty charts, readouts, inspections and pooled columns give the same rows to the command and to `read`."""

import inspect
import warnings
from dataclasses import fields

import numpy as np
import pytest
import xlsxwriter

import fastweibull as fw
from fastweibull._cli.flags import build_parser, flags_of
from fastweibull._io.layouts.options import LayoutOptions
from fastweibull._io.options import ReadOptions

pytestmark = pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")


def text(rows, delimiter=","):
    return "".join(delimiter.join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


def flags(options):
    for key, values in options.items():
        for value in values if isinstance(values, list) else [values]:
            yield f"--{key.replace('_', '-')}"
            if value is not True:
                yield value


class Fleet:
    """Units that are sold week by week, and whose failures are known by the week until the warranty ends."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.weeks = int(random.integers(5, 11))
        self.warranty = int(random.integers(3, self.weeks + 2))
        self.shipped = random.integers(40, 120, self.weeks)
        self.sold = np.repeat(np.arange(self.weeks), self.shipped)
        lives = np.ceil(random.uniform(8, 16) * random.weibull(random.uniform(0.8, 2.5), len(self.sold)))
        self.seen = np.minimum(self.weeks - self.sold, self.warranty)
        self.failed, self.age = lives <= self.seen, np.minimum(lives, self.seen).astype(int)
        self.lower, self.upper = self.age - self.failed, np.where(self.failed, self.age, np.inf)

    def returns(self, week, age):
        is_known = 1 <= age <= min(self.weeks - week, self.warranty)
        return int(np.sum(self.failed & (self.sold == week) & (self.age == age))) if is_known else None

    def chart(self, by_age):
        columns = range(1, self.weeks + 1)
        cells = [[self.returns(w, c if by_age else c - w) for c in columns] for w in range(self.weeks)]
        head = ["Lot", "Sold", *(f"{'age ' if by_age else 'W'}{column}" for column in columns)]
        return cells, [head, *([f"W{w}", self.shipped[w], *row] for w, row in enumerate(cells))]

    def readouts(self):
        times = np.arange(1, self.seen.max() + 1)
        return times, [np.sum(self.age >= t) for t in times], [np.sum(self.upper == t) for t in times]

    def dates(self):
        """A failure is dated to the middle of its week, which a resolution of one week turns back into the week."""
        start = np.datetime64("2024-01-01T00:00") + np.timedelta64(7, "D") * self.sold
        end = start + np.timedelta64(84, "h") * (2 * self.age - 1)
        return (
            start,
            np.where(self.failed, end, np.datetime64("NaT")),
            start[0] + np.timedelta64(7 * self.weeks, "D"),
        )

    def layouts(self):
        """Yield a file's rows, its flags, and the same table from memory."""
        bounds = {"lower": "from", "upper": "to"}
        yield [("from", "to"), *zip(self.lower, self.upper, strict=True)], bounds, None
        start, end, as_of = self.dates()
        options = {"as_of": str(as_of), "unit": "weeks", "warranty": self.warranty}
        rows = [("in", "out"), *zip(start, end, strict=True)]
        yield rows, {"start": "in", "end": "out"} | options, fw.LifeData.from_dates(start, end, **options)
        for by_age in (False, True):
            cells, rows = self.chart(by_age)
            options = {"as_intervals": True, "warranty": self.warranty} | ({"by_age": True} if by_age else {})
            life = fw.LifeData.from_nevada(self.shipped, cells, **options)
            yield rows, {"nevada": True} | options, life
            yield list(zip(*rows, strict=True)), {"nevada": True, "transposed": True} | options, life
        rows = [("week", "on test", "rejects"), *zip(*self.readouts(), strict=True)]
        yield (
            rows,
            {"column": 1, "at_risk": 2, "failed_count": 3},
            fw.LifeData.from_readouts(*self.readouts()),
        )


@pytest.mark.parametrize("seed", range(8))
def test_one_fleet_in_every_layout(command, save, seed):
    fleet = Fleet(seed)
    truth = fw.fit(lower=fleet.lower, upper=fleet.upper)
    expected = pytest.approx([truth.shape, truth.scale, truth.loglik], rel=1e-8)
    ages = fleet.age[~fleet.failed & (fleet.age < fleet.warranty)]
    future = np.sum(1 - truth.sf(np.minimum(ages + 2, fleet.warranty)) / truth.sf(ages))
    for rows, options, in_memory in fleet.layouts():
        path, model = save(text(rows)), {"resolution": 1} if "start" in options else {}
        found = command("fit", path, *flags(options | model), "--forecast", 2, "--format", "json").json
        assert [found[key] for key in ("shape", "scale", "loglik")] == expected, options
        assert found["n"] == fleet.shipped.sum()
        for life in filter(None, (fw.read(path, **options), in_memory)):
            fit = fw.fit(life, **model)
            assert [fit.shape, fit.scale, fit.loglik] == expected, options
            assert (life.n, life.n_events) == (fleet.shipped.sum(), fleet.failed.sum())
            forecast = fit.forecast(horizon=2, **life.in_service)
            assert (forecast.expected, forecast.n) == (
                pytest.approx(found["forecast_2"]),
                found["forecast_units"],
            )
        if "warranty" in options:
            assert (found["forecast_2"], found["forecast_units"]) == (
                pytest.approx(future, rel=1e-7),
                len(ages),
            )


def test_the_keywords_of_read_are_the_flags():
    keywords = set(inspect.signature(fw.read).parameters) - {"path"}
    own = {action.dest for action in flags_of(build_parser(), "fit").values()}
    of_reading = {field.name for field in (*fields(ReadOptions), *fields(LayoutOptions))} & own
    assert keywords == of_reading - {"zeros", "location", "resolution"} | {"covariate"}


CHART = [
    ("Gebaut", "Stück", "Feb 24", "Mrz 24", "Apr 24"),
    ("Jan 24", 900, 2, 7, None),
    ("Feb 24", 800, None, 1, 6),
    ("Mrz 24", 700, None, None, 3),
]
NEVADA = ("--nevada", "--as-intervals", "--format", "json")


def test_future_sales_wait_and_stop_at_the_warranty(command, save):
    sales = ("--future-sales", 500, "--future-sales", 300)
    found = command("fit", save(text(CHART, ";")), *NEVADA, "--warranty", 2, "--forecast", 3, *sales).json
    first, second = 6 / 2400, 13 / 1697  # two periods are fitted exactly
    expected = 697 * second + 500 * (1 - (1 - first) * (1 - second)) + 300 * first
    assert (found["forecast_3"], found["forecast_units"]) == (pytest.approx(expected, rel=1e-7), 1497)


def test_a_transposed_chart_in_a_workbook_and_its_faults(command, save, tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "chart.xlsx") as book:
        sheet = book.add_worksheet()
        for place, row in enumerate(CHART):
            sheet.write_column(0, place, row)
    options = {"nevada": True, "as_intervals": True}
    assert fw.read(path, transposed=True, **options) == fw.read(save(text(CHART)), **options)
    assert "--transposed" in command("fit", path, *NEVADA).err
    across = text(zip(*CHART, strict=True)).replace("800", "5")
    assert (
        "Column 3, row 'Stück': more units were returned"
        in command("fit", save(across), *NEVADA, "--transposed").err
    )


@pytest.mark.parametrize(
    "table",
    [
        "Jan,Feb,Mar\n900,800,700\n2,*,*\n7,1,*\n9,6,3\n",
        "900,800,700\n2,,\n7,1,\n9,6,3\n",
        "Sold,900,800,700\n1,2,,\n2,7,1,\n3,9,6,3\n",
        "Lot,0,1,2\nSold,900,800,700\n1,2,,\n2,7,1,\n3,9,6,3\n",
    ],
)
def test_a_transposed_chart_with_or_without_names(save, table):
    chart = fw.LifeData.from_nevada([900, 800, 700], [[2, 7, 9], [0, 1, 6], [0, 0, 3]])
    assert fw.read(save(table), nevada=True, transposed=True) == chart


def test_a_chart_by_age_with_no_labels(save):
    life = fw.read(save("Sold,M1,M2,M3\n900,20,7,2\n800,18,6,\n700,13,,\n"), nevada=True, by_age=True)
    assert (life.n, life.n_events) == (2400, 66)


def test_a_readout_is_never_left_out(save):
    options = {"column": "h", "at_risk": "n", "failed_count": "f"}
    assert fw.read(save("h,n,f\n10,100,2\n20,98,\n,,\n30,98,9\n"), **options).n_events == 11
    with pytest.raises(fw.DataError, match="Line 3, column 'h'"):
        fw.read(save("h,n,f\n10,100,2\n,98,4\n30,94,9\n"), **options)
    with pytest.raises(fw.DataError, match="no label in 'g'"):
        fw.read(save("h,n,f,g\n10,100,2,a\n20,98,4,\n30,94,9,a\n"), by="g", **options)


READOUTS = "volts,hours,n,dead\n5,10,50,2\n9,10,40,8\n5,30,48,9\n9,30,32,20\n5,60,39,20\n9,60,12,10\n"


def test_readouts_of_several_sets(command, save):
    path, options = save(READOUTS), {"column": "hours", "at_risk": "n", "failed_count": "dead"}
    assert "Line 3, column 'hours': this time comes twice" in command("fit", path, *flags(options)).err
    rows = {
        "lower": [0, 10, 30, 60] * 2,
        "upper": [10, 30, 60, np.inf] * 2,
        "weights": [2, 9, 20, 19, 8, 20, 10, 2],
    }
    volts = np.repeat([5, 9], 4)
    shapes = pytest.approx(fw.fit_many(**rows, groups=volts).shape)
    assert fw.fit_many(fw.read(path, by="volts", **options), groups="volts").shape == shapes
    found = command("fit", path, *flags(options), "--by", "volts", "--forecast", 5, "--format", "json").json
    assert [group["shape"] for group in found] == shapes
    assert [group["forecast_units"] for group in found] == [19, 2]
    loglik = pytest.approx(fw.regress(covariates={"volts": volts}, **rows).loglik)
    assert fw.regress(fw.read(path, covariate="volts", **options), ["volts"]).loglik == loglik
    assert (
        command("regress", path, *flags(options), "--covariate", 1, "--format", "json").json["loglik"]
        == loglik
    )


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("age,n,bad\n5,4,1\n10,4,3\n", {"failed_count": "bad", "total_count": "n"}),
        ("age,good,bad\n5,3,1\n10,1,3\n", {"failed_count": "bad", "running_count": "good"}),
        ("age,state,n\n5,failed,1\n5,ok,3\n10,failed,3\n10,ok,1\n", {"event": "state", "weights": "n"}),
        ("age,state,n\n5,failed,1\n5+,ok,3\n10,failed,3\n10+,ok,1\n", {"event": "state", "weights": "n"}),
    ],
)
def test_units_that_were_inspected_once(command, save, table, options):
    run = command("fit", save(table), "--column", 1, "--inspected-once", *flags(options), "--format", "json")
    assert fw.Weibull(run.json["shape"], run.json["scale"]).cdf([5, 10]) == pytest.approx([0.25, 0.75])
    assert len(run.err.splitlines()) == ("+" in table)


def test_an_inspection_with_no_result(save):
    path = save("age,n,bad\n5,4,1\n8,4,NA\n10,4,3\n")
    life = fw.read(path, column=1, inspected_once=True, total_count="n", failed_count="bad")
    assert life.notes[0].startswith("Line 3, column 'bad': took this and any other missing count")


SIDES = "new,s1,old,s2\n31,F,12,F\n45,S,9,Left\n52,F,25,F\n70,F,33,S\n64,F,,\n"


def test_pooled_columns_keep_their_own_statuses(command, save):
    path, options = save(SIDES), {"column": ["old", "new"], "event": ["s2", "s1"]}
    rows = {
        "lower": [12, 0, 25, 33, 31, 45, 52, 70, 64],
        "upper": [12, 9, 25, np.inf, 31, np.inf, 52, 70, 64],
    }
    run, life = command("fit", path, *flags(options), "--format", "json"), fw.read(path, **options)
    assert run.json["shape"] == fw.fit(life).shape == pytest.approx(fw.fit(**rows).shape)
    assert "Pooled the 9 values of columns 'old', 'new'" in run.err
    assert "was not used" not in run.err
    assert life.labels["column"].tolist() == ["old"] * 4 + ["new"] * 5
    run = command("compare", path, *flags(options), "--format", "json")
    assert [(each["group"], each["n"]) for each in run.json["groups"]] == [
        ({"column": "old"}, 4),
        ({"column": "new"}, 5),
    ]
    assert "Pooled" not in run.err


@pytest.mark.parametrize("name", ["fit", "wind", "weibul"])
def test_pooling_is_stacking(command, save, name):
    values = np.round(5 * np.random.default_rng(0).weibull(2, 30) + 0.1, 1)
    wide = save(text([("a", "b"), *values.reshape(2, 15).T]), "wide.csv")
    pooled = command(name, wide, "--column", "a", "--column", 2, "--column", "A", "--format", "csv")
    stacked = command(name, save(text(zip(values)), "wide.csv"), "--format", "csv")
    assert (pooled.status, pooled.out) == (0, stacked.out)


def test_a_pooled_value_is_named_by_its_own_column(command, save):
    run = command(
        "fit", save("a,b,g\n1,2,x\n3,-4,y\n5,6,x\n7,8,y\n"), "--column", 1, "--column", 2, "--by", "g"
    )
    assert "Line 3, column 'b'" in run.err


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (
            {"column": 1, "event": [4, 2]},
            0,
            "warning: --event names one column, but was given '4', '2'. Used the last",
        ),
        ({"column": [1, 3], "event": [2, 4, 2]}, 2, "Give one --event for each --column"),
        ({"column": [1, 3], "suspensions": 2}, 2, "With --suspensions, give one --column"),
        ({"column": 1, "warranty": 5}, 2, "--warranty applies only with --nevada or --start"),
        ({"column": 1, "at_risk": 3}, 2, "--at-risk applies only with --failed-count"),
        ({"failed_count": 3, "inspected_once": True}, 2, "only with --running-count or --total-count"),
        ({"nevada": True, "future_sales": 5}, 2, "--future-sales applies only with --forecast"),
    ],
)
def test_flags_that_do_not_go_together(command, save, options, status, message):
    run = command("fit", save(SIDES), *flags(options))
    assert (run.status, message in run.err) == (status, True), run.err


def test_tenths_of_a_metre_a_second(command, save):
    speeds = [31, 47, 62, 25, 58]
    path = save(text(zip(["FH (0.1 m/s)", *speeds])))
    assert "Give --speed-unit dm/s" in command("wind", path).err
    run = command("wind", path, "--speed-unit", "dm/s", "--format", "json")
    power = fw.wind.power_density(fw.fit(np.divide(speeds, 10)))
    assert (run.json["power_density"], run.err) == (pytest.approx(power), "")


def test_a_row_of_heights_above_the_times(command, save):
    rows = [(f"2024-01-01 {hour:02}:00", 3 + hour % 7) for hour in range(12)]
    path = save(text([("Time", "Speed"), ("Height", 10), *rows]))
    run = command("wind", path)
    assert (run.status, "Line 2, column 'Time'" in run.err, "--first-line 3" in run.err) == (2, True, True)
    assert "--first-line 3" in command("fit", path).err
    assert command("wind", path, "--first-line", 3, "--format", "json").json["n"] == 12


def test_the_notes_of_read_are_warnings_in_pythons_words(save):
    with warnings.catch_warnings(record=True, action="always") as caught:
        life = fw.read(save("hours,status\n5,F\n9,S\n7,F\n"), column="hours")
    assert [str(warning.message) for warning in caught] == list(life.notes)
    assert "'status' looks like a status. To use it give event= " in life.notes[0]
    assert caught[0].filename == __file__


def test_read_names_the_line_of_a_bad_row(save):
    with pytest.raises(fw.DataError, match="Line 3, column 'n': "):
        fw.read(save("t,n\n5,1\n9,-2\n"), column="t", weights="n")


def test_modes_truncation_and_sampling_weights_come_with_the_rows(command, save):
    rows = zip(range(11, 41, 2), ["seal", "", "shaft"] * 5, [1.5, 2, 4, 1, 3] * 3, strict=True)
    path = save(text([("t", "cause", "w"), *rows]))
    for options, fit in (
        ({"modes": "cause"}, lambda life: fw.fit_modes(life, modes="cause")),
        ({"left_truncation": 10}, fw.fit),
        ({"sampling_weights": "w"}, fw.fit),
    ):
        found = command("fit", path, "--column", "t", *flags(options), "--format", "json").json
        assert fit(fw.read(path, column="t", **options)).to_dict()["covariance"] == found["covariance"]
    with pytest.raises(fw.DataError, match="have sampling weights, which this call cannot take"):
        fw.kaplan_meier(fw.read(path, column="t", sampling_weights="w"))


def test_a_wasp_file(command, save):
    path = save("Mast\n55 12 10\n2 1 0\n40 60\n2 100 200\n4 500 400\n6 300 300\n9 100 100\n", "mast.tab")
    assert fw.fit(fw.read(path)).shape == command("wind", path, "--format", "json").json["shape"]
