import pickle

import numpy as np
import pytest
from scipy import stats

import fastweibull as fw

DIAMETERS = (
    np.array([52, 59, 64, 71, 78, 88, 95, 104, 112, 126, 133, 149, 160, 177, 194, 218, 245, 281, 336, 412])
    / 10
)
PER_HECTARE = np.repeat([312.5, 25], [7, 13])
STAND = fw.fit(DIAMETERS, sampling_weights=PER_HECTARE)


def test_sandwich_errors_match_survreg():
    assert [STAND.shape, STAND.se_shape, STAND.scale, STAND.se_scale] == pytest.approx(
        [1.785649146, 0.2162886601, 10.1360198585, 1.0257258502], rel=1e-9
    )
    assert (STAND.n, STAND.n_events) == (20, 20)
    assert np.isnan([STAND.aic, STAND.bic]).all()


@pytest.mark.parametrize("factor", [1e-200, 1 / 2512.5, 1e200])
def test_nothing_changes_when_the_weights_are_scaled(factor):
    scaled = pickle.loads(pickle.dumps(fw.fit(DIAMETERS, sampling_weights=factor * PER_HECTARE)))
    assert repr(scaled) == repr(STAND)
    assert [scaled.loglik, *scaled.covariance.ravel(), *scaled.mean_interval()] == pytest.approx(
        [STAND.loglik, *STAND.covariance.ravel(), *STAND.mean_interval()], rel=1e-9
    )


@pytest.mark.parametrize("model", [{}, {"shape": 3}, {"scale": 9}, {"location": "fit"}])
def test_the_sandwich_with_intervals_and_truncation(model):
    rng = np.random.default_rng(4)
    x, weights = 3 + 10 * rng.weibull(3, 200), rng.uniform(1, 9, 200)
    kind = np.arange(200) % 3
    lower, upper, entry = (
        np.where(kind, x - 0.5, x),
        np.choose(kind, [x, x + 1, np.inf]),
        (x - 1) * (kind == 0) / 2,
    )
    fit = fw.fit(lower=lower, upper=upper, left_truncation=entry, sampling_weights=weights, **model)
    counted = fw.fit(lower=lower, upper=upper, left_truncation=entry, weights=weights, **model)

    def terms(at):
        life = stats.weibull_min(at[0], at[2], at[1])
        with np.errstate(divide="ignore"):
            return np.where(kind, np.log(life.sf(lower) - life.sf(upper)), life.logpdf(x)) - life.logsf(entry)

    at = np.array([fit.shape, fit.scale, fit.location])
    scores = np.array([weights * (terms(at + h) - terms(at - h)) / 2e-6 for h in 1e-6 * np.eye(3)])[
        : len(fit.covariance)
    ]
    assert at == pytest.approx([counted.shape, counted.scale, counted.location], rel=1e-9)
    assert fit.covariance == pytest.approx(
        counted.covariance @ scores @ scores.T @ counted.covariance, rel=1e-5
    )


def test_intervals_cover_on_a_nested_plot_of_40_trees():
    rng = np.random.default_rng(0)
    x = 7 * rng.weibull(1.8, 600_000)
    x = x[(x >= 10) | (rng.random(len(x)) < 0.08)][:80_000].reshape(-1, 40)
    for keyword, least, most in (("sampling_weights", 0.92, 0.98), ("weights", 0, 0.3)):
        ends = fw.fit_many(x, **{keyword: np.where(x < 10, 312.5, 25)}).confint()
        for name, truth in (("shape", 1.8), ("scale", 7)):
            assert least < np.mean((ends[name][0] < truth) & (truth < ends[name][1])) < most


def test_each_group_matches_its_own_fit():
    x, weights = (
        np.r_[DIAMETERS, np.nan, 2 * DIAMETERS, 1, 1],
        np.r_[PER_HECTARE, 900, PER_HECTARE * 7, -1, 1],
    )
    order = np.random.default_rng(0).permutation(43)
    labels = np.array(["a"] * 21 + ["b"] * 20 + ["c", None])
    with pytest.warns(fw.FitWarning, match=r"sampling_weights\[0\] is -1"):
        fits = fw.fit_many(x[order], groups=labels[order], sampling_weights=weights[order], missing="drop")
    assert (fits.n[:2].tolist(), fits.se_shape[:2]) == ([20, 20], pytest.approx([STAND.se_shape] * 2))
    assert np.array(fits.mean_interval())[:, 0] == pytest.approx(STAND.mean_interval())
    assert fits.loc["a"].confint()["scale"] == pytest.approx(STAND.confint()["scale"])


