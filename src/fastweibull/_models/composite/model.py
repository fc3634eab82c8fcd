"""What the models of several ways to fail add to the protocol."""

from abc import abstractmethod

import numpy as np

from fastweibull._data.messages import describe_sample
from fastweibull._inference.intervals import Delta
from fastweibull._inference.protocol import Description, FittedModel, Row
from fastweibull._native.records import Array, Estimate
from fastweibull._results.status import Status


class CompositeModel(FittedModel):
    """`single` is the fit of one Weibull to the same rows. It has their counts even if it has no estimate."""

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
        """Why the estimate may not be what it seems."""

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.loglik

    def values(self) -> Array:
        return np.array([p.value_at(at) for p, at in zip(self.parameters, self.coordinates, strict=True)])

    def _slopes(self) -> Array:
        """Of each parameter in its coordinate; NaN for one that has no standard error."""
        slopes = [p.slope_at(at) for p, at in zip(self.parameters, self.coordinates, strict=True)]
        return np.where(np.diag(self.coordinate_covariance) > 0, slopes, np.nan)

    def errors(self) -> Array:
        return np.asarray(self._slopes() * np.sqrt(np.diag(self.coordinate_covariance)))

    def covariance(self) -> Array:
        slopes = self._slopes()
        with np.errstate(over="ignore"):
            lower = np.tril(self.coordinate_covariance * slopes * slopes[:, None])
        return np.asarray(lower + np.tril(lower, -1).T)  # symmetric to the bit

    def _remarks(self) -> list[str]:
        """What the printout adds that is no cause for doubt."""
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
