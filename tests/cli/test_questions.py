"""The flags for the questions that follow a fit, and `compare`. Each must give what the library does."""

import csv
import io

import numpy as np
import pytest

import fastweibull as fw

LIFE = np.round(fw.Weibull(2, 100).sample(40, 1) * np.repeat([1, 1.5], 20)) + 1
HOURS, FAILED, COUNT = np.minimum(LIFE, 140), LIFE < 140, 1 + np.arange(40) % 3
LOT = np.repeat(["T10", "T2"], 20)
FIT = fw.fit(HOURS, event=FAILED)


@pytest.fixture
def run(command, save):
    rows = zip(HOURS, np.where(FAILED, "failed", "running"), COUNT, LOT, strict=True)
    file = save("hours,status,count,lot\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return lambda name, *flags: command(name, file, "--column", "hours", "--event", "status", *flags)


def ends(figures, key):
    return figures[f"{key}_low"], figures[f"{key}_high"]


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_side_given_and_mean(run, method):
    flags = (
        "--b-life",
        10,
        "--survival",
        90,
        "--mean",
        "--given",
        50,
        "--side",
        "lower",
        "--interval",
        method,
    )
    how = {"method": method, "given": 50, "side": "lower"}
    found = run("fit", *flags, "--format", "json").json
    assert (found["side"], found["given"], found["mean"]) == ("lower", 50, FIT.mean(given=50))
    assert ends(found, "b10") == (FIT.quantile_interval(0.1, **how)[0], None)
    assert ends(found, "sf_90") == FIT.sf_interval(90, **how)
    assert f"{FIT.mean_interval(**how)[0]:.5g}\n" in run("fit", *flags).out
    group = run("fit", *flags, "--by", "lot", "--format", "json").json[1]
    assert group["mean_low"] == pytest.approx(fw.fit(HOURS[:20], event=FAILED[:20]).mean_interval(**how)[0])


def test_the_forecast_is_for_the_files_running_units(run):
    expected = fw.fit(HOURS, event=FAILED, weights=COUNT).forecast(140, [20, 50], COUNT[~FAILED].sum())
    flags = ("--weights", "count", "--forecast", 20, "--forecast", 50)
    found = run("fit", *flags, "--format", "json").json
    assert (found["forecast_units"], found["forecast_level"]) == (expected.n, 0.9)
    assert (found["forecast_50"], *ends(found, "forecast_50")) == (
        pytest.approx(expected.expected[1]),
        expected.low[1],
        expected.high[1],
    )
    assert str(expected) in run("fit", *flags).out
    groups = run("fit", *flags, "--by", "lot", "--format", "json").json
    assert sum(group["forecast_units"] for group in groups) == expected.n


def test_units_that_have_not_yet_run_are_in_the_forecast(command, save):
    file = save("hours,status\n0,running\n5,failed\n7,failed\n9,running\n")
    found = command("fit", file, "--event", "status", "--forecast", 4, "--format", "json").json
    fit = fw.fit([5, 7, 9], censored=[0, 0, 1])
    assert (found["forecast_units"], found["forecast_4"]) == (
        2,
        pytest.approx(fit.cdf(4) + fit.cdf(13, given=9)),
    )


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        (("--sampling-weights", "count"), {"sampling_weights": COUNT}),
        (("--resolution", 1), {"resolution": 1}),
        (("--method", "rry", "--ranks", "hazen"), {"method": "rry", "ranks": "hazen"}),
        (
            ("--method", "rrx", "--ranks", "mean", "--location", "fit"),
            {"method": "rrx", "ranks": "mean", "location": "fit"},
        ),
    ],
)
def test_keywords(run, flags, keywords):
    found, fit = run("fit", *flags, "--format", "json").json, fw.fit(HOURS, event=FAILED, **keywords)
    last = "r_squared" if "ranks" in keywords else "se_shape"
    assert (found["shape"], found[last]) == (fit.shape, getattr(fit, last))
    assert last in run("fit", *flags, "--by", "lot").out


def test_weibayes(command, save):
    file = save("hours,status,count,lot\n1500,running,10,a\n")
    flags = ("fit", file, "--column", "hours", "--event", "status", "--weights", "count")
    assert "--shape gives a lower bound" in command(*flags).err
    found = command(*flags, "--shape", 2, "--b-life", 10, "--format", "json").json
    assert (found["scale_low"], found["n"], found["level"]) == (pytest.approx(3125.9599874), 10, 0.9)
    assert found["b10_low"] == pytest.approx(3125.9599874 * np.sqrt(-np.log(0.9)))
    assert "95% lower bound\nscale           2740.6" in command(*flags, "--shape", 2, "--level", 0.95).out
    assert "Leave out --side upper" in command(*flags, "--shape", 2, "--side", "upper").err
    group = command(*flags, "--shape", 2, "--by", "lot", "--format", "json").json[0]
    assert (group["scale"], group["weibayes_scale_low"]) == (None, pytest.approx(3125.9599874))


