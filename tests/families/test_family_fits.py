"""Fits of the other families, against algebra and against likelihoods written with SciPy's distributions."""

import json
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import fastweibull as fw
from fastweibull._results.saved_file import _checksum

FROZEN = {
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "loglogistic": lambda mu, sigma: stats.fisk(1 / sigma, scale=np.exp(mu)),
}
STANDARD = {"lognormal": stats.norm, "loglogistic": stats.logistic}
OTHERS = ("lognormal", "loglogistic", "exponential")
each_family = pytest.mark.parametrize("family", FROZEN)


def lives(family, size=40, seed=0, sigma=0.4):
    return FROZEN[family](3, sigma).rvs(size, np.random.default_rng(seed))


def mixed_rows(family):
    """Exact, right, left and interval rows, with weights and both truncations."""
    x, kind = lives(family), np.arange(40) % 5
    return {
        "lower": np.choose(kind, [x, x, 0.9 * x, 0 * x, 0.8 * x]),
        "upper": np.choose(kind, [x, x, x * np.inf, 1.2 * x, 1.1 * x]),
        "weights": 1 + np.arange(40) % 3,
        "left_truncation": np.where(kind == 1, x / 2, 0),
        "right_truncation": np.where(kind == 4, 2 * x, np.inf),
    }


def loglik(family, rows, mu, sigma):
    z = STANDARD[family]
    with np.errstate(all="ignore"):
        low, high, entry, limit = (
            (np.log(rows[name]) - mu) / sigma
            for name in ("lower", "upper", "left_truncation", "right_truncation")
        )
        seen = np.where(low == high, z.pdf(low) / sigma / rows["lower"], z.sf(low) - z.sf(high))
        return np.log(seen / (z.sf(entry) - z.sf(limit))) @ rows["weights"]


def region_edge(family, rows, fit, points=720):
    """Return mu and sigma all round the edge of the 95% likelihood-ratio region, by bisection along rays."""
    angle = np.linspace(0, 2 * np.pi, points, endpoint=False)[:, None]
    inside, outside = 0 * angle, 0 * angle + 8
    for _ in range(40):
        r = (inside + outside) / 2
        mu, sigma = (
            fit.mu + r * fit.se_mu * np.cos(angle),
            fit.sigma * np.exp(r * fit.se_sigma / fit.sigma * np.sin(angle)),
        )
        is_in = 2 * (fit.loglik - loglik(family, rows, mu, sigma)[:, None]) < stats.chi2.ppf(0.95, 1)
        inside, outside = np.where(is_in, r, inside), np.where(is_in, outside, r)
    return mu[:, 0], sigma[:, 0]


def test_a_complete_lognormal_sample_is_normal_theory():
    x = lives("lognormal", 12)
    fit, logs, n = fw.fit(x, family="lognormal"), np.log(x), 12
    assert fit.parameters == pytest.approx({"mu": logs.mean(), "sigma": logs.std()}, rel=1e-12)
    assert_allclose(fit.covariance, np.diag([1 / n, 1 / (2 * n)]) * logs.var(), rtol=1e-9, atol=1e-12)
    assert fit.scale == pytest.approx(fit.quantile(0.5))
    ends = fit.confint(method="bootstrap", simulations=99_999, seed=1)
    assert_allclose(ends["mu"], stats.t.interval(0.95, n - 1, logs.mean(), stats.sem(logs)), atol=0.004)
    assert_allclose(ends["sigma"], np.sqrt(n * logs.var() / stats.chi2.ppf([0.975, 0.025], n - 1)), rtol=0.01)
    assert fit.confint(side="upper")["mu"][0] == -np.inf
    lower = fit.confint(0.975, side="lower")["sigma"]
    assert lower == pytest.approx((fit.confint()["sigma"][0], np.inf))


def test_the_exponential_is_time_on_test_over_failures():
    x, censored = lives("lognormal"), np.arange(40) % 4 == 0
    fit = fw.fit(x, censored=censored, family="exponential")
    assert fit.parameters == pytest.approx({"scale": x.sum() / 30})
    assert_allclose(fit.covariance, [[fit.scale**2 / 30]])
    assert (fit.family, fit.sigma, fit.aic) == ("exponential", 1, pytest.approx(2 - 2 * fit.loglik))
    assert fit.loglik == pytest.approx(-30 * (1 + math.log(fit.scale)))


