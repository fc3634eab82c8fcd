"""Every fitted distribution answers the same questions, with intervals by each method."""

import numpy as np
import pytest
from scipy.special import gamma, gammainc
from scipy.stats import chi2, norm, weibull_min

import fastweibull as fw
from fastweibull._inference.intervals import Delta
from fastweibull._inference.question import Question

RNG = np.random.default_rng(4)
X = 10 * RNG.weibull(2, 400)
LOAD = RNG.normal(size=(400, 2))
LATE = 25 * RNG.weibull(9, 400)
KINDS = ("sf", "cdf", "pdf", "hazard", "quantile", "mean", "restricted_mean")
MODELS = {
    "complete": lambda: fw.fit(X),
    "censored": lambda: fw.fit(np.minimum(X, 12), censored=X > 12),
    "zeros": lambda: fw.fit(np.append(X, np.zeros(80)), zeros="mixture"),
    "modes": lambda: fw.fit_modes(np.minimum(X, LATE / 2), (X < LATE / 2).astype(int)),
    "mixture": lambda: fw.fit_mixture(np.append(X, LATE)),
    "cure": lambda: fw.fit_cure(np.append(X, np.full(200, 40)), censored=np.arange(600) >= 400),
    "regression": lambda: fw.regress(X, LOAD).at(LOAD[0]),
    "batch": lambda: fw.fit_many([X, 1.1 * X]),
}


def arguments(kind):
    return {"mean": (), "quantile": (0.2,)}.get(kind, (6,))


@pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")
@pytest.mark.parametrize("kind", ["cdf", "pdf", "restricted_mean"])
@pytest.mark.parametrize("name", MODELS)
def test_the_methods_agree_in_large_samples(name, kind):
    fit = MODELS[name]()
    estimate, ask = getattr(fit, kind)(6), getattr(fit, f"{kind}_interval")
    low, high = ask(6, 0.8)
    assert np.all((low < estimate) & (estimate < high))
    for method, slack in {"profile": 0.05, "bootstrap": 0.25}.items():
        if (name, method) != ("regression", "bootstrap"):
            ends = ask(6, 0.8, method, simulations=199, seed=1)
            assert np.all(abs(np.subtract(ends, (low, high))) < slack * (high - low))


@pytest.mark.parametrize("method", ["wald", "profile", "bootstrap"])
@pytest.mark.parametrize("name", ["complete", "censored", "zeros"])
def test_cdf_and_sf_are_complements(name, method):
    fit, how = MODELS[name](), {"method": method, "simulations": 199, "seed": 1}
    low, high = fit.sf_interval([0, 3, 15], **how)
    np.testing.assert_allclose(fit.cdf_interval([0, 3, 15], **how), [1 - high, 1 - low], rtol=1e-6)


@pytest.mark.parametrize("method", ["wald", "profile", "bootstrap"])
def test_a_tiny_probability_inverts_the_quantiles_interval(method):
    fit, how = fw.fit(X, shape=2 if method == "wald" else None), {"method": method, "seed": 1}
    early, late = fit.quantile_interval(1e-100, **how)
    assert fit.cdf_interval(early, **how)[1] == pytest.approx(1e-100, rel=1e-5, abs=0)
    assert fit.cdf_interval(late, **how)[0] == pytest.approx(1e-100, rel=1e-5, abs=0)


@pytest.mark.parametrize(("kind", "t"), [("pdf", 4), ("pdf", 10), ("pdf", 12), ("restricted_mean", 10)])
def test_a_profile_interval_is_the_range_over_the_region(kind, t):
    x = X[:8]
    fit = fw.fit(x)
    shape, scale = np.meshgrid(np.geomspace(0.5, 8, 500), np.geomspace(4, 25, 500))
    z = shape[..., None] * np.log(x / scale[..., None])
    loglik = (np.log(shape[..., None] / x) + z - np.exp(z)).sum(axis=-1)
    shape, scale = (values[2 * (fit.loglik - loglik) < chi2.ppf(0.95, 1)] for values in (shape, scale))
    if kind == "pdf":
        values = weibull_min.pdf(t, shape, scale=scale)
    else:
        values = scale * gamma(1 + 1 / shape) * gammainc(1 / shape, (t / scale) ** shape)
    ends = getattr(fit, f"{kind}_interval")(t, method="profile")
    assert ends == pytest.approx((values.min(), values.max()), rel=3e-3)


