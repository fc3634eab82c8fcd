"""What makes a plot fit for a report."""

import io

import numpy as np
import pytest
from cases import FLEET, RELIEF
from plotting import band, new_axes
from scipy import stats

import fastweibull as fw


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_counts_suspensions_and_the_line_at_the_scale():
    ax = fw.fit(**FLEET).plot(ax=new_axes())
    assert {"6 failures", "1,703 suspensions"} <= set(legend(ax))
    marks = {line.get_gid(): line for line in ax.lines}
    assert marks["suspensions"].get_xdata().tolist() == FLEET["x"][6:]
    assert list(marks["scale"].get_ydata()) == [1, 1]


def test_the_axes_reach_the_quantiles():
    fit = fw.fit(RELIEF)
    ax = fit.plot(ax=new_axes(), quantiles=[0.001, 0.1])
    assert ax.get_xlim()[0] < fit.quantile(0.001)
    assert ax.get_ylim()[0] < 0.001
    assert {f"B10 = {fit.quantile(0.1):.3g}", "63.2%"} <= {text.get_text() for text in ax.texts}


def test_the_level_sets_the_band():
    fit = fw.fit(RELIEF)
    wide, narrow = (band(fit.plot("survival", new_axes(), level=level)) for level in (0.95, 0.5))
    assert np.all((narrow[2] - narrow[1] < wide[2] - wide[1])[1:])
    assert not fit.plot(ax=new_axes(), level=None).patches


@pytest.mark.parametrize("kind", ["probability", "histogram", "survival", "hazard", "contour"])
def test_labelled_groups_share_one_plot_and_their_words_stay_text(kind):
    ax = new_axes()
    for label, unit in ((r"$\bad$", 1), ("_second", 2)):
        fw.fit("cost in $ or $", data={"cost in $ or $": unit * RELIEF}).plot(kind, ax, label=label)
    ax.figure.savefig(io.BytesIO(), format="png")
    assert [text for text in legend(ax) if "band" not in text][1].startswith(
        "\N{ZERO WIDTH SPACE}_second: shape"
    )
    assert r"cost in \$ or \$" in ax.get_xlabel()


def test_the_contour_is_where_the_deviance_reaches_its_quantile():
    fit = fw.fit(RELIEF)
    scale, shape = fit.plot("contour", new_axes(), level=0.9).lines[1].get_data()
    loglik = stats.weibull_min.logpdf(RELIEF[:, None], shape, scale=scale).sum(axis=0)
    assert 2 * (fit.loglik - loglik) == pytest.approx(stats.chi2.ppf(0.9, 2), abs=1e-5)


def test_the_hazard_plot_spans_data_that_enter_late():
    rng = np.random.default_rng(0)
    entry = rng.uniform(0, 40, 20_000)
    x = 10 * np.sqrt((entry / 10) ** 2 + rng.exponential(size=len(entry)))
    rates, edges, _ = fw.fit(x, left_truncation=entry).plot("hazard", new_axes()).patches[0].get_data()
    middles = (edges[1:] + edges[:-1]) / 2
    assert edges[-1] == x.max()
    watched = (middles > 5) & (middles < 40)
    assert rates[watched] == pytest.approx(middles[watched] / 50, rel=0.25)
