"""The searches in the core, against likelihoods that are written out here and maximised by SciPy."""

import signal
import warnings

import numpy as np
import pytest
from scipy import optimize, stats

import fastweibull as fw
from fastweibull._inference.intervals import LikelihoodRatio
from fastweibull._inference.question import Question

DEVIANCE = stats.chi2.ppf(0.95, 1)
ROWS = 60
RNG = np.random.default_rng(5)
COLUMNS = RNG.normal(size=(ROWS, 2))
LIFE = np.exp(1 + COLUMNS @ [0.5, -0.3]) * RNG.weibull(1.7, ROWS)
IS_RUNNING = RNG.random(ROWS) < 0.3
KINDS = {
    "right-censored": {"lower": LIFE, "upper": np.where(IS_RUNNING, np.inf, LIFE)},
    "intervals": {"lower": 0.7 * LIFE, "upper": np.where(IS_RUNNING, np.inf, 1.2 * LIFE)},
    "entry": {"lower": LIFE, "upper": LIFE, "left_truncation": 0.3 * LIFE * RNG.random(ROWS)},
}
AT = np.array([2.0, -1.0])


def row_logliks(shape, scale, lower, upper, left_truncation=0.0):
    weibull = stats.weibull_min(shape, scale=scale)
    with np.errstate(all="ignore"):
        within = weibull.logsf(lower) + np.log(-np.expm1(weibull.logsf(upper) - weibull.logsf(lower)))
    return np.where(lower == upper, weibull.logpdf(lower), within) - weibull.logsf(left_truncation)


def loglik(theta, rows):
    return row_logliks(np.exp(theta[3]), np.exp(theta[0] + COLUMNS @ theta[1:3]), **rows).sum()


def deviance(model, rows, place, solved):
    """The least deviance where theta[place] = solved(theta)."""
    start = model._fitted().coordinates

    def negated(others):
        theta = np.insert(others, place, 0)
        theta[place] = solved(theta)
        return -loglik(theta, rows)

    best = optimize.minimize(negated, np.delete(start, place), jac="3-point", options={"gtol": 1e-6})
    return 2 * (loglik(start, rows) + best.fun)


@pytest.fixture
def core_alone(monkeypatch):
    monkeypatch.setattr(LikelihoodRatio, "of", lambda *_: pytest.fail("the general search was used"))


@pytest.mark.usefixtures("core_alone")
@pytest.mark.parametrize("kind", KINDS)
def test_each_end_of_a_regression_has_the_critical_deviance(kind):
    rows = KINDS[kind]
    model = fw.regress(covariates=COLUMNS, **rows)
    _, slope, _, shape = model.confint(method="profile").values()
    at = model.at(AT[None])
    quantile, sf = at.quantile_interval(0.1, method="profile"), at.sf_interval(3, method="profile")
    fitted = model._fitted()
    ratio = fitted.intervals("profile", 0.95, None).of(fitted.log_hazard_ratio_target(slice(1, 2)))

    def through(time, survival):
        return lambda theta: np.log(time) - np.log(-np.log(survival)) / np.exp(theta[3]) - AT @ theta[1:3]

    for side in (0, 1):
        held = [
            (1, lambda _, side=side: slope[side]),
            (3, lambda _, side=side: np.log(shape[side])),
            (1, lambda theta, side=side: -ratio[side].item() / np.exp(theta[3])),
            (0, through(quantile[side].item(), 0.9)),
            (0, through(3, sf[side].item())),
        ]
        assert [deviance(model, rows, *each) for each in held] == pytest.approx([DEVIANCE] * 5, abs=1e-6)
    assert all(low < high for low, high in (slope, shape, ratio, quantile, sf))


@pytest.mark.usefixtures("core_alone")
def test_a_held_shape_and_an_offset_give_the_exponential_interval():
    """With u = log(mean / estimate), the deviance is 2 n (u + exp(-u) - 1)."""
    offset = COLUMNS[:, 0]
    model = fw.regress(LIFE, np.empty((ROWS, 0)), offset=offset, shape=1)
    (ends,) = model.confint(method="profile").values()
    u = np.array(ends) - np.log(np.mean(LIFE / np.exp(offset)))
    assert 2 * ROWS * (u + np.expm1(-u)) == pytest.approx([DEVIANCE] * 2, rel=1e-8)
    assert u[0] < 0 < u[1]


