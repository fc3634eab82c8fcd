"""regress with --by, --family and --interval bootstrap."""

import numpy as np
import pandas as pd
import pytest

import fastweibull as fw

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame({"site": ["T10", "T2"] * 30, "lot": list("abc") * 20, "load": RNG.uniform(1, 2, 60)})
TABLE["hours"] = 500 * np.exp(-TABLE.load) * RNG.weibull(2, 60)
MODEL = ("--column", "hours", "--covariate", "load", "--factor", "lot")
POINT = ("--at", "load=1", "--at", "lot=b", "--b-life", 10)


def regress(rows=TABLE, **keywords):
    return fw.regress("hours", ["load", "lot"], data=rows, **keywords)


@pytest.fixture
def lives(save):
    return save(TABLE.to_csv(index=False))


def test_by_gives_each_groups_own_regression(command, lives, tmp_path):
    asked = ("regress", lives, *MODEL, "--by", "site", *POINT, "--at", "load=2", "--interval", "profile")
    found = command(*asked, "--format", "json", "--save", tmp_path / "models.json").json
    assert [(row["group"]["site"], row["at_load"]) for row in found] == [
        ("T2", 1),
        ("T2", 2),
        ("T10", 1),
        ("T10", 2),
    ]
    alone = regress(TABLE[TABLE.site == "T10"])
    assert found[2]["load"] == pytest.approx(alone.coefficients["load"])
    assert found[2]["shape_low"] == pytest.approx(alone.confint(method="profile")["shape"][0])
    assert found[3]["at_b10"] == pytest.approx(alone.at({"load": 2, "lot": "b"}).quantile(0.1))
    assert fw.load(tmp_path / "models.json").loc["T10"].shape == pytest.approx(alone.shape)
    assert command(*asked).out.split()[:3] == ["site", "Intercept", "se_Intercept"]
    assert len(command(*asked, "--format", "csv").out.splitlines()) == 5


def test_by_names_the_line_that_spoils_a_group(command, save):
    spoilt = save(TABLE.assign(hours=TABLE.hours.mask(TABLE.index == 7, -1)).to_csv(index=False))
    result = command("regress", spoilt, *MODEL, "--by", "site", *POINT, "--format", "csv")
    assert result.status != 0
    assert "For site T2" in result.err
    assert "line 9" in result.err.lower()
    assert "converged" in result.out


@pytest.mark.parametrize(
    "flags", [("--by", "site", "--cluster", "lot"), ("--by", "site", "--gof"), ("--by", "lot")]
)
def test_by_refuses_what_it_cannot_honour(command, lives, flags):
    result = command("regress", lives, *MODEL, *flags)
    assert result.status != 0
    assert "--by" in result.err


@pytest.mark.parametrize("family", ["lognormal", "loglogistic", "exponential"])
def test_the_bootstrap_in_any_family(command, lives, family):
    asked = ("regress", lives, *MODEL, *POINT, "--family", family, "--interval", "bootstrap", "--seed", 1)
    found, model = command(*asked, "--format", "json").json, regress(family=family)
    low, _ = model.at({"load": 1, "lot": "b"}).quantile_interval(0.1, method="bootstrap", seed=1)
    assert found["predictions"][0]["b10_low"] == pytest.approx(low)
    assert found["table"][1]["high"] == pytest.approx(model.confint(method="bootstrap", seed=1)["load"][1])
    assert command(*asked).out.lower().startswith(family)


def test_only_the_groups_of_by_are_said_to_be_emptied(command, save):
    def notes(gaps, *flags):
        path = save(TABLE.assign(hours=TABLE.hours.mask(gaps)).to_csv(index=False))
        err = command("regress", path, *MODEL, *flags).err
        assert "Left out" in err
        return err

    one_cell = (TABLE.site == "T2") & (TABLE.lot == "a")
    for flag in ("--factor", "--cluster", "--by"):
        assert "no rows" not in notes(one_cell, flag, "site")
    assert "no rows in 1 group; the first is 'T2'." in notes(TABLE.site == "T2", "--by", "site")
