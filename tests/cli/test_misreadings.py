"""Files that could pass for something else give the right rows, or stop with the remedy that leads to them."""

import bz2
import datetime
import gzip
import lzma
import zipfile
from collections import Counter

import numpy as np
import pytest
import xlsxwriter

import fastweibull as fw
from fastweibull._io.layouts.choose import extractor
from fastweibull._io.layouts.options import LayoutOptions
from fastweibull._io.options import ReadOptions
from fastweibull._io.table import open_table

LIVES = [312.5, 871, 1043.2, 1720, 2215, 2630, 540, 1288]


def read(path, options=None, **layout):
    return extractor(LayoutOptions(**layout))(open_table(path, options))


def units(data):
    """How many units failed, or are running, at each age."""
    counts = Counter()
    for age, failed, count in zip(*(data.arrays[key] for key in ("x", "event", "weights")), strict=True):
        counts[age, "F" if failed else "S"] += count
    return dict(counts)


@pytest.mark.parametrize("blank", ["*", "x", "X", "\u2014", "\u2013", "-", "void"])
@pytest.mark.parametrize("names", [("", "", "", ""), ("m,", "Jan,", "Feb,", "Mar,")])
def test_a_chart_whose_early_periods_are_crossed_out(save, blank, names):
    rows = ("sold,Feb,Mar,Apr", "100,1,2,3", f"50,{blank},4,5", f"20,{blank},{blank},6")
    path = save("".join(f"{name}{row}\n" for name, row in zip(names, rows, strict=True)))
    assert units(read(path, ReadOptions(na=["void"]), nevada=True)) == {
        **{(1, "F"): 11, (2, "F"): 7, (3, "F"): 3},
        **{(1, "S"): 14, (2, "S"): 41, (3, "S"): 94},
    }


@pytest.mark.parametrize(
    "names",
    [
        "2024-01,2024-02,2024-03,2024-04",
        "Nov,Dec,Jan,Feb",
        "Q3 2023,Q4 2023,Q1 2024,Q2 2024",
        "W1,W2,W3,W4",
        "2024-01-01,2024-01-08,2024-01-15,2024-01-22",
    ],
)
def test_a_chart_that_lacks_its_first_period(save, names):
    a, b, c, d = names.split(",")
    data = read(save(f"m,n,{c},{d}\n{a},100,2,3\n{b},50,0,4\n{c},20,,1\n"), nevada=True)
    assert units(data) == {
        **{(1, "F"): 1, (2, "F"): 6, (3, "F"): 3},
        **{(1, "S"): 19, (2, "S"): 46, (3, "S"): 95},
    }
    assert any("to have had no returns" in note for note in data.notes)


def test_numbered_periods_that_skip_a_shipment_before_the_chart(save):
    data = read(save("m,n,W4,W5\nW1,100,2,3\nW3,50,0,1\nW4,20,,1\n"), nevada=True)
    assert {age: count for (age, state), count in units(data).items() if state == "S"} == {
        4: 95,
        2: 49,
        1: 19,
    }


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (
            "m,n,Mar,Apr\nJan,100,20,30\nFeb,100,10,20\nMar,100,,10\n",
            "lacks this shipment's returns before 'Mar'",
        ),
        ("m,n,2024-01,2024-02,2024-03\n2024-02,100,1,2,3\n", "before their shipment"),
        ("2024-04,2024-03,2024-02,n\n3,20,1,100\n", "Put the quantities shipped before the periods"),
    ],
)
def test_a_chart_that_cannot_start_where_it_does(save, text, problem):
    with pytest.raises(fw.DataError, match=problem):
        read(save(text), nevada=True)


NEWEST = "m,n,Feb,Mar,Apr\nJan,900,3,6,9\nFeb,800,,2,7\nMar,700,,,3\nApr,5000,,,\nMay,60,,,\n"


def test_every_shipment_is_accounted_for(save):
    data = read(save(NEWEST), nevada=True)
    assert (data.arrays["weights"].sum(), data.future_units) == (2400, {0: 5000})
    assert sum("5,000 units, the first on line 5" in note for note in data.notes) == 1
    assert sum("60 units, the first on line 6" in note for note in data.notes) == 1


def test_the_newest_shipment_counts_in_a_forecast(command, save):
    flags = ("--nevada", "--as-intervals", "--forecast", 3, "--format", "json")
    fit = command("fit", save(NEWEST), *flags).json
    hazard = (np.array([[3, 2, 1, 0], [6, 5, 4, 3]]) / fit["scale"]) ** fit["shape"]
    assert fit["n"] == 2400
    assert fit["forecast_3"] == pytest.approx([882, 791, 697, 5000] @ -np.expm1(hazard[0] - hazard[1]))


