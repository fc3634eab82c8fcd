"""Ranking the families."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastweibull as fw


def ideal(distribution, size):
    return distribution.quantile((np.arange(size) + 0.5) / size)


@pytest.mark.parametrize("size", [400, 100_000])
@pytest.mark.parametrize(
    ("family", "truth"),
    [
        ("weibull", fw.Weibull(2, 50)),
        ("lognormal", fw.Lognormal(4, 0.5)),
        ("loglogistic", fw.Loglogistic(3, 50)),
        ("exponential", fw.Weibull(1, 50)),
    ],
)
def test_the_true_family_comes_first_and_each_fit_is_its_own(family, truth, size):
    x = np.minimum(ideal(truth, size), 150)
    ranking = fw.compare_families(x, censored=x == 150)
    assert ranking.family[0] == ranking.best.family == family
    assert list(ranking.fits) == ranking.family.tolist()
    alone = [fw.fit(x, censored=x == 150, family=name) for name in ranking.fits]
    for name in ("loglik", "aic", "bic"):
        assert_allclose(ranking[name], [getattr(fit, name) for fit in alone], rtol=1e-11)
    for found, fit in zip(ranking.fits.values(), alone, strict=True):
        assert found.parameters == pytest.approx(fit.parameters, rel=1e-10)
    assert_allclose(ranking.delta_aic, np.sort(ranking.aic) - ranking.aic.min())


@pytest.mark.parametrize(
    ("size", "said"), [(10, "cannot tell"), (25, "lean toward"), (200, "clearly favour")]
)
def test_the_words_follow_the_evidence(size, said):
    ranking = fw.compare_families(ideal(fw.Lognormal(4, 0.5), size), families=["weibull", "lognormal"])
    (note,) = ranking.notes
    assert f"{said} the lognormal" in note
    assert ("anywhere from" in " ".join(repr(ranking).split())) == (size < 200)
    assert f"{ranking.fits['weibull'].quantile(0.01):.5g}" in repr(ranking)


def test_a_family_with_no_estimate_keeps_its_row():
    ranking = fw.compare_families([3, 3, 3])
    assert ranking.family.tolist() == ["exponential", "weibull", "lognormal", "loglogistic"]
    assert np.isnan(ranking.aic).tolist() == [False, True, True, True]
    assert list(ranking.fits) == ["exponential"]
    assert "not ruled out" in ranking.notes[0]
    assert "sigma goes to 0" in ranking.notes[2]
    with pytest.raises(fw.FitError, match=r"No family has an estimate\. Every row is right-censored"):
        fw.compare_families([1, 2], censored=[1, 1])


def test_regressions():
    figure = pytest.importorskip("matplotlib.figure")
    load = np.tile([0.0, 1.0, 5.0], 100)
    x = np.repeat(ideal(fw.Lognormal(4, 0.5), 100), 3) * np.exp(-0.3 * load)
    ranking = fw.compare_families(x, {"load": load})
    assert ranking.best.family == "lognormal"
    assert ranking.best.coefficients == pytest.approx({"Intercept": 4, "load": -0.3})
    assert ranking.aic.tolist() == [fw.regress(x, {"load": load}, family=name).aic for name in ranking.fits]
    for fit in ranking.fits.values():
        assert f"{fit.at({'load': 2}).quantile(0.01):.5g}" in repr(ranking)
    assert all(ax.has_data() for ax in ranking.plot(figure.Figure().subplots(4)))
    with pytest.raises(fw.DataError, match="no location"):
        fw.compare_families(x, {"load": load}, location=1)


def test_dask():
    da = pytest.importorskip("dask.array")
    x = fw.Lognormal(4, 0.5).sample(200_000, seed=1)
    assert_allclose(fw.compare_families(da.from_array(x, 50_000)).aic, fw.compare_families(x).aic, rtol=1e-11)
    lazy, load = da.from_array(x[:900], 300), np.arange(900.0) % 4
    ranking = fw.compare_families(lazy, {"load": da.from_array(load, 300)})
    assert_allclose(ranking.aic, fw.compare_families(x[:900], {"load": load}).aic, rtol=1e-10)
    assert "clearly favour the lognormal" in repr(ranking)


def test_each_family_is_drawn_on_its_paper():
    figure = pytest.importorskip("matplotlib.figure")
    ranking = fw.compare_families(ideal(fw.Lognormal(4, 0.5), 200))
    axes = ranking.plot(figure.Figure().subplots(2, 2))
    assert [ax.get_title().split(":")[0].lower() for ax in axes] == ranking.family.tolist()
    assert [ax.get_yscale() for ax in axes] == ["function", "function", "log", "log"]
    with pytest.raises(fw.DataError, match="4 Matplotlib Axes"):
        ranking.plot(axes[0])


@pytest.mark.parametrize("families", ["weibull", [], ["weibull", "gamma"], 3])
def test_bad_families(families):
    with pytest.raises(fw.DataError, match="families"):
        fw.compare_families([1, 2, 4], families=families)
