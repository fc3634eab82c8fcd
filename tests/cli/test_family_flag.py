"""--family."""

import numpy as np
import pytest

import fastweibull as fw

HOURS = fw.Lognormal(4, 0.8).quantile((np.arange(200) + 0.5) / 200)


@pytest.fixture
def lives(save):
    return save("hours,lot\n" + "".join(f"{x!r},{'ab'[i % 2]}\n" for i, x in enumerate(HOURS.tolist())))


def test_one_family(command, lives):
    asked = ("fit", lives, "--family", "lognormal", "--b-life", 10, "--interval", "profile")
    found, fit = command(*asked, "--format", "json").json, fw.fit(HOURS, family="lognormal")
    assert (found["family"], found["mu"], found["b10"]) == ("lognormal", fit.mu, fit.quantile(0.1))
    assert (found["sigma_low"], found["sigma_high"]) == fit.confint(method="profile")["sigma"]
    assert command(*asked).out.startswith("Lognormal fit")


@pytest.mark.parametrize("family", ["lognormal", "loglogistic", "exponential"])
def test_groups(command, lives, family, tmp_path):
    asked = ("fit", lives, "--family", family, "--by", "lot", "--b-life", 10)
    found, fit = command(*asked, "--format", "json").json, fw.fit(HOURS[1::2], family=family)
    assert found[1]["b10"] == pytest.approx(fit.quantile(0.1))
    text = command(*asked, "--gof", "--simulations", 19, "--plot", tmp_path / "lots.png")
    assert text.status == 0
    assert set(fit.parameters) < set(text.out.split())


def test_all(command, lives, tmp_path):
    rows = command("fit", lives, "--family", "all", "--format", "json").json
    assert [row["aic"] for row in rows] == fw.compare_families(HOURS).aic.tolist()
    text = " ".join(command("fit", lives, "--family", "all", "--plot", tmp_path / "all.png").out.split())
    assert "clearly favour the lognormal over the Weibull" in text
    assert "--gof" in text
    assert (tmp_path / "all.png").stat().st_size


def test_a_rejection_points_to_the_other_families(command, lives):
    assert "--family all" in " ".join(
        command("fit", lives, "--gof", "--simulations", 199, "--seed", 1).out.split()
    )


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("all", "--by", "lot"), "--by needs one family"),
        (("all", "--b-life", 10), "--b-life needs one family"),
        (("all", "--model", "cure"), "not both"),
        (("lognormal", "--model", "mixture"), "not both"),
        (("lognormal", "--shape", 2), "--family lognormal cannot take --shape"),
        (("loglogistic", "--location", "fit"), "--location fit belongs to the Weibull alone"),
    ],
)
def test_refusals(command, lives, flags, said):
    run = command("fit", lives, "--family", *flags)
    assert run.status == 2
    assert said in " ".join(run.err.split())


@pytest.mark.parametrize("family", ["lognormal", "loglogistic", "exponential"])
def test_compare(command, lives, family):
    asked = ("compare", lives, "--family", family, "--by", "lot", "--b-life", 10)
    expected = fw.compare(HOURS, np.arange(200) % 2, family=family)
    found = command(*asked, "--format", "json").json
    assert found["tests"]["same_scale"] == expected.tests["same_scale"].to_dict()
    assert command(*asked).out.startswith(f"Comparison of 2 {family} groups")
    assert ("shape" in command(*asked).out) == (family != "lognormal")


@pytest.mark.parametrize("family", ["lognormal", "loglogistic", "exponential"])
def test_regress(command, lives, family, tmp_path):
    asked = ("regress", lives, "--factor", "lot", "--family", family, "--at", "lot=b", "--b-life", 10)
    model = fw.regress(HOURS, {"lot": np.tile(["a", "b"], 100)}, family=family)
    (found,) = command(*asked, "--format", "json").json["predictions"]
    assert found["b10"] == pytest.approx(model.at({"lot": "b"}).quantile(0.1))
    text = command(
        *asked, "--interval", "profile", "--gof", "--simulations", 9, "--plot", tmp_path / "lots.png"
    )
    assert text.status == 0
    assert text.out.startswith(f"{family.capitalize()} regression")
    assert ("shape" in text.out) == (family == "loglogistic")


def test_regress_in_all(command, lives, tmp_path):
    asked = ("regress", lives, "--factor", "lot", "--family", "all")
    rows = command(*asked, "--format", "json", "--plot", tmp_path / "all.png").json
    expected = fw.compare_families(HOURS, {"lot": np.tile(["a", "b"], 100)})
    assert [row["aic"] for row in rows] == pytest.approx(expected.aic.tolist())
    assert "at the mean covariates" in command(*asked).out
    for flags in (("--shape-factor", "lot"), ("--robust",), ("--at", "lot=a")):
        assert "one family" in command(*asked, *flags).err
