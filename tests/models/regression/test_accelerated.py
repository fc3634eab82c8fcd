"""Acceleration factors, the test of lack of fit, and the levels on probability paper."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import fastweibull as fw

LOAD = np.repeat([1.0, 2, 3, 4], 12)
DRAWS = np.random.default_rng(3).weibull(2.5, 48)
STRAIGHT, BENT = DRAWS * np.exp(5 - LOAD / 2), DRAWS * np.exp(5 - (LOAD - 1) ** 3 / 9)
HIGH, LOW = {"load": 4}, {"load": 0.5}


@pytest.fixture(scope="module")
def model():
    return fw.regress(STRAIGHT, {"load": LOAD})


def test_the_factor_is_the_ratio_of_every_life(model):
    factors = model.acceleration_factor({"load": [4, 2, 0.5]}, LOW)
    assert factors == pytest.approx(np.exp(model.coefficients["load"] * np.array([-3.5, -1.5, 0])))
    assert model.acceleration_factor(HIGH, LOW) == pytest.approx(
        model.at(LOW).quantile(0.01) / model.at(HIGH).quantile(0.01)
    )


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_with_one_stress_its_interval_is_the_coefficients(model, method):
    low, high = model.confint(0.8, method)["load"]
    exact = math.exp(-3.5 * high), math.exp(-3.5 * low)
    assert model.acceleration_factor_interval(HIGH, LOW, 0.8, method) == pytest.approx(exact)
    assert model.acceleration_factor_interval(HIGH, LOW, 0.9, method, side="lower") == pytest.approx(
        (exact[0], np.inf)
    )
    assert model.acceleration_factor_interval(LOW, LOW, 0.8, method) == (1, 1)


def test_an_offset_and_a_shape_model():
    data = {"life": STRAIGHT, "load": LOAD, "lot": ["a", "b"] * 24, "size": np.arange(48) % 3 / 5}
    model = fw.regress("life", ["load", "lot"], data=data, offset="size", shape_covariates=["lot"])
    test, use = HIGH | {"lot": "b", "size": 0.1}, LOW | {"lot": "b", "size": 0.4}
    low, high = model.confint()["load"]
    assert model.acceleration_factor_interval(test, use) == pytest.approx(
        np.exp(0.3 - 3.5 * np.array([high, low]))
    )
    with pytest.raises(fw.DataError, match="shape differs between test and use"):
        model.acceleration_factor(test, use | {"lot": "a"})
    with pytest.raises(fw.DataError, match="offset, which use must hold"):
        model.acceleration_factor(test, LOW | {"lot": "b"})


def test_bad_conditions_are_named(model):
    with pytest.raises(fw.DataError, match=r"In use: .* no value for 'load'"):
        model.acceleration_factor(HIGH, {"lode": 1})
    with pytest.raises(fw.DataError, match="test has 2 rows, and use 3"):
        model.acceleration_factor({"load": [1, 2]}, {"load": [1, 2, 3]})


def separate_scales(x, failed):
    """At a given shape, each level's scale has a closed form. A level with no failures adds nothing."""

    def loglik(shape):
        counts, exposures = (np.reshape(each, (4, -1)).sum(axis=1) for each in (failed, x**shape))
        own = [r * (math.log(shape * r / total) - 1) for r, total in zip(counts, exposures, strict=True) if r]
        return sum(own) + (shape - 1) * np.log(x[failed]).sum()

    return -optimize.minimize_scalar(
        lambda shape: -loglik(shape), bounds=(0.2, 9), options={"xatol": 1e-9}
    ).fun


@pytest.mark.parametrize("end", [np.inf, 60, 22])
def test_lack_of_fit_against_the_closed_form(end):
    x, failed = np.minimum(BENT, end), end > BENT
    assert failed[:12].any() == (end > 22)
    model = fw.regress(x, {"load": LOAD}, event=failed)
    test = model.lack_of_fit()
    statistic = 2 * (separate_scales(x, failed) - model.loglik)
    assert (test.statistic, test.df) == (pytest.approx(statistic), 2)
    assert test.chi_square_pvalue == pytest.approx(math.exp(-statistic / 2), rel=1e-5)
    spare = failed.sum() - len(set(LOAD[failed]))
    assert test.pvalue == pytest.approx(
        stats.f.sf(math.expm1(statistic / failed.sum()) * spare / 2, 2, spare), rel=1e-5
    )


def test_counts_bounds_and_missing_rows_give_the_same_test():
    plain = fw.regress(np.tile(BENT, 2), {"load": np.tile(LOAD, 2)}).lack_of_fit()
    x, load = np.append(BENT, [5, np.nan]), np.append(LOAD, [np.nan, 9])
    other = fw.regress(None, load[:, None], lower=x, upper=x, weights=[2] * 50, missing="drop").lack_of_fit()
    assert other.to_dict() == pytest.approx(plain.to_dict())


def test_the_test_keeps_its_size_with_three_failures_at_each_level():
    rng, load = np.random.default_rng(0), np.repeat([1.0, 2, 3], 3)
    tests = [fw.regress(rng.weibull(2, 9) / np.exp(load), {"load": load}).lack_of_fit() for _ in range(600)]
    assert 0.03 < np.mean([test.pvalue < 0.05 for test in tests]) < 0.08
    assert np.mean([test.chi_square_pvalue < 0.05 for test in tests]) > 0.1


