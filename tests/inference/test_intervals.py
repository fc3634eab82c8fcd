"""Wald, likelihood-ratio and bootstrap intervals."""

import math
import warnings

import numpy as np
import pytest
from cases import RELIEF, family_sample, known, load_cases
from reference import loglik, rows_of
from scipy.optimize import minimize
from scipy.stats import chi2, norm

import fastweibull as fw

METHODS = ("wald", "profile", "bootstrap")
DROP = chi2.ppf(0.95, 1) / 2


def highest(function, start):
    options = {"xatol": 1e-7, "fatol": 1e-11}
    return -minimize(lambda v: -float(function(*v)), start, method="Nelder-Mead", options=options).fun


def test_bearing_cage_b10_life(real_data):
    fit = fw.fit(**load_cases(real_data / "published-examples.json")["bearing-cage"]["arguments"])
    assert fit.quantile(0.1) == pytest.approx(3903.13, abs=0.005)
    assert fit.quantile_interval(0.1, method="profile") == pytest.approx((2094.28, 22144.43), abs=0.005)


def test_part_cracking_wald_bounds(real_data):
    # Nelson's estimates stop 1e-4 short of the optimum, and his bounds with them.
    case = load_cases(real_data / "published-examples.json")["part-cracking"]
    fit = fw.fit(**case["arguments"])
    for name, ends in (fit.confint() | {"B10": fit.quantile_interval(0.1)}).items():
        assert ends == pytest.approx(case["published"][f"{name}_ci95"], rel=4e-4)


@pytest.mark.parametrize(
    ("censoring", "truncation"), [("none", "none"), ("right", "left"), ("mixed", "both")]
)
def test_the_likelihood_has_dropped_at_each_profile_end(censoring, truncation):
    arguments = family_sample(censoring, truncation, 25)
    fit, rows = fw.fit(**arguments), rows_of(arguments)
    ends = fit.confint(method="profile")
    holds = [
        *((lambda scale, end=end: loglik(rows, end, scale), fit.scale) for end in ends["shape"]),
        *((lambda shape, end=end: loglik(rows, shape, end), fit.shape) for end in ends["scale"]),
    ]
    points = [(end, 0.9) for end in fit.quantile_interval(0.1, method="profile")]
    points += [(14, end) for end in fit.sf_interval(14, method="profile")]
    holds += [
        (lambda k, t=t, s=s: loglik(rows, k, t * (-np.log(s)) ** (-1 / k)), fit.shape) for t, s in points
    ]
    for held, start in holds:
        assert fit.loglik - highest(held, [start]) == pytest.approx(DROP, abs=1e-7)


def test_profile_ends_with_three_parameters():
    x = 5 + 10 * np.random.default_rng(3).weibull(2.5, 80)
    fit = fw.fit(x, location="fit")

    def plain(shape, scale, location):
        z = (x - location) / scale
        return np.sum(np.log(shape / scale * z ** (shape - 1)) - z**shape) if z.min() > 0 < shape else -1e9

    for name, ends in fit.confint(method="profile").items():
        others = [other for other in ("shape", "scale", "location") if other != name]
        for end in ends:
            best = highest(
                lambda *v, n=name, e=end, o=others: plain(**dict(zip(o, v, strict=True)), **{n: e}),
                [getattr(fit, o) for o in others],
            )
            assert fit.loglik - best == pytest.approx(DROP, abs=1e-6)
    points = [(end, 0.99) for end in fit.quantile_interval(0.01, method="profile")]
    for t, s in [*points, *((12, end) for end in fit.sf_interval(12, method="profile"))]:
        best = highest(
            lambda k, at, t=t, s=s: plain(k, (t - at) * (-np.log(s)) ** (-1 / k), at), [fit.shape, 2]
        )
        assert fit.loglik - best == pytest.approx(DROP, abs=1e-6)


def test_ends_that_do_not_exist():
    springs = fw.fit(**known("springs")).confint(method="profile")
    assert springs["location"] == (-np.inf, 117)
    assert springs["shape"] == (0, np.inf)
    rising = np.sqrt((np.arange(12) + 0.5) / 12) * np.linspace(1, 0.85, 12)
    assert fw.fit(rising, right_truncation=1).confint(method="profile")["scale"][1] == np.inf
    assert fw.fit([11, 12, 13, 15, 19, 30], left_truncation=10).confint(method="profile")["shape"][0] == 0


