"""Mixtures and cure models."""

import json
import pickle
import re
import warnings
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, optimize, stats

import fastweibull as fw
from fastweibull._native import core
from fastweibull._native.mixture_records import Finding
from fastweibull.results import WeibullMixture
from stress import mixtures

TWO_HUMPS = np.array([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19.0])
FORMS = ("exact", "right-censored", "intervals", "left-truncated", "right-truncated", "everything")


def quietly(function, *arguments, **keywords):
    with warnings.catch_warnings(action="ignore", category=fw.FitWarning):
        return function(*arguments, **keywords)


def lives(n, seed=0, shapes=(1.5, 5), scales=(100, 500), share=0.45):
    rng = np.random.default_rng(seed)
    which = (rng.random(n) > share).astype(int)
    return np.array(scales)[which] * rng.weibull(np.array(shapes)[which])


def figures(fit):
    return np.array([*fit.parameters.values(), *np.sqrt(np.diag(fit.covariance)), fit.loglik])


def rows_of(form, is_cure):
    rng = np.random.default_rng(3)
    x = lives(50, 1, scales=(100, np.inf if is_cure else 500))
    kind = rng.integers(0, 4, len(x))
    entry = np.where((kind == 1) & (form in ("left-truncated", "everything")), 20.0, 0)
    last = np.where((kind == 2) & (form in ("right-truncated", "everything")), 540.0, np.inf)
    end = rng.uniform(250, 900, len(x)) if is_cure or form != "exact" else np.inf
    lower, upper = np.minimum(x, end), np.where(x <= end, x, np.inf)
    if form in ("intervals", "everything"):
        inspected = (rng.random(len(x)) < 0.6) & (x <= end)
        lower = np.where(inspected, lower // 40 * 40, lower)
        upper = np.where(inspected, lower + 40, upper)
    rows = {"lower": lower, "upper": upper, "left_truncation": entry, "right_truncation": last}
    rows["weights"] = rng.choice([0.5, 1, 2], len(x))
    return {name: column[(x > entry) & (x <= last)] for name, column in rows.items()}


def exact_loglik(rows, is_cure):
    """Of the parameters, straight from the definition."""

    def loglik(*p):
        parts = [(p[0], p[1], 1 - p[2])] if is_cure else [(p[0], p[1], p[4]), (p[2], p[3], 1 - p[4])]

        def sf(t):
            if t == np.inf:
                return 0
            return (p[2] if is_cure else 0) + sum(s * mp.exp(-((t / b) ** k)) for k, b, s in parts)

        total = 0
        for lower, upper, entry, last, weight in zip(*(c.tolist() for c in rows.values()), strict=True):
            if lower == upper:
                seen = sum(s * k / lower * (h := (lower / b) ** k) * mp.exp(-h) for k, b, s in parts)
            else:
                seen = sf(max(lower, entry)) - sf(min(upper, last))
            total += weight * mp.log(seen / (sf(entry) - sf(last)) if entry or last < np.inf else seen)
        return total

    return loglik


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("is_cure", [False, True])
def test_the_estimate_and_covariance_are_those_of_the_exact_likelihood(form, is_cure):
    rows = rows_of(form, is_cure)
    fit = quietly(fw.fit_cure if is_cure else fw.fit_mixture, **rows)
    assert fit.status == "converged"
    with mp.workdps(40):
        loglik, h = exact_loglik(rows, is_cure), mp.mpf("1e-12")
        at = np.array([mp.mpf(value) for value in fit.parameters.values()])
        steps, centre = np.diag(at * h), loglik(*at)
        up, down = (np.array([loglik(*at + sign * step) for step in steps]) for sign in (1, -1))
        hessian = np.zeros((len(at), len(at)))
        for i, j in zip(*np.tril_indices(len(at)), strict=True):
            hessian[i, j] = hessian[j, i] = (
                loglik(*at + steps[i] + steps[j]) - up[i] - up[j] + centre
            ) / h**2
        gradient = ((up - down) / (2 * h)).astype(float)
    assert fit.loglik == pytest.approx(float(centre), rel=1e-13)
    assert abs(np.linalg.solve(hessian, gradient)).max() < 1e-10
    assert fit.covariance == pytest.approx(np.linalg.inv(-hessian) * np.outer(at, at).astype(float), rel=1e-7)


@pytest.mark.parametrize("is_cure", [False, True])
def test_every_kernel_agrees(kernel, is_cure):
    rows = rows_of("everything", is_cure)
    function = fw.fit_cure if is_cure else fw.fit_mixture
    own = figures(quietly(function, **rows))
    core.use_kernel("baseline")
    assert own == pytest.approx(figures(quietly(function, **rows)), rel=1e-10)


def test_spikes_are_passed_over():
    fit = fw.fit_mixture(TWO_HUMPS)
    assert fit.status == "converged"
    assert [fit.shares[0], *fit.shapes, *fit.scales, fit.loglik] == pytest.approx(
        [0.618493, 1.831037, 12.01429, 6.325145, 17.37705, -48.710527], rel=1e-6
    )
    assert (fit.aic, fit.bic) == pytest.approx((10 - 2 * fit.loglik, 5 * np.log(17) - 2 * fit.loglik))


def test_heavy_ties_are_refused_and_intervals_are_suggested():
    x, counts = np.array([2, 8, 9, 20, 20]), [1, 9, 5, 10, 75]
    with pytest.raises(fw.FitError, match=r"too few failures.*as intervals"):
        fw.fit_mixture(x, event=[1, 1, 1, 1, 0], weights=counts)


@pytest.mark.parametrize(
    ("function", "rows", "message"),
    [
        (fw.fit_mixture, {"x": [1, 2, 3, 4]}, "too few failures"),
        (fw.fit_mixture, {"x": [1, 2, 3, 4, 5, 6, 7, 8, 1e4]}, "no regular maximum"),
        (fw.fit_cure, {"x": [1, 2, 9, 9], "event": [1, 1, 0, 0]}, "too few failures"),
        (fw.fit_cure, {"x": [1, 2, 9], "event": [0, 0, 0]}, "Every row is right-censored"),
        (fw.fit_cure, {"x": TWO_HUMPS, "right_truncation": 30}, "Every row is right-truncated"),
    ],
)
def test_data_that_cannot_support_the_model(function, rows, message):
    with pytest.raises(fw.FitError, match=message):
        function(**rows)


@pytest.mark.parametrize("function", [fw.fit_cure, fw.fit_mixture])
def test_rows_are_checked_as_for_fit(function):
    with pytest.raises(fw.DataError, match=r"x\[2\] is -3"):
        function([1, 2, -3, 4, 5, 6])
    with pytest.raises(fw.DataError, match="x is empty"):
        function([])
    with pytest.raises(fw.DataError, match="no mass at zero"):
        function(TWO_HUMPS, zeros="mixture")
    frame = {"hours": [np.nan, 0, *TWO_HUMPS, 50], "failed": [1] * 19 + [0]}
    fit = quietly(function, "hours", event="failed", data=frame, missing="drop", zeros="drop")
    assert fit.loglik == quietly(function, [*TWO_HUMPS, 50], event=[1] * 17 + [0]).loglik
    assert np.isnan(fit.memberships).all(axis=1).tolist() == [True, True] + [False] * 18


def test_a_narrow_maximum_is_set_aside_and_reported():
    x = np.append(lives(40, 5), [300.0, 300.01, 300.02])
    with pytest.warns(fw.FitWarning, match="set aside as too narrow"):
        fit = fw.fit_mixture(x)
    assert fit.shapes.max() < 20
    assert max(fit.set_aside["shapes"]) > 1e4
    assert fit.set_aside["loglik"] > fit.loglik


def test_a_real_narrow_component_is_kept():
    fit = fw.fit_mixture(lives(200, shapes=(0.8, 200), share=0.93))
    assert (fit.shapes[1], fit.scales[1]) == (pytest.approx(200, rel=0.4), pytest.approx(500, rel=0.01))


def test_equal_components_are_at_bound():
    x = (-np.log1p(-(np.arange(12) + 0.5) / 12)) ** 0.5
    with pytest.warns(fw.FitWarning, match="components are equal"):
        fit = fw.fit_mixture(x)
    single = fw.fit(x)
    assert (fit.status, fit.loglik) == ("at_bound", pytest.approx(single.loglik))
    assert [*fit.shapes, *fit.se_scales] == pytest.approx([single.shape] * 2 + [single.se_scale] * 2)
    assert fit.confint()["share"] == (0, 1)


def test_a_second_component_that_never_fails_is_at_bound():
    x = [*(-np.log1p(-(np.arange(30) + 0.5) / 30)) ** 0.5, 10]
    rows = {"event": [1] * 30 + [0], "weights": [1] * 30 + [20]}
    with pytest.warns(fw.FitWarning, match="Use fit_cure"):
        fit = fw.fit_mixture(x, **rows)
    assert (fit.status, fit.scales[1], fit.shares[1]) == ("at_bound", np.inf, pytest.approx(0.4))
    assert fit.loglik == fw.fit_cure(x, **rows).loglik


@pytest.fixture(scope="module")
def cured():
    """The follow-up is so long that the likelihood splits into a binomial and a Weibull."""
    x = lives(20, share=1)
    return x, fw.fit_cure([*x, 1e4], event=[1] * 20 + [0], weights=[1] * 20 + [60])


@pytest.mark.parametrize("seed", [4, 27, 30, 36])
def test_a_narrow_component_in_the_thick_of_a_large_sample(seed):
    rng, n = np.random.default_rng(seed), 300_000
    x = np.where(rng.random(n) < 0.005, 100 * rng.weibull(100, n), 100 * rng.weibull(2.5, n))
    density = 0.005 * stats.weibull_min.pdf(x, 100, scale=100) + 0.995 * stats.weibull_min.pdf(
        x, 2.5, scale=100
    )
    fit = fw.fit_mixture(x)
    assert fit.loglik > np.log(density).sum()
    assert sorted(fit.shapes) == pytest.approx([2.5, 100], rel=0.3)


@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize("pair", [[0, 1], [3, 4099], [4100, 4101]])
def test_memberships_are_refused_once_two_rows_are_swapped(pair, step):
    rng = np.random.default_rng(0)
    x = np.ceil(np.where(rng.random(8204) < 0.5, 300 * rng.weibull(2, 8204), 2000 * rng.weibull(5, 8204)))[
        ::step
    ]
    fit = fw.fit_mixture(x)
    assert fit.memberships.shape == (len(x), 2)
    x[pair] = x[pair[::-1]]
    with pytest.raises(fw.DataError, match="data have changed"):
        _ = fit.memberships


def test_a_pickle_of_strided_and_repeated_columns_has_its_memberships():
    rng = np.random.default_rng(0)
    x = np.append(3 * rng.weibull(2, 1300), 30 * rng.weibull(6, 1300))[::-2]
    fit = fw.fit_mixture(x, weights=np.broadcast_to(2.0, x.shape), right_truncation=99)
    assert np.array_equal(pickle.loads(pickle.dumps(fit)).memberships, fit.memberships)


def test_few_cured_units_make_the_bootstrap_warn():
    x = np.append(40 * np.random.default_rng(0).weibull(1.5, 150), [1000] * 7)
    with pytest.warns(fw.FitWarning, match="rests on only 7 units"):
        fw.fit_cure(x, event=x < 1000).confint(method="bootstrap", simulations=99, seed=0)


def test_a_long_follow_up_gives_the_binomial_answer(cured):
    x, fit = cured
    single = fw.fit(x)
    assert [fit.shape, fit.scale, fit.se_shape, fit.cure_fraction, fit.se_cure_fraction] == pytest.approx(
        [single.shape, single.scale, single.se_shape, 0.75, (0.75 * 0.25 / 80) ** 0.5], rel=1e-10
    )
    for end in fit.confint(method="profile")["cure_fraction"]:
        deviance = 2 * (stats.binom.logpmf(60, 80, 0.75) - stats.binom.logpmf(60, 80, end))
        assert deviance == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-4)
    with pytest.warns(fw.FitWarning, match="rests on only 20 units"):
        ends = fit.confint(method="bootstrap", simulations=399, seed=0)["cure_fraction"]
    assert ends == pytest.approx(stats.binom.ppf([0.025, 0.975], 80, 0.75) / 80, abs=0.03)
    assert fit.memberships[[0, -1]].tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_what_may_never_happen_has_no_upper_end(cured, method):
    x, fit = cured
    assert (fit.mean(), fit.quantile(0.3), fit.quantile(0.125)) == (
        np.inf,
        np.inf,
        pytest.approx(fw.fit(x).quantile(0.5)),
    )
    low, high = fit.quantile_interval([0.05, 0.22, 0.3, 0.6], method=method)
    assert (np.isfinite(low).tolist(), np.isfinite(high).tolist()) == ([1, 1, 1, 0], [1, 0, 0, 0])
    assert fit.sf_interval(low[2], method=method)[0] == pytest.approx(0.7, rel=1e-5)
    assert fit.mean_interval(method=method) == (np.inf, np.inf)


