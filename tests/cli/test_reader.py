"""Delimited text as people save it gives the right values, or a message that settles the doubt."""

import bz2
import codecs
import gzip
import importlib
import lzma
import sys
from math import inf

import pytest

from fastweibull import DataError
from fastweibull._io import limits
from fastweibull._io.formats.delimited import DelimitedText
from fastweibull._io.options import Column, Kind, ReadOptions
from fastweibull._io.table import open_table

CODECS = (
    gzip,
    bz2,
    lzma,
    importlib.import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"),
)
HOURS, FAILED = [450.5, 1150.25, 12500.0], [True, False, True]
CLEAN = "hours,status\n450.5,F\n1150.25,S\n12500,F\n"
LIFE = {"x": Column("--column", "hours"), "event": Column("--event", "status", Kind.EVENT)}
LONE = {"x": Column("--column")}
BOUNDS = {"lower": Column("--lower", "a", Kind.LOWER), "upper": Column("--upper", "b", Kind.UPPER)}


@pytest.fixture
def read(save):
    def run(content, columns=LIFE, by=(), **options):
        return open_table(save(content), ReadOptions(**options)).read(columns, by)

    return run


def values(data):
    return [array.tolist() for array in data.arrays.values()]


SAME_AS_CLEAN = {
    "clean": CLEAN,
    "no final line end": CLEAN.rstrip(),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "DOS end mark": CLEAN + "\x1a",
    "UTF-8 mark": codecs.BOM_UTF8 + CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "code page": ("Prüfung bei 20°C\n" + CLEAN).encode("cp1252"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "blanks": "  hours  status\n  450.5  F\n1150.25  S\n  12500  F\n",
    "decimal commas": "hours;status\n450,5;F\n1150,25;S\n12500;F\n",
    "thousands points": "hours;status\n450,5;F\n1.150,25;S\n12.500;F\n",
    "thousands commas": 'hours,status\n450.5,F\n"1,150.25",S\n"12,500",F\n',
    "thousands blanks": "hours;status\n450,5;F\n1\u202f150,25;S\n12 500;F\n",
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "all quoted": '"hours","status"\n"450.5","F"\n"1150.25","S"\n"12500","F"\n',
    "line break in a cell": 'hours,note,status\n450.5,"a,\nb",F\n1150.25,,S\n12500,"6"" fan",F\n',
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n\n"),
    "blank rows of delimiters": CLEAN.replace("S\n", "S\n , \n \t\n"),
    "blanks, quotes and blank rows": 'hours  note status\r\n 450.5 "a  b"\tF \r\n\r\n1150.25 "" S\r\n12500 c F',
    "row names": '"hours" "status"\n"a" 450.5 "F"\n"c" 1150.25 "S"\n"b" 12500 "F"\n',
    "row numbers": "hours\tstatus\n1\t450.5\tF\n2\t1150.25\tS\n3\t12500\tF\n",
    **{codec.__name__: codec.compress(CLEAN.encode()) for codec in CODECS},
    "titles": "Fan test 7, March\nOperator:,12\n\n" + CLEAN,
    "unit row": CLEAN.replace("status\n", "status\n[h],\n"),
    "comment header": "# " + CLEAN,
    "case and padding": CLEAN.replace("hours,status", " HOURS , Status ").replace(",F", " , f "),
    "final delimiter": CLEAN.replace("\n", ",\n"),
    "exponents": "hours,status\n4.505E+02,F\n+1150.25,S\n1.25e4,F\n",
}


@pytest.mark.parametrize("name", SAME_AS_CLEAN)
def test_the_form_of_a_file_does_not_change_its_values(read, name):
    assert values(read(SAME_AS_CLEAN[name])) == [HOURS, FAILED]


@pytest.mark.parametrize(
    "text",
    [
        "450.5\n1150.25\n12500\n",
        "450.5\n1150.25\n12500\n\x1a",
        "450.5 1150.25\n12500",
        "450.5, 1150.25, 12500",
        "450,5; 1150,25; 12500",
    ],
)
def test_a_bare_list(read, text):
    assert values(read(text, LONE)) == [HOURS]


def test_a_code_page_in_another_script(read):
    text = "Наработка,Состояние насоса\n450.5,работает нормально\n1150.25,отказ подшипника\n"
    assert values(read(text.encode("cp1251"), {"x": Column("--column", "наработка")})) == [HOURS[:2]]


@pytest.mark.parametrize(
    ("failed", "running"),
    [
        ("F", "S"),
        ("f", "c"),
        ("Failed", "Suspended"),
        ("dead", "alive"),
        ("failure", "Right-censored"),
        ("Fail", "Pass"),
        ("Exact", "Right"),
        ("Fail.", "Susp."),
    ],
)
@pytest.mark.parametrize("kind", [Kind.EVENT, Kind.CENSORED])
def test_status_words_mean_the_same_under_either_flag(read, failed, running, kind):
    data = read(f"x,s\n1,{failed}\n2,{running}\n", {"s": Column("--event", "s", kind)})
    assert data.arrays["s"].tolist() == [kind is Kind.EVENT, kind is Kind.CENSORED]


@pytest.mark.parametrize(
    ("one", "zero"),
    [("1", "0"), ("1.00", "0.00"), ("1,0e+00", "0,0e+00"), ("TRUE", "FALSE"), ("T", "F"), ("yes", "no")],
)
@pytest.mark.parametrize("kind", [Kind.EVENT, Kind.CENSORED])
def test_flags_mean_what_the_option_says(read, one, zero, kind):
    assert values(read(f"x;s\n1;{zero}\n2;{one}\n", {"s": Column("--event", "s", kind)})) == [[False, True]]


DOUBTS = [
    ("hours;status\n980;F\n1.234;S\n", "Line 3, column 'hours'.*decimal=", {"decimal": ","}, [980, 1234]),
    ('hours,status\n980,F\n"1,234",S\n', "Line 3, column 'hours'.*decimal=", {"decimal": "."}, [980, 1234]),
    ("hours,status\n1,F\nlost,S\n2,F\n", "Line 3, column 'hours'.*na='lost'", {"na": ["Lost"]}, [1, 2]),
    ("hours,status\n1,F\n3,X\n2,F\n", "Line 3, column 'status'.*failed=[.]{3}", {"na": ["X"]}, [1, 2]),
    (
        "hours,status,n\n1,F,a\n2,S\n3,F,b\n",
        "Line 3 has 2 fields.*pad_rows=True",
        {"pad_rows": True},
        [1, 2, 3],
    ),
    ("id,hours,status\na,1,F\nb,2,S\nTotal,3,\n", "Line 4.*last_line=3", {"last_line": 3}, [1, 2]),
    ("hours\tstatus\n980\tF\n1.153\tS\n", "Line 3.*decimal=", {"decimal": ","}, [980, 1153]),
    ("hours\tstatus\n2\tF\n1.153\tS\n", None, {}, [2, 1.153]),
    ("hours;status;v\n12;F;5.2\n1.200;S;3.1\n", "Line 3.*decimal=", {"decimal": ","}, [12, 1200]),
    ("hours\n1,5\n2,5\n3\n", None, {}, [1.5, 2.5, 3]),
    ("1,5\n2,5\n", "Line 1.*delimiter=.none", {"delimiter": "none"}, [1.5, 2.5]),
    ("980;1.234;2.500\n", "Line 1.*decimal=", {"decimal": ","}, [980, 1234, 2500]),
    ("1 2\n3 4\n", "as_list=True", {"as_list": True}, [1, 2, 3, 4]),
    ("hours\nabout 450\n1\n2\n", "Line 2, column 'hours'", {"first_line": 3}, [1, 2]),
]


@pytest.mark.parametrize(("text", "message", "options", "expected"), DOUBTS)
def test_a_doubt_names_the_option_that_settles_it(read, text, message, options, expected):
    columns = LIFE if "status" in text else LONE
    if message:
        with pytest.raises(DataError, match=message):
            read(text, columns)
    assert values(read(text, columns, **options))[0] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("hours,status\n", "no data below"),
        ("time,state\n1,F\n", "no column 'hours'. The columns are 'time', 'state'"),
        ("hours,hours,status\n1,2,F\n", "both called 'hours'"),
        ("hours,status\n1,F\n2,5,S\n3,F\n4,F\n", "Line 3 has 3 fields"),
        ("hours,status\n1,F\n2,0\n", "Line 3.*mixes status words with flags"),
        ("hours,status\n1,1\n2,2\n", "Line 3.*'2' is not a known status.*failed=2"),
        ("hours,status\n1,F\n2024-01-02,F\n3,F\n", "Line 3.*a date"),
        ("hours;status\n1,5;F\n2.5;F\n", "Line 3.*decimal mark"),
        ('hours,status\n1,F\n"2,F\n3,F\n', "Line 3.*quotation marks"),
        ("hours,status\nNA,F\n,S\n2,\n", "No rows are left"),
        ("hours,status\n120 h,F\n300 h,S\n", "Line 2.*Remove the unit"),
        ("hours,status\n120,F\n300+,S\n", "Line 3.*lower= and upper="),
        (b"<stata_dta><header>", "Stata"),
        (b"\x73\x02\x01\x00\x04\x00", "Stata"),
        (b"$FL2@(#) IBM SPSS", "SPSS"),
        (lzma.compress(CLEAN.encode())[:-9], "xz file is damaged"),
        ("[120, 300, 410]", "JSON"),
        (CLEAN + "\0", "Line 5 holds a NUL"),
        (b"\x1f\x8b\x08\x00", "gzip"),
        (b"\xd0\xcf\x11\xe0", "damaged or password-protected"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(DataError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("row", "message"), [("2,5,F", "has 3 fields"), ("2", "has 1 field"), ("2 h,F", "not a number")]
)
def test_a_fault_far_below_the_head_is_found(read, row, message):
    with pytest.raises(DataError, match=f"Line 50002.*{message}"):
        read("hours,status\n" + "1.5,F\n" * 50_000 + f"{row}\n" + "1.5,F\n" * 50_000)


def test_missing_rows_are_counted_and_the_rest_keep_their_lines(read):
    data = read("hours,status\n1,F\nNA,F\n\n-9999.0,S\n4,\n5,S\n", na=["-9999"])
    assert values(data) == [[1, 5], [True, False]]
    assert list(data.lines) == [2, 7]
    assert data.notes == (
        "Left out 3 of 5 rows for a missing value in 'hours', 'status'; the first is line 3.",
    )


@pytest.mark.parametrize("sentinel", ["-9999", "-8999", "-999.9", "9999"])
def test_a_sentinel_suggests_na(read, sentinel):
    assert f"na={float(sentinel):.15g}" in read(f"x\n1\n{sentinel}\n", LONE).notes[0]


def test_open_ends(read):
    data = read("a,b\n,2\n*,3\n1,\n2, * \n3,inf\n,\n4,5\n", BOUNDS)
    assert values(data) == [[-inf, -inf, 1, 2, 3, 4], [2, 3, inf, inf, inf, 5]]


@pytest.mark.parametrize("word", ["NA", "NaN", "-"])
def test_a_missing_bound_is_not_guessed_at(read, word):
    text = f"a,b\n1,2\n{word},{word}\n3,{word}\n"
    with pytest.raises(DataError, match=f"Line 4, column 'b'.*open_end='{word}'"):
        read(text, BOUNDS)
    assert values(read(text, BOUNDS, open_end=[word])) == [[1, 3], [2, inf]]
    assert values(read(text, BOUNDS, na=[word])) == [[1], [2]]


def test_the_lone_numeric_column_is_found_and_named(read):
    data = read("unit,failed,hours\nA,1,5\nB,0,7\n", LONE)
    assert values(data) == [[5, 7]]
    assert "'hours'" in data.notes[0]
    with pytest.raises(DataError, match="Several columns hold numbers: 'a', 'b'"):
        read("a,b\n1,2h\n3,4h\n", LONE)


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("k", "F S", True),
        ("k", "failed failed", True),
        ("status", "F F", True),
        ("censored", "0 1", True),
        ("status", "running scrapped", True),
        ("k", "0 1", False),
        ("quality", "ok ok", False),
        ("state", "TX VA", False),
    ],
)
def test_unused_status_columns(read, name, cells, expected):
    text = f"hours,{name}\n" + "".join(f"5,{cell}\n" for cell in cells.split())
    assert read(text, {"x": LIFE["x"]}).unused_status == [name] * expected


