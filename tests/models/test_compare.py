import json

import numpy as np
import pytest
from scipy import optimize, stats

import fastweibull as fw
from fastweibull._models.comparison import homogeneity

LIFE = fw.Weibull(2, 10).sample(45, 3) * np.repeat([1, 1.3, 2], 15)
LOT = np.repeat(["a", "b", "c"], 15)
DESIGNS = {
    "complete": {"x": LIFE},
    "censored": {"x": np.minimum(LIFE, 14), "censored": LIFE > 14, "weights": 1 + np.arange(45) % 3},
    "intervals": {"lower": np.floor(LIFE / 3) * 3, "upper": np.floor(LIFE / 3) * 3 + 3},
    "rounded": {"x": np.round(LIFE), "resolution": 1},
    "left-truncated": {"x": LIFE, "left_truncation": LIFE * np.linspace(0, 0.6, 45)},
    "right-truncated": {"x": LIFE, "right_truncation": np.repeat([25, 30, 50], 15)},
    "located": {"x": LIFE + 5, "location": 5},
}


@pytest.mark.parametrize("design", DESIGNS)
def test_the_statistics_match_a_search_over_fits_at_a_fixed_shape(design):
    rows = DESIGNS[design]
    found = fw.compare(groups=LOT, **rows)
    best = optimize.minimize_scalar(
        lambda shape: -fw.fit_many(groups=LOT, shape=shape, **rows).loglik.sum(), (1.5, 2)
    )
    separate, common, pooled = fw.fit_many(groups=LOT, **rows).loglik.sum(), -best.fun, fw.fit(**rows).loglik
    assert found.common_shape == pytest.approx(best.x, rel=1e-6)
    assert found.scales == pytest.approx(
        fw.fit_many(groups=LOT, shape=found.common_shape, **rows).scale, rel=1e-9
    )
    expected = {
        "same_shape": (separate - common, 2),
        "same_scale": (common - pooled, 2),
        "same_distribution": (separate - pooled, 4),
    }
    for name, (gain, df) in expected.items():
        test = found.tests[name]
        assert (test.statistic, test.df) == (pytest.approx(2 * gain, abs=1e-9), df)
        assert test.chi_square_pvalue == pytest.approx(stats.chi2.sf(2 * gain, df))
        assert test.chi_square_pvalue <= test.pvalue < stats.chi2.sf(2 * gain / 1.4, df)


def test_the_ratios_errors_come_from_the_information():
    found = fw.compare(LIFE, LOT, reference="b", level=0.9)
    k, member = found.common_shape, LOT[:, None] == found.groups
    z = k * np.log(LIFE / (member @ found.scales))
    slopes = np.column_stack([z, -k * member])  # of z, in the log shape and the log scales
    information = slopes.T * np.exp(z) @ slopes + np.diag([45, 0, 0, 0])
    covariance, contrast = np.linalg.inv(information), np.array([0, 0, -1, 1])
    reach = stats.t.ppf(0.95, 42) * np.sqrt(45 / 42 * contrast @ covariance @ contrast)
    low, high = found.scale_ratio_interval()
    ratio = found.scales[2] / found.scales[1]
    assert (found.reference, low[1], high[1]) == ("b", 1, 1)
    assert [low[2], high[2]] == pytest.approx(ratio * np.exp([-reach, reach]))
    assert found.se_common_shape == pytest.approx(k * np.sqrt(covariance[0, 0]))
    assert found.scale_ratio_interval(0.95, side="lower") == (pytest.approx(low), pytest.approx([np.inf] * 3))


def test_insulating_fluid(real_data):
    expected = json.loads((real_data / "models" / "modes.json").read_text())["groups-ifluid"]["expected"]
    table = np.genfromtxt(real_data / "models" / "ifluid.csv", delimiter=",", names=True)
    found, common = fw.compare("time", "voltage", data=table), expected["common_shape"]
    assert [found.common_shape, found.se_common_shape, *found.scales] == pytest.approx(
        [common["shape"], common["se_shape"], *common["scales"].values()], rel=1e-9
    )
    for label, figures in expected["separate"].items():
        assert [getattr(found.fits.loc[int(label)], name) for name in figures] == pytest.approx(
            list(figures.values()), rel=1e-9
        )
    for test, name in zip(
        found.tests.values(), ("equal_shape", "equal_scale_given_common_shape", "equal_both"), strict=True
    ):
        given = expected["tests"][name]
        assert [test.statistic, test.df, test.chi_square_pvalue] == pytest.approx(
            [given["statistic"], given["df"], given["p"]], rel=1e-9, abs=0
        )