@each_family
def test_every_kind_of_row_gives_the_maximum(family):
    rows = mixed_rows(family)
    fit = fw.fit(**rows, family=family)
    best = optimize.minimize(lambda p: -loglik(family, rows, *p), [3, 0.5], method="Nelder-Mead", tol=1e-10)
    assert_allclose([fit.mu, fit.sigma, fit.loglik], [*best.x, -best.fun], rtol=1e-6)
    assert fit.loglik == pytest.approx(loglik(family, rows, fit.mu, fit.sigma), rel=1e-12)
    assert_allclose(fit.sf([5, 20, 90]), fit.to_scipy().sf([5, 20, 90]), rtol=1e-12)
    assert_allclose(fit.sf([5, 20, 90]), FROZEN[family](fit.mu, fit.sigma).sf([5, 20, 90]), rtol=1e-12)


@each_family
def test_profile_intervals_are_the_extremes_over_the_region(family):
    rows = mixed_rows(family)
    fit = fw.fit(**rows, family=family)
    mu, sigma = region_edge(family, rows, fit)
    edge, times = FROZEN[family](mu, sigma), np.linspace(0, 30, 601)[1:, None] - 0.025
    ends, options = fit.confint(method="profile"), {"method": "profile"}
    pairs = [
        *zip(ends.values(), (mu, sigma) if family == "lognormal" else (1 / sigma, np.exp(mu)), strict=True),
        (fit.quantile_interval(0.01, **options), edge.ppf(0.01)),
        (fit.cdf_interval(6, **options), edge.cdf(6)),
        (fit.sf_interval(40, given=25, **options), edge.sf(40) / edge.sf(25)),
        (fit.hazard_interval(30, **options), edge.pdf(30) / edge.sf(30)),
        (fit.pdf_interval(20, **options), edge.pdf(20)),
        (fit.mean_interval(**options), edge.mean()),
        (fit.restricted_mean_interval(30, **options), 0.05 * edge.sf(times).sum(axis=0)),
    ]
    for found, values in pairs:
        assert_allclose(found, [values.min(), values.max()], rtol=2e-4)


@each_family
def test_wald_intervals_are_symmetric_in_z(family):
    fit, z = fw.fit(**mixed_rows(family), family=family), STANDARD[family]
    to_mu_and_sigma = (
        np.eye(2) if family == "lognormal" else np.array([[0, 1 / fit.scale], [-(fit.sigma**2), 0]])
    )
    covariance, reach = to_mu_and_sigma @ fit.covariance @ to_mu_and_sigma.T, stats.norm.ppf([0.025, 0.975])
    at = (math.log(9) - fit.mu) / fit.sigma
    error = math.sqrt([1, at] @ covariance @ [1, at])
    assert_allclose(fit.cdf_interval(9), z.cdf(at + reach * error / fit.sigma), rtol=1e-10)
    assert_allclose(fit.quantile_interval(z.cdf(at)), 9 * np.exp(reach * error), rtol=1e-10)


@pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")
@pytest.mark.parametrize("method", ["wald", "profile", "bootstrap"])
@pytest.mark.parametrize("shape", [0.9, 1.15])
def test_a_loglogistic_mean_may_be_infinite(method, shape):
    x = fw.Loglogistic(shape, 10).quantile((np.arange(30) + 0.5) / 30)
    fit, fits = fw.fit(x, family="loglogistic"), fw.fit_many([x, x], family="loglogistic")
    assert (fit.mean() == np.inf) == (shape < 1)
    for low, high in (fit.mean_interval(method=method, seed=1), fits.mean_interval(method=method, seed=1)):
        assert np.all((low < 100) & (low < fit.mean()) & (high == np.inf))


@pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")
@pytest.mark.parametrize("method", ["wald", "profile"])
def test_an_infinite_estimate_of_the_mean_is_no_lower_bound(method):
    x = np.repeat(fw.Loglogistic(0.9, 10).quantile((np.arange(15) + 0.5) / 15), 2)
    prediction = fw.regress(x, {"lot": np.arange(30) % 2}, family="loglogistic").at({"lot": 0})
    for fitted in (prediction, fw.fit(np.append(x, 0), zeros="mixture", family="loglogistic")):
        assert fitted.mean() == np.inf
        assert fitted.mean_interval(method=method) == (0, np.inf)


