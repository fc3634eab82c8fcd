"""AFTRegressor among scikit-learn's and scikit-survival's own tools."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.compose import make_column_transformer
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils.estimator_checks import estimator_checks_generator

import fastweibull as fw
from fastweibull.sklearn import AFTRegressor

CHECKS = list(estimator_checks_generator(AFTRegressor()))


@pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")
@pytest.mark.parametrize(("estimator", "check"), CHECKS, ids=[check.func.__name__ for _, check in CHECKS])
def test_scikit_learns_checks(estimator, check):
    """None is excused. The check of the array API skips itself, as SciPy's support for that is off."""
    check(estimator)


def units(rows=600):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"load": rng.normal(size=rows), "lot": rng.integers(0, 40, rows)})
    life = np.exp(2 - 0.5 * table.load + rng.normal(0, 0.4, 40)[table.lot]) * rng.weibull(2, rows)
    limit = rng.uniform(2, 30, rows)
    return table, np.rec.fromarrays([life <= limit, np.minimum(life, limit)], names=["failed", "hours"])


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "exponential"])
def test_it_is_the_regression(family):
    table, y = units()
    model = AFTRegressor(family, ridge=2).fit(table, y)
    regression = fw.regress(y.hours, table, event=y.failed, family=family, ridge=2)
    assert model.feature_names_in_.tolist() == ["load", "lot"]
    assert [model.intercept_, *model.coef_] == pytest.approx(list(regression.coefficients.values()))
    assert model.predict(table) == pytest.approx(regression.at(table).quantile(0.5))
    assert model.score(table, y) == pytest.approx(regression.concordance())


def test_survival_has_a_row_for_each_unit_and_a_column_for_each_time():
    table, y = units()
    model, times = AFTRegressor().fit(table, y), [0, 3, 9]
    scale = np.exp(model.intercept_ + table.to_numpy()[:3] @ model.coef_)
    expected = stats.weibull_min.sf(times, 1 / model.sigma_, scale=scale[:, None])
    assert model.predict_survival(table[:3], times) == pytest.approx(expected, rel=1e-12)


def test_weights_and_the_penalty_scale_together():
    table, y = units()
    counts = np.arange(len(y)) % 4
    whole, shares = (AFTRegressor(ridge=30 / d).fit(table, y, counts / d).coef_ for d in (1, 7))
    assert shares == pytest.approx(whole, rel=1e-8)


def test_it_keeps_no_rows():
    assert len(pickle.dumps(AFTRegressor().fit(*units(5000)))) < 1000


def test_the_fields_of_y_cannot_be_swapped():
    table, y = units()
    with pytest.raises(fw.DataError, match="a boolean for failure, and then the time"):
        AFTRegressor().fit(table, y[["hours", "failed"]])


def pipeline():
    columns = make_column_transformer(
        (StandardScaler(), ["load"]), (OneHotEncoder(handle_unknown="ignore"), ["lot"]), sparse_threshold=1
    )
    return make_pipeline(columns, AFTRegressor())


def test_a_search_over_a_pipeline_with_a_sparse_encoder():
    grid = {"aftregressor__ridge": [1.0, 1e5]}
    search = GridSearchCV(pipeline(), grid, cv=3, error_score="raise").fit(*units())
    assert search.best_params_ == {"aftregressor__ridge": 1.0}
    assert search.best_score_ > 0.7


@pytest.mark.slow
def test_scikit_survival_scores_the_predictions():
    from sksurv.metrics import brier_score, concordance_index_censored

    table, y = units(2000)
    model, times = pipeline().fit(table[:1500], y[:1500]), [3, 6, 9]
    survival = model[-1].predict_survival(model[0].transform(table[1500:]), times)
    ours, without_covariates = (
        brier_score(y, y[1500:], each, times)[1]
        for each in (survival, np.tile(fw.fit(y.hours, event=y.failed).sf(times), (500, 1)))
    )
    assert np.all(ours < 0.8 * without_covariates)
    theirs = concordance_index_censored(y.failed, y.hours, -model.predict(table))[0]
    assert model.score(table, y) == pytest.approx(theirs, rel=1e-9)


def test_a_frame_as_y_is_shown_the_structured_array():
    table, y = units()
    with pytest.raises(fw.DataError, match=r"np\.rec\.fromarrays"):
        AFTRegressor().fit(table, pd.DataFrame(y))


@pytest.mark.parametrize("time", [0, -2])
def test_a_bad_life_is_named_in_y_with_no_keyword_of_regress(time):
    with pytest.raises(fw.DataError, match=f"row 2 of y is {time},") as caught:
        AFTRegressor().fit([[1], [1], [2], [2]], [9, 14, time, 5])
    assert "=" not in str(caught.value)
