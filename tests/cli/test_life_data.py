"""Life data in the layouts that people keep give the library the rows that they mean."""

import shlex
from math import inf

import pytest

import fastweibull as fw


class Reached(Exception):
    pass


@pytest.fixture
def rows(command, save, monkeypatch):
    """The arrays that the command hands to `fit`, as lists; or its message if it stops before."""

    def run(text, flags=""):
        seen = {}

        def record(**keywords):
            seen.update({key: value.tolist() for key, value in keywords.items() if hasattr(value, "tolist")})
            raise Reached

        monkeypatch.setattr(fw, "fit", record)
        result = command("fit", save(text), *shlex.split(flags))
        assert seen or result.status == 2, result.err
        return seen or result.err

    return run


@pytest.mark.parametrize(
    ("cells", "flags"),
    [
        ("Lager,läuft,Riss", "--event s --running LÄUFT"),
        ("Lager,läuft,Riss", "--censored s --failed lager --failed riss"),
        ("Lager,läuft,Riss", "--event s --failed lager --failed riss --running läuft"),
        ("2.0,1,2", "--event s --failed 2"),
        ("x,,x", "--event s --running ''"),
        ("x,,x", "--event s --failed x"),
        ("wear,none,wear", "--event s --failed wear"),
        ("0,1,0", "--event s --failed 0"),
    ],
)
def test_named_statuses(rows, cells, flags):
    text = "t,s\n" + "".join(
        f"{time},{cell}\n" for time, cell in zip((5, 8, 9), cells.split(","), strict=True)
    )
    flagged = {"event": [True, False, True]} if "--event" in flags else {"censored": [False, True, False]}
    assert rows(text, f"--column t {flags}") == {"x": [5, 8, 9]} | flagged


LAYOUTS = [
    ("t,s\n5,2\n6,NA\n8,1\n", "--column t --event s --failed 2", {"x": [5, 8], "event": [True, False]}),
    ("t,s\n5,F\nNA,NA\n8,F\n", "--event s", {"x": [5, 8], "event": [True, True]}),
    ("t\n5.5+\n8\n9+\n", "", {"x": [5.5, 8, 9], "censored": [True, False, True]}),
    (" [1] 5+ 8\n [3] 9  7+\n", "", {"x": [5, 8, 9, 7], "censored": [True, False, False, True]}),
    (
        "Rig 4\nt,s\n412:30:00,F\n1 day 0:15:00,S\n",
        "--event s",
        {"x": [412.5, 24.25], "event": [True, False]},
    ),
    ("t,s\n5,Left\n8,Right\n9,Exact\n", "--event s", {"lower": [-inf, 8, 9], "upper": [5, inf, 9]}),
    ("t,s\n5,Left\n8,on\n", "--censored s --running on", {"lower": [-inf, 8], "upper": [5, inf]}),
    (
        "a,b,s\n2,2,Left\n3,,Left\n2,5,Interval\n6,6,Right\n,7,Right\n8,,Exact\n1,4,Failed\n",
        "--lower a --upper b --event s",
        {"lower": [-inf, -inf, 2, 6, 7, 8, 1], "upper": [2, 3, 5, inf, inf, 8, 4]},
    ),
    ("f;s\n5;7,5\n;8\n", "--column f --suspensions s", {"x": [5, 7.5, 8], "event": [True, False, False]}),
    (
        "t,f,r\n5,2,\n8,1,4\n9,0,3\n",
        "--failed-count f --running-count r",
        {"x": [5, 8, 8, 9], "event": [True, True, False, False], "weights": [2, 1, 4, 3]},
    ),
    (
        "a,b,f,r\n0,5,2,1\n5,,0,3\n",
        "--lower a --upper b --failed-count f --running-count r",
        {"lower": [0, 5, 5], "upper": [5, inf, inf], "weights": [2, 1, 3]},
    ),
]


@pytest.mark.parametrize(("text", "flags", "expected"), LAYOUTS)
def test_layouts(rows, text, flags, expected):
    assert rows(text, flags) == expected


