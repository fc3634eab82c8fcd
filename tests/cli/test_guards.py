"""What may have been misread gets a note, in any language; ordinary data get none."""

import numpy as np
import pytest

from fastweibull._cli.reader.codes import query_codes
from fastweibull._cli.reader.totals import query_totals

LIVES = [312.5, 871, 1043.2, 1720, 2215, 2630, 540, 1288]


def table(**columns):
    return "".join(",".join(map(str, row)) + "\n" for row in (columns, *zip(*columns.values(), strict=True)))


@pytest.fixture
def notes(command, save):
    return lambda text, *flags: command("fit", save(text), "--column", "t", *flags).err


@pytest.mark.parametrize(
    ("cells", "flag"),
    [
        (["Ausfall", "läuft"] * 4, "--failed VALUE"),
        (["故障", "", "", "故障"] * 2, "--failed VALUE"),
        ([0, 1] * 4, "--event"),
        (["Suspended", *"abcdefg"], "--event"),
        ([3, 1, 12, 7, 40, 2, 9, 25], "--weights"),
        ([0, 0, 12, 7, 0, 2, 9, 25], "--running-count"),
        ([900.5, 1400, 2000, *[""] * 5], "--suspensions"),
        ([life + 100.5 for life in LIVES], "--lower and --upper"),
        ([life / 2 for life in LIVES], "--left-truncation"),
    ],
)
def test_an_unused_column_names_its_flag(notes, cells, flag):
    printed = notes(table(t=LIVES, k=cells))
    assert "'k'" in printed
    assert flag in printed


def test_a_status_is_seen_in_a_long_sorted_table_and_in_a_wide_one(notes):
    times = np.random.default_rng(0).weibull(2, 3000)
    assert "'k'" in notes(table(t=times, k=["kaputt"] * 2500 + ["heil"] * 500))
    others = {f"c{i}": np.arange(8) % 3 + 0.5 for i in range(12)}
    assert notes(table(t=LIVES, k=[0, 1] * 4, **others)).count("note:") == 1


@pytest.mark.parametrize(
    "cells",
    [
        range(8),
        [4, 2, 7, 1, 8, 3, 6, 5],
        list("abcdefgh"),
        ["x"] * 8,
        [f"2024-01-0{i % 2 + 1}" for i in range(8)],
        np.linspace(0.1, 0.9, 8),
    ],
)
def test_other_columns_are_left_alone(notes, cells):
    assert notes(table(t=LIVES, k=cells)) == ""


@pytest.mark.parametrize(
    ("extra", "advice"),
    [([99999], "--na 99999"), ([88000] * 2, "--na 88000"), ([-1, -1], "--na -1"), ([20000] * 6, "--event")],
)
def test_a_value_far_outside_the_rest(notes, extra, advice):
    printed = notes(table(t=LIVES + extra), "--location", -5)
    assert advice in printed
    assert ("--na" in printed) == ("--na" in advice)


def test_one_code_does_not_hide_another(notes):
    printed = notes(table(t=[5.2, 99, 7.9, 999, 3.1, 99, 9.4, 999, 21, 6]))
    assert "--na 999." in printed
    assert "--na 99." in printed


def test_units_that_outlast_a_test_are_no_code(notes):
    assert notes(table(t=[*LIVES, 20000, 20000], s=["F"] * 8 + ["S"] * 2), "--event", "s") == ""


@pytest.mark.parametrize(
    "cells", [["Suspended"], ["5 Jan 2020"], ["NNE"], ["Calm"], ["calme"], ["läuft"] * 4]
)
def test_na_is_not_advised_for_cells_that_say_something(notes, cells):
    printed = notes(table(t=LIVES + cells, n=range(8 + len(cells))))
    assert "Line 10" in printed
    assert "--na" not in printed


@pytest.mark.parametrize(
    ("footer", "name"),
    [
        ({"Yhteensä": sum(LIVES)}, "sum"),
        ({"": round(np.mean(LIVES))}, "mean"),
        ({"Keskiarvo": round(np.mean(LIVES), 1), "Hajonta": round(np.std(LIVES, ddof=1), 1)}, "mean"),
        ({"Hajonta": np.std(LIVES)}, "standard deviation"),
        ({"Määrä": 8, "Keskiarvo": np.mean(LIVES)}, "mean"),
    ],
)
def test_a_footer_is_found_by_arithmetic(notes, footer, name):
    text = table(k=[*range(8), *footer], t=[*LIVES, *footer.values()])
    assert f"equals the {name} of the rows above. If it is not data, give --last-line 9." in notes(text)
    assert notes(text, "--last-line", 9) == ""


@pytest.mark.parametrize("statistic", [sum, np.mean])
def test_subtotals(notes, statistic):
    printed = notes(table(t=[*LIVES[:3], statistic(LIVES[:3]), *LIVES[3:], statistic(LIVES[3:])]))
    assert "lines 5, 11 each equal" in printed


def test_rounded_weibull_samples_are_seldom_queried():
    rng = np.random.default_rng(0)
    queried = 0
    for _ in range(1000):
        size, scale = rng.choice([5, 10, 30, 200]), rng.choice([3, 30, 1000])
        values = np.round(scale * rng.weibull(rng.choice([0.7, 1.5, 4]), size), rng.choice([0, 1]))
        values = np.sort(values) if rng.random() < 0.5 else values
        queried += bool(
            query_totals(values, range(size), (), "line") or list(query_codes(values, True, None))
        )
    assert queried <= 5


@pytest.mark.parametrize("cell", ["about 450", "\uff14\uff15\uff10"])
def test_a_mistyped_number_is_to_be_corrected_first(notes, cell):
    assert "is not a plain number. Write it" in notes(table(t=[*LIVES, cell], n=range(9)))


def test_the_name_that_pandas_gives_a_series(command, save):
    assert "--header-line 1" in command("fit", save(table(**{"0": LIVES}))).err
