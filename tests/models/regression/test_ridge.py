"""The ridge, against a general optimiser on the objective as it is defined."""

import pickle

import numpy as np
import pytest
from designs import lifetimes
from scipy.optimize import root

import fastweibull as fw

T, X, FAILED = lifetimes(60, 3)
RIDGE = 4.0


def regress(**options):
    return fw.regress(T, X, event=FAILED, **{"ridge": RIDGE} | options)


def test_the_estimate_and_its_degrees_of_freedom():
    """In theta = (-shape b, shape), z is linear and the penalty is a plain sum of squares."""
    columns, penalty = np.column_stack([np.ones(60), X, np.log(T)]), np.diag([0, RIDGE, RIDGE, RIDGE, 0])

    def gradient(theta):
        return (
            (FAILED - np.exp(columns @ theta)) @ columns
            - penalty @ theta
            + np.eye(5)[4] * FAILED.sum() / theta[4]
        )

    theta = root(gradient, [-1, 0, 0, 0, 1], tol=1e-13).x
    z = columns @ theta
    loglik = (FAILED * (z + np.log(theta[4] / T)) - np.exp(z)).sum()
    information = (columns.T * np.exp(z)) @ columns + np.diag([0, 0, 0, 0, FAILED.sum() / theta[4] ** 2])
    df = np.trace(np.linalg.solve(information + penalty, information))
    model = regress()
    np.testing.assert_allclose(
        list(model.parameters.values()), [*(-theta[:4] / theta[4]), theta[4]], rtol=1e-8
    )
    expected = loglik, df, 2 * df - 2 * loglik, df * np.log(60) - 2 * loglik
    assert (model.loglik, model.degrees_of_freedom, model.aic, model.bic) == pytest.approx(expected, rel=1e-8)


def test_no_ridge_is_the_plain_fit():
    assert regress(ridge=0) == fw.regress(T, X, event=FAILED)


def test_more_columns_than_rows():
    wide = np.random.default_rng(1).normal(size=(20, 50))
    model = fw.regress(T[:20], wide, ridge=50)
    assert 2 < model.degrees_of_freedom < 20


def test_sampling_weights_count_as_averaging_one():
    weights = np.linspace(0.5, 1.5, 60)
    with pytest.warns(fw.FitWarning):
        expected = regress(weights=weights).parameters
    assert regress(sampling_weights=70 * weights).parameters == pytest.approx(expected, rel=1e-9)


def test_what_does_not_hold_is_refused():
    model = regress()
    for question in (
        model.term_tests,
        model.lack_of_fit,
        model.goodness_of_fit,
        lambda: model.confint(method="profile"),
        lambda: model.confint(method="bootstrap"),
        lambda: model.at(X[0]).quantile_interval(0.1, method="profile"),
    ):
        with pytest.raises(fw.DataError, match="a ridge pulls it toward 0"):
            question()
    assert np.isnan(model.table().pvalue).all()
    assert "p-value" not in repr(model)
    assert "A ridge of 4" in repr(model)


@pytest.mark.parametrize(
    "options",
    [{"ridge": -1}, {"ridge": np.nan}, {"ridge": "1"}, {"ridge": True}, {"shape_covariates": X[:, 0]}],
)
def test_bad_options(options):
    with pytest.raises(fw.DataError, match="ridge"):
        regress(**options)


def test_it_is_saved_and_pickled(tmp_path):
    model = regress()
    model.save(tmp_path / "model.json")
    for other in (fw.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert (other, other.ridge, other.aic) == (model, RIDGE, model.aic)
        with pytest.raises(fw.DataError, match="ridge"):
            other.term_tests()
