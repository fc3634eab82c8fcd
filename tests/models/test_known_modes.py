"""Failures of known causes."""

import functools
import itertools
import pickle

import mpmath as mp
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import integrate, stats

import fastweibull as fw
from fastweibull.results import CompetingRisks


def units(n=60, seed=0):
    rng = np.random.default_rng(seed)
    lives = np.array([500 * rng.weibull(0.8, n), 300 * rng.weibull(4, n), rng.uniform(150, 500, n)])
    modes = np.array(["leak", "wear", None])[lives.argmin(axis=0)]
    return lives.min(axis=0), modes, lives.argmin(axis=0) < 2


X, MODES, FAILED = units()


@pytest.fixture(scope="module")
def fit():
    return fw.fit_modes(X, MODES, event=FAILED)


def test_each_mode_has_the_others_as_suspensions():
    rows = {"weights": np.arange(60) % 3 / 2, "left_truncation": np.where(np.arange(60) % 2, X / 2, 0)}
    fit = fw.fit_modes(X, MODES, censored=~FAILED, **rows)
    own = {mode: fw.fit(X, event=mode == MODES, **rows) for mode in ("leak", "wear")}
    for mode, expected in own.items():
        found = fit.fits[mode]
        assert [found.shape, found.se_scale, found.n] == pytest.approx(
            [expected.shape, expected.se_scale, 30]
        )
    assert fit.loglik == pytest.approx(own["leak"].loglik + own["wear"].loglik)
    assert fit.sf(200) == pytest.approx(own["leak"].sf(200) * own["wear"].sf(200))
    assert fit.covariance[2:] == pytest.approx(np.hstack([np.zeros((2, 2)), own["wear"].covariance]))
    assert (fit.status, fit.n, fit.aic) == ("converged", 30, pytest.approx(8 - 2 * fit.loglik))


def test_equal_shapes_make_one_weibull():
    system = CompetingRisks((0.3, 0.3), (1.0, 2 ** (1 / 0.3)))
    one = fw.Weibull(0.3, 1.5 ** (-1 / 0.3))
    p, ages = [0, 1e-12, 0.5, 0.999, 1], [0, 1e-9, 1, 1e6]
    assert system.quantile(p) == pytest.approx(one.quantile(p), rel=1e-12, abs=0)
    assert system.mean(given=ages) == pytest.approx(one.mean(given=ages), rel=1e-11)
    assert [system.moment(2), system.moment(-0.1)] == pytest.approx([one.moment(2), one.moment(-0.1)])
    assert system._shares() == pytest.approx([2 / 3, 1 / 3], rel=1e-12)


def test_shares_and_the_mean_are_the_integrals(fit):
    def integral(function):
        return integrate.quad(function, 0, 2000, points=[1, 100, 400], epsrel=1e-12, limit=200)[0]

    assert fit.mean() == pytest.approx(integral(fit.sf), rel=1e-10)
    wear = integral(lambda t: fit.fits["wear"].hazard(t) * fit.sf(t))
    assert fit.shares == pytest.approx({"leak": 1 - wear, "wear": wear}, rel=1e-10)


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_without_a_mode(fit, method):
    rest, wear = fit.without("leak"), fit.fits["wear"]
    assert (list(rest.fits), rest.shares, rest.mean()) == (["wear"], {"wear": 1}, pytest.approx(wear.mean()))
    expected = wear.quantile_interval(0.1, method=method)
    assert rest.quantile_interval(0.1, method=method) == pytest.approx(expected, rel=1e-5)
    assert "Designed out: leak" in repr(pickle.loads(pickle.dumps(rest)))
    with pytest.raises(fw.DataError, match="only mode"):
        rest.without("wear")
    with pytest.raises(fw.DataError, match="'leak', 'wear', not 'rust'"):
        fit.without("rust")


