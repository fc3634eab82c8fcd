"""Fits answers for every group what each group's own Fit answers, by other means."""

import datetime
import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure

import fastweibull as fw
from fastweibull._models.weibull.model import WeibullModel

X = fw.Weibull(1.5, 10).sample((2, 2, 14), 5)
DESIGNS = {
    "complete": {"x": X},
    "censored": {"x": np.minimum(X, 8), "censored": X > 8},
    "zeros": {"x": np.where(X < 2.5, 0, X), "zeros": "mixture"},
    "rounded": {"x": X, "resolution": 3},
    "truncated": {"x": X + 3, "left_truncation": 3},
    "known shape": {"x": X, "shape": 1.5},
    "known scale": {"x": X + 1, "scale": 10, "location": 1},
    "corrected": {"x": X, "bias_correction": True},
}
QUESTIONS = [
    lambda f, **how: tuple(np.stack(ends, -1) for ends in zip(*f.confint(**how).values(), strict=True)),
    lambda f, **how: f.quantile_interval([0.5, 0.9], **how),
    lambda f, **how: f.quantile_interval(0.1, given=[2, 6], side="upper", **how),
    lambda f, **how: f.sf_interval([[5], [9]], 0.9, given=[2, 4], side="lower", **how),
    lambda f, **how: f.mean_interval(**how),
    lambda f, **how: f.hazard_interval(7, **how),
    fw.wind.power_density_interval,
    lambda f, **how: f.cdf_interval([4, 9], **how),
    lambda f, **how: f.pdf_interval(9, **how),
    lambda f, **how: f.restricted_mean_interval([6, 12], given=4, side="lower", **how),
]


@pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")
@pytest.mark.parametrize("method", ["wald", "profile"])
@pytest.mark.parametrize("design", DESIGNS)
def test_intervals(design, method):
    fits = fw.fit_many(**DESIGNS[design])
    for ask in QUESTIONS:
        low, high = ask(fits, method=method)
        for place in ((0, 1), (1, 0)):
            np.testing.assert_allclose([low[place], high[place]], ask(fits[place], method=method), rtol=1e-5)


def test_an_estimated_location():
    fits = fw.fit_many(fw.Weibull(3, 10, 5).sample((2, 100), 1), location="fit")
    for method in ("wald", "profile"):
        np.testing.assert_allclose(
            np.array(fits.mean_interval(method=method))[:, 1], fits[1].mean_interval(method=method), rtol=1e-6
        )


@pytest.mark.parametrize("design", ["complete", "censored", "zeros", "rounded"])
def test_profile_intervals_take_no_group_by_itself(design, monkeypatch):
    fits = fw.fit_many(**DESIGNS[design])
    monkeypatch.setattr(fw.Fits, "__getitem__", None)
    for ask in QUESTIONS[:2] + QUESTIONS[4:8]:
        assert np.all(np.less(*ask(fits, method="profile")))


def test_functions_have_the_groups_axes_first():
    fits = fw.fit_many(**DESIGNS["zeros"])
    for ask in (
        lambda f: f.sf([1, 2, 3]),
        lambda f: f.cdf([[4], [5]], given=[1, 2, 3]),
        lambda f: f.pdf(3),
        lambda f: f.hazard([3]),
        lambda f: f.quantile([0, 0.5, 1]),
        lambda f: f.mean(),
        lambda f: f.restricted_mean([[4], [9]], given=[1, 2, 3]),
        lambda f: f.forecast([1, 2], [3, 5, 7], [10, 20]).expected,
        lambda f: f.forecast(1, 5, 30).high,
        lambda f: f.mean(given=[1, 20]),
    ):
        assert ask(fits).shape == (2, 2, *np.shape(ask(fits[0])))
        np.testing.assert_allclose(ask(fits)[1, 0], ask(fits[1, 0]), rtol=1e-13)


def test_a_group_with_no_estimate_gets_nan():
    with warnings.catch_warnings(action="ignore"):
        fits = fw.fit_many([X[0, 0], np.ones(14)])
    for method in ("wald", "profile"):
        for ask in QUESTIONS:
            ends = np.array(ask(fits, method=method))
            assert np.isnan(ends[:, 1]).all()
            assert not np.isnan(ends[:, 0]).any()