@pytest.mark.parametrize(
    "text",
    [
        "Monat;Menge;Feb;Mär;Apr\nJan;100;1;2;3\nFeb;50;;0;4\n",
        "period,sold,2,3,4\n1,100,1,2,3\n2,50,0,,4\n4,70,,,\n",
        "sold,p1,p2,p3\n100,1,2,3\n50,,0,4\n",
        "month,sold,Jan,Feb,Mar,Apr\nJan,100,,1,2,3\nFeb,50,,,0,4\n",
        "month,sold,Jan,Feb,Mar,All\nJan,100,1,2,3,6\nFeb,50,,0,4,4\n",
    ],
)
def test_a_nevada_chart(rows, text):
    assert rows(text, "--nevada") == {
        "x": [1, 2, 3, 3, 2, 2],
        "event": [True, True, True, False, True, False],
        "weights": [1, 2, 3, 94, 4, 46],
    }


@pytest.mark.parametrize(
    ("shipped", "periods"),
    [
        ("Jan,Mar", "Feb,Mar,Apr"),
        ("2024-01,2024-03", "Feb,Mar,Apr"),
        ("Nov 2023,Jan 2024", "Dec-23,Jan-24,Feb-24"),
        ("November,January", "Dec,Jan,Feb"),
        ("01/2024,03/2024", "2024-02-29,2024-03-31,2024-04-30"),
        ("202401,202407", "2024 Apr,2024 Jul,2024 Oct"),
        ("2024-01-01,2024-01-15", "2024-01-08,2024-01-15,2024-01-22"),
        ("W1,W3", "W2,W3,W4"),
        ("Q4 2023,Q2 2024", "2024-Q1,2024-Q2,2024-Q3"),
        ("Jan-24,Mar-24", "Returns Feb-24,Returns Mar-24,Returns Apr-24"),
        ("29-Jan,31-Jan", "30-Jan,31-Jan,01-Feb"),
        ("Jan 03,Jan 17", "Jan 10,Jan 17,Jan 24"),
    ],
)
def test_a_nevada_chart_that_skips_a_shipment(rows, shipped, periods):
    first, second = shipped.split(",")
    seen = rows(f"m,n,{periods}\n{first},9,1,0,0\n{second},5,,,2\n", "--nevada")
    assert (seen["x"], seen["weights"]) == ([1, 3, 1, 1], [1, 8, 2, 3])


@pytest.mark.parametrize(
    "text",
    [
        "m,n,Feb,Mar,Apr\nFeb,50,,0,4\nJan,100,1,2,3\n",
        "m,n,Nov,Dec,Jan,Feb,Mar,Apr\nJan,100,,,,1,2,3\nFeb,50,,,,,0,4\n",
        "m,n,W1,W2,W3,W4,W5\nW2,100,,,1,2,3\nW3,50,,,,0,4\n",
        "m,product,n,Feb,Mar,Apr\nJan,pump,100,1,2,3\nFeb,pump,50,,0,4\n",
        "lot,m,n,Feb,Mar,Apr\nA,2024-01,100,1,2,3\nB,2024-02,50,,0,4\n",
        "m,n,Feb,Mar,Q1,Apr,Total,Rate\nJan,100,1,2,3,3,6,6%\nFeb,50,,0,0,4,4,8%\n",
        "m,n,a,b,c,left\nx,100,1,2,3,94\ny,50,,0,4,46\n",
        "m,n,Feb,Mar,Apr\nJan,100,1,2,3\nFeb,50,,0,4\nAll,150,1,2,7\n",
        "m,n,2024-03-31,2024-06-30,2024-09-30,2024-12-31\n2024-01-01,100,,1,2,3\n2024-04-01,50,,,0,4\n",
        "m,n,W2,W3,W4\nW3,0,,,\nW2,50,,0,4\nW1,100,1,2,3\n",
        "year,month,n,Feb,Mar,Apr\n2024,Jan,100,1,2,3\n2024,Feb,50,,0,4\n",
    ],
)
def test_rows_find_their_columns_by_name(rows, text):
    seen = rows(text, "--nevada")
    found = sorted(zip(seen["x"], seen["weights"], strict=True))
    assert found == [(1, 1), (2, 2), (2, 4), (2, 46), (3, 3), (3, 94)]


