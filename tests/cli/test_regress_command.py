"""fastweibull regress"""

from pathlib import Path

import numpy as np
import pytest
from designs import lifetimes

import fastweibull as fw

MOTORETTES = (
    "regress",
    Path(__file__).parents[2] / "examples" / "motorettes.csv",
    "--column",
    "hours",
    "--event",
    "failed",
)
T, X, EVENT = lifetimes(90)
SITE, VOLTS = np.array(["T10", "T2", "=T3"])[np.arange(90) % 3], np.exp(X[:, 1])


@pytest.fixture
def trial(save):
    rows = zip(T, EVENT * 1, X[:, 0], SITE, VOLTS, np.arange(90) // 2, strict=True)
    text = "hours,failed,load,site,volts,litter\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    return "regress", save(text + "5,1,,T2,1,0\n"), "--column", "hours", "--event", "failed"


def test_from_the_motorettes_to_a_life_in_use_and_a_plot(command, tmp_path):
    flags = ("--arrhenius", "celsius", "--at", "celsius=130", "--b-life", 10)
    found = command(*MOTORETTES, *flags, "--format", "json", "--plot", tmp_path / "life.svg").json
    scale = np.exp(-13.353003241755 + 0.83793907038468 * 11604.518 / 403.15)
    assert found["predictions"][0]["b10"] == pytest.approx(
        scale * (-np.log(0.9)) ** (1 / 3.0727225105421), rel=1e-9
    )
    assert "B10 at 130: 22,800" in (tmp_path / "life.svg").read_text()
    assert "B10 life     22797" in command(*MOTORETTES, *flags).out


def test_every_kind_of_term(command, trial):
    flags = (
        "--covariate",
        "LOAD",
        "--covariate",
        "site",
        "--log",
        "volts",
        "--shape-covariate",
        "load",
        "--cluster",
        "litter",
    )
    at = ("--at", "load=1", "--at", "site=T2", "--at", "site=T10", "--at", "volts=2", "--survival", 3)
    run = command(*trial, *flags, *at, "--format", "json")
    assert "Left out 1 of 91 rows" in run.err
    columns = {
        "load": X[:, 0],
        "site[T.T2]": SITE == "T2",
        "site[T.T10]": SITE == "T10",
        "log(volts)": X[:, 1],
    }
    model = fw.regress(
        T, columns, event=EVENT, shape_covariates={"load": X[:, 0]}, cluster=np.arange(90) // 2
    )
    assert run.json["coefficients"] == pytest.approx(model.coefficients)
    assert run.json["standard_errors"] == pytest.approx(model.standard_errors)
    expected = model.at(dict(zip(columns, [1, [1, 0], [0, 1], np.log(2)], strict=True))).sf_interval(3)[0]
    assert [point["sf_3_low"] for point in run.json["predictions"]] == pytest.approx(expected)


def test_csv_holds_one_table_and_text_stays_text(command, trial):
    lines = command(*trial, "--factor", "site", "--format", "csv").out.splitlines()
    assert [line.split(",")[0] for line in lines] == [
        "name",
        "Intercept",
        "site[T.T2]",
        "site[T.T10]",
        "shape: Intercept",
    ]
    lines = command(
        *trial, "--factor", "site", "--at", "site==T3", "--mean", "--format", "csv"
    ).out.splitlines()
    assert (lines[0], lines[1][:5]) == ("site,shape,scale,mean,mean_low,mean_high", "'=T3,")


def test_counts_of_units_keep_their_covariates(command, save):
    file = save("hours,dead,alive,load\n5,2,1,1\n9,3,4,1\n2,4,0,2\n4,1,2,2\n")
    flags = ("--column", "hours", "--failed-count", "dead", "--running-count", "alive", "--covariate", "load")
    model = fw.regress(
        [5, 9, 2, 4] * 2, [1, 1, 2, 2] * 2, event=[1] * 4 + [0] * 4, weights=[2, 3, 4, 1, 1, 4, 0, 2]
    )
    assert command("regress", file, *flags, "--format", "json").json["loglik"] == pytest.approx(model.loglik)


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (("--factor", "failed"), 1, "failed[T.1] goes to -inf"),
        (("--log", "load"), 2, "log(load) needs values above 0"),
        (("--covariate", "load", "--b-life", 10), 2, "Add --at NAME=VALUE for 'load'"),
        (("--covariate", "load", "--at", "lode=1"), 2, "the name is one of 'load'"),
        (("--covariate", "load", "--at", "load=high"), 2, "give a number"),
        (("--factor", "site", "--at", "site=T4"), 2, "a level that the model has not seen"),
        (("--covariate", "volts", "--log", "volts"), 2, "Give each once"),
        (("--factor", "nothing"), 2, "--factor: there is no column"),
    ],
)
def test_refusals(command, trial, flags, status, message):
    run = command(*trial, *flags)
    assert (run.status, run.out) == (status, "")
    assert message in run.err