def test_a_cure_fraction_of_0_has_an_upper_end():
    x = lives(30, share=1)
    with pytest.warns(fw.FitWarning, match="cure fraction of 0"):
        fit = fw.fit_cure(x)
    assert (fit.status, fit.cure_fraction, fit.shape) == ("at_bound", 0, pytest.approx(fw.fit(x).shape))
    assert fit.confint()["cure_fraction"] == pytest.approx((0, -np.expm1(-stats.chi2.ppf(0.95, 1) / 60)))
    with pytest.warns(fw.FitWarning, match="take as known"):
        fit.quantile_interval(0.1)


def test_a_short_follow_up_is_never_converged():
    statuses = set()
    for seed in range(12):
        x = lives(200, seed, scales=(100, np.inf))
        with pytest.warns(fw.FitWarning, match="too short to tell a cure from a long tail"):
            statuses.add(fw.fit_cure(np.minimum(x, 45), event=x < 45).status)
    assert statuses == {"at_bound", "short_follow_up"}


def test_units_order_and_weights_change_nothing():
    x = lives(120).round()
    fit = fw.fit_mixture(x)
    assert fw.fit_mixture(x[::-1]).parameters == fit.parameters
    values, counts = np.unique(x, return_counts=True)
    assert fw.fit_mixture(values, weights=counts).parameters == pytest.approx(fit.parameters, rel=1e-11)
    assert quietly(fw.fit_mixture, x, weights=x * 0 + 1e-4).shapes == pytest.approx(fit.shapes, rel=1e-11)
    for unit in (1e-200, 3600, 1e200):
        other = fw.fit_mixture(x * unit)
        assert [*other.shapes, *other.se_scales / unit] == pytest.approx(
            [*fit.shapes, *fit.se_scales], rel=1e-10
        )