def test_a_blank_row_for_a_month_without_shipments(rows):
    text = "m,n,Feb,Mar,Apr\nJan,9,1,0,0\nFeb,,,,\nMar,5,,,2\n"
    assert rows(text, "--nevada")["x"] == [1, 3, 1, 1]


@pytest.mark.parametrize(("row", "is_noted"), [(",,4,5", True), (",0,4,5", False), (",,4,", False)])
def test_blanks_that_suggest_a_later_shipment(command, save, row, is_noted):
    path = save(f"m,n,p1,p2,p3,p4\nx,100,1,2,3,2\ny,50,{row}\n")
    assert ("Line 3 starts with 1 blank period" in command("fit", path, "--nevada").err) == is_noted


def test_a_month_of_the_next_year_is_not_the_first_shipments(rows):
    text = "m,n,Apr,Jul,Oct,Jan\nJan,9,1,0,0,2\nApr,5,,1,0,0\n"
    assert rows(text, "--nevada")["x"] == [1, 4, 4, 1, 3]


@pytest.mark.parametrize(("names", "is_assumed"), [("ab", True), (["Jan", "Feb"], False)])
def test_rows_taken_in_turn_get_a_note(command, save, names, is_assumed):
    text = "m,n,Feb,Mar,Apr\n{},100,1,2,3\n{},50,,0,4\n".format(*names)
    assert ("follow the one above" in command("fit", save(text), "--nevada").err) == is_assumed


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("m,n,Feb,Mar,Apr,May,Jun\nJan,100,1,2,3,,\nFeb,50,,0,4,,\nMay,70,,,,,\n", ""),
        ("m,n,Feb,Mar,Apr,May,All\nJan,100,1,2,3,,6\nFeb,50,,0,4,,4\n", ""),
        ("m,n,Feb,Mar,Apr,May\nJan,100,1,3,6,\nFeb,50,,,4,\n", "--cumulative"),
        ("m,n,Feb,Mar,Apr\nJan,100,1,2,3\nFeb,50,,0,4\nTotal,150,1,2,7\n", "--drop-totals"),
    ],
)
def test_a_nevada_chart_with_more_than_returns(rows, text, flags):
    seen = rows(text, f"--nevada {flags}")
    assert (seen["x"], seen["weights"]) == ([1, 2, 3, 3, 2, 2], [1, 2, 3, 94, 4, 46])


def test_a_period_with_zeros_has_passed(rows):
    assert rows("m,n,Feb,Mar,Apr\nJan,9,1,2,0\nFeb,5,,1,\n", "--nevada")["x"] == [1, 2, 3, 1, 2]


def test_returns_as_intervals(rows):
    assert rows("m,n,Feb,Mar\nJan,9,1,2\nFeb,5,,3\n", "--nevada --as-intervals") == {
        "lower": [0, 1, 2, 0, 1],
        "upper": [1, 2, inf, 1, inf],
        "weights": [1, 2, 6, 3, 2],
    }


@pytest.mark.parametrize(
    ("returns", "note"),
    [
        ([4, 9, 9, 15, 22], "give --cumulative"),
        ([4, 9, 7, 8, ""], "to end with 'd'"),
        ([4, 9, 7, 8, 0], "'e' for a period of service without returns"),
        ([4, 9, 7, 8, 6], None),
    ],
)
def test_notes_on_a_nevada_chart(command, save, returns, note):
    last = returns[-1]
    chart = [[f"lot{i}", 500, *[""] * i, *returns[: 4 - i], last and returns[4 - i]] for i in range(5)]
    text = "lot,n,a,b,c,d,e\n" + "".join(",".join(map(str, row)) + "\n" for row in chart)
    printed = command("fit", save(text), "--nevada").err
    assert "give --as-intervals" in printed
    assert printed.count("note:") == 2 + bool(note) + (last == "")  # the last lot has then not served
    assert not note or note in printed