def test_compare(run, tmp_path):
    expected = fw.compare(HOURS, LOT == "T10", event=FAILED, reference=True, level=0.9)
    flags = ("--by", "lot", "--reference", "T10", "--level", 0.9)
    found = run("compare", *flags, "--format", "json").json
    assert found["tests"] == expected.to_dict()["tests"]
    assert (found["reference"], found["groups"][0]["group"]) == ({"lot": "T10"}, {"lot": "T2"})
    assert ends(found["groups"][0], "scale_ratio") == tuple(end[0] for end in expected.scale_ratio_interval())
    rows = list(csv.DictReader(io.StringIO(run("compare", *flags, "--format", "csv").out)))
    assert (rows[1]["lot"], float(rows[1]["same_scale_pvalue"])) == (
        "T10",
        expected.tests["same_scale"].pvalue,
    )
    assert "\nT10 " in run("compare", *flags, "--plot", tmp_path / "lots.svg").out
    assert "T2: shape" in (tmp_path / "lots.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (("fit", "--given", 5), 2, "--given applies only"),
        (("fit", "--forecast", -5), 2, "above 0"),
        (("fit", "--forecast", 5, "--method", "rry"), 2, "Leave out --method"),
        (("fit", "--forecast", 5, "--sampling-weights", "count"), 2, "cannot take --sampling-weights"),
        (("fit", "--weights", "count", "--sampling-weights", "count"), 2, "not both"),
        (("fit", "--sampling-weights", "count", "--interval", "profile"), 2, "Use --interval wald"),
        (("fit", "--side", "lower", "--method", "rry"), 2, "--side needs --interval bootstrap"),
        (("compare",), 2, "--by COLUMN"),
        (("compare", "--by", "lot", "--reference", "T3"), 2, "They are 'T2', 'T10'"),
    ],
)
def test_refusals(run, flags, status, message):
    done = run(*flags)
    assert (done.status, message in done.err) == (status, True), done.err


def test_compare_does_not_advise_a_mass_at_zero(command, save):
    printed = command("compare", save("t,g\n0,a\n2,a\n5,a\n3,b\n7,b\n"), "--column", "t", "--by", "g").err
    assert "--zeros drop" in printed
    assert "mixture" not in printed


@pytest.mark.parametrize("by", [(), ("--by", "lot")])
@pytest.mark.parametrize("form", ["text", "json", "csv"])
def test_a_test_that_cannot_run_costs_nothing_else(command, save, tmp_path, by, form):
    file = save("x,w,lot\n" + "".join(f"{i},{1 + i % 3 / 2},{'ab'[i % 2]}\n" for i in range(1, 13)))
    asked = ("fit", file, "--column", "x", "--sampling-weights", "w", *by, "--b-life", 10, "--format", form)
    run = command(*asked, "--gof", "--plot", tmp_path / "fit.svg")
    assert (run.status, run.out) == (2, command(*asked).out)
    assert run.err.splitlines()[-1].startswith("error: --gof has no answer. A test of fit")
    assert (tmp_path / "fit.svg").exists()


@pytest.mark.parametrize("model", ["weibull", "cure"])
def test_a_saved_model_answers_as_the_command_did(command, save, tmp_path, model):
    file = save("x,failed\n1,1\n2,1\n3,1\n5,1\n6,1\n30,0\n30,0\n")
    asked = ("fit", file, "--event", "failed", "--model", model, "--survival", 4, "--format", "json")
    found = command(*asked, "--save", tmp_path / "model.json").json
    assert fw.load(tmp_path / "model.json").sf(4) == found["sf_4"]
    assert "is the input" in command(*asked, "--save", file).err


def test_saved_groups_keep_their_labels(command, save, tmp_path):
    file = save("x,lot\n1,old\n2,old\n4,old\n3,new\n9,new\n")
    assert command("fit", file, "--by", "lot", "--save", tmp_path / "lots.json").status == 0
    fits = fw.load(tmp_path / "lots.json")
    assert fits.groups.tolist() == ["new", "old"]
    assert fits.shape == pytest.approx([fw.fit([3, 9]).shape, fw.fit([1, 2, 4]).shape])
