"""Plots of several ways to fail."""

import io

import numpy as np
import pytest
from scipy import stats

import fastweibull as fw

Figure = pytest.importorskip("matplotlib.figure").Figure

X = np.array([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19.0])
MODES = ["_$a^$"] * 10 + ["wear"] * 7


def dashed(ax):
    return [line for line in ax.lines if ": shape" in line.get_label() and line.get_linestyle() == "--"]


def test_each_mode_and_the_system_share_the_paper():
    fit = fw.fit_modes(X, MODES)
    ax = fit.plot(ax=Figure().add_subplot(), quantiles=0.1)
    for line, own in zip(dashed(ax), fit.fits.values(), strict=True):
        assert line.get_ydata() == pytest.approx((line.get_xdata() / own.scale) ** own.shape)
    dots = [line.get_xdata().tolist() for line in ax.lines if line.get_marker() == "o"]
    assert [sorted(set(times)) for times in dots] == [np.unique(x).tolist() for x in (X, X[:10], X[10:])]
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert (legend[0], sum("shape" in text for text in legend)) == ("System", 2)
    ax.figure.savefig(io.BytesIO(), dpi=20)


@pytest.mark.parametrize("entry", [0, 0.9])
@pytest.mark.parametrize("function", [fw.fit_mixture, lambda x, **rows: fw.fit_modes(x, MODES, **rows)])
def test_the_parts_of_a_density_add_up(function, entry):
    fit = function(np.array(X), left_truncation=entry, weights=np.full(17, 3))
    first, second = dashed(fit.plot("histogram", Figure().add_subplot()))
    x = first.get_xdata()
    seen = x > entry
    assert (first.get_ydata() + second.get_ydata())[seen] == pytest.approx(fit.pdf(x[seen]) / fit.sf(entry))


def test_a_mixture_has_its_components():
    fit = fw.fit_mixture(X)
    lines = dashed(fit.plot("survival", Figure().add_subplot()))
    for line, shape, scale in zip(lines, fit.shapes, fit.scales, strict=True):
        assert line.get_ydata() == pytest.approx(stats.weibull_min.sf(line.get_xdata(), shape, scale=scale))


@pytest.mark.parametrize("kind", ["probability", "histogram", "survival", "hazard"])
def test_a_cure_model(kind):
    fit = fw.fit_cure(lower=[*X - 1, 90], upper=[*X, np.inf], weights=[1] * 17 + [5000])
    curve = fit.plot(kind, Figure().add_subplot()).lines[0]
    function = {"probability": "cumulative_hazard", "histogram": "pdf", "survival": "sf"}.get(kind, kind)
    assert curve.get_ydata() == pytest.approx(getattr(fit.distribution, function)(curve.get_xdata()))