def test_threads_change_no_bit():
    x = lives(40_000)
    bounds = {"lower": x * 0.9, "upper": x * (1 + np.arange(len(x)) / 1e5)}
    for rows in ({"x": x}, bounds):
        assert fw.fit_mixture(**rows, threads=1) == fw.fit_mixture(**rows, threads=3)


@pytest.mark.parametrize(
    ("population", "is_condensed"),
    [
        ({}, True),
        ({"shapes": (1.5, 25)}, True),
        ({"shapes": (1, 1e5), "scales": (100, 50), "share": 0.99}, False),
    ],
)
def test_condensing_keeps_the_answer(population, is_condensed, monkeypatch):
    x, end = lives(150_000, **population), np.random.default_rng(1).uniform(200, 900, 150_000)
    rows, sizes, fit_mixture = {"x": np.minimum(x, end), "event": x < end}, [], core.fit_mixture
    monkeypatch.setattr(
        core, "fit_mixture", lambda own, *a: sizes.append(len(own.lower)) or fit_mixture(own, *a)
    )
    fit = fw.fit_mixture(**rows)
    assert (sizes[-1] < len(x), fit.n, fit.n_events) == (is_condensed, len(x), rows["event"].sum())
    assert fit.memberships[rows["event"]].sum(axis=0) == pytest.approx(fit.failures)
    monkeypatch.setattr(core, "MIN_CONDENSED_ROWS", 10**9)
    assert figures(fit) == pytest.approx(figures(fw.fit_mixture(**rows)), rel=1e-9)