def test_labels_stay_text_in_natural_order(read):
    data = read("g,x\nT10,1\n007,2\nT2,3\n T2 ,4\n7,5\nNA,6\n,7\nlost,\n10,8\n", LONE, ["g"])
    assert data.groups.names == ("g",)
    assert data.groups.labels.to_series().to_list() == ["007", "7", "10", "NA", "T2", "T10"]
    assert [sample.arrays["x"].tolist() for sample in data.split()] == [[2], [5], [8], [6], [3, 4], [1]]
    assert "no rows in 1 group; the first is 'lost'" in data.notes[-1]


def test_labels_that_look_the_same_are_one_group(read):
    data = read("g,x\nLa Pe\u00f1a,1\nLa\u00a0Pen\u0303a,2\nm\u00b2,3\nm2,4\nA\u00a0B,5\n", LONE, ["g"])
    assert data.groups.labels.to_series().to_list() == ["A\u00a0B", "La Pe\u00f1a", "m2", "m\u00b2"]
    assert data.groups.codes.tolist() == [1, 1, 3, 2, 0]


@pytest.mark.parametrize("delimiter", [",", " "])
def test_irregular_lines_far_down_stay_with_polars_and_keep_their_numbers(read, monkeypatch, delimiter):
    monkeypatch.delattr(DelimitedText, "_read_records")
    rows = "1.5,a,F\n" * 30_000
    long_cell = '2.5,"' + "b\n" * 70_000 + '",S\n' if delimiter == "," else '2.5,"b\nc",S\n'
    data = read(
        f"hours,note,status\n{rows}\n{rows}{long_cell}3.5,c,F\n".replace(",", delimiter), last_line=10**6
    )
    assert data.arrays["x"][-3:].tolist() == [1.5, 2.5, 3.5]
    assert data.lines[[29_999, 30_000, -2, -1]].tolist() == [
        30_001,
        30_003,
        60_003,
        60_003 + long_cell.count("\n"),
    ]


