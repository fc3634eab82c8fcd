"""Moments, WAsP, rank regression and the bias correction, against their definitions."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from cases import RELIEF, load_cases
from scipy.special import betaincinv
from scipy.stats import weibull_min

import fastweibull as fw

METHODS = ("moments", "rry", "rrx", "wasp")


def moment(x, weights, order):
    return mp.fsum(mp.mpf(w) * mp.mpf(v) ** order for v, w in zip(x, weights, strict=True)) / mp.fsum(weights)


def share_above(x, weights, point):
    """From the cumulative histogram, whose edges lie midway between neighbouring values."""
    values, weights = zip(*sorted(zip(map(mp.mpf, x), weights, strict=True)), strict=True)
    padded = [2 * values[0] - values[1], *values, 2 * values[-1] - values[-2]]
    edges = [(a + b) / 2 for a, b in itertools.pairwise(padded)]
    parts = (min(max((high - point) / (high - low), 0), 1) for low, high in itertools.pairwise(edges))
    return mp.fdot(weights, parts) / mp.fsum(weights)


@pytest.mark.parametrize("shape", [0.1, 0.8, 2, 30, 500, 1e6])
@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_moment_equations(kernel, shape, unit):
    rng = np.random.default_rng(0)
    x, weights = unit * rng.weibull(shape, 37), rng.uniform(0.1, 2, 37)
    with mp.workdps(50):
        m1, m2, m3 = (moment(x, weights, order) for order in (1, 2, 3))
        fit = fw.fit(x, weights=weights, method="moments")
        t = mp.findroot(
            lambda t: mp.gamma(1 + 2 * t) / mp.gamma(1 + t) ** 2 - m2 / m1**2,
            mp.mpf(1) / fit.shape,
            solver="newton",
        )
        assert (fit.shape, fit.scale) == pytest.approx(
            (float(1 / t), float(m1 / mp.gamma(1 + t))), rel=1e-11, abs=0
        )

        fit = fw.fit(x, weights=weights, method="wasp")
        hazard = -mp.log(share_above(x, weights, m1))
        t = mp.findroot(
            lambda t: mp.log(mp.gamma(1 + 3 * t) * m1**3 / m3) / t - 3 * mp.log(hazard),
            mp.mpf(1) / fit.shape,
            solver="newton",
        )
        assert (fit.shape, fit.scale) == pytest.approx(
            (float(1 / t), float(m1 / hazard**t)), rel=1e-11, abs=0
        )


def test_the_wasp_example():
    # Two narrow classes with a mean of 7 and a third moment of 600, and 46% above the mean.
    gap = float(mp.findroot(lambda g: 0.46 * (7 + 0.54 * g) ** 3 + 0.54 * (7 - 0.46 * g) ** 3 - 600, 7))
    centres = np.array([7 + 0.54 * gap, 7 - 0.46 * gap])
    fit = fw.fit(lower=centres - 0.5, upper=centres + 0.5, weights=[46, 54], method="wasp")
    assert (round(fit.scale, 2), round(fit.shape, 2)) == (7.87, 2.16)


def test_wasp_on_a_frequency_table_agrees_with_windkit(kernel):
    counts, edges = [38, 105, 150, 167, 158, 132, 99, 67, 41, 23, 12, 6, 2, 1], np.arange(14)
    for rows in (
        {"x": edges + 0.5, "weights": counts},
        {"x": np.repeat(edges + 0.5, counts)},
        {"lower": edges, "upper": edges + 1, "weights": counts},
    ):
        fit = fw.fit(**rows, method="wasp")
        assert (fit.shape, fit.scale) == pytest.approx((2.0192014055, 5.1116080960), rel=1e-9)


@pytest.mark.parametrize("scale", [5.5, 5.7])
def test_wasp_does_not_jump_as_the_mean_passes_a_tie(scale):
    speeds = np.round(fw.Weibull(2, scale).quantile((np.arange(52_560) + 0.5) / 52_560))
    assert fw.fit(speeds, method="wasp", zeros="mixture").shape == pytest.approx(2.02, abs=0.02)


def test_half_of_a_tie_at_the_mean_is_above_it():
    assert fw.fit([0.1, 0.2, 0.3] * 7, method="wasp").sf(0.2) == pytest.approx(1 / 2, rel=1e-10)


def test_moments_with_a_fixed_shape():
    assert fw.fit([2, 4, 9], method="moments", shape=1).scale == pytest.approx(5, rel=1e-14)
    assert fw.fit([4, 4], method="wasp", shape=3).scale == pytest.approx(4, rel=1e-14)


def line(x, share, method):
    u, y = np.log(x), np.log(-np.log1p(-share))
    slope = np.polyfit(u, y, 1)[0] if method == "rry" else 1 / np.polyfit(y, u, 1)[0]
    return slope, np.exp(u.mean() - y.mean() / slope)


@pytest.mark.parametrize("method", ["rry", "rrx"])
@pytest.mark.parametrize("ranks", ["benard", "exact"])
@pytest.mark.parametrize("rows", [5, 80, 9000])
def test_regression_on_johnsons_ranks(method, ranks, rows):
    rng = np.random.default_rng(rows)
    x = np.ceil(100 * rng.weibull(2, rows))
    censored = np.arange(rows) % 3 == 1
    order = np.lexsort((censored, x))
    rank, found = 0, []
    for place in np.flatnonzero(~censored[order]):
        rank = ((rows - place) * rank + rows + 1) / (rows - place + 1)
        found.append(rank)
    i = np.array(found)
    share = (i - 0.3) / (rows + 0.4) if ranks == "benard" else betaincinv(i, rows - i + 1, 0.5)
    fit = fw.fit(x, censored=censored, method=method, ranks=ranks)
    assert (fit.shape, fit.scale) == pytest.approx(line(np.sort(x[~censored]), share, method), rel=1e-11)


@pytest.mark.parametrize("survivors", [0, 1e4, 1e12])
def test_a_weighted_row_is_one_point_at_its_highest_rank(survivors):
    fit = fw.fit([1, 2, 4, 5], weights=[2, 3, 1, survivors], event=[1, 1, 1, 0], method="rry", ranks="exact")
    i = np.array([2, 5, 6])
    assert (fit.shape, fit.scale) == pytest.approx(
        line([1, 2, 4], betaincinv(i, 7 + survivors - i, 0.5), "rry"), rel=1e-6
    )


def test_shock_absorbers(real_data):
    case = load_cases(real_data / "published-examples.json")["shock-absorbers"]
    fit, published = fw.fit(**case["arguments"], method="rrx"), case["also_published"][0]
    assert (fit.shape, fit.scale) == pytest.approx((published["shape"], published["scale"]), rel=2e-7)


def test_tied_rows_of_unequal_weight_in_either_order():
    first, second = (
        fw.fit([1, 2, 2, 3], weights=w, method="rry").shape for w in ([1, 1, 9, 1], [1, 9, 1, 1])
    )
    assert (
        first
        == second
        == pytest.approx(line([1, 2, 2, 3], (np.array([1, 10, 11, 12]) - 0.3) / 12.4, "rry")[0])
    )


def test_regression_through_a_fixed_scale():
    u, y = np.log(np.sort(RELIEF) / 2), np.log(-np.log1p(-(np.arange(1, 21) - 0.3) / 20.4))
    fit = fw.fit(RELIEF, method="rry", scale=2)
    assert (fit.shape, fit.scale) == (pytest.approx(u @ y / (u @ u), rel=1e-13), 2)
    assert fw.fit(RELIEF, method="rrx", scale=2).shape == pytest.approx(y @ y / (u @ y), rel=1e-13)


@pytest.mark.parametrize("method", METHODS)
def test_a_likelihood_but_no_errors(method):
    fit = fw.fit(RELIEF + 5, method=method, location=5)
    assert fit.shape == pytest.approx(fw.fit(RELIEF, method=method).shape, rel=1e-12)
    assert fit.loglik == pytest.approx(
        weibull_min.logpdf(RELIEF, fit.shape, scale=fit.scale).sum(), rel=1e-12
    )
    assert np.isnan([fit.se_shape, fit.se_scale]).all()
    assert "bootstrap" in repr(fit)
    with pytest.raises(fw.DataError, match='method="bootstrap"'):
        fit.confint()
    with pytest.raises(fw.FitError, match="two different values"):
        fw.fit([3, 3, 3], method=method)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "moments", "censored": RELIEF > 3}, "needs complete data"),
        ({"method": "wasp", "scale": 2}, "cannot take scale=2"),
        ({"method": "moments", "location": "fit"}, 'cannot take location="fit"'),
        ({"method": "rry", "location": "harper"}, 'cannot take location="harper"'),
        ({"method": "rrx", "right_truncation": 9}, "cannot take right_truncation"),
        ({"method": "rry", "weights": np.full(20, 0.05)}, "weights that count units"),
        ({"method": "moments", "ranks": "exact"}, "ranks applies only"),
        ({"method": "rry", "bias_correction": True}, "applies only"),
        ({"bias_correction": True, "shape": 2}, "cannot take shape"),
        ({"bias_correction": True, "left_truncation": 1}, "cannot take left_truncation"),
        ({"bias_correction": True, "censored": RELIEF > 1.25}, "at least 3 failures"),
        ({"bias_correction": "yes"}, "True or False"),
    ],
)
def test_what_a_method_cannot_honour_is_refused(options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.fit(RELIEF, **options)


@pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")
@pytest.mark.parametrize(
    ("units", "ending"),
    [
        (6, "all fail"),
        (30, "all fail"),
        (14, "7th failure"),
        (200, "7th failure"),
        (30, "time"),
        (30, "random"),
    ],
)
def test_the_corrected_shape_is_nearly_unbiased(units, ending):
    rng = np.random.default_rng(0)
    life = rng.exponential(size=(20_000, units))
    end = {
        "all fail": np.inf,
        "7th failure": np.sort(life)[:, 6:7],
        "time": 0.5,
        "random": rng.exponential(size=life.shape),
    }[ending]
    data = {"x": np.minimum(life, end), "censored": life > end}
    assert np.nanmean(fw.fit_many(**data).shape) > 1.04
    assert np.nanmean(fw.fit_many(**data, bias_correction=True).shape) == pytest.approx(1, abs=0.012)


def test_the_scale_follows_the_corrected_shape():
    fit = fw.fit(RELIEF, bias_correction=True)
    assert fit.status == "bias_corrected"
    assert fit.scale == pytest.approx(np.mean(RELIEF**fit.shape) ** (1 / fit.shape), rel=1e-13)
    assert fit.confint(method="profile") == fw.fit(RELIEF).confint(method="profile")