@pytest.mark.parametrize("flags", ["", "--running R", "--failed L --failed i --failed E"])
def test_initials_that_agree_with_the_bounds(rows, flags):
    text = "a,b,s\n3,,L\n2,5,i\n6,,R\n8,8,E\n"
    assert rows(text, f"--lower a --upper b --event s {flags}") == {
        "lower": [-inf, 2, 6, 8],
        "upper": [3, 5, inf, 8],
    }


def test_groups_follow_their_stacked_rows(command, save):
    path = save("g,f,s\na,1,9\na,2,\nb,3,\nb,5,4\nb,,6\n")
    fits = command("fit", path, "--column", "f", "--suspensions", "s", "--by", "g", "--format", "json").json
    assert [(fit["n"], fit["n_events"]) for fit in fits] == [(3, 2), (4, 2)]


DATES = "--start in --end out"


@pytest.mark.parametrize(
    ("start", "end", "flags", "age"),
    [
        ("2020-02-03", "2020-03-04", "", 30),
        ("20200203", "2020/3/4", "--unit weeks", 30 / 7),
        ("03.02.2020", "14.03.2020", "", 40),
        ("2/3/2020", "3/14/2020", "", 40),
        ("03/02/2020", "04/03/2020", "--date-order dmy", 30),
        ("03/02/20", "04/03/20", "--date-order mdy", 32),
        ("31-Dec-99", "02JAN2000", "", 2),
        ("February 3rd, 2020", "Wed, 4 March 2020", "", 30),
        ("3. März 2020", "4 de mayo de 2020", "", 62),
        ("43864", "2020-03-04", "", 30),
        ("2020-02-03T23:00:00+01:00", "2020-02-04 01:30:00.000Z", "--unit hours", 3.5),
        ("2/13/2020 12:15 AM", "2/13/2020 1:00 PM", "--unit minutes", 765),
    ],
)
def test_forms_of_dates(rows, start, end, flags, age):
    seen = rows(f"Fleet report\nid;in;out\nA;{start};{end}\nB;{start};{end}\n", f"{DATES} {flags}")
    assert seen == {"x": pytest.approx([age, age]), "event": [True, True]}


def test_running_units_and_delayed_entry(rows):
    text = "in,out\n2020-01-01,2020-01-05\n2020-01-01,2020-01-21\n2020-01-16,\n2020-01-21,2020-03-01\n"
    seen = rows(text, f"{DATES} --as-of 31.01.2020 --observed-from 2020-01-11")
    assert seen == {"x": [20, 15, 10], "event": [True, False, False], "left_truncation": [10, 0, 0]}