@pytest.mark.parametrize(("groups", "failures"), [(2, 10), (5, 10), (2, 5)])
def test_the_tests_hold_their_size_with_ten_units_a_group(groups, failures, monkeypatch):
    """Complete data, or each group stopped at a failure: one study's correction then serves all the others."""
    monkeypatch.setattr(
        homogeneity, "_MAX_SAMPLES", 12_000
    )  # so that the factor's own error is within the bounds
    life = np.sort(fw.Weibull(0.7, 30).sample((6000 * groups, 10), 8))
    x, censored = (
        np.minimum(life, life[:, [failures - 1]]),
        np.broadcast_to(np.arange(10) >= failures, life.shape),
    )
    first = fw.compare(x[:groups].ravel(), np.arange(groups).repeat(10), censored=censored[:groups].ravel())
    fits = fw.fit_many(x, censored=censored)
    studies = homogeneity.fit_hierarchy(fits._layout.end_to_end(), groups, fits._model, fits._table, 1)
    for test, statistics in zip(first.tests.values(), studies.statistics, strict=True):
        assert statistics[0] == pytest.approx(test.statistic)
        factor = test.statistic / stats.chi2.isf(test.pvalue, test.df)
        plain, corrected = (np.mean(stats.chi2.sf(statistics / f, test.df) <= 0.05) for f in (1, factor))
        assert 0.04 < corrected < 0.06 < plain


def test_large_groups_need_no_correction_and_small_ones_beside_them_do():
    x = fw.Weibull(2, 10).sample(4000, 1)
    large, mixed = (fw.compare(x, np.arange(4000) < size).tests["same_shape"] for size in (2000, 5))
    assert large.pvalue == large.chi_square_pvalue
    assert mixed.pvalue > mixed.chi_square_pvalue


def test_the_same_data_give_the_same_result_in_any_unit():
    first, second = fw.compare(LIFE, LOT), fw.compare(LIFE * 1e100, LOT)
    assert first.to_dict() == fw.compare(LIFE, LOT, threads=1).to_dict()
    assert second.tests["same_scale"].pvalue == pytest.approx(first.tests["same_scale"].pvalue, rel=1e-6)


def test_the_printout_says_when_the_shapes_differ():
    assert "seem to differ" not in repr(fw.compare(LIFE, LOT))
    assert "seem to differ" in repr(fw.compare(np.where(LOT == "a", LIFE**5, LIFE), LOT))


def test_the_plot_overlays_the_groups():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    ax = fw.compare("hours", "lot", data={"hours": LIFE, "lot": LOT}).plot(ax=figure.add_subplot())
    assert [text.get_text()[:2] for text in ax.get_legend().get_texts() if "shape" in text.get_text()] == [
        "a:",
        "b:",
        "c:",
    ]
    assert ax.get_xlabel().startswith("hours")


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"groups": None}, fw.DataError, "Give groups"),
        ({"groups": [1] * 45}, fw.DataError, "at least two"),
        ({"reference": "d"}, fw.DataError, "No group has the label 'd'"),
        ({"zeros": "mixture"}, fw.DataError, 'zeros="drop"'),
        ({"location": "fit"}, fw.DataError, "location"),
        ({"x": np.append(LIFE[1:], -1)}, fw.DataError, r"In group 'c'.*x\[14\] is -1"),
        ({"x": np.where(LOT == "b", 5, LIFE)}, fw.FitError, "Group 'b' has no estimate"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=message):
        fw.compare(**{"x": LIFE, "groups": LOT} | change)


def test_a_ratio_that_hangs_on_a_rough_shape_warns():
    rows = {"censored": [0, 0, 0, 0, 1, 0, 1], "weights": [1, 1, 1, 1, 20, 1, 200]}
    with pytest.warns(fw.FitWarning, match="Go by the test"):
        found = fw.compare([300, 500, 700, 900, 1000, 800, 1000], list("AAAAABB"), **rows)
    assert found.tests["same_scale"].pvalue < 0.001