@pytest.mark.parametrize("copies", [1, 200])
def test_the_printout_mentions_only_a_bad_fit(copies):
    load, draws = np.tile(LOAD, copies), np.random.default_rng(1).weibull(2.5, 48 * copies)
    bad, good = (fw.regress(draws * np.tile(x / DRAWS, copies), {"load": load}) for x in (BENT, STRAIGHT))
    assert ("Lack of fit" in str(bad), "Lack of fit" in str(good)) == (True, False)
    assert ("4,000 of the rows" in bad.notes[0]) == (copies > 1)


@pytest.mark.parametrize(
    ("covariates", "options", "says"),
    [
        ({"load": LOAD.astype(str)}, {}, "needs more levels"),
        ({"load": np.arange(48.0)}, {}, "several failures at the same covariates"),
        ({"load": np.arange(48.0)}, {"shape": 2}, "several failures at the same covariates"),
        ({"load": LOAD}, {"robust": True}, "ignore the robust errors"),
    ],
)
def test_where_there_is_no_test(covariates, options, says):
    model = fw.regress(BENT, covariates, **options)
    assert "Lack of fit" not in str(model)
    with pytest.raises(fw.DataError, match=says):
        model.lack_of_fit()


def test_few_failures_in_many_rows_are_warned_of():
    with pytest.warns(fw.FitWarning, match="48 failures among 24 distinct rows"):
        fw.regress(STRAIGHT, {"load": np.arange(48) // 2}).lack_of_fit()


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_each_level_has_its_points_and_the_models_line(method):
    model = fw.regress(np.minimum(BENT, 22), {"load": LOAD}, censored=BENT > 22)
    ax = model.plot("probability", Figure().add_subplot(), use=LOW, quantiles=0.1, method=method)
    lines = {line.get_label().split("\n")[0]: line for line in ax.lines}
    for label, load in {"load 1": 1, "load 4": 4, "In use: load 0.5": 0.5}.items():
        time, hazard = lines[label].get_data()
        assert hazard == pytest.approx((time / model.at({"load": load}).scale) ** model.shape)
    dots = np.concatenate([line.get_xdata() for line in ax.lines if line.get_marker() == "o"])
    assert sorted(dots) == sorted(BENT[BENT < 22])
    time, hazard = ax.patches[-1].get_xy()[0]
    assert time == pytest.approx(model.at(LOW).quantile_interval(-math.expm1(-hazard), method=method)[0])
    assert any(label.startswith("B10 in use") for label in lines)


@pytest.mark.parametrize(
    ("covariates", "use", "says"),
    [
        ({"load": np.arange(48.0)}, None, "up to 9"),
        ({"load": LOAD, "lot": ["a", "b"] * 24}, LOW, "no value for 'lot'"),
        ({"load": LOAD}, {"load": [1, 2]}, "one value for each"),
    ],
)
def test_what_the_paper_cannot_show(covariates, use, says):
    with pytest.raises(fw.DataError, match=says):
        fw.regress(STRAIGHT, covariates).plot("probability", Figure().add_subplot(), use=use)


def test_for_complete_lognormal_data_it_is_the_classical_f_test():
    y = np.log(BENT)
    within = np.sum((y.reshape(4, -1) - y.reshape(4, -1).mean(axis=1, keepdims=True)) ** 2)
    about_line = np.sum((y - np.polyval(np.polyfit(LOAD, y, 1), LOAD)) ** 2)
    test = fw.regress(BENT, {"load": LOAD}, family="lognormal").lack_of_fit()
    assert test.pvalue == pytest.approx(
        stats.f.sf((about_line - within) / 2 / (within / 44), 2, 44), rel=1e-7, abs=0
    )


@pytest.mark.parametrize("family", ["lognormal", "loglogistic", "exponential"])
def test_the_other_families(family):
    model = fw.regress(STRAIGHT, {"load": LOAD}, family=family)
    ratio = model.at(LOW).quantile(0.1) / model.at(HIGH).quantile(0.1)
    assert model.acceleration_factor(HIGH, LOW) == pytest.approx(ratio)
    ax = model.plot("probability", Figure().add_subplot(), use=LOW)
    for line in (line for line in ax.lines if line.get_label().startswith(("load", "In use"))):
        across, up = (ax.transScale.transform(line.get_xydata())).T
        assert up == pytest.approx(np.polyval(np.polyfit(across, up, 1), across), abs=1e-9)
    ax = model.plot("life_stress", Figure().add_subplot())
    assert next(line for line in ax.lines if line.get_label() == "Failed").get_ydata() == pytest.approx(
        STRAIGHT
    )


def test_more_levels_than_a_dense_design_could_hold():
    load, y = np.repeat(np.arange(1200.0), 40), np.random.default_rng(0).normal(size=(1200, 40))
    about_line = np.sum((y.ravel() - np.polyval(np.polyfit(load, y.ravel(), 1), load)) ** 2)
    test = fw.regress(np.exp(y.ravel()), {"load": load}, family="lognormal").lack_of_fit()
    exact = y.size * math.log(about_line / (40 * y.var(axis=1).sum()))
    assert (test.statistic, test.df) == (pytest.approx(exact), 1198)
