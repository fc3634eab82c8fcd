"""A row that alone moves the estimate gets a note, whatever it is called; sound samples seldom do."""

import re

import numpy as np
import polars as pl
import pytest

import fastweibull as fw
from fastweibull._io.checks.influence import noting_influence
from fastweibull._io.dataset import Dataset

SPEEDS = np.round(7 * np.random.default_rng(0).weibull(2, 200), 2).tolist()


def notes(**arrays):
    return noting_influence(Dataset(arrays, {"x": "t"}, None, (), (), range(len(arrays["x"])), "line")).notes


def column(values):
    return "v\n" + "".join(f"{value}\n" for value in values)


@pytest.mark.parametrize("subcommand", ["fit", "wind"])
@pytest.mark.parametrize(
    ("place", "advice"), [(0, "--first-line 3"), (200, "--last-line 201"), (50, "correct or remove it")]
)
def test_a_masts_height_among_the_speeds(command, save, subcommand, place, advice):
    values = [*SPEEDS[:place], 80, *SPEEDS[place:]]
    printed = command(subcommand, path := save(column(values))).err
    assert f"Line {place + 2}, column 'v': 80 alone moves" in printed
    assert f"from {fw.fit(SPEEDS).shape:.3g} to {fw.fit(values).shape:.3g}" in printed
    assert advice in printed
    if advice.startswith("--"):
        run = command(subcommand, path, *advice.split(), "--format", "json")
        assert (run.json["shape"], run.err) == (pytest.approx(fw.fit(SPEEDS).shape), "")


def test_parquet_has_no_lines_to_skip(command, tmp_path):
    pl.DataFrame({"v": [80.0, *SPEEDS]}).write_parquet(path := tmp_path / "mast.parquet")
    assert "correct or remove it" in command("fit", path).err


def test_a_mistyped_year(command, save):
    starts = [np.datetime64("2020-01-01")] * 40
    rows = [f"{start},{start + int(30 * speed) + 1}" for start, speed in zip(starts, SPEEDS, strict=False)]
    rows[7] = rows[7].replace("2020", "2002", 1)
    printed = command("fit", save("\n".join(["a,b", *rows])), "--start", "a", "--end", "b").err
    assert re.search(r"Line 9, column 'age in days': \d+ alone moves", printed)


@pytest.mark.parametrize("last", [9999, round(sum(SPEEDS), 2)])
def test_a_row_is_queried_once(command, save, last):
    assert command("fit", save(column([*SPEEDS, last]))).err.count("note:") == 1


def test_the_model_is_that_of_the_rows(command, save):
    times = np.array([*SPEEDS, 80])
    assert notes(x=times, censored=times == 80)
    assert not notes(x=times, weights=np.where(times == 80, 500.0, 1))
    assert not notes(x=times, left_truncation=np.where(times == 80, 79.9, 0))
    shifted = 1000 + np.random.default_rng(1).weibull(0.7, 200)
    assert "alone moves" not in command("fit", save(column(shifted)), "--location", 1000).err


def test_weibull_samples_are_seldom_queried():
    rng = np.random.default_rng(0)
    queried = 0
    for _ in range(2000):
        lives = rng.weibull(rng.choice([0.5, 1.5, 20]), rng.choice([5, 9, 12, 30, 200]))
        ends = rng.choice([1.5, np.inf]) * rng.random(len(lives))
        queried += bool(notes(x=np.minimum(lives, ends), event=lives < ends))
    assert queried <= 10
