"""The statistics that follow from an estimate, by formulas that serve one fit or an array of them."""

from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from fastweibull._distributions.families import FAMILY, Family
from fastweibull._native.records import PARAMETERS, Array, Estimate, Model, has_estimate

_FIELDS = ("loglik", "aic", "bic", "n", "n_events", "zero_fraction", "iterations", "status")


def fields_of(model: Model) -> tuple[str, ...]:
    """Return the names of the statistics that Fit and Fits both report."""
    names = FAMILY[model.family].names
    estimates = (*(names if len(names) > 1 else ("shape", "scale")), "location")
    fields = (*estimates, *(f"se_{name}" for name in estimates), *_FIELDS)
    return (*fields, "r_squared") if model.is_by_ranks else fields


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
        return fields_of(self._model)

    @property
    def _family(self) -> Family:
        return FAMILY[self._model.family]

    def _statistics(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*self._fields, "method", "family", "covariance")}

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
        """1 / sigma, in every family."""
        return self._estimate.shape

    @property
    def scale(self) -> Any:
        """exp(mu): the distance from the location within which lie 63.2% of a Weibull, and half of the others."""
        return self._estimate.scale

    @property
    def location(self) -> Any:
        """The threshold below which there are no values."""
        return self._estimate.location

    @property
    def se_scale(self) -> Any:
        """The standard error of the scale."""
        return self._estimate.scale * self._estimate.var_scale**0.5

    @property
    def se_location(self) -> Any:
        """The standard error of the location."""
        return self._estimate.scale * self._estimate.var_location**0.5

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
    def family(self) -> str:
        """The family of distribution, as given to family=."""
        return self._model.family

    @property
    def shape(self) -> Any:
        """1 / sigma. A Weibull's hazard falls with time below 1, and rises above it. A lognormal has no shape."""
        FAMILY[self._model.family].require_shape()
        return self._estimate.shape

    @property
    def se_shape(self) -> Any:
        """The standard error of the shape: 0 if it was fixed, and NaN where the method gives none."""
        return self.shape * self._estimate.var_shape**0.5

    @property
    def mu(self) -> Any:
        """The log of the scale: log(x - location) = mu + sigma z, where z has the family's standard distribution."""
        with np.errstate(divide="ignore"):
            return self._number(np.log(self._estimate.scale))

    @property
    def sigma(self) -> Any:
        """The spread of log(x - location). For the lognormal it is the standard deviation."""
        with np.errstate(divide="ignore"):
            return self._number(np.divide(1, self._estimate.shape))

    @property
    def se_mu(self) -> Any:
        """The standard error of mu."""
        return self._estimate.var_scale**0.5

    @property
    def se_sigma(self) -> Any:
        """The standard error of sigma."""
        return self.sigma * self._estimate.var_shape**0.5

    @property
    def covariance(self) -> Array:
        """The covariance of the family's parameters, such as shape and scale, and of an estimated location."""
        e, names = self._estimate, [p.source for p in self._family.parameters]
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            units = [p.slope(getattr(e, p.source)) for p in self._family.parameters]
            if "location" in self._model.free:
                names, units = [*names, "location"], [*units, e.scale]
            covariance = np.empty((*np.shape(e.shape), len(names), len(names)))
            for i, j in combinations_with_replacement(range(len(names)), 2):
                first, second = sorted((names[i], names[j]), key=PARAMETERS.index)
                relative = getattr(e, f"var_{first}" if i == j else f"cov_{first}_{second}")
                covariance[..., i, j] = covariance[..., j, i] = relative * units[j] * units[i]
        return covariance

    @property
    def _parameter_names(self) -> list[str]:
        has = {"location": self._model.location != 0, "zero_fraction": self._model.zeros == "mixture"}
        return [*self._family.names, *(name for name, is_there in has.items() if is_there)]

    @property
    def parameters(self) -> dict[str, Any]:
        """The family's parameters by name, with the location and the zero fraction if the model has them."""
        return {name: getattr(self, name) for name in self._parameter_names}

    @property
    def standard_errors(self) -> dict[str, Any]:
        """Those of `parameters`: 0 for one that was fixed, and NaN where there is none."""
        share = self.zero_fraction
        with np.errstate(divide="ignore", invalid="ignore"):
            of_share = self._number(np.sqrt(np.divide(share * (1 - share), self.n)))
        return {name: getattr(self, f"se_{name}", of_share) for name in self._parameter_names}


def relative_covariance(e: Estimate) -> Array:
    """The covariance of log shape, log scale and location / scale, in the last two axes."""
    matrix = [
        [e.var_shape, e.cov_shape_scale, e.cov_shape_location],
        [e.cov_shape_scale, e.var_scale, e.cov_scale_location],
        [e.cov_shape_location, e.cov_scale_location, e.var_location],
    ]
    return np.moveaxis(np.array(matrix), (0, 1), (-2, -1))