def test_the_search_is_as_good_as_an_independent_one(tool):
    tool("cc")
    samples = [mixtures.generate(0, number) for number in range(40)]
    excess = np.array([mixtures.judge(sample, mixtures.reference_maxima(sample))[1] for sample in samples])
    assert excess.max() < 1e-6
    assert np.count_nonzero(abs(excess) < 1e-6) > 30


def test_a_profile_interval_ends_where_the_deviance_is_critical():
    fit, pdf = fw.fit_mixture(x := lives(80)), stats.weibull_min.pdf

    def deviance(logs, share):
        k1, b1, k2, b2 = np.exp(logs)
        density = share * pdf(x, k1, scale=b1) + (1 - share) * pdf(x, k2, scale=b2)
        return 2 * (fit.loglik - np.log(density).sum())

    for end in fit.confint(method="profile")["share"]:
        least = optimize.minimize(deviance, np.log(list(fit.parameters.values())[:4]), (end,)).fun
        assert least == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-4)


def test_the_distribution():
    mixture = WeibullMixture((0.7, 9.0), (10.0, 300.0), (0.3, 0.7))
    first, second = stats.weibull_min(0.7, scale=10), stats.weibull_min(9, scale=300)
    x = np.array([1e-30, 1, 100, 300, 3000])
    for name in ("sf", "cdf", "pdf"):
        expected = 0.3 * getattr(first, name)(x) + 0.7 * getattr(second, name)(x)
        assert getattr(mixture, name)(x) == pytest.approx(expected, rel=1e-12, abs=0)
    p = np.array([0, 1e-100, 0.1, 0.299, 0.5, 1 - 1e-9, 1])
    assert mixture.cdf(mixture.quantile(p)) == pytest.approx(p, rel=1e-12, abs=0)
    assert mixture.mean() == pytest.approx(0.3 * first.mean() + 0.7 * second.mean())
    left = integrate.quad(mixture.sf, 50, 3000, points=[300, 500])[0] / mixture.sf(50)
    assert mixture.mean(given=[50]) == pytest.approx([50 + left])
    assert mixture.hazard(1e9) == pytest.approx(0.07 * 1e8**-0.3)


