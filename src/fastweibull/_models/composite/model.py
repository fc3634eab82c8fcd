"""The part of `FittedModel` that the models of several ways to fail share."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from fastweibull._data.messages import describe_sample
from fastweibull._data.observations import Observations
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference.intervals import Delta, Intervals
from fastweibull._inference.posterior import PosteriorSample, normal_sample
from fastweibull._inference.protocol import Description, FittedModel, Row
from fastweibull._inference.replicates import Simulations
from fastweibull._native.errors import warn
from fastweibull._native.message import option
from fastweibull._native.records import Array, Estimate
from fastweibull._results.status import Status

_COUNT_FOR_PERCENTILES = 100  # with 60, the lower end for a shape is above the truth 5% to 7% of the time


class Component(NamedTuple):
    """One Weibull of a model, which plots draw beside the whole."""

    name: str
    own: Weibull
    share: float | None = None
    """None for a mode, to which every unit is open."""
    alone: FittedModel | None = None
    """The model without the other components, if the rows can show it."""


class CompositeModel(FittedModel):
    """Base class of those models.

    `single` is the fit of one Weibull to the same rows. It has their counts even if it has no estimate.
    """

    title: str
    single: Estimate

    @property
    @abstractmethod
    def loglik(self) -> float: ...

    @property
    @abstractmethod
    def status(self) -> Status: ...

    @abstractmethod
    def doubts(self) -> list[str]:
        """Return the reasons why the estimate may not be what it seems."""

    @property
    @abstractmethod
    def has_rows(self) -> bool: ...

    @property
    @abstractmethod
    def smallest_count(self) -> float:
        """The fewest failures in any component; or the units that never fail, if those are fewer."""

    @abstractmethod
    def quadratic_at(self, coordinates: Array) -> tuple[float, Array, Array]: ...

    def loglik_at(self, coordinates: Array) -> tuple[float, Array]:
        return self.quadratic_at(coordinates)[:2]

    def posterior_sample(self) -> PosteriorSample:
        if self.has_rows:
            return super().posterior_sample()
        return normal_sample(self, lambda moves: self.coordinates + moves)

    def intervals(self, method: str, level: float, simulations: Simulations) -> Intervals:
        intervals = super().intervals(method, level, simulations)
        if method == "bootstrap" and self.smallest_count < _COUNT_FOR_PERCENTILES:
            warn(
                f"Part of this model rests on only {self.smallest_count:.0f} units. With so few, one end of a "
                "bootstrap interval may miss too often. Compare it with "
                + option("method", "profile")
                + ", and take the wider ends."
            )
        return intervals

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.loglik

    def values(self) -> Array:
        return np.array([p.value_at(at) for p, at in zip(self.parameters, self.coordinates, strict=True)])

    def _slopes(self) -> Array:
        """Return each parameter's slope in its coordinate; NaN for one that has no standard error."""
        slopes = [p.slope_at(at) for p, at in zip(self.parameters, self.coordinates, strict=True)]
        return np.where(np.diag(self.coordinate_covariance) > 0, slopes, np.nan)

    def errors(self) -> Array:
        return np.asarray(self._slopes() * np.sqrt(np.diag(self.coordinate_covariance)))

    def covariance(self) -> Array:
        slopes = self._slopes()
        with np.errstate(over="ignore"):
            lower = np.tril(self.coordinate_covariance * slopes * slopes[:, None])
        return np.asarray(lower + np.tril(lower, -1).T)  # symmetric to the bit

    def components(self) -> list[Component]:
        return []

    def tested_rows(self) -> Observations:
        """Return the rows for a test of fit."""
        return self.observations()

    def for_sample(self, sample: Observations, rng: "np.random.Generator") -> FittedModel:
        """Return a model that can refit a sample that was drawn from the distribution."""
        return self

    def _remarks(self) -> list[str]:
        """Return the lines of the printout that are no cause for doubt."""
        return []

    def describe(self) -> Description:
        ends = Delta(self, 0.95).parameters()
        rows = [
            Row(p.name, float(value), float(error), ends[p.name])
            for p, value, error in zip(self.parameters, self.values(), self.errors(), strict=True)
        ]
        notes = [f"log-likelihood {self.loglik:.3f}   AIC {self.aic:.2f}", *self._remarks(), *self.doubts()]
        return Description(
            f"{self.title} by maximum likelihood: {self.status}", describe_sample(self.single), rows, notes
        )
