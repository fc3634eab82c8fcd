"""The command's answers that lead to a decision."""

import math
from pathlib import Path

import pytest
from scipy import stats

import fastweibull as fw

PUMPS = Path(__file__).parents[2] / "examples" / "pumps.csv"
LOTS = "hours,failed,lot\n100,1,a\n200,1,a\n300,1,a\n400,0,a\n400,0,b\n400,0,b\n"
READ = ("--column", "hours", "--event", "failed")
PLAN = ("plan", "--reliability", 0.9, "--at", 100)


def test_plan(command):
    asked = (*PLAN, "--shape", 1.5, "--level", 0.95, "--duration", 48, "--true-scale", 2000)
    found = command(*asked, "--format", "json").json
    assert found["units"] == math.ceil(math.log(0.05) / math.log(0.9) / 0.48**1.5) == 86
    assert found["chance_to_pass"] == pytest.approx(math.exp(-86 * (48 / 2000) ** 1.5))
    assert command(*asked).out.startswith("Test 86 units for a duration of 48\n")
    assert command(*PLAN, "--format", "csv").out.splitlines()[1].startswith("22,100")


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        (("--units", 5), "as in --shape 2."),
        (("--units", 5, "--duration", 9), "Give --units or --duration, not both"),
        (("--true-scale", 5), "needs --shape"),
        (("--failures", -1), "--failures must be"),
    ],
)
def test_plan_refuses(command, flags, says):
    run = command(*PLAN, *flags)
    assert (run.status, run.out) == (2, "")
    assert says in " ".join(run.err.split())


def b10_bound(squares, failures):
    return math.sqrt(2 * squares / stats.chi2.ppf(0.9, 2 * failures + 2) * -math.log(0.9))


def test_weibayes_with_failures(command, save):
    asked = ("fit", save(LOTS), *READ, "--shape", 2, "--b-life", 10)
    found = command(*asked, "--weibayes", "--format", "json").json
    assert (found["b10_low"], found["n"], found["n_events"]) == (pytest.approx(b10_bound(62e4, 3)), 6, 3)
    run = command(*asked, "--weibayes")
    assert ("6 observations, and 3 failures" in run.out, run.err) == (True, "")
    groups = command(*asked, "--weibayes", "--by", "lot", "--format", "json").json
    assert [row["weibayes_b10_low"] for row in groups] == pytest.approx(
        [b10_bound(30e4, 3), b10_bound(32e4, 0)]
    )


def test_few_failures_at_a_known_shape_point_to_weibayes(command, save):
    assert "--weibayes" in command("fit", save(LOTS), *READ, "--shape", 2).err
    assert "--weibayes" not in command("fit", save(LOTS + "50,1,a\n60,1,a\n"), *READ, "--shape", 2).err


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        (READ, "needs the shape"),
        ((*READ, "--shape", 2, "--zeros", "drop"), "--weibayes or --zeros"),
        ((*READ, "--shape", 2, "--forecast", 5), "Leave out --forecast"),
        (("--lower", "failed", "--upper", "hours", "--shape", 2), "line 2 has only bounds"),
    ],
)
def test_weibayes_refuses(command, save, flags, says):
    run = command("fit", save(LOTS), "--weibayes", *flags)
    assert (run.status, run.out, says in " ".join(run.err.split())) == (2, "", True)


def test_without_a_mode(command):
    asked = ("fit", PUMPS, "--event", "status", "--modes", "mode", "--b-life", 10)
    whole = command(*asked, "--format", "json").json["fits"]["bearing"]
    found = command(*asked, "--without", "seal", "--format", "json").json
    scale, shape = whole["scale"], whole["shape"]
    assert found["b10"] == pytest.approx(scale * (-math.log(0.9)) ** (1 / shape))
    assert "Designed out: seal" in command(*asked, "--without", "seal").out
    assert "is not a mode. They are" in command(*asked, "--without", "shaft").err
    assert "only with --modes" in command(*asked[:4], "--without", "seal").err


def test_compare_gives_lives_and_takes_a_group_with_no_failures(command, save, tmp_path):
    asked = ("compare", save(LOTS), *READ, "--by", "lot", "--b-life", 10, "--level", 0.9)
    failed, unfailed = command(*asked, "--format", "json").json["groups"]
    fit = fw.fit([100, 200, 300, 400], event=[1, 1, 1, 0])
    lives = [fit.quantile(0.1), *fit.quantile_interval(0.1, 0.9)]
    assert [failed[key] for key in ("b10", "b10_low", "b10_high")] == pytest.approx(lives)
    assert (unfailed["b10"], unfailed["scale_ratio"], unfailed["scale_ratio_low"] > 0) == (None, None, True)
    run = command(*asked, "--plot", tmp_path / "lots.png")
    assert (run.status, "b10_low" in run.out, "no failures" in run.out) == (0, True, True)
    assert command(*asked, "--format", "csv").status == 0


def test_compare_by_a_status_or_with_too_few_failures(command, save):
    assert "not a status" in command("compare", save(LOTS), *READ, "--by", "failed").err
    run = command("compare", save(LOTS + "500,1,c\n"), *READ, "--by", "lot")
    assert (run.status, "For lot c" in run.err) == (1, True)
