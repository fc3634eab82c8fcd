"""fit --modes and fit --model."""

import csv
from pathlib import Path

import polars as pl
import pytest

import fastweibull as fw

PUMPS = Path(__file__).parents[2] / "examples" / "pumps.csv"
FRAME = pl.read_csv(PUMPS).with_columns(failed=pl.col("status") == "failed")
MODES = fw.fit_modes("hours", "mode", event="failed", data=FRAME)


def layout(save, running, status=True):
    frame = FRAME.with_columns(pl.col("mode").fill_null(running)).drop("failed", *["status"] * (not status))
    return save(frame.write_csv())


@pytest.mark.parametrize(
    ("running", "flags"),
    [
        ("", ["--event", "status"]),
        ("censored", ["--event", "status"]),
        ("", []),
        ("none", []),
        ("NA", []),
        ("in service", ["--running", "in service"]),
    ],
)
def test_modes(command, save, running, flags):
    file = layout(save, running, "--event" in flags)
    run = command("fit", file, "--modes", "mode", *flags, "--b-life", 10, "--format", "json")
    assert run.json["shares"] == pytest.approx(MODES.shares)
    assert (run.json["n"], run.json["b10_low"]) == (80, pytest.approx(MODES.quantile_interval(0.1)[0]))
    assert ("to be still running" in run.err) == (not flags)


def test_text_csv_and_a_plot(command, tmp_path):
    arguments = ("fit", PUMPS, "--event", "status", "--modes", "mode")
    run = command(*arguments, "--plot", tmp_path / "modes.svg")
    assert (run.out, run.err) == (f"{MODES}\n", "")
    assert "bearing: shape" in (tmp_path / "modes.svg").read_text()
    (row,) = csv.DictReader(command(*arguments, "--format", "csv").out.splitlines())
    assert float(row["se_shape[seal]"]) == pytest.approx(MODES.fits["seal"].se_shape)


@pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")
@pytest.mark.parametrize(("model", "function"), [("cure", fw.fit_cure), ("mixture", fw.fit_mixture)])
def test_models(command, model, function):
    arguments = ("fit", PUMPS, "--event", "status", "--model", model, "--survival", 1000)
    fit, found = function("hours", event="failed", data=FRAME), command(*arguments, "--format", "json").json
    assert (found["loglik"], found["sf_1000"]) == pytest.approx((fit.loglik, fit.sf(1000)))
    words = " ".join(str(fit).split()).replace("confint gives", "--interval profile gives")
    assert " ".join(command(*arguments).out.split()).startswith(words)
    assert command(*arguments, "--format", "csv").out.startswith(",".join(fit.parameters))


@pytest.mark.parametrize(("running", "status"), [("", True), ("censored", True), ("", False), ("-", False)])
def test_by_points_to_modes(command, save, running, status):
    run = command("fit", layout(save, running, status), "--by", "mode", *["--event", "status"] * status)
    assert "give --modes 'mode'" in " ".join(run.err.split())


def test_compare_points_to_modes_too(command):
    assert "give --modes 'mode' to fit" in command("compare", PUMPS, "--event", "status", "--by", "mode").err


def test_by_is_left_alone_for_real_groups(command, save):
    file = save(FRAME.drop("failed").with_columns(site=pl.int_range(80) % 2).write_csv())
    for column in ("site", "status"):
        assert (
            "--modes"
            not in command("fit", file, "--column", "hours", "--event", "status", "--by", column).err
        )


@pytest.mark.parametrize(
    "flags",
    [
        "--modes mode --model cure",
        "--modes mode --by status",
        "--model mixture --shape 2",
        "--model mixture --location 0",
        "--model cure --method rry",
    ],
)
def test_a_flag_that_cannot_be_honoured(command, flags):
    run = command("fit", PUMPS, *flags.split())
    assert (run.status, "not both" in run.err) == (2, True)


def test_errors_speak_of_the_file(command, save):
    run = command("fit", save("t,status,mode\n1,F,a\n2,F,\n3,S,\n"), "--event", "status", "--modes", "mode")
    assert (run.status, "Line 3, column 'mode'" in run.err) == (2, True)
    run = command("fit", save("t\n1\n2\n4\n"), "--model", "mixture")
    assert (run.status, "no --model" in " ".join(run.err.split())) == (1, True)


def test_labels_stay_text(command, save):
    file = save(PUMPS.read_text().replace("seal", "se\x1b[2Jal"))
    assert "\x1b" not in command("fit", file, "--event", "status", "--modes", "mode").out