def test_a_unit_without_an_end_needs_no_status(rows):
    text = "in,out,s\n2020-01-01,2020-01-05,F\n2020-01-01,2020-01-07,S\n2020-01-01,NULL,\n"
    seen = rows(text, f"{DATES} --event s --as-of 2020-01-31 --open-end null")
    assert seen == {"x": [4, 6, 30], "event": [True, False, False]}


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("t,s\n5,wear\n8,on\n", "--event s", "--failed VALUE"),
        ("t,s\n5,F\n8,\n", "--event s", "--running ''"),
        ("t,s\n5,1\n8,-\n", "--column t --censored s", "--failed '-'"),
        ("t,s\n5,wear\n8,on\n", "--event s --failed waer", "no cell is 'waer'"),
        (
            "t,s\n5,a\n8,b\n9,c\n",
            "--event s --failed a --running b",
            "Line 4, column 's': 'c' is named by neither",
        ),
        ("t,s\n5,a\n8,b\n", "--event s --failed a --running A", "given to both"),
        ("t\n5\n8\n", "--failed a", "only with --event or --censored"),
        ("t,s\n5,F\n8+,F\n", "--event s", "Line 3, column 't': the + means"),
        ("t,s\n5,Exact\n8,Interval\n", "--event s", "Line 3, column 's': an interval has two ends"),
        ("a,b,s\n1,2,Interval\n3,4,Right\n", "--lower a --upper b --event s", "Line 3, column 's'"),
        ("t\n1:00:00\n2:00:00\n5\n", "", "Line 4, column 't': the column holds durations"),
        ("t,n\n12:30,1\n13:45,2\n", "--column t", "as in 412:30:00"),
        ("a,b,s\n1,2,I\n3,4,R\n", "--lower a --upper b --event s", "Write each as Left"),
        ("a,b,s\n1,,L\n3,,R\n", "--lower a --upper b --event s", "Write each as Left"),
        ("a,b,s\n1,,2\n3,4,3\n", "--lower a --upper b --event s", "Write each as Left"),
        ("t,s\n1,R\n3,L\n", "--event s", "Write each as Left"),
        ("m,n,Feb,Mar\nJan,9,2,1\nFeb,5,,1\n", "--nevada --cumulative", "Line 2, column 'Mar': a running"),
        ("m,n,Feb,Mar\nJan,9,5,6\nFeb,5,,1\n", "--nevada", "give --cumulative"),
        ("t\n5\n8\n", "--as-intervals", "only with --nevada"),
        ("m,lot,n,Feb,Mar,Apr\nJan,701,9,1,2,1\nFeb,702,5,,1,1\n", "--nevada", "could be 'lot' or 'n'"),
        ("m,n,a,b,rate\nx,9,1,2,33.3\ny,5,,1,20\n", "--nevada", "returns are whole numbers"),
        ("m,n,Feb,Mar\nTotal,14,1,3\nJan,9,1,2\nFeb,5,,1\n", "--nevada", "Give --drop-totals"),
        ("m,n,Feb,Mar,May\nJan,9,1,2,1\nFeb,5,,1,1\n", "--nevada", "between 'Mar' and 'May'"),
        ("m,n,Apr,May\nJan,9,1,2\nFeb,5,1,1\n", "--nevada", "first period of service on"),
        ("m,n,Feb,Mar\nJan,9,1,2\nFeb,5,,1\n", "--nevada --resolution 1", "not both"),
        ("t,f\n5,1\n8,-1\n", "--failed-count f", "Line 3, column 'f'"),
        ("t,f\n5,1\n", "--failed-count f --weights f", "not both"),
        ("m,n,1,2\nJan,9,1,2\nFeb,5,3,\n", "--nevada", "Line 3, column '1': these returns come before"),
        ("m,n,Feb,Mar\nJan,2,1,2\nFeb,5,,1\n", "--nevada", "Line 2, column 'n': more units"),
        ("in,out\n03/02/2020,04/03/2020\n", DATES, "--date-order dmy for day first"),
        ("in,out\n13/02/2020,04/13/2020\n", DATES, "Line 2, column 'out': '04/13/2020' has day and month"),
        ("in,out\n2020-01-01,2021-02-29\n", DATES, "'2021-02-29' is not a date"),
        ("in,out\n2020-01-01,2020-01-01\n", f"{DATES} --unit hours", "give --zeros 12;"),
        ("in,out\n1995,2003\n", DATES, "'1995' is not a date"),
        (
            "in,out\n2020-01-01,2020-02-01\n2020-03-01,2020-02-01\n",
            DATES,
            "Line 3, column 'out': the end is before",
        ),
        ("in,out\n2020-01-01,\n", DATES, "--as-of DATE"),
        ("in,out\n2020-01-01,\n", f"{DATES} --as-of 03/04/2020", "--date-order"),
        ("in,out\n2020-01-01,\n", f"{DATES} --as-of 2019-01-01", "Line 2, column 'in': the start is after"),
        ("in,out\n2020-01-01,NA\n", DATES, "--open-end 'NA'"),
        ("in,out\n2020-01-01,9999-12-31\n", DATES, "--open-end '9999-12-31'"),
        ("in,out,s\n2020-01-01,,F\n", f"{DATES} --event s --as-of 2021-01-01", "failed, by its status"),
    ],
)
def test_what_is_in_doubt_stops_and_never_advises_na(rows, text, flags, message):
    printed = rows(text, flags)
    assert message in printed
    assert "--na" not in printed