@pytest.mark.parametrize("codec", CODECS)
def test_the_unpacked_size_is_limited(read, monkeypatch, codec):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(DataError, match="more than the limit of 1,000 bytes"):
        read(codec.compress(b"1\n" * 501), LONE)


def test_several_label_columns(read):
    data = read("a,b,x\nq,2,1\np,10,2\nq,2,3\np,9,4\n", LONE, ["a", "b"])
    assert data.groups.labels.rows() == [("p", "9"), ("p", "10"), ("q", "2")]
    assert data.groups.codes.tolist() == [2, 1, 2, 0]


def test_label_columns_of_one_name_stay_apart(read):
    data = read("g,g,x\np,u,1\nq,u,2\n", LONE, ["1", "2", "1"])
    assert data.groups.names == ("g (1)", "g (2)")
    assert data.groups.labels.rows() == [("p", "u"), ("q", "u")]


def test_limits(read):
    with pytest.raises(DataError, match="Line 2 is longer than the limit"):
        read("x\n" + "1" * (limits.LINE_BYTES + 1) + "\n", LONE)
    with pytest.raises(DataError, match="16,385 columns, and the limit"):
        read(("1;" * limits.COLUMNS + "1\n") * 2, LONE)


def test_an_option_that_cannot_apply_is_refused(read):
    with pytest.raises(DataError, match="sheet= does not apply"):
        read(CLEAN, sheet="1")
