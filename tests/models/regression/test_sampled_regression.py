"""Sampling weights in a regression, and the warning about weights that cannot be counts."""

import numpy as np
import pytest

import fastweibull as fw

RNG = np.random.default_rng(8)
X = RNG.normal(size=(300, 2))
LIFE = np.exp(X @ [0.4, -0.2]) * RNG.weibull(1.7, 300)
T, FAILED = np.minimum(LIFE, 1), LIFE < 1
W = RNG.uniform(5, 90, 300)


def sandwich(model, weights, cluster):
    """From the score and information of a right-censored row, in b and the log of the shape."""
    design = np.column_stack([np.ones(len(T)), X])
    z = model.shape * (np.log(T) - design @ list(model.coefficients.values()))
    slope, residual = np.column_stack([-model.shape * design, z]), FAILED - np.exp(z)
    scores = residual[:, None] * slope
    mixed = weights @ scores
    scores[:, -1] += FAILED
    information = slope.T @ (slope * (weights * np.exp(z))[:, None])
    information[-1] -= mixed
    information[:-1, -1] -= mixed[:-1]
    sums = np.zeros((cluster.max() + 1, 4))
    np.add.at(sums, cluster, weights[:, None] * scores)
    np.testing.assert_allclose(sums.sum(0) / weights.sum(), 0, atol=1e-9)
    inverse = np.linalg.inv(information)
    return inverse @ sums.T @ sums @ inverse


@pytest.mark.parametrize("cluster", [None, np.arange(300) // 5])
@pytest.mark.parametrize("weights", [W, W * 1e-9, np.where(FAILED, 1, 2000.0)])
def test_the_errors_are_the_sandwich_at_any_scale(weights, cluster):
    model = fw.regress(T, X, event=FAILED, sampling_weights=weights, cluster=cluster)
    expected = sandwich(model, weights, np.arange(300) if cluster is None else cluster)
    np.testing.assert_allclose(model.covariance, expected, rtol=1e-6)
    assert model.n == 300
    assert model.n_events == pytest.approx(300 * weights[FAILED].sum() / weights.sum())
    assert np.isnan([model.aic, model.bic]).all()
    assert np.isfinite(model.residuals()).all()
    assert "300 rows with sampling weights" in str(model)


def test_rows_that_are_left_out_do_not_count(tmp_path):
    gaps, weights = np.where(np.arange(300)[:, None] < 9, np.nan, X), np.where(np.arange(300) == 9, 0, W)
    found = fw.regress(T, gaps, event=FAILED, sampling_weights=weights, missing="drop")
    expected = fw.regress(T[10:], X[10:], event=FAILED[10:], sampling_weights=W[10:])
    np.testing.assert_allclose(found.covariance, expected.covariance, rtol=1e-8)
    assert (found.n, found.loglik) == (290, pytest.approx(expected.loglik))
    found.save(tmp_path / "model.json")
    assert str(fw.load(tmp_path / "model.json")) == str(found)


def test_what_needs_counts_is_refused():
    model = fw.regress(T, X, event=FAILED, sampling_weights=W)
    assert set(model.term_tests().test) == {"Wald"}
    for ask in (model.goodness_of_fit, lambda: model.confint(method="profile")):
        with pytest.raises(fw.DataError):
            ask()
    with pytest.raises(fw.DataError, match="not both"):
        fw.regress(T, X, weights=W, sampling_weights=W)
    with pytest.raises(fw.DataError, match=r"sampling_weights\[4\] is -1"):
        fw.regress(T, X, sampling_weights=np.where(np.arange(300) == 4, -1, W))


def test_fractional_weights_get_a_warning():
    with pytest.warns(fw.FitWarning, match="not whole numbers.*sampling_weights="):
        fw.regress(T, X, weights=W, robust=True)
    with pytest.warns(fw.FitWarning, match="not whole numbers"):
        fw.screen(T, X, weights=W)


def test_dask_warns_of_fractional_weights_and_refuses_sampling_weights():
    da = pytest.importorskip("dask.array")
    times = da.from_array(T, 100)
    for call in (
        lambda: fw.regress(times, X, weights=W),
        lambda: fw.fit(times, weights=W),
        lambda: fw.fit_many(times.reshape(3, 100), weights=W.reshape(3, 100)).compute(),
    ):
        with pytest.warns(fw.FitWarning, match="not whole numbers"):
            call()
    with pytest.raises(fw.DataError, match="needs rows in memory"):
        fw.regress(T, da.from_array(X, 100), sampling_weights=W)
