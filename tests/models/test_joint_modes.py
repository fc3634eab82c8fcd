"""The core's likelihood of known modes, and the Hessians that the profile search takes from the core."""

import warnings

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats

import fastweibull as fw
from fastweibull._data.observations import Observations
from fastweibull._models.modes.joint import RUNNING, joint_likelihood


def likelihood_with(lower, upper, code, entry=-np.inf, last=np.inf):
    """One row, beside a failure of no account for each of three modes."""
    rows = [(1.0, 1.0, 1e-200, -np.inf, np.inf)] * 3 + [(lower, upper, 1.0, entry, last)]
    return joint_likelihood(Observations(*np.array(rows).T.copy()), np.array([0, 1, 2, code]), 3)


def log_integral(shapes, scales, lower, upper, cause):
    """Of the cause's hazard times the system's survival, in log time."""

    def log_integrand(u):
        z = [k * (u - mp.log(scale)) for k, scale in zip(shapes, scales, strict=True)]
        return mp.log(shapes[cause]) + z[cause] - sum(map(mp.exp, z))

    start = mp.log(lower) if lower else -60 / shapes[cause] + min(0, mp.log(upper))
    grid = [start + (mp.log(upper) - start) * (1 - (1 - mp.mpf(i) / 400) ** 2) for i in range(401)]
    heights = list(map(log_integrand, grid))
    top = max(heights)
    kept = [i for i, height in enumerate(heights) if height > top - 50]
    edges = grid[max(kept[0] - 1, 0) : kept[-1] + 2]
    edges = [*edges[: -1 : 1 + len(edges) // 40], edges[-1]]
    return top + mp.log(mp.quad(lambda u: mp.exp(log_integrand(u) - top), edges, method="gauss-legendre"))


@pytest.fixture(scope="module")
def spans():
    """Spans from birth, of a few ulps, far in the tail, and far beyond the last survivor."""
    rng, found = np.random.default_rng(0), []
    for lower, upper in [
        (0, 1e-3),
        (0, 1.1),
        (0, 50),
        (1, 1 + 1e-15),
        (0.5, 0.6),
        (0.01, 1.3),
        (0.9, 30),
        (1.3, 1.4),
    ]:
        for cause in range(3):
            shapes, scales = np.exp(rng.uniform(-1.5, 3, 3)), np.exp(rng.uniform(0, 0.5, 3))
            with mp.workdps(30):
                expected = float(log_integral(shapes.tolist(), scales.tolist(), lower, upper, cause))
            found.append((lower, upper, cause, np.log([shapes, scales]).T.ravel(), expected))
    return found


def test_the_integral_over_a_span(kernel, spans):
    for lower, upper, cause, at, expected in spans:
        assert likelihood_with(lower, upper, cause).at(at)[0] == pytest.approx(expected, rel=0, abs=1e-11)


def assert_derivatives(quadratic_at, at):
    _, gradient, hessian = quadratic_at(at)
    for i, step in enumerate(1e-6 * np.eye(len(at))):
        ahead, behind = quadratic_at(at + step), quadratic_at(at - step)
        assert gradient[i] == pytest.approx((ahead[0] - behind[0]) / 2e-6, rel=1e-6, abs=1e-6)
        assert hessian[i] == pytest.approx((ahead[1] - behind[1]) / 2e-6, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(("entry", "last"), [(-np.inf, np.inf), (0.3, np.inf), (-np.inf, 2.5), (0.3, 2.5)])
@pytest.mark.parametrize(
    ("lower", "upper", "code"), [(0.8, 0.8, 1), (0.8, np.inf, RUNNING), (0, 0.9, 0), (0.5, 1.7, 2)]
)
def test_derivatives_for_each_kind_of_row(kernel, lower, upper, code, entry, last):
    assert_derivatives(likelihood_with(lower, upper, code, entry, last).at, np.log([0.6, 4, 2, 3, 5, 1.8]))


@pytest.mark.parametrize("fitter", [fw.fit_mixture, fw.fit_cure])
def test_derivatives_of_two_components_away_from_the_estimate(fitter):
    rng = np.random.default_rng(1)
    x = np.minimum(
        np.append(3 * rng.weibull(2, 40), 30 * rng.weibull(6, 60)), 28 if fitter is fw.fit_mixture else 12
    )
    model = fitter(x, censored=x == x.max())._fitted()
    assert_derivatives(model.quadratic_at, model.coordinates + 0.1)


def test_many_modes_with_a_right_truncation_point_for_each_row():
    rng, shapes = np.random.default_rng(0), np.linspace(0.8, 4, 20)
    lives, last = 100 * rng.weibull(shapes, (9000, 20)), rng.uniform(20, 120, 9000)
    seen = np.flatnonzero(lives.min(axis=1) < last)[:6000]
    x, modes, last = lives.min(axis=1)[seen], lives.argmin(axis=1)[seen], last[seen]
    fit = fw.fit_modes(x, modes, right_truncation=last)
    k, scale = np.reshape(list(fit.parameters.values()), (20, 2)).T
    before, by_last = (((t[:, None] / scale) ** k).sum(axis=1) for t in (x, last))
    terms = np.log(k[modes] / x * (x / scale[modes]) ** k[modes]) - before - np.log(-np.expm1(-by_last))
    assert fit.loglik == pytest.approx(terms.sum(), rel=1e-12)
    assert np.all(abs(k - shapes) < 4 * np.sqrt(np.diag(fit.covariance))[::2])


def test_a_large_sample_has_the_profile_of_each_mode():
    rng = np.random.default_rng(0)
    lives = rng.weibull([0.8, 4], (100_000, 2))
    fit = fw.fit_modes(lives.min(axis=1), lives.argmin(axis=1))
    expected = fit.fits[1].confint(method="profile")["shape"]
    assert fit.confint(method="profile")["shape[1]"] == pytest.approx(expected, rel=1e-7)


def least_deviance(fit, x, name, value, start):
    """Of a mixture of exact failures, with one parameter held, by SciPy's densities."""
    place = list(fit.parameters).index(name)

    def deviance(free):
        a, b, c, d, odds = np.insert(np.exp(free), place, value)
        density = (odds * stats.weibull_min.pdf(x, a, scale=b) + stats.weibull_min.pdf(x, c, scale=d)) / (
            1 + odds
        )
        return 2 * (fit.loglik - np.log(density).sum())

    return optimize.minimize(deviance, np.log(start)).fun


@pytest.mark.parametrize(
    ("seed", "name", "side", "start"),
    [(115, "scale_2", 1, [2, 40, 8, 1.5]), (203, "shape_2", 0, [2.5, 10, 52, 0.05])],
)
def test_a_profile_follows_a_region_that_is_not_convex(seed, name, side, start):
    rng = np.random.default_rng([5, seed])
    x = np.where(rng.random(30) < 0.3, 20 * rng.weibull(2, 30), 60 * rng.weibull(4, 30))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fw.FitWarning)
        fit = fw.fit_mixture(x)
    end = fit.confint(method="profile")[name][side]
    assert least_deviance(fit, x, name, end, start) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-4)


def test_a_mixture_that_is_one_weibull_has_its_profile():
    rng = np.random.default_rng([5, 119])
    x = np.where(rng.random(30) < 0.3, 20 * rng.weibull(2, 30), 60 * rng.weibull(4, 30))
    with pytest.warns(fw.FitWarning, match="No regular mixture beats one Weibull"):
        found = fw.fit_mixture(x).confint(method="profile")
    for name, ends in fw.fit(x).confint(method="profile").items():
        assert found[f"{name}_1"] == pytest.approx(ends, rel=1e-5)


def test_a_cure_fraction_of_zero_leaves_the_profile_of_one_weibull():
    """With four failures the path takes several steps, and the held coordinate is infinite."""
    rng = np.random.default_rng([5, 46])
    x = np.minimum(np.where(rng.random(30) < 0.3, 40 * rng.weibull(1.5, 30), np.inf), 70)
    with pytest.warns(fw.FitWarning, match="cure fraction of 0"):
        found = fw.fit_cure(x, event=x < 70).confint(method="profile")
    for name, ends in fw.fit(x, event=x < 70).confint(method="profile").items():
        assert found[name] == pytest.approx(ends, rel=1e-5)


def test_a_profile_whose_search_steps_far_out_of_the_region():
    early = [0.2, 1.9, 14.8, 19.3, 24.1, 25.8, 27.2, 30.6, 49.3, 56.7, 60.2, 75, 113.3, 144.8, 152.5, 153.4]
    x = np.array([*early, 157.2, 191.9, 245.5, 224.6, 246.7, 267.3, 297.2, *[300] * 7])
    codes = np.repeat([0, 1, 2], [19, 4, 7])
    fit = fw.fit_modes(x, codes, event=codes < 2)

    def deviance(free, b10):
        """The first scale is the one that gives this B10 life."""
        shapes, second = np.exp(free[:2]), np.exp(free[2])
        first = b10 / (-np.log(0.9) - (b10 / second) ** shapes[1]) ** (1 / shapes[0])
        modes = [stats.weibull_min(k, scale=scale) for k, scale in zip(shapes, (first, second), strict=True)]
        loglik = sum(
            np.where(codes == j, mode.logpdf(x), mode.logsf(x)).sum() for j, mode in enumerate(modes)
        )
        return 2 * (fit.loglik - loglik)

    start = np.log([fit.fits[0].shape, fit.fits[1].shape, fit.fits[1].scale])
    for end in fit.quantile_interval(0.1, method="profile"):
        least = optimize.minimize(deviance, start, args=(end,)).fun
        assert least == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-5)
    expected = fit.fits[1].quantile_interval(0.1, method="profile")
    assert fit.without(0).quantile_interval(0.1, method="profile") == pytest.approx(expected, rel=1e-5)
