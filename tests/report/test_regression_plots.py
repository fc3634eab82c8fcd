"""A regression's plots use every option that they accept."""

import numpy as np
import pytest
from cases import RELIEF
from plotting import new_axes

import fastweibull as fw

LOAD = np.repeat([1.0, 2, 3, 4], 5)
HOURS = 1e3 * RELIEF * np.exp(-2 * LOAD)


@pytest.fixture(scope="module")
def model():
    return fw.regress(HOURS, {"load": LOAD})


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


@pytest.mark.parametrize("kind", ["coefficients", "residuals", "life_stress"])
def test_an_impossible_level_is_refused(model, kind):
    with pytest.raises(fw.DataError, match="level must lie between 0 and 1"):
        model.plot(kind, new_axes(), level=7)


@pytest.mark.parametrize("kind", ["residuals", "histogram", "hazard", "location"])
def test_a_level_that_has_no_effect_is_warned_of(model, kind):
    with pytest.warns(fw.FitWarning, match="level has no effect"):
        (model if kind == "residuals" else fw.fit(RELIEF)).plot(kind, new_axes(), level=0.8)


@pytest.mark.parametrize("options", [{"method": "profile"}, {"quantiles": [0.1]}, {"use": {"load": 1}}])
def test_the_options_of_other_kinds_are_refused(model, options):
    with pytest.raises(fw.DataError):
        model.plot("residuals", new_axes(), **options)


def test_a_quantile_that_is_off_the_paper_is_warned_of():
    with pytest.warns(fw.FitWarning, match="B100 is inf"):
        fw.fit(RELIEF).plot(ax=new_axes(), quantiles=[1])


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_the_band_is_of_the_first_quantile_by_the_method_asked(model, method):
    ax = model.plot("life_stress", new_axes(), level=0.9, method=method, quantiles=[0.01, 0.5])
    at = model.at({"load": 1})
    assert lines(ax)["B1 life"].get_ydata()[0] == pytest.approx(at.quantile(0.01))
    assert "B10 life" not in lines(ax)
    load, life = ax.collections[0].get_paths()[0].vertices.T
    assert np.unique(life[load == 1]) == pytest.approx(at.quantile_interval(0.01, 0.9, method), rel=1e-6)
    (bar,) = model.plot("coefficients", new_axes(), method=method).collections[0].get_segments()
    assert bar[:, 0] == pytest.approx(model.confint(method=method)["load"])


def test_narrow_intervals_have_markers():
    ax = fw.regress(None, {"load": LOAD}, lower=HOURS, upper=1.0001 * HOURS).plot("life_stress", new_axes())
    assert lines(ax)["Failed within"].get_ydata() == pytest.approx(HOURS, rel=1e-4)


@pytest.mark.parametrize(("use", "has_exponents"), [(1, False), (-12, True)])
def test_an_axis_has_one_notation(model, use, has_exponents):
    ax = model.plot("life_stress", new_axes(), use={"load": use})
    ax.figure.draw_without_rendering()
    labels = [text.get_text() for text in ax.get_yticklabels(which="both")]
    assert {"e" in label for label in labels} == {has_exponents}
    assert [float(label.replace(",", "")) for label in labels] == pytest.approx(ax.get_yticks())
