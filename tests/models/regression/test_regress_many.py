"""Each group of regress_many is the regression of its rows alone."""

import pickle

import numpy as np
import pandas as pd
import pytest

import fastweibull as fw


def table(size=240, groups=4):
    rng = np.random.default_rng(0)
    site, x = rng.integers(groups, size=size), rng.normal(size=size)
    life = 50 * np.exp(x * site / 4) * rng.weibull(2, size)
    columns = {"site": np.char.add("s", site.astype(str)), "x": x, "lot": rng.choice(list("abc"), size)}
    columns |= {"t": np.minimum(life, 80), "failed": life < 80, "w": rng.integers(1, 4, size), "o": x**2 / 9}
    return pd.DataFrame(columns | {"entry": columns["t"] * rng.random(size) / 2})


CASES = {
    "plain": {},
    "formula": {"covariates": "x + C(lot)", "offset": "o", "weights": "w"},
    "factor": {"covariates": ["x", "lot"], "robust": True, "left_truncation": "entry"},
    "held shape": {"shape": 2, "left_truncation": 0.01},
    "shape model": {"shape_covariates": ["x"]},
    "lognormal": {"family": "lognormal"},
    "exponential": {"family": "exponential"},
}


def keywords(case="plain"):
    return {"x": "t", "covariates": ["x"], "event": "failed"} | CASES[case]


@pytest.mark.parametrize("case", CASES)
def test_each_group_is_fitted_and_predicts_as_it_does_alone(case, tmp_path):
    data = table()
    models = fw.regress_many(**keywords(case), data=data, groups="site")
    models.save(tmp_path / "models.json")
    predictions = [m.at(data) for m in (models, fw.load(tmp_path / "models.json"))]
    predictions.append(pickle.loads(pickle.dumps(predictions[0])))
    frame, intervals = models.to_pandas(), models.confint()
    for i, (site, rows) in enumerate(data.groupby("site")):
        alone, is_own = fw.regress(**keywords(case), data=rows), data.site == site
        assert (frame.site[i], frame.status[i], frame.n[i]) == (site, "converged", alone.n)
        assert (frame.aic[i], frame.bic[i]) == pytest.approx((alone.aic, alone.bic))
        for name, value in alone.parameters.items():
            assert frame[name][i] == pytest.approx(value, rel=1e-8)
            assert np.array(intervals[name])[:, i] == pytest.approx(alone.confint()[name], rel=1e-7)
        assert models.standard_errors["x"][i] == pytest.approx(alone.standard_errors["x"], rel=1e-7)
        np.testing.assert_allclose(models.loc[site].residuals(), alone.residuals(), atol=1e-7)
        for at in predictions:
            np.testing.assert_allclose(at.mean()[is_own], alone.at(rows).mean(), rtol=1e-7)
            found = np.array(at.quantile_interval(0.1))[:, is_own]
            np.testing.assert_allclose(found, alone.at(rows).quantile_interval(0.1), rtol=1e-6)


def test_the_bits_are_those_of_regress_for_any_number_of_threads():
    data = table(20_000, 400)
    x, t, site = data[["x", "o"]].to_numpy(), data.t.to_numpy(), data.site.to_numpy()
    models = fw.regress_many(t, x, groups=site, threads=1)
    assert models == fw.regress_many(t, x, groups=site, threads=3)
    assert models.loc["s7"] == fw.regress(t[site == "s7"], x[site == "s7"])


def test_a_bad_group_spoils_no_other_and_says_why(tmp_path):
    data = table()
    data.loc[data.site == "s0", "x"] = 1
    data.loc[data.site == "s1", "failed"] = False
    data.loc[data.index[data.site == "s2"][3], "t"] = -1
    with pytest.warns(fw.FitWarning, match="3 of 4 groups.*In group 's0'"):
        models = fw.regress_many(**keywords(), data=data, groups="site")
    assert models.status.tolist() == ["bad_data", "no_maximum", "bad_data", "converged"]
    for values in (models.shape, models.at({"x": 0}, groups=models.groups).sf(9), models.aic):
        assert np.isnan(values).tolist() == [True, True, True, False]
    low, high = models.confint(method="profile")["x"]
    assert (low[3], high[3]) == models[3].confint(method="profile")["x"]
    assert np.isnan(models.confint(method="bootstrap", simulations=99)["x"]).sum() == 6
    with pytest.raises(fw.DataError, match=r"x\[3\]"):
        models.loc["s2"]
    models.save(tmp_path / "models.json")
    with pytest.raises(fw.FitError):
        fw.load(tmp_path / "models.json").loc["s1"]


def test_rows_find_their_groups():
    data = table(600).assign(day=lambda d: pd.to_datetime(d.w, unit="D"))
    models = fw.regress_many(**keywords(), data=data, groups=["site", "day"])
    expected = models.loc["s1", "1970-01-03"].at({"x": 1}).scale
    assert models.at({"x": 1, "site": "s1", "day": "1970-01-03"}).scale == pytest.approx(expected)
    assert models.at({"x": [0, 1], "site": "s1", "day": ["1970-01-02", "1970-01-03"]}).scale[
        1
    ] == pytest.approx(expected)
    assert models.at({"x": 1}, groups=models.groups).scale[4] == pytest.approx(expected)
    np.testing.assert_array_equal(models.at(data, groups=data[["day", "site"]]).scale, models.at(data).scale)
    with pytest.warns(fw.FitWarning, match="indexes"):
        models.at(data, groups=data[["site", "day"]].iloc[::-1])
    with pytest.raises(fw.DataError, match="No group has the label"):
        models.at({"x": 1, "site": "s9", "day": "1970-01-03"})
    with pytest.raises(fw.DataError, match="Give each row's group"):
        models.at({"x": 1})
    with pytest.raises(fw.DataError, match="one group at a time"):
        models.at(data).sf_interval(9, method="profile")


def test_rows_with_no_label_are_refused_or_dropped():
    data = table()
    gaps = data.assign(site=data.site.where(data.index > 9))
    with pytest.raises(fw.DataError, match=r"groups\[0\] is missing"):
        fw.regress_many(**keywords(), data=gaps, groups="site")
    dropped = fw.regress_many(**keywords(), data=gaps, groups="site", missing="drop")
    assert dropped == fw.regress_many(**keywords(), data=data[10:], groups="site")


def test_names_that_clash_are_kept_apart():
    data = table().rename(columns={"x": "n", "site": "status"})
    frame = fw.regress_many("t", ["n"], groups="status", data=data).to_pandas()
    assert list(frame)[:5] == ["group_status", "Intercept", "se_Intercept", "coefficient_n", "se_n"]
    assert frame.n.sum() == len(data)


@pytest.mark.parametrize("case", ["formula", "held shape", "shape model"])
def test_dask_gives_the_regressions_of_memory(case):
    frames = pytest.importorskip("dask.dataframe")
    data = table()
    lazy = fw.regress_many(**keywords(case), data=frames.from_pandas(data, 3), groups="site")
    found, expected = lazy.compute(), fw.regress_many(**keywords(case), data=data, groups="site")
    pd.testing.assert_frame_equal(found.to_pandas(), expected.to_pandas(), check_dtype=False, rtol=1e-9)
    np.testing.assert_allclose(found.at(data).mean(), expected.at(data).mean(), rtol=1e-9)