def test_a_left_truncated_loglogistic_that_may_be_a_power_law():
    x = fw.Loglogistic(3, 10).truncated(10).quantile((np.arange(25) + 0.5) / 25)
    fit = fw.fit(x, left_truncation=10, family="loglogistic")
    assert fit.confint(method="profile")["scale"][0] == 0
    # In the limit the hazard is shape / t, and the likelihood is Pareto's.
    total = np.log(x / 10).sum()
    most = optimize.brentq(
        lambda k: 25 * np.log(k) - k * total - np.log(x).sum() - fit.loglik + 1.92073, 25 / total, 9
    )
    assert fit.hazard_interval(10, method="profile")[1] == pytest.approx(most / 10, rel=1e-3)


@pytest.mark.parametrize("family", OTHERS)
def test_groups_are_fitted_as_they_are_alone(family):
    x, censored, groups = lives("lognormal", 60), np.arange(60) % 5 == 0, np.arange(60) % 3
    fits = fw.fit_many(x, censored=censored, groups=groups, family=family)
    alone = fw.fit(x[1::3], censored=censored[1::3], family=family)
    assert_allclose(
        [fits.mu[1], fits.sigma[1], fits.loglik[1]], [alone.mu, alone.sigma, alone.loglik], rtol=1e-10
    )
    assert_allclose(fits.covariance[1], alone.covariance, rtol=1e-8)
    for method in ("wald", "profile"):
        for name, ends in alone.confint(method=method).items():
            assert_allclose(np.array(fits.confint(method=method)[name])[:, 1], ends, rtol=1e-6)
        ends = np.array(fits.sf_interval(15, method=method))[:, 1]
        assert_allclose(ends, alone.sf_interval(15, method=method), rtol=1e-6)
    assert set(alone.parameters) < set(fits.to_dict())


@each_family
def test_a_location_and_a_mass_at_zero(family):
    x = lives(family)
    plain, shifted = fw.fit(x, family=family), fw.fit(x + 7, location=7, family=family)
    assert_allclose(
        shifted.quantile_interval(0.1, method="profile"),
        np.add(plain.quantile_interval(0.1, method="profile"), 7),
    )
    calm = fw.fit(np.append(x, np.zeros(10)), zeros="mixture", family=family)
    assert calm.parameters == pytest.approx(plain.parameters | {"zero_fraction": 0.2})
    assert calm.quantile(0.6) == pytest.approx(plain.scale)
    for method in ("wald", "profile", "bootstrap"):
        low, high = calm.sf_interval(plain.scale, method=method, seed=1)
        assert 0.25 < low < 0.32 < 0.49 < high < 0.55  # 0.4, with an error of about 0.06


def test_zeros_that_rounding_made_are_judged_by_the_family():
    rounded = np.append(np.round(fw.Lognormal(1, 0.5).sample(2000, seed=1)), np.zeros(50))
    fw.fit(rounded, resolution=1, zeros="mixture", family="lognormal")  # only 0.04% round to 0, so no warning
    rounded = np.round(fw.Lognormal(0.5, 1).sample(20_000, seed=1))
    with pytest.warns(fw.FitWarning, match="spread is too low"):
        fw.fit(rounded, resolution=1, zeros="mixture", family="lognormal")


@each_family
def test_sampling_weights_give_the_sandwich(family):
    x, weight = lives(family, 200), np.random.default_rng(1).uniform(1, 5, 200)
    fit = fw.fit(x, sampling_weights=weight, family=family)
    z, h = STANDARD[family], 1e-4

    def scores(at):
        moved = [at + sign * h * unit for unit in np.eye(2) for sign in (1, -1)]
        a, b, c, d = (z.logpdf((np.log(x) - mu) / sigma) - np.log(sigma) for mu, sigma in moved)
        return weight * np.array([a - b, c - d]) / (2 * h)

    at = np.array([fit.mu, fit.sigma])
    bread = np.linalg.inv(
        [(scores(at + h * unit) - scores(at - h * unit)).sum(axis=1) / (2 * h) for unit in np.eye(2)]
    )
    assert_allclose(
        [fit.se_mu, fit.se_sigma], np.sqrt(np.diag(bread @ scores(at) @ scores(at).T @ bread)), rtol=1e-5
    )
    assert "sandwich" in repr(fit)


