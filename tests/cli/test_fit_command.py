"""fastweibull fit hands the right data and options to the library, and shows what comes back."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

import fastweibull as fw

FANS = Path(__file__).parents[2] / "examples" / "fans.csv"
X = np.round(20 + 100 * np.random.default_rng(1).weibull(2.5, 40), 2)
COLUMNS = {
    "x": X,
    "flag": np.arange(40) % 3 > 0,
    "count": np.arange(40) % 4 + 1,
    "entry": X / 4,
    "top": X + 5,
    "lot": np.arange(40) // 20,
}


@pytest.fixture
def table(save):
    rows = zip(*(column.astype(float).tolist() for column in COLUMNS.values()), strict=True)
    return save("\n".join(",".join(map(str, row)) for row in (COLUMNS, *rows)))


def test_the_fans_match_nelson(command):
    run = command("fit", FANS, "--event", "status", "--format", "json")
    assert (run.json["shape"], run.json["scale"]) == pytest.approx((1.0584, 26297), rel=5e-5)
    assert run.err == ""


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--event flag --weights count", {"event": COLUMNS["flag"], "weights": COLUMNS["count"]}),
        ("--censored flag --left-truncation entry", {"censored": COLUMNS["flag"], "left_truncation": X / 4}),
        ("--left-truncation 10 --right-truncation 400", {"left_truncation": 10, "right_truncation": 400}),
        ("--lower x --upper top", {"x": None, "lower": X, "upper": X + 5}),
        ("--shape 2 --location -5", {"shape": 2, "location": -5}),
        ("--scale 100", {"scale": 100}),
        ("--location fit --location-bounds -900 none", {"location": "fit", "location_bounds": (-900, None)}),
        ("--method rrx --ranks exact", {"method": "rrx", "ranks": "exact"}),
        ("--bias-correction", {"bias_correction": True}),
    ],
)
def test_json_is_the_librarys_dictionary(command, table, flags, keywords):
    column = [] if "lower" in keywords else ["--column", "x"]
    printed = command("fit", table, *column, *flags.split(), "--format", "json").json
    expected = fw.fit(**{"x": X} | keywords).to_dict()
    assert printed.keys() == expected.keys()
    for key in ("shape", "scale", "location", "loglik", "n", "status", "method"):
        assert printed[key] == expected[key]


@pytest.mark.parametrize("method", ["wald", "profile", "bootstrap"])
@pytest.mark.parametrize("grouped", [False, True])
def test_intervals_lives_and_the_test_of_fit(command, table, method, grouped):
    flags = f"--interval {method} --level 0.9 --b-life 10 --survival 80 --gof cvm --simulations 99 --seed 3"
    printed = command(
        "fit", table, "--column", "x", *flags.split(), *["--by", "lot"] * grouped, "--format", "json"
    ).json
    printed, fit = (printed[1], fw.fit(X[20:])) if grouped else (printed, fw.fit(X))
    options = {"level": 0.9, "method": method, "simulations": 99, "seed": 3}
    expected = {
        "shape": (fit.shape, *fit.confint(**options)["shape"]),
        "b10": (fit.quantile(0.1), *fit.quantile_interval(0.1, **options)),
        "sf_80": (fit.sf(80), *fit.sf_interval(80, **options)),
    }
    for key, values in expected.items():
        assert [printed[key + end] for end in ("", "_low", "_high")] == pytest.approx(values, rel=1e-7)
    assert printed["gof_pvalue"] == fit.goodness_of_fit("cvm", 99, 3).pvalue


def test_text_shows_the_summary_and_then_the_answers(command, table):
    run = command("fit", table, "--column", "x", "--b-life", 10)
    fit = fw.fit(X)
    assert run.out.startswith(f"{fit}\n\n")
    low, high = fit.quantile_interval(0.1)
    assert run.out.endswith(f" {fit.quantile(0.1):.5g}  {low:.5g} to {high:.5g}\n")


def test_groups_are_fitted_together(command, table, monkeypatch):
    expected = [fw.fit(X[:20]), fw.fit(X[20:])]
    monkeypatch.delattr(fw, "fit")
    printed = command("fit", table, "--column", "x", "--by", "lot", "--b-life", 10, "--format", "json").json
    assert [row["group"] for row in printed] == [{"lot": "0.0"}, {"lot": "1.0"}]
    for row, fit in zip(printed, expected, strict=True):
        assert row.keys() >= fit.to_dict().keys()
        assert (row["shape"], row["b10"]) == pytest.approx((fit.shape, fit.quantile(0.1)), rel=1e-10)
        assert np.array(row["covariance"]) == pytest.approx(fit.covariance, rel=1e-8)


@pytest.mark.parametrize(
    ("rows", "status", "message"),
    [
        ("a,1\na,2\nb,3\n", 0, "warning: For g b: "),
        ("a,1\nb,3\n", 1, "error: For g a: "),
        ("a,1\nb,3\nb,-99\na,2\n", 2, "error: For g b: Line 4, column 'x': the value is -99"),
    ],
)
def test_a_group_without_an_estimate_keeps_its_row(command, save, rows, status, message):
    run = command("fit", save("g,x\n" + rows), "--by", "g", "--format", "csv")
    assert run.status == status
    assert message in run.err
    first, second = csv.DictReader(io.StringIO(run.out))
    assert (first["g"], second["g"], second["shape"]) == ("a", "b", "")


@pytest.mark.parametrize(
    ("text", "flags", "status", "message"),
    [
        ("x\n1\n\n0\n", "", 2, "Line 4, column 'x': the value is 0"),
        ("x\n1\n0\n", "", 2, "use --zeros mixture; --zeros drop fits"),
        ("x\n1\n-9999\n", "", 2, "give --na -9999"),
        ("a,b\n1,2\n5,3\n", "--lower a --upper b", 2, "Line 3, column 'a': the value is 5, but 'b' is 3"),
        (
            "x\n1\n2\n",
            "--left-truncation 1.5",
            2,
            "Line 2: 'x' is 1, but --left-truncation is 1.5",
        ),
        ("x\n1\n2\n", "--shape -1", 2, "--shape must be"),
        ("x\n1\n2\n", "--method rry --interval wald", 2, "Use --interval bootstrap"),
        ("g,x\na,1\na,2\n", "--by g --method rry --interval wald", 2, "Use --interval bootstrap"),
        ("x\n1\n2\n", "--ranks exact", 2, "only with --method rry or rrx."),
        ("x\n1\n2\n", "--seed 1", 2, "only with --gof"),
        ("x\n1\n2\n", "--level 95", 2, "such as 0.95"),
        ("x\n1\n2\n", "--col x", 2, "--col"),
        ("x\n2\n2\n", "", 1, "give it as --shape."),
        ("x,s\n1,S\n2,S\n", "--event s", 1, "Every row is right-censored"),
    ],
)
def test_errors_speak_of_lines_and_flags(command, save, text, flags, status, message):
    run = command("fit", save(text), *flags.split(), "--format", "json")
    assert (run.status, run.out) == (status, "")
    assert message in run.err


def test_intervals_get_a_fit_but_no_test(command, save):
    asked = ("fit", save("a,b\n1,2\n2,4\n5,6\n"), "--lower", "a", "--upper", "b", "--format", "json")
    run = command(*asked, "--gof")
    assert (run.status, run.out) == (2, command(*asked).out)
    assert "by eye, with --plot." in run.err


@pytest.mark.parametrize("flags", ["--b-life 10", "--b-life 10 --interval bootstrap", "--survival 9 --by g"])
def test_a_warning_names_the_flag_for_intervals_once(command, save, flags):
    lives = fw.Weibull(1.5, 10, 5).quantile(np.arange(0.5, 60) / 60)
    path = save("g,x\n" + "".join(f"a,{life}\n" for life in lives))
    simulations = ["--simulations", 99, "--seed", 1] * ("bootstrap" in flags)
    run = command("fit", path, "--location", "fit", *flags.split(), *simulations)
    assert (run.status, run.err.count("--interval profile")) == (0, 1)


def test_na_does_not_swallow_flags(command, save):
    run = command("fit", save("x,s\n0,1\n1,1\n2,0\n3,TRUE\n"), "--event", "s", "--na", 0, "--format", "json")
    assert (run.json["n"], run.json["n_events"]) == (3, 2)


def test_a_status_that_is_unused_or_seems_inverted_is_pointed_out(command, save):
    assert "'status' looks like a status" in command("fit", FANS).err
    run = command("fit", save("x,censored\n1,0\n2,1\n3,0\n"), "--event", "censored")
    assert "For the opposite, give --censored" in run.err


def test_what_is_not_finite_is_null(command, table):
    assert (
        command("fit", table, "--column", "x", "--method", "rry", "--format", "json").json["se_shape"] is None
    )


def test_unused_frequencies_are_pointed_out(command, table):
    assert "If 'count' holds frequencies" in command("fit", table, "--column", "x").err
    assert "frequencies" not in command("fit", table, "--column", "x", "--weights", "count").err


def test_the_manual_shows_what_the_command_prints(command, monkeypatch):
    monkeypatch.chdir(FANS.parents[1])
    example = (
        Path("docs/command-line.md").read_text(encoding="utf-8").partition("```console\n$ fastweibull ")[2]
    )
    typed, _, shown = example.partition("```")[0].partition("\n")
    assert command(*typed.split()).out == shown
