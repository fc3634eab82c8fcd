"""What a regression answers about an accelerated test."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from fastweibull._data.design.new_rows import NewRows
from fastweibull._data.frames import names_in
from fastweibull._data.options import Side, check_choice
from fastweibull._data.sides import keep_side
from fastweibull._distributions.base import broadcasts
from fastweibull._models.regression import lack_of_fit
from fastweibull._models.regression.model import RegressionModel
from fastweibull._models.regression.prediction import Prediction
from fastweibull._models.regression.profile import LinearTarget
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array
from fastweibull._results.estimates import FittedResult

if TYPE_CHECKING:
    from fastweibull._models.comparison.result import LikelihoodRatioTest


class AcceleratedTest(FittedResult):
    """Base class that gives a regression its acceleration factors and its test of lack of fit."""

    __slots__ = ()

    if TYPE_CHECKING:

        def _fitted(self) -> RegressionModel: ...
        def at(self, rows: Any = None) -> Prediction: ...

    def _coded(self, rows: Any, keyword: str) -> NewRows:
        if (offset := self._fitted().solution.offset) and offset not in (names_in(rows) or ()):
            raise DataError(
                f"The model has an offset, which {keyword} must hold under its name. Fit it as a column of data.",
                keyword,
            )
        try:
            return self.at(rows)._rows
        except DataError as error:
            raise DataError(f"In {keyword}: " + error.args[0], keyword, error.row) from None

    def _log_factor(self, test: Any, use: Any) -> LinearTarget:
        tested, used = self._coded(test, "test"), self._coded(use, "use")
        if not broadcasts(tested.offset.shape, used.offset.shape):
            raise DataError(
                f"test has {tested.offset.size:,} rows, and use {used.offset.size:,}. Give one row of either, or as "
                "many of each.",
                "use",
            )
        of_shape = np.asarray(used.shape) - np.asarray(tested.shape)
        if np.any(abs(of_shape) > 0):
            raise DataError(
                "The shape differs between test and use, so no one factor turns the lives of one into those of the "
                "other. Divide the quantiles that matter, from at().",
                "use",
            )
        weights = np.concatenate([np.asarray(used.scale) - np.asarray(tested.scale), of_shape], axis=-1)

        def log_factor(coordinates: Array) -> Array:
            return np.asarray(weights[..., : len(coordinates)] @ coordinates + used.offset - tested.offset)

        return LinearTarget(log_factor, weights)

    def acceleration_factor(self, test: Any, use: Any) -> Any:
        """Return life in use over life in the test: the hours of use for which an hour of the test stands.

        Parameters
        ----------
        test, use : dict, data frame or array
            The covariates in each, as for `at`. Either may have several rows.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> model = fw.regress([9, 14, 20, 4, 5, 9], {"load": [1, 1, 1, 2, 2, 2]})
        >>> round(model.acceleration_factor({"load": 2}, {"load": 0.5}), 2)
        3.52
        """
        model = self._fitted()
        with np.errstate(over="ignore"):
            return model.presented(np.exp(self._log_factor(test, use)(model.coordinates)))

    def acceleration_factor_interval(
        self,
        test: Any,
        use: Any,
        level: float = 0.95,
        method: Literal["wald", "profile"] = "wald",
        *,
        side: Side = "both",
    ) -> tuple[Any, Any]:
        """Return a confidence interval for `acceleration_factor`. It takes the model's form to hold in use too.

        Parameters
        ----------
        test, use : dict, data frame or array
            As for `acceleration_factor`.
        level : float
            The confidence level.
        method : {"wald", "profile"}
            As for `confint`.
        side : {"both", "lower", "upper"}
            For a one-sided bound; the other end is then the end of the range.

        Returns
        -------
        low, high : float or ndarray

        Examples
        --------
        >>> model = fw.regress([9, 14, 20, 4, 5, 9], {"load": [1, 1, 1, 2, 2, 2]})
        >>> np.round(model.acceleration_factor_interval({"load": 2}, {"load": 0.5}), 1).tolist()
        [1.7, 7.3]
        """
        intervals = self._intervals(
            level, check_choice(method, "method", ("wald", "profile")), side, 1, None, None
        )
        with np.errstate(over="ignore"):
            low, high = np.exp(intervals.of(self._log_factor(test, use)))
        return keep_side((low, high), side, 0.0, np.inf)

    def lack_of_fit(self) -> LikelihoodRatioTest:
        """Test the model against one with a separate scale for each distinct row of the scale's covariates.

        A small p-value says that life does not follow the model's law, as when the highest stress brings another
        way to fail. Rows must repeat, at more levels than the scale has coefficients.

        Returns
        -------
        LikelihoodRatioTest

        References
        ----------
        Meeker and Escobar (1998), Statistical Methods for Reliability Data, chapter 19.

        Examples
        --------
        >>> model = fw.regress([9, 14, 20, 11, 15, 19, 2, 3, 4], {"load": [1, 1, 1, 2, 2, 2, 3, 3, 3]})
        >>> test = model.lack_of_fit()
        >>> test.df, test.pvalue < 0.01
        (1, True)
        """
        from scipy.special import chdtrc

        from fastweibull._models.comparison.result import LikelihoodRatioTest

        model = self._fitted()
        model.refuse_if_penalised("Tests")
        model.refuse_if_penalised("Tests of lack of fit")
        ratio = lack_of_fit.likelihood_ratio(model.solution, model.design)
        plain = float(chdtrc(ratio.df, ratio.statistic))
        return LikelihoodRatioTest(ratio.statistic, ratio.df, ratio.pvalue(), plain)