@pytest.mark.usefixtures("core_alone")
def test_predictions_do_not_depend_on_how_the_columns_are_mixed():
    mixing = np.array([[1, 1], [0, 1e-4]])
    plain, mixed = (
        fw.regress(LIFE, change(COLUMNS)).at(change(AT[None])).quantile_interval(0.1, method="profile")
        for change in (np.asarray, lambda x: 100 + x @ mixing)
    )
    np.testing.assert_allclose(mixed, plain, rtol=1e-7)


def test_a_loose_regression_under_right_truncation_warns():
    model = fw.regress(LIFE[:10], COLUMNS[:10], right_truncation=np.linspace(1.1, 3, 10) * LIFE[:10])
    with pytest.warns(fw.FitWarning) as caught:
        model.at(AT[None]).quantile_interval(0.1, method="profile")
    assert any("Right truncation leaves" in str(warning.message) for warning in caught)


def test_the_thread_count_changes_no_bit(monkeypatch):
    rng = np.random.default_rng(1)
    columns, life, weights = rng.normal(size=(90_000, 1)), rng.weibull(2, 90_000), rng.uniform(1, 3, 90_000)
    found = []
    for threads in "13":
        monkeypatch.setenv("FASTWEIBULL_NUM_THREADS", threads)
        comparison = fw.compare(life, np.arange(90_000) % 3)
        found.append(
            [
                *fw.regress(life, columns).confint(method="profile").values(),
                fw.fit_many(life.reshape(-1, 15)).mean_interval(method="profile"),
                fw.fit(life, sampling_weights=weights).covariance,
                comparison.scale_ratios,
            ]
        )
    np.testing.assert_equal(*found)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
def test_a_signal_stops_the_refits():
    """Left to finish, they would take many minutes."""
    rng = np.random.default_rng(2)
    at = fw.regress(rng.weibull(2, 20_000), rng.normal(size=(20_000, 2))).at(rng.normal(size=(10**6, 2)))
    former = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.5)
    try:
        with pytest.raises(KeyboardInterrupt):
            at.quantile_interval(0.1, method="profile")
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, former)