@pytest.mark.parametrize(
    "call",
    [
        lambda: STAND.confint(method="profile"),
        lambda: STAND.mean_interval(method="bootstrap"),
        lambda: STAND.goodness_of_fit(),
        lambda: STAND.class_table(5),
        lambda: fw.fit_many([DIAMETERS], sampling_weights=PER_HECTARE).confint(method="profile"),
        lambda: fw.fit(DIAMETERS, sampling_weights=PER_HECTARE, weights=PER_HECTARE),
        lambda: fw.fit(DIAMETERS, sampling_weights=PER_HECTARE, method="rry"),
        lambda: fw.fit(DIAMETERS, sampling_weights=PER_HECTARE, bias_correction=True),
        lambda: fw.fit(DIAMETERS, sampling_weights=PER_HECTARE, zeros="mixture"),
        lambda: fw.fit(DIAMETERS, sampling_weights=PER_HECTARE, location="harper"),
        lambda: fw.fit(DIAMETERS, sampling_weights=PER_HECTARE[1:]),
        lambda: fw.fit(DIAMETERS, sampling_weights=-PER_HECTARE),
    ],
)
def test_what_needs_counts_refuses(call):
    with pytest.raises(fw.DataError, match=r"sampling.weights"):
        call()


def test_plots_with_sampling_weights():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    for kind in ("probability", "histogram", "survival", "hazard"):
        assert STAND.plot(kind, figure.add_subplot()).has_data()
    with pytest.raises(fw.DataError, match="sampling weights"):
        STAND.plot("contour", figure.add_subplot())


def test_a_few_heavy_rows_get_a_warning():
    with pytest.warns(fw.FitWarning, match="A few rows carry"):
        fw.fit(DIAMETERS, sampling_weights=np.repeat([300, 1], [2, 18])).confint()


ROUNDED = np.array([0, 1, 1, 2, 3, 3, 4, 6])


@pytest.mark.parametrize(
    ("rows", "lower", "upper"),
    [
        ({}, [0, 0.5, 0.5, 1.5, 2.5, 2.5, 3.5, 5.5], ROUNDED + 0.5),
        (
            {"event": ROUNDED < 4},
            [0, 0.5, 0.5, 1.5, 2.5, 2.5, 4, 6],
            [0.5, 1.5, 1.5, 2.5, 3.5, 3.5, np.inf, np.inf],
        ),
    ],
)
def test_rounded_values_are_intervals(rows, lower, upper):
    assert fw.fit(ROUNDED, resolution=1, **rows) == fw.fit(lower=lower, upper=upper)
    assert fw.fit_many([ROUNDED, ROUNDED], resolution=1, **rows)[1] == fw.fit(lower=lower, upper=upper)


@pytest.mark.parametrize("zeros", ["mixture", 0.1])
def test_zeros_says_otherwise(zeros):
    half = 0.5 * (ROUNDED > 0)
    assert fw.fit(ROUNDED, resolution=1, zeros=zeros) == fw.fit(
        lower=ROUNDED - half, upper=ROUNDED + half, zeros=zeros
    )


def test_a_truncation_point_at_a_recorded_value_is_queried():
    x = np.arange(10.0, 90)
    counts = -1e6 * np.diff(np.exp(-(((np.append(x, 90) - 0.5) / 18) ** 2)))
    with pytest.warns(fw.FitWarning, match=r"give left_truncation=9\.5"):
        fw.fit(x, weights=counts, resolution=1, left_truncation=10)
    with pytest.warns(fw.FitWarning, match=r"give right_truncation=89\.5"):
        fw.fit(x, weights=counts, resolution=1, right_truncation=89)
    fit = fw.fit(x, weights=counts, resolution=1, left_truncation=9.5)
    assert (fit.shape, fit.scale) == pytest.approx((2, 18))


def test_rounded_values_at_a_truncation_point_and_below_zero():
    x = ROUNDED + 5
    assert fw.fit(x, resolution=1, left_truncation=5.2).shape == pytest.approx(
        fw.fit(lower=np.maximum(x - 0.5, 5.2), upper=x + 0.5, left_truncation=5.2).shape
    )
    assert fw.fit(ROUNDED - 2.5, resolution=1, location=-4.5).shape == pytest.approx(
        fw.fit(ROUNDED + 2, resolution=1).shape
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"x": [1, 2, -0.2]}, r"x\[2\] is -0.2"),
        ({"x": [1, 2, np.nan], "censored": [0, 0, 1]}, r"x\[2\] is NaN"),
        ({"x": [1, 2, 3], "event": [1, 1, 2]}, r"event\[2\] is 2"),
    ],
)
def test_bad_rows_stay_bad_when_rounded(rows, message):
    with pytest.raises(fw.DataError, match=message):
        fw.fit(resolution=1, **rows)
    with pytest.warns(fw.FitWarning, match="1 bad_data"):
        fw.fit_many(resolution=1, groups=[0, 0, 0], **rows)


def test_the_resolution_is_a_positive_number_for_rows_in_memory():
    with pytest.raises(fw.DataError, match="resolution must be"):
        fw.fit(ROUNDED, resolution=0)
    with pytest.raises(fw.DataError, match="in memory"):
        fw.fit(pytest.importorskip("dask.array").from_array(ROUNDED), resolution=1)
