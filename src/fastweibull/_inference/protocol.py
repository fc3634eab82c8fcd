"""What intervals, printouts and plots know of a fitted model.

A new model implements the abstract members of `FittedModel`, and gets the rest.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._distributions.base import Distribution
from fastweibull._inference.intervals import Delta, Intervals, LikelihoodRatio, Percentile
from fastweibull._inference.posterior import PosteriorSample, importance_sample
from fastweibull._inference.question import Ends, Question
from fastweibull._inference.replicates import Sampler, Simulations
from fastweibull._inference.study import study_for
from fastweibull._native.errors import DataError
from fastweibull._native.message import option
from fastweibull._native.records import Array, Rows


class Parameter(NamedTuple):
    """An estimated parameter. Its coordinate, which has no bounds, is its link function's value."""

    name: str
    link: Literal["identity", "log", "minus_log", "logit"] = "identity"

    def value_at(self, coordinate: Any) -> Array:
        with np.errstate(over="ignore"):
            if self.link == "logit":
                return np.asarray(1 / (1 + np.exp(-coordinate)))
            if self.link == "minus_log":
                return np.asarray(np.exp(-coordinate))
            return np.asarray(np.exp(coordinate) if self.link == "log" else coordinate)

    def ends_at(self, low: Any, high: Any) -> Ends:
        """Return the values, in order, at the ends of an interval of the coordinate."""
        first, second = self.value_at(low), self.value_at(high)
        return (second, first) if self.link == "minus_log" else (first, second)

    def slope_at(self, coordinate: float) -> float:
        """Return the size of the value's slope."""
        value = float(self.value_at(coordinate))
        return {"identity": 1.0, "log": value, "minus_log": value, "logit": value * (1 - value)}[self.link]


class Row(NamedTuple):
    """A line of the printed table. The error is 0 if the parameter was fixed, and NaN if it has none."""

    name: str
    value: float
    error: float
    ends: tuple[Any, Any] = (np.nan, np.nan)
    pvalue: float = np.nan


class Description(NamedTuple):
    """What a printout says."""

    title: str
    sample: str
    rows: list[Row]
    notes: list[str]
    interval_name: str = "95% interval"
    derived: tuple[tuple[str, list[Row]], ...] = ()
    """More quantities, for a second table: each heading has a row for the same names."""


class FittedModel(ABC):
    """A model at its estimate."""

    __slots__ = ()

    @property
    @abstractmethod
    def parameters(self) -> tuple[Parameter, ...]: ...

    @property
    @abstractmethod
    def coordinates(self) -> Array:
        """The estimate, with one coordinate for each parameter."""

    @property
    @abstractmethod
    def coordinate_covariance(self) -> Array:
        """A coordinate with variance 0, as at a bound, is treated as known."""

    @abstractmethod
    def loglik_at(self, coordinates: Array) -> tuple[float, Array]:
        """The log-likelihood and its gradient. It is -inf where the coordinates are not allowed."""

    @abstractmethod
    def distribution_at(self, coordinates: Array) -> Distribution:
        """Its parameters may be arrays, as for rows of covariates."""

    @abstractmethod
    def describe(self) -> Description: ...

    def observations(self) -> Observations:
        """The rows that were fitted, for simulation and plots."""
        raise DataError("This result holds no sample to simulate or plot.")

    def refit(self, samples: Rows) -> Array:
        """A row of coordinates for each sample on the columns' first axis; NaN where it has no estimate."""
        raise DataError(
            "This result has no bootstrap intervals. Use " + option("method", "profile") + ".", "method"
        )

    def simulator(self) -> tuple[Sampler, int]:
        """Draws samples like the one that was fitted; and how many rows each has."""
        study = study_for(self.observations(), self.distribution)
        return study, study.usual_rows

    @property
    def distribution(self) -> Distribution:
        return self.distribution_at(self.coordinates)

    @property
    def least_value(self) -> float:
        """No value can be below this, whatever the parameters."""
        return 0.0

    @property
    def estimated_location(self) -> Any:
        """The threshold below which there are no values, or None if the model does not estimate one."""
        return None

    @property
    def group_axes(self) -> int:
        """The number of axes over which a batch has its fits. They are the last in its parameters and intervals."""
        return 0

    def presented(self, answer: Any) -> Any:
        """Return an answer as the caller gets it: a float, if it has no axes."""
        return answer if getattr(answer, "ndim", 0) else float(answer)

    def for_each_fit(
        self, compute: Callable[[FittedModel], Array], shape: tuple[int, ...], what: str
    ) -> Array:
        """Return what `compute` gives, of this shape. A batch has one for each fit; `what` names it in warnings."""
        return compute(self)

    def parameter_range(self, name: str) -> Ends:
        return next(p for p in self.parameters if p.name == name).ends_at(-np.inf, np.inf)

    def reported_ends(self, ends: dict[str, Ends]) -> dict[str, Ends]:
        """Return the parameters' intervals as users know them, if that is not as the model does."""
        return ends

    def intervals(self, method: str, level: float, simulations: Simulations) -> Intervals:
        """Two-sided intervals by "wald", "profile" or "bootstrap"."""
        if method == "bootstrap":
            return Percentile(self, level, simulations)
        return (Delta if method == "wald" else LikelihoodRatio)(self, level)

    def quadratic_at(self, coordinates: Array) -> tuple[float, Array, Array | None]:
        """The log-likelihood, its gradient and its Hessian. With None, the profile search takes differences."""
        return *self.loglik_at(coordinates), None

    def logliks_at(self, coordinates: Array) -> Array:
        """The log-likelihood at each row of coordinates."""
        return np.array([self.loglik_at(row)[0] for row in coordinates])

    def distributions_at(self, coordinates: Array) -> Iterator[Distribution]:
        """For each row in turn. One distribution may serve several rows, on the first of three axes."""
        return map(self.distribution_at, coordinates)

    def posterior_sample(self) -> PosteriorSample:
        """Coordinates with probabilities that stand for the uncertainty of the fit."""
        return importance_sample(self, lambda moves: self.coordinates + moves)

    def rows(self, method: Intervals) -> list[Row]:
        """The parameters, for `describe`."""
        errors, ends = np.sqrt(np.diag(self.coordinate_covariance)), method.parameters()
        return [
            Row(p.name, float(p.value_at(at)), p.slope_at(at) * error or np.nan, ends[p.name])
            for p, at, error in zip(self.parameters, self.coordinates, errors, strict=True)
        ]

    # For plots.

    def legend(self) -> tuple[str, dict[str, float]]:
        """The model's name, and the values to show beside it."""
        return "Fitted model", {}

    @property
    def zero_share(self) -> float:
        """The probability of exactly 0."""
        return 0.0

    def without_zeros(self) -> FittedModel:
        return self

    def fitted_points(self) -> tuple[Array, Array] | None:
        """Times and probabilities, if the model was fitted to points on probability paper."""
        return None

    def band(self, x: Array, level: float) -> tuple[str, Ends] | None:
        """The method's name and the intervals for sf(x), if they can be had quickly."""
        return "Wald", Delta(self, level).answer(Question("sf", x))
