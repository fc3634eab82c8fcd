"""Workbooks and Parquet files."""

import datetime
import zipfile
from pathlib import Path

import polars as pl
import pytest
import xlsxwriter

from fastweibull import DataError
from fastweibull._io import limits
from fastweibull._io.options import Column, Kind, ReadOptions
from fastweibull._io.table import open_table

LIFE = {"x": Column("--column", "hours"), "event": Column("--event", "status", Kind.EVENT)}
ROWS = [["Hours", "Status"], [1 / 3, "F"], [1e-12, "S"], [1234.5, "F"]]


@pytest.fixture
def workbook(tmp_path):
    def write(corner=(0, 0), **sheets):
        path = tmp_path / "book.xlsx"
        with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for index, row in enumerate(rows):
                    for place, cell in enumerate(row):
                        cell = ("=1/0", None, cell) if str(cell).startswith("#") else (cell,)
                        sheet.write(corner[0] + index, corner[1] + place, *cell)
        return path

    return write


def hours(path, **options):
    return open_table(path, ReadOptions(**options)).read(LIFE).arrays["x"].tolist()


def test_a_table_anywhere_on_the_sheet_keeps_every_digit_and_its_rows(workbook):
    data = open_table(workbook((3, 2), Data=[["Fan test"], [], *ROWS[:2], [], *ROWS[2:]])).read(LIFE)
    assert data.arrays["x"].tolist() == [1 / 3, 1e-12, 1234.5]
    assert data.arrays["event"].tolist() == [True, False, True]
    assert list(data.lines) == [7, 9, 10]


def test_numbers_stored_as_text(workbook):
    assert hours(workbook(Data=[ROWS[0], [2.5, "F"], ["1.234,5", "F"], [" 7 ", "S"]])) == [2.5, 1234.5, 7]


def test_flags_stored_as_booleans(workbook):
    data = open_table(workbook(Data=[ROWS[0], [1, True], [2, False]])).read(LIFE)
    assert data.arrays["event"].tolist() == [True, False]


@pytest.mark.parametrize("cell", ["#DIV/0!", True, datetime.date(2024, 5, 1), "lost"])
def test_a_cell_that_is_no_number_does_not_pass_for_one(workbook, cell):
    with pytest.raises(DataError, match="Row 5, column 'Hours'"):
        hours(workbook(Data=[*ROWS, [cell, "F"]]))


def test_choosing_the_sheet(workbook):
    assert len(hours(workbook(Cover=[["Fans"], ["Year", 2024]], Data=ROWS, Empty=[]))) == 3
    path = workbook(Old=ROWS[:3], New=ROWS)
    with pytest.raises(DataError, match=r"'Old', 'New'.*sheet="):
        hours(path)
    assert [len(hours(path, sheet=name)) for name in ("old", "2")] == [2, 3]


def test_a_vast_range_is_refused(workbook):
    path = workbook((1_000_000, 16_000), Data=[[1]])
    with pytest.raises(DataError, match="limit is 50,000,000 cells"):
        hours(path)


def test_the_unpacked_size_is_limited(workbook, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 100_000)
    path = workbook(Data=ROWS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/padding", bytes(100_000))
    with pytest.raises(DataError, match="unpacks to"):
        hours(path)


def test_a_cut_workbook(workbook, save):
    with pytest.raises(DataError, match="damaged"):
        hours(save(workbook(Data=ROWS).read_bytes()[:-200]))


def test_an_xls_workbook():
    assert hours(Path(__file__).with_name("life.xls")) == [1 / 3, 1e-12, 1234.5]


def test_merged_cells_hold_for_each_of_their_rows(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A1:C1", "Fan test")
        sheet.write_row("A2", ["site", "hours", "status"])
        sheet.merge_range("A3:A4", "north")
        sheet.write("A5", "south")
        sheet.merge_range("B4:B5", 1 / 3)
        sheet.write("B3", 7)
        sheet.write_column("C3", ["F", "S", "F"])
    data = open_table(path).read(LIFE, ["site"])
    assert (data.arrays["x"].tolist(), data.groups.codes.tolist()) == ([7, 1 / 3, 1 / 3], [0, 0, 1])


def test_durations_are_hours(tmp_path):
    lives = [datetime.timedelta(hours=life) for life in (0.25, 412.5, 1430, 90_000)]
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "life")
        sheet.write_column(
            "A2",
            [life / datetime.timedelta(1) for life in lives],
            book.add_format({"num_format": "[h]:mm:ss"}),
        )
    pl.DataFrame({"life": lives}).write_parquet(tmp_path / "lives.parquet")
    for path in tmp_path.iterdir():
        data = open_table(path).read({"x": Column("--column", None, Kind.TIME)})
        assert data.arrays["x"].tolist() == [0.25, 412.5, 1430, 90_000]


def test_dates_in_a_workbook_and_in_parquet(workbook, tmp_path):
    rows = [[datetime.date(2020, 2, 3), datetime.date(2020, 3, 4)], [datetime.date(2020, 1, 1), None]]
    pl.DataFrame(rows, ["in", "out"], orient="row").write_parquet(tmp_path / "dates.parquet")
    columns = {"start": Column("--start", "in", Kind.START), "end": Column("--end", "out", Kind.END)}
    for path in (workbook(Data=[["in", "out"], *rows]), tmp_path / "dates.parquet"):
        start, end = open_table(path).read(columns).arrays.values()
        assert (end - start).tolist() == [30, float("inf")]


def test_parquet(tmp_path):
    frame = pl.DataFrame(
        {"hours": [1 / 3, None, 2.0], "status": [True, True, False], "lot": [7, 7, 8], "log": [[1], [2], [3]]}
    )
    frame.write_parquet(path := tmp_path / "no extension")
    data = open_table(path).read(LIFE, ["lot"])
    assert [array.tolist() for array in data.arrays.values()] == [[1 / 3, 2], [True, False]]
    assert data.groups.names == ("lot",)
    assert data.groups.labels.to_series().to_list() == ["7", "8"]
    with pytest.raises(DataError, match="'log' holds List"):
        open_table(path).read({"x": Column("--column", "log")})
