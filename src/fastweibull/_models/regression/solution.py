"""All that a fitted regression holds."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.design.coding import Coding, Covariates
from fastweibull._data.design.problem import Problem
from fastweibull._distributions.families import FAMILY, Family
from fastweibull._native.covariance import FactoredCovariance
from fastweibull._native.message import option
from fastweibull._native.records import Array, Model, RegressionEstimate, Rows

_DOUBTFUL_SHAPE_RATIO = 1000


def stored_covariance(covariance: Array | FactoredCovariance) -> Array | dict[str, Any]:
    return covariance.to_state() if isinstance(covariance, FactoredCovariance) else covariance


def restored_covariance(stored: Array | dict[str, Any]) -> Array | FactoredCovariance:
    return FactoredCovariance(**stored) if isinstance(stored, dict) else stored


class Solution(NamedTuple):
    """`problem` is None where the data lie in Dask partitions, or the model was loaded."""

    estimate: RegressionEstimate
    options: Model
    scale: Coding
    shape: Coding
    problem: Problem | None
    offset: bool | str = False
    """Whether there is one; or its name, if it was a column of `data`."""
    robust: bool = False
    clusters: int = 0
    ridge: float = 0.0

    def to_state(self) -> dict[str, Any]:
        """Only built-in types and arrays, by name."""
        state = self._asdict() | {
            "estimate": self.estimate._asdict() | {"covariance": stored_covariance(self.estimate.covariance)},
            "options": self.options._asdict(),
            "scale": self.scale.to_state(),
            "shape": self.shape.to_state(),
        }
        if self.problem is not None:
            rows, scale, shape, offset = self.problem
            state["problem"] = {
                "rows": rows._asdict(),
                "scale": scale.values,
                "shape": shape.values,
                "offset": offset,
            }
        return state

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Solution:
        scale, shape, problem = Coding.from_state(state["scale"]), Coding.from_state(state["shape"]), None
        if data := state["problem"]:
            problem = Problem(
                Rows(**data["rows"]),
                Covariates(scale, data["scale"]),
                Covariates(shape, data["shape"]),
                data["offset"],
            )
        estimate = RegressionEstimate(**state["estimate"])
        estimate = estimate._replace(covariance=restored_covariance(estimate.covariance))
        others = state["offset"], state["robust"], state["clusters"], state.get("ridge", 0.0)
        return cls(estimate, Model(**state["options"]), scale, shape, problem, *others)

    @property
    def family(self) -> Family:
        return FAMILY[self.options.family]

    @property
    def has_one_shape(self) -> bool:
        return self.shape.has_intercept and len(self.shape.names) == 1

    @property
    def free_count(self) -> int:
        """The coefficients that were estimated, which come first."""
        return len(self.estimate.coefficients) - (self.options.shape is not None)

    @property
    def errors(self) -> Array:
        return np.asarray(np.sqrt(self.estimate.covariance.diagonal()))

    @property
    def n_events(self) -> float:
        return self.estimate.exact + self.estimate.left + self.estimate.interval

    @property
    def n(self) -> float:
        total = self.n_events + self.estimate.right
        return float(round(total)) if self.options.has_sampling_weights else total

    @property
    def doubt(self) -> str | None:
        """A shape model's likelihood can be raised without limit by passing exactly through one failure."""
        if self.estimate.shape_ratio < _DOUBTFUL_SHAPE_RATIO:
            return None
        return (
            f"Some rows have a shape {self.estimate.shape_ratio:.2g} times that of others, so this maximum may rest "
            "on a few of them, and its errors be far too small. Look for outlying values in "
            + option("shape_covariates", text="shape_covariates")
            + ", or leave that term out."
        )

    @property
    def degrees_of_freedom(self) -> float:
        return self.free_count if self.estimate.effective_df is None else self.estimate.effective_df

    def criterion(self, penalty: float) -> float:
        """Return an information criterion. It is NaN with sampling weights, which leave no true likelihood."""
        if self.options.has_sampling_weights:
            return np.nan
        return penalty * self.degrees_of_freedom - 2 * self.estimate.loglik

    @property
    def aic(self) -> float:
        return self.criterion(2)