@pytest.mark.parametrize("family", OTHERS)
def test_dask_gives_the_fit_in_memory(family):
    da = pytest.importorskip("dask.array")
    for size in (300, 200_000):
        x = lives("lognormal", size)
        lazy, fit = da.from_array(x, size // 3), fw.fit(x, censored=x > 30, family=family)
        found = fw.fit(lazy, censored=lazy > 30, family=family)
        assert found.parameters == pytest.approx(fit.parameters, rel=1e-9)
    fits = fw.fit_many(lazy.reshape(-1, 100), family=family)
    assert_allclose(fits.sigma.compute(), fw.fit_many(x.reshape(-1, 100), family=family).sigma)
    assert fits.compute().family == family


@pytest.mark.parametrize("family", OTHERS)
def test_the_family_is_stored(family, tmp_path):
    fit = fw.fit(lives("lognormal"), family=family)
    fit.save(path := tmp_path / "fit.json")
    assert fw.load(path).distribution == pickle.loads(pickle.dumps(fit)).distribution == fit.distribution


def test_a_saved_fit_with_no_family_is_a_weibull(tmp_path):
    fit = fw.fit(lives("lognormal"))
    fit.save(path := tmp_path / "fit.json")
    saved = json.loads(path.read_text())
    del saved["model"]["options"]["family"]
    path.write_text(json.dumps(saved | {"sha256": _checksum(saved["model"])}))
    assert fw.load(path) == fit
    assert (fit.family, fit.mu, fit.sigma) == ("weibull", math.log(fit.scale), 1 / fit.shape)


@each_family
@pytest.mark.parametrize("resolution", [None, 3])
def test_the_test_of_fit_tells_the_family_from_the_weibull(family, resolution):
    x = fw.Weibull(2, 20).sample(600, seed=1)
    own = lives(family, 600, 1)
    if resolution:
        x, own = np.round(x / 3) * 3, np.round(own / 3) * 3
    wrong, right = (
        fw.fit(v, resolution=resolution, family=family).goodness_of_fit("ad", 499, 1) for v in (x, own)
    )
    assert wrong.pvalue < 0.01 < right.pvalue
    assert "compare_families" in repr(wrong)
    assert "compare_families" not in repr(right)


@each_family
def test_the_chi_square_of_overlapping_intervals_has_its_degrees_of_freedom(family):
    tests = []
    for seed in range(40):
        x, shift = lives(family, 300, seed), np.random.default_rng([seed, 1]).uniform(0, 4, 300)
        upper = np.ceil((x - shift) / 4) * 4 + shift
        tests.append(fw.fit(lower=np.maximum(upper - 4, 0), upper=upper, family=family).goodness_of_fit())
    (freedom,) = {test.degrees_of_freedom for test in tests}
    assert np.mean([test.statistic for test in tests]) == pytest.approx(
        freedom, abs=3 * math.sqrt(2 * freedom / 40)
    )


@each_family
def test_a_forecast_expects_the_conditional_probability(family):
    fit = fw.fit(lives(family), family=family)
    forecast, frozen = fit.forecast(20, 5, counts=1000), fit.to_scipy()
    assert forecast.expected == pytest.approx(1000 * (1 - frozen.sf(25) / frozen.sf(20)))
    assert_allclose(
        [forecast.low, forecast.high], np.multiply(1000, fit.cdf_interval(25, 0.9, given=20)), rtol=0.08
    )


@each_family
def test_the_fit_is_straight_on_its_own_paper(family):
    figure = pytest.importorskip("matplotlib.figure")
    fit = fw.fit(lives(family), family=family)
    ax = fit.plot(ax=figure.Figure().add_subplot())
    across, up = ax.transScale.transform(ax.lines[0].get_xydata()).T
    assert_allclose(up, (across * math.log(10) - fit.mu) / fit.sigma, atol=1e-9)
    assert ax.lines[0].get_label().startswith(family.capitalize())
    for kind in ("histogram", "survival", "hazard", "location", "contour"):
        assert fit.plot(kind, figure.Figure().add_subplot()).has_data()


def test_a_lognormal_has_no_shape():
    x = lives("lognormal")
    for result in (fw.fit(x, family="lognormal"), fw.fit_many([x, x], family="lognormal")):
        with pytest.raises(AttributeError, match="no shape"):
            _ = result.shape
        assert "shape" not in repr(result) + result.to_json()


@pytest.mark.parametrize("family", OTHERS)
@pytest.mark.parametrize(
    "option", [{"location": "fit"}, {"location": "harper"}, {"method": "rry"}, {"bias_correction": True}]
)
def test_what_belongs_to_the_weibull_alone(family, option):
    for function in (fw.fit, fw.fit_many):
        with pytest.raises(fw.DataError, match="belongs to the Weibull alone"):
            function([1, 2, 4], family=family, **option)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"family": "lognormal", "shape": 2}, "has no shape"),
        ({"family": "exponential", "shape": 2}, "shape of 1"),
        ({"family": "gamma"}, "must be one of"),
        ({"family": ["lognormal"]}, "must be one of"),
        ({"family": "all"}, "compare_families"),
    ],
)
def test_bad_families(options, said):
    with pytest.raises(fw.DataError, match=said):
        fw.fit([1, 2, 4], **options)