@pytest.mark.parametrize(
    "result",
    [
        lambda: fw.regress(covariates=COLUMNS, **KINDS["right-censored"]),
        lambda: fw.regress(covariates=COLUMNS, shape=2, **KINDS["entry"]),
        lambda: fw.regress(covariates=COLUMNS, shape_covariates=COLUMNS[:, :1], **KINDS["intervals"]),
        lambda: fw.fit(np.append(LIFE, [0, 0]) * 1e-200, zeros="mixture"),
        lambda: fw.fit(fw.Weibull(3, 5, 9).sample(80, 1), location="fit"),
    ],
)
def test_the_hessian_is_the_slope_of_the_gradient_away_from_the_estimate(result):
    model = result()._fitted()
    at = model.coordinates - 0.1
    steps = 1e-5 * np.eye(len(at))
    slopes = [(model.loglik_at(at + step)[1] - model.loglik_at(at - step)[1]) / 2e-5 for step in steps]
    np.testing.assert_allclose(model.quadratic_at(at)[2], slopes, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_the_sandwich_is_made_of_each_rows_score(kind):
    rows, weights = KINDS[kind], np.exp(COLUMNS[:, 1])
    fit = fw.fit(sampling_weights=weights, **rows)
    at, bread = np.array([fit.shape, fit.scale]), fw.fit(weights=weights, **rows).covariance
    scores = weights * [
        (row_logliks(*(at + step), **rows) - row_logliks(*(at - step), **rows)) / 2e-5
        for step in 1e-5 * np.eye(2)
    ]
    np.testing.assert_allclose(fit.covariance, bread @ scores @ scores.T @ bread, rtol=1e-6)


@pytest.mark.parametrize("kind", ["right truncation", "one inspection"])
def test_loose_groups_get_the_extremes_over_their_whole_regions(kind):
    """No point of a grid that lies within a group's region may have its answer outside the interval."""
    rng = np.random.default_rng(0)
    life, seen = rng.weibull(1.5, (30, 10)), rng.uniform(0.2, 2, (30, 10))
    rows = {"lower": np.where(life < seen, 0, seen), "upper": np.where(life < seen, seen, np.inf)}
    if kind == "right truncation":
        rows = {"lower": life, "upper": life, "right_truncation": life * (1 + seen)}
    with warnings.catch_warnings(action="ignore", category=fw.FitWarning):
        fits = fw.fit_many(**rows)
        low, high = fits.hazard_interval(0.5, method="profile")
    shape, scale = (axis.reshape(-1, 1) for axis in np.meshgrid(*np.geomspace([0.02, 0.2], [8, 50], 40).T))
    hazard = (shape / scale * (0.5 / scale) ** (shape - 1))[:, 0]
    for group in np.flatnonzero(np.isfinite(fits.shape)):
        terms = row_logliks(shape, scale, rows["lower"][group], rows["upper"][group])
        if kind == "right truncation":
            terms -= stats.weibull_min.logcdf(rows["right_truncation"][group], shape, scale=scale)
        within = hazard[2 * (fits.loglik[group] - terms.sum(axis=1)) < DEVIANCE]
        assert low[group] <= within.min() < within.max() <= high[group]


def test_one_fit_and_its_group_find_the_same_of_two_extremes():
    rng = np.random.default_rng(0)
    life, seen = rng.weibull(1.5, (40, 25)), rng.uniform(0.2, 2, (40, 25))
    fits = fw.fit_many(lower=np.where(life < seen, 0, seen), upper=np.where(life < seen, seen, np.inf))
    each = [fits[group].hazard_interval(0.25, method="profile") for group in range(40)]
    np.testing.assert_allclose(np.transpose(each), fits.hazard_interval(0.25, method="profile"), rtol=1e-5)


@pytest.mark.parametrize("time", [1e-60, 2.0])
def test_a_tiny_probability_of_failure_keeps_its_digits(time):
    """Each end of the probability holds the same point as the opposite end of that quantile."""
    with_zeros = fw.fit(np.append(LIFE, [0, 0]), zeros="mixture")
    for fit in (fw.fit(LIFE), fw.fit(LIFE, shape=2), fw.regress(LIFE, COLUMNS).at(AT[None]), with_zeros):
        profile = fit._fitted().intervals("profile", 0.95, None)
        low, high = profile.answer(Question("cdf", np.array(time)))
        if fit is with_zeros and time < 1:
            np.testing.assert_allclose([low, high], fit.confint(method="profile")["zero_fraction"])
        else:
            times = (
                profile.answer(Question("quantile", low))[1],
                profile.answer(Question("quantile", high))[0],
            )
            np.testing.assert_allclose(times, time, rtol=1e-5)


@pytest.mark.parametrize("time", [0.5, 3.0, 9.0])
def test_a_density_takes_its_extremes_from_either_edge(time):
    life = LIFE[:12]
    fit = fw.fit(life)
    moves = np.meshgrid(*[np.linspace(-0.8, 0.8, 300)] * 2)
    shape, scale = (
        np.exp(move).reshape(-1, 1) * best for move, best in zip(moves, (fit.shape, fit.scale), strict=True)
    )
    is_within = 2 * (fit.loglik - stats.weibull_min.logpdf(life, shape, scale=scale).sum(axis=1)) < DEVIANCE
    density = stats.weibull_min.pdf(time, shape, scale=scale)[is_within]
    low, high = fit._fitted().intervals("profile", 0.95, None).answer(Question("pdf", np.array(time)))
    assert low <= density.min() < density.max() <= high
    assert np.log([low, high]) == pytest.approx(
        np.log([density.min(), density.max()]), abs=0.01 * np.log(high / low)
    )