def test_exponential_intervals_by_algebra():
    # With the shape known to be 1, twice the total time over the scale is chi-square.
    fit, total = fw.fit(RELIEF, shape=1), RELIEF.sum()
    low, high = fit.confint(method="bootstrap", simulations=39_999, seed=0)["scale"]
    assert (low, high) == pytest.approx(2 * total / chi2.ppf([0.975, 0.025], 40), rel=0.01)
    for scale in np.array(fit.quantile_interval(0.5, method="profile")) / np.log(2):
        assert fit.loglik + 20 * np.log(scale) + total / scale == pytest.approx(DROP, abs=1e-8)


@pytest.mark.parametrize("options", [{}, {"location": "fit"}])
def test_wald_is_the_delta_method(options):
    fit = fw.fit(5 + np.random.default_rng(0).weibull(3, 200), **options)
    point = np.array([fit.shape, fit.scale, fit.location])

    def ends(function):
        steps = 1e-6 * np.eye(3)[: len(fit.covariance)]
        slope = (
            np.array([function(fw.Weibull(*point + h)) - function(fw.Weibull(*point - h)) for h in steps])
            / 2e-6
        )
        return function(fit.distribution) + norm.ppf([0.05, 0.95]) * np.sqrt(slope @ fit.covariance @ slope)

    expected = ends(lambda w: w.quantile(0.1)) if options else np.exp(ends(lambda w: np.log(w.quantile(0.1))))
    assert fit.quantile_interval(0.1, 0.9) == pytest.approx(expected, rel=1e-8)
    expected = np.exp(-np.exp(ends(lambda w: np.log(w.cumulative_hazard(6)))))
    assert fit.sf_interval(6, 0.9) == pytest.approx(expected[::-1], rel=1e-7)


def large_sample(kind):
    rng = np.random.default_rng(5)
    x = 10 * rng.weibull(2, 600)
    end = rng.uniform(5, 25, 600)
    return {
        "censored": {"x": np.minimum(x, end), "censored": x > end},
        "stopped": {"x": np.minimum(x, np.sort(x)[399]), "censored": x > np.sort(x)[399]},
        "truncated": {"x": x[(x > 3) & (x < 20)], "left_truncation": 3, "right_truncation": 20},
        "weighted": {"x": x[:200], "weights": np.arange(200) % 3 + 2},
        "fractional": {"x": x, "weights": end / 10},
        "grouped": {"lower": np.floor(x), "upper": np.ceil(x)},
        "calms": {"x": np.where(end < 8, 0, x), "zeros": "mixture"},
    }[kind]


@pytest.mark.parametrize(
    "kind", ["censored", "stopped", "truncated", "weighted", "fractional", "grouped", "calms"]
)
@pytest.mark.parametrize("method", ["profile", "bootstrap"])
def test_the_methods_agree_in_large_samples(kind, method):
    fit = fw.fit(**large_sample(kind))

    def intervals(**how):
        return np.array(
            [*fit.confint(**how).values(), fit.quantile_interval(0.4, **how), fit.sf_interval(9, **how)]
        )

    wald, other = intervals(), intervals(method=method, simulations=999, seed=0)
    assert np.all(abs(other - wald) < 0.13 * np.diff(wald))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", [{}, {"shape": 2}, {"scale": 2}, {"location": 1}, {"zeros": "mixture"}])
def test_intervals_stay_in_range(method, options):
    fit = fw.fit(np.append(RELIEF[:4], [0] * ("zeros" in options)), **options)
    p, t = np.array([[0, 1e-9, 0.5], [0.9, 1, np.nan]]), np.array([-1, 0, 1e-9, 1.5, 1e9, np.inf])
    low, high = fit.quantile_interval(p, method=method, seed=0)
    assert np.isnan([low[1, 2], high[1, 2]]).all()
    assert np.all(
        ((fit.location <= low) & (low <= fit.quantile(p)) & (fit.quantile(p) <= high)) | np.isnan(p)
    )
    low, high = fit.sf_interval(t, method=method, seed=0)
    assert np.all((low >= 0) & (low <= fit.sf(t) + 1e-15) & (fit.sf(t) <= high + 1e-15) & (high <= 1))


