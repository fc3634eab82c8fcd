"""Fits answers for every group what each group's own Fit answers, by other means."""

import datetime
import warnings

import numpy as np
import pytest

import fastweibull as fw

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
    for ask in QUESTIONS[:2] + QUESTIONS[4:]:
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


def test_what_fits_cannot_do_is_refused():
    x = X.copy()
    fits = fw.fit_many(x)
    with pytest.raises(fw.DataError, match=r"fits\[i\]"):
        fits.confint(method="bootstrap")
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
