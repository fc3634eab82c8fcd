"""A regression's forecast and probability plot, from the command."""

import math

import pytest

ROWS = [
    (100 + 37 * i % 400, int(i % 4 > 0), 1 + i % 3, "ab"[i % 5 > 1], i % 7 / 20, 1 + i % 2) for i in range(40)
]
FLEET = "hours,failed,load,lot,size,count\n" + "".join(",".join(map(str, row)) + "\n" for row in ROWS)
READ = ("--column", "hours", "--event", "failed", "--weights", "count")
TERMS = ("--log", "load", "--factor", "lot")


def test_each_running_unit_is_forecast_at_its_own_covariates(command, save):
    asked = ("regress", save(FLEET + "50,0,,a,0,1\n"), *READ, *TERMS, "--offset", "size", "--forecast", 90)
    found, expected = command(*asked, "--format", "json").json, 0
    intercept, power, effect = found["coefficients"].values()
    for age, failed, load, lot, size, count in ROWS:
        scale = math.exp(intercept + effect * (lot == "b") + size) * load**power
        hazard = ((age + 90) ** found["shape"] - age ** found["shape"]) / scale ** found["shape"]
        expected += 0 if failed else -count * math.expm1(-hazard)
    assert (found["forecast_90"], found["forecast_units"]) == (pytest.approx(expected), 10)
    assert found["forecast_90_low"] < expected < found["forecast_90_high"]
    assert "Failures among 10 running units" in command(*asked).out
    assert "no place for --forecast" in command(*asked, "--format", "csv").err


@pytest.mark.parametrize("terms", [(), TERMS, ("--shape-factor", "lot")])
def test_with_nothing_running_nothing_will_fail(command, save, terms):
    found = command(
        "regress", save(FLEET), "--column", "hours", *terms, "--forecast", 90, "--format", "json"
    ).json
    assert (found["forecast_90"], found["forecast_90_high"], found["forecast_units"]) == (0, 0, 0)


def test_a_refusal_leaves_the_other_answers(command, save):
    run = command("regress", save(FLEET), *READ, *TERMS, "--robust", "--forecast", 90)
    assert (run.status, "log(load)" in run.out, "--forecast has no answer" in run.err) == (2, True, True)


def test_stretches_of_one_unit_are_warned_of(command, save):
    rows = "".join(f"0,{10 + i},0,1\n{10 + i},{30 + 7 * i},1,2\n0,{20 + 9 * i},1,1\n" for i in range(6))
    flags = ("--column", "to", "--left-truncation", "from", "--event", "failed", "--covariate", "load")
    assert (
        "earlier stretches"
        in command("regress", save("from,to,failed,load\n" + rows), *flags, "--forecast", 5).err
    )


def test_the_levels_on_paper(command, save, tmp_path):
    flags = ("--at", "load=0.5", "--at", "lot=a", "--b-life", 10, "--plot-kind", "probability")
    assert (
        command("regress", save(FLEET), *READ, *TERMS, *flags, "--plot", tmp_path / "paper.svg").status == 0
    )
    assert "In use: load 0.5, lot a" in (tmp_path / "paper.svg").read_text()