def test_the_bootstrap_is_exact_for_ten_values():
    rng, truth = np.random.default_rng(0), fw.Weibull(2, 10)
    hits = []
    for x in truth.sample((1500, 10), rng):
        low, high = fw.fit(x).quantile_interval(0.1, 0.8, "bootstrap", simulations=99, seed=rng)
        hits.append((truth.quantile(0.1) < low, truth.quantile(0.1) > high))
    assert np.mean(hits, axis=0) == pytest.approx([0.1, 0.1], abs=0.025)


@pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")
@pytest.mark.parametrize(("units", "failures", "options"), [(50, 3, {"shape": 2}), (10**9, 6, {})])
def test_the_bootstrap_covers_with_few_failures_in_a_fleet(units, failures, options):
    rng, truth = np.random.default_rng(0), fw.Weibull(2, 10)
    end, hits = truth.quantile(failures / units), []
    for count in rng.binomial(units, failures / units, 400).clip(1):
        x, suspended = [*truth.truncated(None, end).sample(count, rng), end], np.arange(count + 1) == count
        fit = fw.fit(x, censored=suspended, weights=np.where(suspended, units - count, 1), **options)
        low, high = fit.confint(method="bootstrap", simulations=199, seed=rng)["scale"]
        hits.append(low < 10 < high)
    assert np.mean(hits) > 0.91


def test_the_bootstrap_says_where_it_is_weak():
    with pytest.warns(fw.FitWarning, match="few failures"):
        fw.fit(lower=[4], upper=[6], shape=2).confint(method="bootstrap", seed=0)
    x = fw.Weibull(2, 10).sample(20, seed=1)
    with pytest.warns(fw.FitWarning, match="no pivot|refits failed"):
        assert (
            fw.fit(x, location="fit").confint(method="bootstrap", simulations=199, seed=1)["location"][1]
            <= x.min()
        )


def test_a_quantile_near_the_share_of_zeros():
    fit = fw.fit(np.append(RELIEF, [0, 0]), zeros="mixture")
    for p in (0.09, 0.1):
        assert fit.quantile_interval(p) == pytest.approx(fit.quantile_interval(p, method="profile"), abs=0.25)


def test_the_bootstrap_bears_draws_whose_scale_overflows():
    # Two values give a few refits with a shape near 0, and so high a level reaches them.
    fit = fw.fit([3, 7])
    low, high = fit.quantile_interval(0.1, 0.9999, "bootstrap", simulations=99_999, seed=0)
    assert low < fit.quantile(0.1) < high


def test_a_seed_repeats_the_bootstrap():
    fit = fw.fit(RELIEF, method="rrx")
    assert fit.confint(method="bootstrap", seed=1) == fit.confint(method="bootstrap", seed=1)
    assert fit.confint(method="bootstrap", seed=1) != fit.confint(method="bootstrap", seed=2)


def test_failed_refits_are_reported():
    fit = fw.fit([1, 2] + [3] * 30, censored=[0, 0] + [1] * 30, method="rrx")
    with pytest.warns(fw.FitWarning, match=r"\d+ of 1,999 bootstrap refits failed"):
        fit.confint(method="bootstrap", seed=0)


def test_an_irregular_location():
    with warnings.catch_warnings(action="ignore"):
        fit = fw.fit(known("air-conditioners")["x"], location="fit")
    with pytest.warns(fw.FitWarning, match="treat it as known"):
        assert np.isnan(fit.confint()["location"]).all()
    with pytest.raises(fw.FitError, match='Use method="bootstrap"'):
        fit.confint(method="profile")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 95}, "such as 0.95"),
        ({"method": "bayes"}, "one of"),
        ({"method": "profile", "simulations": -3}, "whole number"),
        ({"method": "bootstrap", "simulations": 20}, "at least 39"),
        ({"method": "bootstrap", "seed": -1}, "seed must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.fit(RELIEF).confint(**options)


def test_a_profile_interval_holds_a_turning_point():
    """At a fixed scale the mean is scale Γ(1 + 1 / shape), which is least at a shape of 2.17."""
    fit = fw.fit(fw.Weibull(2, 100).sample(100, seed=2), scale=100)
    shapes = fit.confint(method="profile")["shape"]
    assert shapes[0] < 2.17 < shapes[1]
    highest = max(100 * math.gamma(1 + 1 / shape) for shape in shapes)
    assert fit.mean_interval(method="profile") == pytest.approx((88.5603194410889, highest), rel=1e-7)