def test_memberships_follow_bayes_rule():
    fit = fw.fit_mixture(lower=[*TWO_HUMPS, 12, 9], upper=[*TWO_HUMPS, np.inf, 14], weights=[2] * 17 + [1, 1])
    parts = stats.weibull_min(fit.shapes, scale=fit.scales)
    joint = fit.shares * np.array([parts.pdf(19), parts.sf(12), parts.cdf(14) - parts.cdf(9)])
    assert fit.memberships[-3:] == pytest.approx(joint / joint.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("step", [0, 40])
def test_the_simulated_pvalue(step):
    def pvalue(x):
        rows = {"lower": x // step * step, "upper": x // step * step + step} if step else {"x": x}
        fit = quietly(fw.fit_mixture, **rows)
        test = fit.likelihood_ratio_test(39, seed=0)
        assert test.statistic == pytest.approx(2 * (fit.loglik - fw.fit(**rows).loglik), abs=1e-9)
        return test.pvalue

    assert pvalue(lives(100)) == 1 / 40
    assert pvalue(lives(100, 2, share=0)) > 0.1


def test_a_result_is_immutable_and_notices_changed_data():
    fit = fw.fit_mixture(x := TWO_HUMPS.copy())
    with pytest.raises(AttributeError):
        fit.shapes = (1, 2)
    fit.shapes[0] = 0
    assert pickle.loads(pickle.dumps(fit)) == fit == fw.fit_mixture(TWO_HUMPS)
    assert json.loads(json.dumps(fit.to_dict()))["shapes"] == fit.shapes.tolist()
    x[0] = 1.5
    with pytest.raises(fw.DataError, match="have changed"):
        fit.confint(method="profile")


def test_progress_can_stop_the_work():
    def stop(share):
        raise KeyboardInterrupt

    fw.fit_mixture(TWO_HUMPS, progress=(shares := []).append)
    assert shares[-1] == 1
    with pytest.raises(KeyboardInterrupt):
        fw.fit_mixture(TWO_HUMPS).likelihood_ratio_test(9, progress=stop)


def test_findings_mirror_the_header():
    header = (Path(__file__).parents[2] / "csrc" / "mixture" / "mixture.h").read_text()
    assert re.findall(r"FW_(\w+) = (\d)", header) == [(member.name, str(member.value)) for member in Finding]


def test_a_scale_beyond_the_doubles_is_no_estimate():
    """The rows are fitted again in units in which the second scale would overflow."""
    x = lives(300, shapes=(5, 0.2), scales=(1, 1e9))
    rows = {"x": np.minimum(x, 3), "event": x < 3}
    assert quietly(fw.fit_mixture, **rows).scales[1] > 1e3
    fit = quietly(fw.fit_mixture, rows["x"] * 1e306, event=rows["event"])
    assert fit.status != "converged" or np.isfinite(fit.scales).all()
    assert "toward a limit" in " ".join(fit.notes)
