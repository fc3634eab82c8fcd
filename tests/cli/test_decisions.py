"""The command's answers that lead to a decision."""

import math

import pytest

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