@pytest.mark.parametrize("word", ["Survived", "läuft", "\u221e"])
def test_a_word_among_bounds_is_an_open_end(command, save, word):
    path = save(f"a,b\n0,5\n5,10\n10,20\n5,10\n20,{word}\n30,{word}\n35,{word}\n")
    flags = ("fit", path, "--lower", "a", "--upper", "b")
    printed = command(*flags).err
    assert (f"--open-end '{word}'" in printed, "--na" in printed) == (True, False)
    expected = fw.fit(lower=[0, 5, 10, 5, 20, 30, 35], upper=[5, 10, 20, 10, *[np.inf] * 3])
    assert command(*flags, "--open-end", word, "--format", "json").json["shape"] == expected.shape


@pytest.mark.parametrize("flag", ["--column", "--upper"])
@pytest.mark.parametrize("codes", [[990], [888], [361, 361], [-1, -1]])
def test_a_code_among_directions(command, save, flag, codes):
    bearings = [*range(0, 360, 9), *codes]
    path = save("v,d\n" + "".join(f"{1 + i % 7},{bearing}\n" for i, bearing in enumerate(bearings)))
    flags = ("wind", path, flag, "v", "--direction", "d", "--sectors", 2)
    assert f"give --na {codes[0]}." in command(*flags).err
    assert command(*flags, "--na", codes[0], "--format", "json").json["n"] == len(bearings)


@pytest.mark.parametrize("above", ["SEASONS,2,wet,mild,dry,harsh\nREMARK,none", "a,b,c,d,e\nf,g,h,i,j"])
def test_lines_above_the_first_that_cannot_name_the_columns(save, above):
    path = save(f"{above}\n" + "".join(f"2031,A7,B8,{life}\n" for life in LIVES))
    assert read(path, ReadOptions(first_line=3), column="4").arrays["x"].tolist() == LIVES


@pytest.mark.parametrize(("header", "row"), [("INF", "{}"), ("id,INF", "a,{}"), ("INF,SUP", "{},9")])
def test_a_column_called_inf(save, header, row):
    path = save("\n".join([header, *map(row.format, (3, 5, 8))]))
    assert read(path, column="INF").arrays["x"].tolist() == [3, 5, 8]


def test_an_open_end_in_the_first_row_is_still_data(save):
    assert read(save("7;inf\n1;2\n3;5\n"), lower="1", upper="2").arrays["lower"].tolist() == [7, 1, 3]


def modes(save, *labels):
    causes = ["seal", "shaft"] * 4 + list(labels)
    return save("t,cause\n" + "".join(f"{LIVES[i % 8] + i},{cause}\n" for i, cause in enumerate(causes)))


@pytest.mark.parametrize(
    ("labels", "failures"),
    [(["Censored"] * 2, 8), (["SUSPENDED", "", "in service"], 8), (["C"] * 3, 11), (["right"] * 3, 11)],
)
def test_a_status_among_failure_modes(command, save, labels, failures):
    assert (
        command("fit", modes(save, *labels), "--modes", "cause", "--format", "json").json["n_events"]
        == failures
    )


def test_a_question_mark_among_failure_modes(command, save):
    flags = ("fit", modes(save, "?", "none"), "--modes", "cause")
    run = command(*flags)
    assert (run.status, "give --running '?' --running 'none'." in run.err) == (2, True)
    assert command(*flags, "--running", "?", "--running", "none", "--format", "json").json["n_events"] == 8


def test_a_status_among_the_modes_of_units_that_have_ended(command, save):
    causes = ["seal", "Censored"] * 4
    path = save("a,b,cause\n" + "".join(f"2020-01-01,2020-0{i + 2}-13,{c}\n" for i, c in enumerate(causes)))
    flags = ("fit", path, "--start", "a", "--end", "b", "--modes", "cause")
    assert "give --event 'cause' --running 'Censored'" in command(*flags).err
    assert (
        command(*flags, "--event", "cause", "--running", "Censored", "--format", "json").json["n_events"] == 4
    )


@pytest.fixture
def book(tmp_path):
    """Write columns to a workbook. A cell may be a tuple of xlsxwriter's arguments, with a number format second."""

    def write(columns, options=None, hidden=(), edits=()):
        with xlsxwriter.Workbook(path := tmp_path / "book.xlsx", options) as workbook:
            sheet = workbook.add_worksheet()
            for place, (name, cells) in enumerate(columns.items()):
                for row, cell in enumerate([name, *cells]):
                    value, style, *result = cell if isinstance(cell, tuple) else (cell, None)
                    sheet.write(
                        row, place, value, style and workbook.add_format({"num_format": style}), *result
                    )
            for row in hidden:
                sheet.set_row(row - 1, options={"hidden": True})
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, part.replace(*edits) if edits else part)
        return path

    return write


@pytest.mark.parametrize("edits", [(), (b"</f><v>0</v>", b"</f><v/>"), (b"</f><v>0</v>", b"</f>")])
@pytest.mark.parametrize("flags", ["--censored k", "--event k --running 1", "--by k", "--weights k"])
def test_formulas_that_were_never_calculated(command, book, edits, flags):
    path = book({"t": LIVES, "k": ["=1*(A2>900)"] * 8}, edits=edits)
    run = command("fit", path, "--column", "t", *flags.split())
    assert (run.status, "Row 2, column 'k': the formula" in run.err, "--na" in run.err) == (2, True, False)
    assert read(path, column="t").arrays["x"].tolist() == LIVES