@pytest.mark.filterwarnings("ignore:1 of 3 groups did not")
@pytest.mark.parametrize("method", ["mle", "rry"])
def test_the_bootstrap_is_each_groups_own(method):
    fits, shares = fw.fit_many([X[0, 0], np.ones(14), X[0, 1]], method=method), []
    how = {"level": 0.8, "method": "bootstrap", "simulations": 9999, "seed": 1}
    for ask in (QUESTIONS[0], QUESTIONS[1], QUESTIONS[4]):
        ends = np.array(ask(fits, **how, progress=shares.append))
        assert np.isnan(ends[:, 1]).all()
        np.testing.assert_allclose(ends[:, 2], ask(fits[2], **how), rtol=0.03)
    assert shares == [0.5, 1] * 3
    others = fw.fit_many([X[1, 0], X[1, 1], X[0, 1]], method=method)
    assert others.mean_interval(**how)[0][2] == ends[0, 2]


@pytest.mark.parametrize(
    "error", [fw.FitError("Too few refits."), fw.DataError("Too few refits.", "simulations")]
)
def test_a_group_whose_bootstrap_fails_spoils_no_other(error, monkeypatch):
    fits = fw.fit_many(X[0])
    intervals = WeibullModel.intervals

    def failing_for_the_first(fit, *how):
        if fit.shape == fits.shape[0]:
            raise error
        return intervals(fit, *how)

    monkeypatch.setattr(WeibullModel, "intervals", failing_for_the_first)
    with pytest.warns(fw.FitWarning, match="1 of 2 groups have no bootstrap interval. Too few"):
        low, _ = fits.mean_interval(method="bootstrap", simulations=99, seed=1)
    assert np.isnan(low).tolist() == [True, False]


def test_the_forecast_notes_and_plot_pass_over_a_group_with_no_estimate():
    with pytest.warns(fw.FitWarning) as caught:
        fits = fw.fit_many([np.ones(14), X[0, 0]])
    assert fits.notes == (str(caught[0].message),)
    returns = fits.forecast(1, [2, 5], 30)
    assert np.isnan(returns.low).tolist() == [[True, True], [False, False]]
    assert len(repr(returns).splitlines()) == 7
    with pytest.warns(fw.FitWarning, match="leaves out 1 of 2"):
        ax = fits.plot("survival", Figure().subplots())
    assert ax.lines
    with pytest.raises(fw.DataError, match="30 groups"):
        fw.fit_many(np.tile(X[0, 0], (31, 1))).plot()


def test_fits_without_standard_errors_have_no_wald_intervals():
    fits = fw.fit_many(X[0], method="rry")
    for ask in QUESTIONS:
        with pytest.warns(fw.FitWarning, match="no standard errors"):
            assert np.isnan(ask(fits)).all()


def test_what_fits_cannot_do_is_refused():
    x = X.copy()
    fits = fw.fit_many(x)
    with pytest.raises(fw.DataError, match="no profile"):
        fw.fit_many(x, method="rry").confint(method="profile")
    x[1, 1, 0] *= 2
    with pytest.raises(fw.DataError, match="changed"):
        fits.confint(method="profile")


@pytest.mark.parametrize(
    ("groups", "label"),
    [
        (["b", "a"], "b"),
        ([7, 0], 7),
        ([2.0, 1.5], 2),
        (np.array(["2024-02-01", "2024-01-01"], "M8[D]"), "2024-02-01"),
        (np.array(["2024-02-01", "2024-01-01"], "M8[ns]"), datetime.date(2024, 2, 1)),
    ],
)
def test_loc(groups, label):
    fits = fw.fit_many(X[0].ravel(), groups=np.repeat(groups, 14))
    assert fits.loc[label] == fits[1] == fits.loc[fits.groups[1]]
    for absent in ("c", 1, None, (label, label)):
        with pytest.raises(KeyError, match="No group"):
            fits.loc[absent]


def test_loc_with_several_keys():
    fits = fw.fit_many(
        X.ravel(), groups={"site": np.repeat(["n", "s"], 28), "year": np.tile(np.repeat([1, 2], 14), 2)}
    )
    assert fits.loc["s", 1] == fits[2] == fits.loc[fits.groups[2]]
    assert fw.fit_many(X).loc[1, 0] == fw.fit_many(X)[1, 0]
    with pytest.raises(KeyError):
        fits.loc["s"]