def test_the_density_at_its_peak_in_the_scale_has_an_interval():
    fit = fw.fit(X[:20], shape=2)
    t, (least, _) = fit.scale, fit.confint()["scale"]
    assert fit.pdf_interval(t) == pytest.approx((fw.Weibull(2, least).pdf(t), fit.pdf(t)))


def test_a_restricted_mean_keeps_its_width_where_little_is_lost():
    """The time lost is t H / (1 + shape), and the log of H has the error 1 / sqrt(n)."""
    fit, t = fw.fit(X[:4], shape=2), 1e-4
    lost = t * (t / fit.scale) ** 2 / 3 * np.exp(np.array([1, -1]) * norm.ppf(0.975) / 2)
    np.testing.assert_allclose(t - np.array(fit.restricted_mean_interval(t)), lost, rtol=1e-4)
    assert fit.restricted_mean_interval(3, given=5) == (3, 3)
    assert fit.restricted_mean_interval(3, side="lower")[1] == 3
    assert fit.restricted_mean_interval(3, given=1, side="upper")[0] == 1


def test_the_least_life_of_a_survivor_is_its_age():
    ages = np.linspace(0.1, 20, 200)
    np.testing.assert_array_equal(fw.fit(X).quantile_interval(0, given=ages), [ages, ages])


def test_an_interval_below_an_estimated_location_warns():
    fit = fw.fit(LATE[:200] / 25 + X[:200] ** 0.5 + 5, location="fit")
    for ask in (fit.cdf_interval, fit.pdf_interval, fit.restricted_mean_interval):
        with pytest.warns(fw.FitWarning, match="no width"):
            ask(fit.location - 0.01)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("options", [{}, {"shape": 2}, {"shape_covariates": LOAD[:, :1]}], ids=list("124"))
def test_wald_intervals_of_predictions_are_those_of_the_coefficients(options, kind, monkeypatch):
    monkeypatch.setattr("fastweibull._models.regression.prediction._ROWS_AT_ONCE", 2)
    rows = np.vstack([LOAD[:4], [np.nan, 0]])
    shape_rows = {"shape_covariates": rows[:, :1]} if "shape_covariates" in options else {}
    at = fw.regress(X, LOAD, **options).at(rows, **shape_rows)
    values = [np.outer([0.5, 1], np.linspace(0.5, 1, 5)) * value for value in arguments(kind)]
    for given in (None,) if kind in ("pdf", "hazard") else (None, np.linspace(0, 1, 5)):
        ends = getattr(at, f"{kind}_interval")(*values, **({} if given is None else {"given": given}))
        expected = Delta(at._fitted(), 0.95).answer(Question(kind, *values, given=given))
        np.testing.assert_allclose(
            ends, expected, rtol=0.01 if (kind, *options) == ("pdf", "shape") else 1e-7
        )
        assert np.isnan(np.array(ends)[..., -1]).all()


@pytest.mark.parametrize("suffix", ["", "_interval"])
@pytest.mark.parametrize("kind", KINDS)
def test_lengths_that_do_not_broadcast(kind, suffix):
    at, values = fw.regress(X, LOAD).at(LOAD[:5]), np.array([0.1, 0.2, 0.3])
    ask = getattr(at, kind + suffix)
    remedy = {"quantile": "p", "mean": "ages"}.get(kind, "times")
    with pytest.raises(fw.DataError, match=rf"5 rows.* {remedy}\[:, None\] gives every \w+ for every row"):
        ask(given=values) if kind == "mean" else ask(values)
    assert np.shape(ask(given=values[:, None]) if kind == "mean" else ask(values[:, None]))[-2:] == (3, 5)
    if kind not in ("pdf", "hazard", "mean"):
        with pytest.raises(fw.DataError, match=r"times\[:, None\]"):
            getattr(MODELS["batch"](), kind + suffix)(values, given=[0, 0.1])
