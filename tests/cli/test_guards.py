"""What may have been misread gets a note, in any language; ordinary data get none."""

import re

import numpy as np
import pytest

import fastweibull as fw
from fastweibull._io.checks.codes import pile_at_top, query_codes
from fastweibull._io.checks.totals import query_totals
from fastweibull._io.options import Kind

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


@pytest.mark.parametrize("code", [999, 9999])
def test_a_code_for_no_upper_bound_is_an_open_end(command, save, code):
    lower, upper = [10, 20, 30, 40, 50, 60, 60], [20, 30, 40, 50, 60]
    flags = ("fit", save(table(a=lower, b=[*upper, code, code])), "--lower", "a", "--upper", "b")
    printed = command(*flags).err
    assert f"--open-end {code}" in printed
    assert "--na" not in printed
    expected = fw.fit(lower=lower, upper=[*upper, np.inf, np.inf])
    assert command(*flags, "--open-end", code, "--format", "json").json["shape"] == expected.shape


def test_values_that_pile_up_at_the_end_of_a_test(notes):
    times = [*LIVES, *[2700] * 5]
    assert "largest value, 2700, in 5 rows" in notes(table(t=times))
    assert notes(table(t=times, s=[0] * 8 + [1] * 5), "--censored", "s") == ""
    assert notes(table(t=[*LIVES * 2, *[2700] * 5])) == ""


def test_ends_that_pile_up_on_the_day_of_the_report(command, save):
    ends = [f"2021-0{month}-11" for month in range(1, 7)] + ["2022-01-01"] * 4
    path = save(table(a=[f"2020-01-{day:02}" for day in range(1, 11)], b=ends))
    assert "the 4 units with the latest date" in command("fit", path, "--start", "a", "--end", "b").err


@pytest.mark.parametrize(
    ("labels", "note"),
    [("Seal seal", "'Seal', 'seal' are kept apart"), ("A NA", "give --na 'NA'"), ("A none", None)],
)
def test_labels_that_may_not_be_meant_as_groups(notes, labels, note):
    printed = notes(table(t=LIVES, k=labels.split() * 4), "--by", "k")
    assert note in printed if note else printed == ""


def test_a_mistyped_status_among_several(notes):
    text = table(t=LIVES, k=["seal", "bearing"] * 4)
    assert "No cell is 'baring'" in notes(text, "--event", "k", "--failed", "seal", "--failed", "baring")


def test_failures_counted_without_the_survivors(notes):
    text = table(t=LIVES[:5], f=[2, 5, 9, 7, 4], r=[1, 0, 3, 2, 20])
    assert "give --running-count" in notes(text, "--failed-count", "f")
    (note,) = notes(text, "--failed-count", "f", "--running-count", "r").splitlines()
    assert note.startswith("note: Took the counted failures to have happened exactly at their times.")


@pytest.mark.parametrize("flags", [(), ("--by", "k")])
def test_the_librarys_doubts_are_told_for_groups_too(notes, flags):
    text = table(t=[10, 10, 11, 12, 14, 15, 19, 24], k=list("ab") * 4)
    assert "give --left-truncation 9.5" in notes(text, "--resolution", 1, "--left-truncation", 10, *flags)


@pytest.mark.parametrize(
    "columns",
    [
        {"sex": [1, 2] * 4},
        {"age": [30, 71, 44, 52] * 2, "score": [20, 90, 60, 70] * 2, "months": [3, 18, 7, 9] * 2},
    ],
)
def test_covariates_are_not_taken_for_counts(notes, columns):
    assert "--weights" not in notes(table(t=LIVES[::-1], **columns))


def test_measured_settings_are_no_status(notes):
    assert notes(table(t=LIVES, k=[3.25, 3.4] * 4)) == ""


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
            query_totals(values, range(size), (), "line")
            or list(query_codes(values, Kind.TIME, None))
            or pile_at_top(values)
        )
    assert queried <= 5


@pytest.mark.parametrize("cell", ["about 450", "\uff14\uff15\uff10"])
def test_a_mistyped_number_is_to_be_corrected_first(notes, cell):
    assert "is not a plain number. Write it" in notes(table(t=[*LIVES, cell], n=range(9)))


