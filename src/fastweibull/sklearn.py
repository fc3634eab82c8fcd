"""The regression as a scikit-learn estimator. This needs the `sklearn` extra."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.memory import check_memory
from fastweibull._distributions.families import FAMILY
from fastweibull._models.regression.concordance import concordance
from fastweibull._models.regression.regress import regress
from fastweibull._native.errors import DataError
from fastweibull._native.extras import require

require("sklearn", "sklearn")

from sklearn.base import BaseEstimator, RegressorMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data  # noqa: E402

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from fastweibull._data.options import FamilyName
    from fastweibull._native.records import Array

__all__ = ["AFTRegressor"]


def _times_and_events(y: Any) -> tuple[Array, Array | None]:
    if getattr(y, "shape", ())[1:] == (2,):
        raise DataError(
            "y has two columns. Give censored lives as a structured array, of a boolean for failure and then the "
            "time, as from np.rec.fromarrays([failed, hours]).",
            "y",
        )
    if not (fields := getattr(getattr(y, "dtype", None), "names", None)):
        return column_or_1d(y, dtype=np.float64, warn=True), None
    if len(fields) != 2 or y.dtype[0].kind != "b":
        raise DataError("A structured y must have two fields: a boolean for failure, and then the time.", "y")
    return y[fields[1]], y[fields[0]]


class AFTRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """An accelerated failure time model, log life = intercept + X coef + sigma z, fitted by `regress`.

    It keeps no training rows. For standard errors, tests and other kinds of censoring, call `regress` itself.

    Parameters
    ----------
    family : {"weibull", "lognormal", "loglogistic", "exponential"}
        The family of distribution.
    ridge : float
        The penalty, as for `regress`. It is on the columns as they are given, so put them on one scale first.

    Attributes
    ----------
    coef_ : ndarray
        Each column's effect on the log of life.
    intercept_, sigma_ : float
        The rest of the model. A Weibull's shape is 1 / sigma_.
    n_features_in_ : int
        The number of columns.
    feature_names_in_ : ndarray
        Their names, if X had any.

    Examples
    --------
    >>> from fastweibull.sklearn import AFTRegressor
    >>> load = [[1], [1], [1], [2], [2], [2]]
    >>> model = AFTRegressor(ridge=0).fit(load, [9, 14, 20, 4, 5, 9])
    >>> model.predict([[1], [2]]).round().tolist()
    [14.0, 6.0]
    """

    def __init__(self, family: FamilyName = "weibull", ridge: float = 1.0) -> None:
        self.family = family
        self.ridge = ridge

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.target_tags.positive_only = True
        return tags

    def fit(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array_like or sparse matrix
            A row for each unit. A sparse matrix is made dense while it is fitted.
        y : array_like
            The lifetimes; or scikit-survival's structured array, of whether each unit failed and its time.
        sample_weight : array_like, optional
            A weight of 3 is three equal rows.

        Returns
        -------
        AFTRegressor
        """
        times, events = _times_and_events(y) if y is not None else (None, None)
        X, times = validate_data(self, X, times, accept_sparse="csr", ensure_min_samples=2)
        if hasattr(X, "toarray"):
            check_memory(X.shape[0] * X.shape[1], X.dtype.itemsize, "X")
            X = X.toarray()
        options: dict[str, Any] = {"ridge": self.ridge}
        if sample_weight is not None:
            weights = as_numbers(sample_weight, "sample_weight")
            if not weights.any():
                raise DataError("Every sample_weight is zero. Give some rows a weight.", "sample_weight")
            if np.all(weights >= 0) and np.any(weights != np.floor(weights)):
                # These are not counts. Sampling weights are scaled to average 1, so the penalty is scaled alike.
                options = {"sampling_weights": weights, "ridge": self.ridge / weights[weights > 0].mean()}
            else:
                options["weights"] = weights
        try:
            model = regress(times, X, event=events, family=self.family, **options)
        except DataError as error:
            if error.argument != "x" or error.row is None or times[error.row] > 0:
                raise
            # The remedies of `regress` are keywords that this class lacks.
            raise DataError(
                f"The time in row {error.row} of y is {times[error.row]:g}, but a life must be above 0. Correct such "
                "rows or leave them out. If they were rounded to 0, regress can fit them as intervals.",
                "y",
                error.row,
            ) from None
        self.intercept_, *slopes = model.coefficients.values()
        self.coef_, self.sigma_, self._family = np.array(slopes), model.sigma, model.family
        return self

    def _lives(self, X: Any) -> Any:
        """Return the rows' distributions, as a column."""
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse="csr", reset=False)
        scale = np.exp(X @ self.coef_ + self.intercept_)[:, None]
        return FAMILY[self._family].array(np.full_like(scale, 1 / self.sigma_), scale)

    def predict(self, X: Any) -> Array:
        """Return each row's median life. scikit-survival's measures of ranking take a risk, so negate it for them.

        Parameters
        ----------
        X : array_like or sparse matrix
            A row for each unit.

        Returns
        -------
        ndarray
        """
        return np.ravel(self._lives(X).quantile(np.array(0.5)))

    def predict_survival(self, X: Any, times: ArrayLike) -> Array:
        """Return the probability that each row outlives each time.

        Parameters
        ----------
        X : array_like or sparse matrix
            A row for each unit.
        times : array_like
            The ages to ask about.

        Returns
        -------
        ndarray
            A row for each unit, and a column for each time.
        """
        return np.asarray(self._lives(X).sf(as_numbers(times, "times").ravel()))

    def score(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> float:
        """Return the `concordance` of the predictions: 1 for a perfect order, and 0.5 for a guess.

        Parameters
        ----------
        X, y, sample_weight
            As for `fit`.

        Returns
        -------
        float
        """
        times, events = _times_and_events(y)
        return concordance(times, self.predict(X), event=events, weights=sample_weight)
