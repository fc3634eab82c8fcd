"""The statistics that follow from an estimate, by formulas that serve one fit or an array of them."""

from typing import Any

import numpy as np

from fastweibull._distributions.base import hazard_of
from fastweibull._distributions.weibull import time_at
from fastweibull._native.records import Array, Estimate, Model, has_estimate

FIELDS = (
    *("shape", "scale", "location", "se_shape", "se_scale", "se_location", "loglik", "aic", "bic"),
    *("n", "n_events", "zero_fraction", "iterations", "status"),
)
"""The statistics that Fit and Fits both report."""


class Quantities:
    """Base class of Fit, Fits and WeibullModel. In Fits, each field of the estimate is an array."""

    __slots__ = ("_estimate", "_model")
    _estimate: Estimate
    _model: Model

    def _number(self, value: Any) -> Any:
        return np.asarray(value) if np.ndim(self._estimate.shape) else float(value)

    def _count(self, value: Any) -> Any:
        """Whole numbers as integers."""
        if isinstance(value, np.ndarray):
            return value.astype(np.int64) if np.all((value == np.floor(value)) & (value < 2**53)) else value
        return int(value) if value.is_integer() and value < 2**53 else value

    @property
    def _zeros(self) -> Any:
        return self._estimate.zeros * (self._model.zeros == "mixture")

    @property
    def _fields(self) -> tuple[str, ...]:
        return (*FIELDS, "r_squared") if self._model.is_by_ranks else FIELDS

    def _statistics(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*self._fields, "method", "covariance")}

    @property
    def r_squared(self) -> Any:
        """The squared correlation of the points on probability paper, for rank regression; otherwise NaN.

        Examples
        --------
        >>> round(fw.fit([16, 34, 53, 75, 93, 120], method="rry").r_squared, 4)
        0.9912
        """
        e = self._estimate
        return self._number(np.where(has_estimate(e.outcome) & (e.r_squared > 0), e.r_squared, np.nan))

    @property
    def method(self) -> str:
        """The estimator, as given to method=."""
        return self._model.method

    @property
    def shape(self) -> Any:
        """The shape: below 1 the hazard falls with time, and above 1 it rises."""
        return self._estimate.shape

    @property
    def scale(self) -> Any:
        """The distance from the location within which 63.2% of values lie."""
        return self._estimate.scale

    @property
    def location(self) -> Any:
        """The threshold below which there are no values."""
        return self._estimate.location

    @property
    def se_shape(self) -> Any:
        """The standard error of the shape: 0 if it was fixed, and NaN where the method gives none."""
        return self._estimate.shape * self._estimate.var_shape**0.5

    @property
    def se_scale(self) -> Any:
        """The standard error of the scale."""
        return self._estimate.scale * self._estimate.var_scale**0.5

    @property
    def se_location(self) -> Any:
        """The standard error of the location."""
        return self._estimate.scale * self._estimate.var_location**0.5

    @property
    def covariance(self) -> Array:
        """The covariance of shape and scale, and of the location too if it was estimated."""
        size = 3 if "location" in self._model.free else 2
        units = np.stack([self.shape, self.scale, self.scale][:size], axis=-1)
        relative = relative_covariance(self._estimate)[..., :size, :size]
        with np.errstate(over="ignore"):
            lower = np.tril(relative * units[..., :, None] * units[..., None, :])
        return np.asarray(lower + np.swapaxes(np.tril(lower, -1), -1, -2))  # symmetric to the bit

    @property
    def n(self) -> Any:
        """The number of observations used, which with weights is their total, and with sampling weights the rows."""
        e = self._estimate
        total = e.exact + e.right + e.left + e.interval + self._zeros
        return self._count(self._number(np.round(total)) if self._model.has_sampling_weights else total)

    @property
    def n_events(self) -> Any:
        """The number of observations that are not right-censored; with sampling weights, their share of n."""
        e = self._estimate
        total = e.exact + e.left + e.interval + self._zeros
        return self._count(self._number(np.round(total, 6)) if self._model.has_sampling_weights else total)

    @property
    def zero_fraction(self) -> Any:
        """The probability of exactly 0, which is 0 unless zeros="mixture"."""
        return self._number(self._zeros / np.where(self.n > 0, self.n, 1))

    @property
    def loglik(self) -> Any:
        """The log-likelihood at the estimate."""
        share = self.zero_fraction
        with np.errstate(divide="ignore", invalid="ignore"):
            split = self._zeros * np.log(share) + (self.n - self._zeros) * np.log1p(-share)
        return self._number(self._estimate.loglik + np.where(share > 0, split, 0))

    @property
    def _parameter_count(self) -> float:
        if self._model.has_sampling_weights:  # the criteria need a true likelihood
            return np.nan
        return len(self._model.free) + (self._model.zeros == "mixture")

    @property
    def aic(self) -> Any:
        """Akaike's information criterion."""
        return 2 * self._parameter_count - 2 * self.loglik

    @property
    def bic(self) -> Any:
        """The Bayesian information criterion, counting all n observations."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._number(self._parameter_count * np.log(self.n) - 2 * self.loglik)

    @property
    def iterations(self) -> Any:
        """The number of solver steps."""
        return self._estimate.iterations


class NamedQuantities(Quantities):
    """Base class of Fit and Fits, which also give their estimates by name."""

    __slots__ = ()

    @property
    def _parameter_names(self) -> list[str]:
        has = {"location": self._model.location != 0, "zero_fraction": self._model.zeros == "mixture"}
        return ["shape", "scale", *(name for name, is_there in has.items() if is_there)]

    @property
    def parameters(self) -> dict[str, Any]:
        """The shape and scale by name, with the location and the zero fraction if the model has them."""
        return {name: getattr(self, name) for name in self._parameter_names}

    @property
    def standard_errors(self) -> dict[str, Any]:
        """Those of `parameters`: 0 for one that was fixed, and NaN where there is none."""
        share = self.zero_fraction
        with np.errstate(divide="ignore", invalid="ignore"):
            of_share = self._number(np.sqrt(np.divide(share * (1 - share), self.n)))
        errors = {"shape": self.se_shape, "scale": self.se_scale, "location": self.se_location}
        return {name: errors.get(name, of_share) for name in self._parameter_names}


def quantile_of(e: Estimate, p: Array, zero_fraction: Any) -> Array:
    """The fitted value with probability p at or below it."""
    with np.errstate(all="ignore"):
        return time_at(hazard_of(p), e.shape, e.scale, e.location, zero_fraction)


def relative_covariance(e: Estimate) -> Array:
    """The covariance of log shape, log scale and location / scale, in the last two axes."""
    matrix = [
        [e.var_shape, e.cov_shape_scale, e.cov_shape_location],
        [e.cov_shape_scale, e.var_scale, e.cov_scale_location],
        [e.cov_shape_location, e.cov_scale_location, e.var_location],
    ]
    return np.moveaxis(np.array(matrix), (0, 1), (-2, -1))