def test_the_name_that_pandas_gives_a_series(command, save):
    assert "--header-line 1" in command("fit", save(table(**{"0": LIVES}))).err


@pytest.mark.parametrize("running", ["", "none", "läuft"])
def test_an_unused_column_of_failure_modes(command, save, running):
    path = save(table(t=LIVES * 3, k=[*(f"mode {i % 8}" for i in range(16)), *[running] * 8]))
    assert f"give --event with --running '{running}'" in command("fit", path).err
    assert (
        command("fit", path, "--event", "k", "--running", running, "--format", "json").json["n_events"] == 16
    )


def test_many_labels_or_scattered_remarks_are_no_status(notes):
    assert notes(table(t=LIVES * 3, k=list("abcdefgh") * 3)) == ""
    assert notes(table(t=LIVES, k=["repainted", "", "", "see log", "", "", "", "moved"])) == ""


@pytest.mark.parametrize(
    ("cells", "is_noted"),
    [
        ("D F", True),
        ("D F S", True),
        ("F S C", True),
        ("event observed", True),
        ("F failed Failure S", False),
        ("failed running suspended", False),
    ],
)
def test_different_codes_that_are_read_alike(notes, cells, is_noted):
    assert ("alike for" in notes(table(t=LIVES, s=(cells.split() * 4)[:8]), "--event", "s")) == is_noted


def test_a_failure_that_may_be_left_censored_is_not_made_exact_in_silence(notes, command, save):
    assert "write Left" in notes(table(t=LIVES, s=["L", "R"] * 4), "--event", "s", "--running", "R")
    path = save("a,b,s\n3,,links\n2,5,zwischen\n6,,rechts\n")
    assert (
        "write Left"
        in command("fit", path, "--lower", 1, "--upper", 2, "--event", 3, "--running", "rechts").err
    )


@pytest.mark.parametrize(
    ("cells", "is_noted"),
    [([40, 190, "", 75, 310], False), ([5, 27, 99, 10, 44], False), ([9, 2, 4, 30, 1], True)],
)
def test_a_column_of_the_ages_holds_no_counts(command, save, cells, is_noted):
    starts = np.datetime64("2021-03-01") + np.array([0, 9, 30, 44, 70])
    ends = [start + days if days else "" for start, days in zip(starts, (40, 190, 0, 75, 310), strict=True)]
    run = command(
        "fit", save(table(a=starts, b=ends, k=cells)), "--start", "a", "--end", "b", "--as-of", "2023-01-01"
    )
    assert (run.status, "--weights" in run.err) == (0, is_noted)


@pytest.mark.parametrize(
    ("first", "second", "last"),
    [
        ("A Total", "B Total", "Grand Total"),
        ("A yht.", "B yht.", "Total"),
        ("", "", "Kaikki"),
        ("Sum", "Sum", None),
    ],
)
def test_the_remedy_for_subtotals_leaves_the_data(command, save, first, second, last):
    labels = [*"AAA", first, *"BBBBB", second, last][: 11 if last else 10]
    values = [*LIVES[:3], sum(LIVES[:3]), *LIVES[3:], sum(LIVES[3:]), sum(LIVES)][: len(labels)]
    path = save(table(k=labels, t=values))
    assert re.search("--(drop-totals|last-line)", command("fit", path).err)[1] == "drop-totals"
    run = command("fit", path, "--drop-totals", "--format", "json")
    assert (run.json["n"], run.json["shape"]) == (8, pytest.approx(fw.fit(LIVES).shape))
    assert "of totals: 5, 11" in run.err


def test_every_subtotal_is_dropped_and_no_label_that_repeats(command, save):
    blocks = np.round(1000 * np.random.default_rng(1).weibull(2, (40, 70)), 3)
    values = np.column_stack([blocks, blocks.sum(axis=1)]).ravel()
    path = save(table(k=["Total loss"] * len(values), t=values))
    assert command("fit", path, "--drop-totals", "--format", "json").json["n"] == blocks.size