def test_formulas_whose_result_is_zero(book):
    saved = book({"t": LIVES, "k": [("=1*(A2>900)", None, int(life > 900)) for life in LIVES]})
    assert read(saved, column="t", censored="k").arrays["censored"].sum() == 5
    calculated = book({"t": LIVES, "k": ["=0"] * 8}, edits=(b' fullCalcOnLoad="1"', b""))
    assert not read(calculated, column="t", censored="k").arrays["censored"].any()


def test_a_total_need_not_be_calculated_to_be_left_out(book):
    path = book({"id": [*"abcdefgh", "Total"], "t": [*LIVES, "=SUM(B2:B9)"]})
    assert read(path, ReadOptions(drop_totals=True)).arrays["x"].tolist() == LIVES


def test_formulas_that_may_be_out_of_date(book):
    manual = (b'fullCalcOnLoad="1"', b'calcMode="manual" calcOnSave="0"')
    assert "without recalculating" in read(book({"t": [*LIVES, ("=A2", None, 312.5)]}, edits=manual)).notes[0]
    assert not read(book({"t": LIVES}, edits=manual)).notes


def test_hidden_rows_are_read_with_a_note(book):
    data = read(book({"t": LIVES}, hidden=[4, 6, 30]))
    assert data.arrays["x"].tolist() == LIVES
    assert "2 hidden or filtered rows with the rest; the first is row 4" in data.notes[0]


@pytest.mark.parametrize("day_zero", [datetime.date(1899, 12, 30), datetime.date(1904, 1, 1)])
def test_a_date_as_a_number_counts_from_the_workbooks_own_day(book, day_zero):
    start, ends = datetime.date(2021, 1, 1), [datetime.date(2021, 1, 31), datetime.date(2022, 1, 1)]
    columns = {"a": [(start - day_zero).days] * 2, "b": [(end, "yyyy-mm-dd") for end in ends]}
    path = book(columns, {"date_1904": day_zero.year == 1904})
    assert read(path, start="a", end="b").arrays["x"].tolist() == [30, 365]


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("longest", [2, 3750])
def test_durations_among_other_kinds_of_cell(book, from_1904, longest):
    columns = {
        "t": LIVES[:3],
        "idle": [(0.25, "[h]:mm"), 0, (longest, "[h]:mm")],
        "day": [(44001, "yyyy-mm-dd"), "unknown", 7],
    }
    path = book(columns, {"date_1904": from_1904})
    assert read(path, column="t").arrays["x"].tolist() == LIVES[:3]
    assert read(path, column="idle").arrays["x"].tolist() == [6, 0, 24 * longest]


@pytest.mark.parametrize("title", ["Mast", "2019 2021", "1 2 3 4"])
def test_a_wasp_file_under_any_title(save, title):
    table = open_table(save(f"{title}\n55.7 12.1 50\n2 1.0 0.0\n40 60\n1 300 200\n2 500 500\n3 200 300\n"))
    assert table.is_wind_climate


def test_a_ragged_list_is_no_wasp_file(save):
    assert not open_table(save("5 6\n7 8 9\n2 1 3\n40 60\n1 300 200\n2 500\n")).is_wind_climate


@pytest.mark.parametrize("codec", [gzip, bz2, lzma])
def test_every_stream_of_an_archive_is_read_or_refused(save, codec):
    values = np.random.default_rng(0).weibull(2, 20_000).tolist()
    first, second = (codec.compress("".join(f"{v}\n" for v in part).encode()) for part in (values, LIVES))
    assert read(save(first + second + bytes(8))).arrays["x"].tolist() == values + LIVES
    for damaged in (b"?" + second[1:], second[:12] + bytes(8) + second[20:], second[:-9]):
        with pytest.raises(fw.DataError, match="damaged"):
            read(save(first + damaged))


@pytest.mark.parametrize("periods", ["2024-04,2024-03,2024-02", "Apr,Mar,Feb"])
def test_a_chart_whose_newest_period_comes_first(save, periods):
    data = read(save(f"m,n,{periods}\n2024-01,100,3,2,1\n2024-02,50,5,4,\n"), nevada=True)
    assert units(data) == {(1, "F"): 5, (2, "F"): 7, (3, "F"): 3, (2, "S"): 41, (3, "S"): 94}


@pytest.mark.parametrize(
    ("ending", "remedy"),
    [("```", "--last-line 4"), ("Source: x\n\nSee y", "--last-line 4"), ("lost\nd,9", "--pad-rows")],
)
def test_remarks_below_a_table(command, save, ending, remedy):
    printed = command("fit", save(f"id,t\na,3\nb,5\nc,8\n{ending}\n")).err
    assert printed.partition(", give ")[2].startswith(remedy)