def test_unused_covariates_get_no_note_but_a_status_or_a_count_does(command, save):
    rows = zip(T, EVENT * 1, X[:, 0], SITE, 20 + np.arange(90) * 7 % 50, 1 + np.arange(90) % 4, strict=True)
    path = save(
        "hours,failed,load,site,age,count\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    )
    flags = ("regress", path, "--column", "hours", "--covariate", "load")
    assert command(*flags, "--event", "failed", "--weights", "count").err == ""
    assert "'count' holds frequencies, give --weights" in command(*flags, "--event", "failed").err
    assert "'failed' looks like a status" in command(*flags, "--weights", "count").err


def stressed(name, stresses):
    return f"t,{name}\n" + "".join(f"{90.5 + 37 * i % 101},{s}\n" for i, s in enumerate(stresses * 3))


@pytest.mark.parametrize(
    ("name", "stresses", "note"),
    [
        ("celsius", [150, 170, 190, 999], "give --na 999"),
        ("kelvin", [423, 443, 463], "kelvins"),
        ("T (F)", [302, 338, 374], "Fahrenheit"),
        ("T1", [423.15, 443.15, 463.15], "kelvins"),
        ("TempTank", [500, 600, 700], None),
    ],
)
def test_temperatures_that_may_be_misread(command, save, name, stresses, note):
    printed = command("regress", save(stressed(name, stresses)), "--column", "t", "--arrhenius", name).err
    assert note in printed if note else "note:" not in printed


def test_the_values_are_not_their_own_covariate(command, save):
    run = command("regress", save(stressed("v", [1, 2, 3])), "--column", "t", "--covariate", "t")
    assert (run.status, "cannot be a covariate too" in run.err) == (2, True)


def test_a_label_that_looks_like_a_keyword_stays_text(command, save):
    path = save(stressed("v", ["dose=low", "dose=high"]))
    assert (
        "v is 'dose=mid'"
        in command("regress", path, "--column", "t", "--factor", "v", "--at", "v=dose=mid").err
    )


@pytest.mark.parametrize(("side", "kept", "opened"), [("lower", "low", "high"), ("upper", "high", "low")])
def test_one_sided_coefficients(command, save, side, kept, opened):
    flags = (
        "regress",
        save(stressed("v", [1, 2, 3])),
        "--column",
        "t",
        "--covariate",
        "v",
        "--format",
        "json",
    )
    row = command(*flags, "--side", side).json["table"][1]
    assert abs(row[kept] - row["estimate"]) == pytest.approx(1.6448536 * row["standard_error"])
    assert row[opened] is None


def test_the_plot_follows_the_b_life_and_the_interval(command, tmp_path):
    flags = ("--arrhenius", "celsius", "--at", "celsius=130", "--b-life", 1, "--interval", "profile")
    assert command(*MOTORETTES, *flags, "--plot", tmp_path / "life.svg").status == 0
    drawn = (tmp_path / "life.svg").read_text()
    assert "B1 at 130" in drawn
    assert "95% band (likelihood ratio)" in drawn


def test_the_test_of_fit_is_the_librarys(command, save):
    x, load = [9, 14, 20, 11, 4, 5, 9, 6], [1, 1, 1, 1, 2, 2, 2, 2]
    file = save("x,load\n" + "".join(f"{a},{b}\n" for a, b in zip(x, load, strict=True)))
    flags = ("--column", "x", "--covariate", "load", "--gof", "ks", "--simulations", 99, "--seed", 1)
    test = fw.regress(x, {"load": load}).goodness_of_fit("ks", 99, 1)
    assert command("regress", file, *flags, "--format", "json").json["gof_pvalue"] == test.pvalue
    assert str(test) in command("regress", file, *flags).out


def test_the_advice_on_fractional_weights_can_be_followed(command, save):
    x, load, w = [9, 14, 20, 11, 4, 5, 9, 6], [1, 1, 1, 1, 2, 2, 2, 2], [1.5, 2, 7.5, 3, 2, 4.5, 1, 6]
    file = save("x,load,w\n" + "".join(f"{a},{b},{c}\n" for a, b, c in zip(x, load, w, strict=True)))
    asked = ("regress", file, "--column", "x", "--covariate", "load", "--format", "json")
    assert "give them as --sampling-weights" in command(*asked, "--weights", "w").err
    expected = fw.regress(x, {"load": load}, sampling_weights=w).covariance
    assert command(*asked, "--sampling-weights", "w").json["covariance"] == pytest.approx(expected)


def test_a_saved_regression_predicts_as_the_command_did(command, tmp_path):
    flags = ("--arrhenius", "celsius", "--at", "celsius=130", "--b-life", 10, "--format", "json")
    found = command(*MOTORETTES, *flags, "--save", tmp_path / "model.json").json
    life = fw.load(tmp_path / "model.json").at({"celsius": 130}).quantile(0.1)
    assert life == pytest.approx(found["predictions"][0]["b10"], rel=1e-12)