def test_the_bootstrap_resamples_rows_with_their_modes():
    x, modes, failed = units(400)
    found = fw.fit_modes(x, modes, event=failed).sf_interval(250, 0.8, "bootstrap", seed=0)
    draws = np.random.default_rng(1).integers(0, 400, (2000, 400))
    leak, wear = (fw.fit_many(x[draws], event=(modes == mode)[draws]) for mode in ("leak", "wear"))
    assert found == pytest.approx(np.quantile(leak.sf(250) * wear.sf(250), [0.1, 0.9]), rel=0.015)


def test_one_mode_has_the_calibrated_bootstrap_of_its_own_weibull(fit):
    how = {"method": "bootstrap", "simulations": 199, "seed": 0}
    leak, wear = (fw.fit(X, event=mode == MODES) for mode in ("leak", "wear"))
    assert fit.without("leak").quantile_interval(0.1, **how) == pytest.approx(
        wear.quantile_interval(0.1, **how)
    )
    done = []
    assert fit.confint(**how, progress=done.append)["scale[leak]"] == pytest.approx(
        leak.confint(**how)["scale"]
    )
    assert done == sorted(done)
    with pytest.warns(fw.FitWarning, match="one end of a bootstrap interval"):
        fit.sf_interval(100, **how)


def integrated_loglik(p, rows):
    def hazard(t, mode):
        return p[2 * mode] / t * (t / p[2 * mode + 1]) ** p[2 * mode]

    def sf(t):
        return mp.exp(-((t / p[1]) ** p[0]) - (t / p[3]) ** p[2])

    total = 0
    distinct, counts = np.unique(rows, axis=0, return_counts=True)
    for (lower, upper, mode, entry, last), count in zip(distinct.tolist(), counts.tolist(), strict=True):
        if mode < 0:
            seen = sf(lower) - sf(last)
        elif lower == upper:
            seen = hazard(lower, int(mode)) * sf(lower)
        else:
            seen = mp.quad(lambda t, j=int(mode): hazard(t, j) * sf(t), [max(lower, entry), min(upper, last)])
        total += count * mp.log(seen / (sf(entry) - sf(last)))
    return total


def relative_derivatives(loglik, at):
    """The gradient and Hessian by central differences, which in doubles would keep only five digits."""
    with mp.workdps(30):
        h = mp.mpf("1e-7")
        unit = np.eye(len(at), dtype=int)

        @functools.cache
        def moved(*steps):
            return loglik(
                [value * (1 + h * int(step)) for value, step in zip(at.tolist(), steps, strict=True)]
            )

        def second(u, v):
            return (moved(*(u + v)) - moved(*(u - v)) - moved(*(v - u)) + moved(*(-u - v))) / (4 * h * h)

        gradient = [(moved(*(2 * u)) - moved(*(-2 * u))) / (4 * h) for u in unit]
        return np.array(gradient, float), np.array([[second(u, v) for v in unit] for u in unit], float)