@pytest.mark.parametrize(
    ("rows", "of_lognormal", "of_loglogistic"),
    [
        ({"x": [3, 3, 3]}, "sigma goes to 0", "shape goes to infinity"),
        ({"x": [1, 2], "censored": [1, 1]}, "mu goes to infinity", "scale goes to infinity"),
        ({"lower": [0, 0, 9], "upper": [1, 2, np.inf]}, "sigma goes to infinity", "shape goes to 0"),
        (
            {"x": np.exp([0.01, 0.02, 0.1, 0.2, 5]), "left_truncation": 1},
            "more spread out than any lognormal",
            "scale goes to 0",
        ),
    ],
)
def test_no_maximum_is_explained_in_the_terms_of_the_family(rows, of_lognormal, of_loglogistic):
    with pytest.raises(fw.FitError, match=of_lognormal):
        fw.fit(**rows, family="lognormal")
    with pytest.raises(fw.FitError, match=of_loglogistic):
        fw.fit(**rows, family="loglogistic")


def test_comparing_lognormal_groups_is_the_t_test():
    a, b = lives("lognormal", 8, 1), 1.5 * lives("lognormal", 12, 2)
    found = fw.compare(np.append(a, b), [0] * 8 + [1] * 12, family="lognormal")
    test = stats.ttest_ind(np.log(b), np.log(a))
    assert_allclose(
        np.array(found.scale_ratio_interval())[:, 1], np.exp(test.confidence_interval()), rtol=1e-8
    )
    assert found.common_sigma**2 == pytest.approx((8 * np.log(a).var() + 12 * np.log(b).var()) / 20)
    assert found.tests["same_scale"].statistic == pytest.approx(20 * math.log1p(test.statistic**2 / 18))
    assert math.log(found.tests["same_scale"].pvalue) == pytest.approx(math.log(test.pvalue), rel=0.07)
    assert not hasattr(found, "common_shape")
    assert pickle.loads(pickle.dumps(found)) == found


def test_comparing_exponential_groups_is_the_f_test():
    a, b = fw.Weibull(1, 10).sample(8, seed=1), fw.Weibull(1, 30).sample(8, seed=2)
    found = fw.compare(np.append(a, b), [0] * 8 + [1] * 8, family="exponential")
    ratio, f = b.mean() / a.mean(), stats.f(16, 16)
    assert_allclose(np.array(found.scale_ratio_interval())[:, 1], ratio * f.ppf([0.025, 0.975]), rtol=0.01)
    assert {name: test.df for name, test in found.tests.items()} == {"same_scale": 1, "same_distribution": 1}
    assert found.tests["same_scale"].pvalue == pytest.approx(2 * min(f.sf(ratio), f.cdf(ratio)), rel=0.15)


def test_an_exponential_group_with_no_failures_has_the_poisson_bound():
    found = fw.compare([2, 3, 5, 20, 20], [0, 0, 0, 1, 1], event=[1, 1, 1, 0, 0], family="exponential")
    # No failures has the chance (1 + 40 / (10 ratio)) ** -3.
    assert found.scale_ratio_interval()[0][1] == pytest.approx(4 / (0.025 ** (-1 / 3) - 1), rel=1e-4)
