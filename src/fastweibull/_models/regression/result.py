"""The result of a regression."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from fastweibull._data.design.coding import Coding
from fastweibull._data.design.new_rows import code_new_rows, with_one_row_as_dict
from fastweibull._data.frames import names_in
from fastweibull._data.lazy import engine_of, fetch
from fastweibull._data.options import IntervalMethod, check_choice
from fastweibull._inference.residual_test import Refitting
from fastweibull._models.regression import goodness, residuals, tables
from fastweibull._models.regression.accelerated import AcceleratedTest
from fastweibull._models.regression.concordance import harrells_concordance
from fastweibull._models.regression.model import RegressionModel
from fastweibull._models.regression.prediction import Prediction
from fastweibull._models.regression.solution import Solution, restored_covariance, stored_covariance
from fastweibull._native.errors import DataError
from fastweibull._native.message import option
from fastweibull._native.records import Array, RegressionEstimate
from fastweibull._results.estimates import Estimates
from fastweibull._results.goodness import ResidualTest
from fastweibull._results.saved_records import (
    COUNTS,
    loaded_options,
    saved_options,
    with_field_names,
    with_saved_names,
)
from fastweibull._results.status import Status
from fastweibull._results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

_FIELDS = (
    *("coefficients", "standard_errors", "shape", "se_shape", "shape_coefficients", "shape_standard_errors"),
    *("loglik", "aic", "bic", "n", "n_events", "iterations", "status", "family", "sigma", "se_sigma"),
    *("ridge", "degrees_of_freedom"),
)
_MAX_COVARIANCE_SIZE = 12_000  # about a gigabyte
_SAVED_ESTIMATE = {
    name: name for name in ("coefficients", "covariance", "loglik", "iterations", "shape_ratio")
} | COUNTS


def _count(weight: float) -> float:
    return int(weight) if weight.is_integer() else weight


class Regression(Estimates, ResidualTest, AcceleratedTest):
    """A fitted regression: log scale = offset + X b, and log shape = Z c. `regress` makes one.

    It cannot be changed. It refers to its data without copying them, and a pickle holds the data too, with the
    coding of its covariates; `to_dict` gives the statistics alone, with `errors`: "model", "robust" or
    "clustered". Above 1,000 coefficients, its `covariance` is None.

    Examples
    --------
    >>> import fastweibull as fw
    >>> model = fw.regress([9, 14, 20, 4, 5, 9], {"load": [1, 1, 1, 2, 2, 2]})
    >>> list(model.coefficients)
    ['Intercept', 'load']
    """

    __module__ = "fastweibull"
    __slots__ = ("_solution",)

    def __init__(self, solution: Solution) -> None:
        self._solution = solution

    def _fitted(self) -> RegressionModel:
        return RegressionModel(self._solution)

    def _refitting(self) -> Refitting:
        model = self._fitted()
        model.refuse_if_penalised("Tests of fit")
        return goodness.refitting(model)

    def _of_scale(self, values: Array) -> dict[str, float]:
        return dict(zip(self._solution.scale.names, values.tolist(), strict=False))

    def _of_shape(self, values: Array) -> dict[str, float]:
        names = self._solution.shape.names
        return dict(zip(names, values[-len(names) :].tolist(), strict=True))

    @property
    def parameters(self) -> dict[str, float]:
        """The estimates, by the names that `confint` gives them: the coefficients, and then the shape or its own."""
        model = self._fitted()
        return {
            p.name: float(p.value_at(at)) for p, at in zip(model.parameters, model.coordinates, strict=True)
        }

    @property
    def coefficients(self) -> dict[str, float]:
        """b, by name, with "Intercept" first. exp(b) is a time ratio."""
        return self._of_scale(self._solution.estimate.coefficients)

    @property
    def standard_errors(self) -> dict[str, float]:
        """Those of `coefficients`. They are robust if that was asked for."""
        return self._of_scale(self._solution.errors)

    @property
    def family(self) -> str:
        """The family of distribution."""
        return self._solution.options.family

    @property
    def _shape(self) -> float:
        s = self._solution
        return s.options.shape or (math.exp(s.estimate.coefficients[-1]) if s.has_one_shape else math.nan)

    @property
    def shape(self) -> float:
        """The shape, which is NaN if it has covariates: then `at` gives each row's. A lognormal has none."""
        self._solution.family.require_shape()
        return self._shape

    @property
    def se_shape(self) -> float:
        """The standard error of `shape`, which is 0 if it was fixed."""
        return self.shape * float(self._solution.errors[-1])

    @property
    def sigma(self) -> float:
        """The spread of the log life, which is 1 / shape."""
        return 1 / self._shape

    @property
    def se_sigma(self) -> float:
        """The standard error of `sigma`."""
        return self.sigma * float(self._solution.errors[-1])

    @property
    def shape_coefficients(self) -> dict[str, float]:
        """c, by name. With one shape, its log is the only entry."""
        return self._of_shape(self._solution.estimate.coefficients)

    @property
    def shape_standard_errors(self) -> dict[str, float]:
        """Those of `shape_coefficients`."""
        return self._of_shape(self._solution.errors)

    @property
    def covariance(self) -> Array:
        """The covariance of `coefficients` and then `shape_coefficients`, so that of the log of a single shape.

        It is formed on request, for up to 12,000 coefficients. Nothing else needs it.
        """
        covariance = self._solution.estimate.covariance
        if (size := len(covariance)) > _MAX_COVARIANCE_SIZE:
            raise DataError(
                f"The covariance of {size:,} coefficients would take {8e-9 * size**2:,.1f} GB, and the limit is "
                f"{_MAX_COVARIANCE_SIZE:,} coefficients. Use standard_errors, or the intervals of at()."
            )
        return covariance.copy() if isinstance(covariance, np.ndarray) else np.asarray(covariance)

    @property
    def ridge(self) -> float:
        """The weight of the penalty, or 0."""
        return self._solution.ridge

    @property
    def degrees_of_freedom(self) -> float:
        """The number of estimated parameters, which `aic` and `bic` count; with a ridge, the effective number."""
        return self._solution.degrees_of_freedom

    @property
    def loglik(self) -> float:
        """The log-likelihood, on the scale of the times, and without any penalty."""
        return self._solution.estimate.loglik

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Like `bic`, it is NaN with sampling weights."""
        return self._solution.aic

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, counting all n observations."""
        return self._solution.criterion(math.log(self.n))

    @property
    def n(self) -> float:
        """The number of observations used, which with weights is their total, and with sampling weights the rows."""
        return _count(self._solution.n)

    @property
    def n_events(self) -> float:
        """The number of observations that are not right-censored."""
        return _count(self._solution.n_events)

    @property
    def iterations(self) -> int:
        """The number of Newton steps on all the rows."""
        return self._solution.estimate.iterations

    @property
    def status(self) -> Status:
        """`converged`, since `regress` raises otherwise."""
        return Status.converged

    @property
    def notes(self) -> tuple[str, ...]:
        """What to keep in mind about the estimates and their errors."""
        return (*self._fitted().doubts(), *self._notes_on_weights())

    def _counted_weights(self) -> Any:
        s = self._solution
        return s.problem.rows.weight if s.problem and s.options.counts_weights else None

    def _statistics(self) -> dict[str, Any]:
        s = self._solution
        errors = "clustered" if s.clusters else "robust" if s.robust else "model"
        statistics = {name: getattr(self, name) for name in _FIELDS if hasattr(self, name)}
        return statistics | {
            "errors": errors,
            "covariance": None if self._fitted().is_large else self.covariance,
        }

    def table(
        self,
        level: float = 0.95,
        method: IntervalMethod = "wald",
        *,
        simulations: int = 1999,
        seed: Any = None,
    ) -> Table:
        """Tabulate the coefficients, with their tests and ratios.

        Parameters
        ----------
        level : float
            The confidence level.
        method : {"wald", "profile", "bootstrap"}
            How the intervals are made. The p-values are Wald's; `term_tests` gives those of the likelihood ratio.
        simulations, seed
            As for `confint`.

        Returns
        -------
        Table
            A row for each estimated coefficient, those of the log shape last: `name`, `estimate`, `standard_error`,
            `low`, `high`, `statistic` and `pvalue`; and `time_ratio` and `hazard_ratio`, each with its `_low` and
            `_high`. Ratios are NaN where they have no meaning: only the Weibull and the exponential have hazard
            ratios. With a ridge, so are the tests.

        Examples
        --------
        >>> import fastweibull as fw
        >>> model = fw.regress([9, 14, 20, 4, 5, 9], {"load": [1, 1, 1, 2, 2, 2]})
        >>> model.table().time_ratio.round(2).tolist()
        [nan, 0.43, nan]
        """
        intervals = self._intervals(level, method, "both", simulations, seed, None)
        return Table(tables.coefficient_table(self._fitted(), intervals))

    def term_tests(self) -> Table:
        """Test whether each term can be dropped while the others stay, and whether all can.

        Each is a likelihood-ratio test on the same rows. Wald's test takes its place where that does not hold or
        cannot be had: with robust errors, with Dask, or if the smaller model has no estimate.

        Returns
        -------
        Table
            `term`, `statistic`, `df`, `pvalue`, and `test`, which says which was used. The last row is
            "(all terms)". If a term lies beneath an interaction, its test depends on how the other factor is coded,
            and a column `note` says so.

        Examples
        --------
        >>> import fastweibull as fw
        >>> tests = fw.regress([9, 14, 20, 4, 5, 9], {"load": [1, 1, 1, 2, 2, 2]}).term_tests()
        >>> tests.term.tolist(), tests.df.tolist()
        (['load', '(all terms)'], [1, 1])
        """
        return Table(tables.term_tests(self._fitted()))

    def at(self, rows: Any = None, *, shape_covariates: Any = None, offset: Any = None) -> Prediction:
        """Return the fitted distribution at new covariates.

        Parameters
        ----------
        rows : dict, data frame or array
            The covariates, in the form that the model had them. A single value serves every row, and if all are
            single the answers are numbers. A level that the model has not seen is a `DataError`.
        shape_covariates : dict, data frame or array, optional
            Those of the shape, if they are not in `rows` by name.
        offset : float or array, optional
            Needed if the model has one, unless `rows` has the column that it was.

        Returns
        -------
        Prediction
            It has `shape` and `scale`, and `sf`, `quantile`, `mean` and `hazard` with their intervals.

        Examples
        --------
        >>> import fastweibull as fw
        >>> model = fw.regress([9, 14, 20, 4, 5, 9], {"load": [1, 1, 1, 2, 2, 2]})
        >>> model.at({"load": [1, 2]}).scale.round(1).tolist()
        [15.8, 6.8]
        """
        s = self._solution
        rows = with_one_row_as_dict(rows, s.scale, s.shape)
        if offset is None and isinstance(s.offset, str) and s.offset in (names_in(rows) or ()):
            rows = fetch(rows) if engine_of(rows) else rows
            offset = rows[s.offset]
        if offset is None and s.offset:
            raise DataError(
                "The model has an offset. Give its value at these rows as " + option("offset") + ".", "offset"
            )
        if shape_covariates is not None and s.has_one_shape:
            raise DataError("This model has one shape, so it takes no shape_covariates.", "shape_covariates")
        return Prediction(s, *code_new_rows(s.scale, s.shape, rows, shape_covariates, offset))

    def residuals(
        self, kind: Literal["standardized", "cox_snell", "martingale", "deviance", "dfbeta"] = "standardized"
    ) -> Array:
        """Return a residual for each row that was given, in order. Rows that were left out get NaN.

        Parameters
        ----------
        kind : {"standardized", "cox_snell", "martingale", "deviance", "dfbeta"}
            "standardized" is shape * log(time / scale). "cox_snell" is the hazard that the row gathered while it
            could be seen. "martingale" is the row's failures, 1 or 0, less that; so it is positive for an early
            failure. "deviance" has the sign of R's survreg, positive for a long life. An interval gets the hazard
            that is expected within it. "dfbeta" has a column for each estimated coefficient, those of the log shape
            last: about how much the row, with all its weight, raises it.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import fastweibull as fw
        >>> model = fw.regress([9, 14, 20, 4, 5, 9], {"load": [1, 1, 1, 2, 2, 2]})
        >>> round(float(model.residuals("cox_snell").sum()), 6)
        6.0
        """
        return residuals.residuals(self._fitted(), check_choice(kind, "kind", residuals.KINDS))

    def concordance(self) -> float:
        """Return Harrell's concordance of the rows with their fitted median lives. See `fastweibull.concordance`.

        Returns
        -------
        float
            It flatters a model with many terms. For new rows, give ``at(rows).quantile(0.5)`` to that function.

        Examples
        --------
        >>> import fastweibull as fw
        >>> round(fw.regress([9, 14, 20, 4, 5, 8], {"load": [1, 1, 1, 2, 2, 2]}).concordance(), 2)
        0.8
        """
        fitted = residuals.FittedRows.of(self._fitted())
        return harrells_concordance(fitted.data, np.asarray(fitted.distribution.quantile(0.5)))

    def plot(
        self,
        kind: Literal["coefficients", "residuals", "life_stress", "probability"] = "coefficients",
        ax: Axes | None = None,
        *,
        level: float = 0.95,
        method: Literal["wald", "profile"] = "wald",
        covariate: str | None = None,
        use: Mapping[str, Any] | None = None,
        quantiles: ArrayLike = (),
    ) -> Axes:
        """Draw the model. This needs the `plot` extra.

        Parameters
        ----------
        kind : {"coefficients", "residuals", "life_stress", "probability"}
            The coefficients with their intervals; the residuals on Weibull paper; life against one covariate, with
            the data; or each distinct row of covariates on the family's paper, with the model's line for it.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.
        level : float
            The confidence level of the intervals or the band.
        method : {"wald", "profile"}
            The kind of interval or band.
        covariate : str, optional
            For "life_stress", the covariate across, if more than one could be.
        use : dict, optional
            For "life_stress", the covariates in use, as in ``{"celsius": 130}``. The plot reaches to that level.
            Other covariates are held at these values, or else at their means and first levels. For "probability",
            it names every covariate, and gets a line with a band.
        quantiles : array_like
            For "life_stress", the shares failed that get a line. The first has the band. By default 0.1, 0.5 and 0.9.
            For "probability", those to mark on the line in use, or without one on every line.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import fastweibull as fw
        >>> from matplotlib.figure import Figure
        >>> model = fw.regress([9, 14, 20, 4, 5, 9], {"load": [1, 1, 1, 2, 2, 2]})
        >>> model.plot("life_stress", Figure().add_subplot(), use={"load": 0.5}).get_xlabel()
        'load'
        """
        from fastweibull._models.regression import plots

        return plots.plot(self._fitted(), kind, ax, level, method, covariate, use, quantiles)

    def _saved(self) -> dict[str, Any]:
        s = self._solution
        return with_saved_names(s.estimate, _SAVED_ESTIMATE) | {
            "covariance": stored_covariance(s.estimate.covariance),
            "ridge": s.ridge,
            "effective_degrees_of_freedom": s.estimate.effective_df,
            "scale": s.scale.to_saved(),
            "shape": s.shape.to_saved(),
            "offset": s.offset,
            "robust": s.robust,
            "clusters": s.clusters,
            "options": saved_options(s.options),
        }

    @classmethod
    def _from_saved(cls, saved: dict[str, Any], trust: bool) -> Self:
        estimate = RegressionEstimate(**with_field_names(saved, _SAVED_ESTIMATE))
        estimate = estimate._replace(
            covariance=restored_covariance(estimate.covariance),
            effective_df=saved.get("effective_degrees_of_freedom"),
        )
        scale, shape = (Coding.from_saved(saved[part], trust=trust) for part in ("scale", "shape"))
        others = saved["offset"], saved["robust"], saved["clusters"], saved.get("ridge", 0.0)
        return cls(Solution(estimate, loaded_options(saved["options"]), scale, shape, None, *others))

    def _state(self) -> dict[str, Any]:
        return self._solution.to_state()

    def _restore(self, state: dict[str, Any]) -> None:
        self._solution = Solution.from_state(state)