@pytest.mark.parametrize(("step", "entry", "last"), [(100, 0, np.inf), (0, 0, 380), (100, 30, 380)])
def test_intervals_and_right_truncation_are_fitted_jointly(step, entry, last):
    kept = (entry < X) & (last > X)
    x, codes = X[kept], np.select([MODES == "leak", MODES == "wear"], [0, 1], -1)[kept]
    lower = np.where(codes < 0, x, x // step * step) if step else x
    upper = np.where(codes < 0, np.inf, lower + step)
    fit = fw.fit_modes(
        modes=MODES[kept], lower=lower, upper=upper, left_truncation=entry, right_truncation=last
    )
    rows = np.column_stack(np.broadcast_arrays(lower, upper, codes, entry, last))
    at = np.array(list(fit.parameters.values()))
    with mp.workdps(30):
        assert fit.loglik == pytest.approx(float(integrated_loglik(list(map(mp.mpf, at)), rows)), rel=1e-11)
    gradient, hessian = relative_derivatives(lambda p: integrated_loglik(p, rows), at)
    assert abs(np.linalg.solve(hessian, gradient)).max() < 1e-6
    assert fit.covariance / np.outer(at, at) == pytest.approx(np.linalg.inv(-hessian), rel=1e-6, abs=1e-7)
    assert fit.fits["wear"].se_shape == pytest.approx(fit.covariance[2, 2] ** 0.5)
    if not entry:  # with late entry too, some resamples of so few rows have no maximum
        with pytest.warns(fw.FitWarning, match="one end of a bootstrap interval"):
            low, high = fit.confint(0.8, "bootstrap", simulations=9, seed=0)["shape[wear]"]
        assert 1 < low < high < 20


def test_coarse_inspections_are_not_biased():
    """Expected counts as weights, so that the estimate must be the truth."""
    leak, wear = stats.weibull_min(0.8, scale=500), stats.weibull_min(4, scale=300)
    edges = list(itertools.pairwise([0, 120, 240, 360]))
    counts = [
        integrate.quad(lambda t, own=own, other=other: own.pdf(t) * other.sf(t), *edge)[0]
        for own, other in ((leak, wear), (wear, leak))
        for edge in edges
    ]
    lower, upper = np.array([*edges, *edges, (360, np.inf)]).T
    weights = 1000 * np.append(counts, leak.sf(360) * wear.sf(360))
    fit = fw.fit_modes(modes=[1, 1, 1, 2, 2, 2, None], lower=lower, upper=upper, weights=weights)
    assert list(fit.parameters.values()) == pytest.approx([0.8, 500, 4, 300], rel=1e-7)


@pytest.mark.parametrize("running", [None, "", " ", "censored", "wear"])
@pytest.mark.parametrize("container", [list, pd.Series, pl.Series, pd.Categorical])
def test_running_units_may_have_any_label(fit, running, container):
    assert fw.fit_modes(X, container([mode or running for mode in MODES]), event=FAILED) == fit


def test_columns_by_name_and_gaps(fit):
    frame = pd.DataFrame({"t": [np.nan, *X], "cause": ["leak", *MODES], "failed": [True, *FAILED]})
    assert fw.fit_modes("t", "cause", event="failed", data=frame, missing="drop") == fit
    with pytest.raises(fw.DataError, match="modes names 'mode'"):
        fw.fit_modes("t", "mode", data=frame)
    with pytest.warns(fw.FitWarning, match="indexes of x and modes differ"):
        fw.fit_modes(pd.Series(X), pd.Series(MODES, index=np.arange(60)[::-1]), event=FAILED)


def test_units_and_order_change_nothing(fit):
    other = fw.fit_modes(X[::-1] * 1e-100, MODES[::-1], event=FAILED[::-1], threads=2)
    assert [other.shares["leak"], other.mean() * 1e100] == pytest.approx(
        [fit.shares["leak"], fit.mean()], rel=1e-11
    )


@pytest.mark.parametrize(
    ("modes", "event", "error", "message"),
    [
        (["a", "a", None, "a"], None, fw.DataError, r"modes\[2\] is missing.*say so with event="),
        (["a", "a", "", "a"], [1, 1, 1, 0], fw.DataError, "label of their own"),
        (["a", "a"], None, fw.DataError, "modes must be a column"),
        (None, None, fw.DataError, "use fit_mixture"),
        (["a", "a", "b", "a"], [1, 1, 0, 0], fw.FitError, "Mode 'b' has no failures"),
        (["a", "a", "a", "b"], None, fw.FitError, "Mode 'b' has no estimate"),
        ([None] * 4, [0] * 4, fw.FitError, "Every row is right-censored"),
    ],
)
def test_refusals(modes, event, error, message):
    with pytest.raises(error, match=message):
        fw.fit_modes([1, 2, 3, 4], modes, event=event)


def test_doubts():
    with pytest.warns(fw.FitWarning, match="Mode 'b' rests on 1 failure,"):
        assert fw.fit_modes([1, 2, 3, 4, 5], list("aabaa")).status == "few_failures"
    with pytest.warns(fw.FitWarning, match="'Censored' is a mode"):
        fw.fit_modes(X, [mode or "Censored" for mode in MODES])
