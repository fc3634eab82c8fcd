"""Failures of known causes."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fastweibull._data.layout import Layout, as_estimate
from fastweibull._data.observations import Observations
from fastweibull._distributions.competing import CompetingRisks
from fastweibull._inference.protocol import Parameter
from fastweibull._inference.replicates import Sampler, resampler
from fastweibull._models.composite.model import CompositeModel
from fastweibull._models.modes.joint import RUNNING, JointLikelihood
from fastweibull._models.weibull.model import WeibullModel
from fastweibull._native.errors import DataError
from fastweibull._native.message import option
from fastweibull._native.records import Array, Estimate, Model, Rows
from fastweibull._results.status import Status

_FEW_FAILURES = 4  # twice a mode's parameters


class KnownModes(NamedTuple):
    """All that a fit of known modes holds."""

    labels: tuple[Hashable, ...]
    estimates: tuple[Estimate, ...]
    covariance: Array
    """Of each mode's log shape and log scale in turn."""
    loglik: float
    single: Estimate
    data: Observations
    codes: Array
    """Each row's mode, as a place in `labels`, or RUNNING."""
    removed: tuple[int, ...] = ()
    """The modes that are designed out."""


def is_separable(data: Observations, modes: int) -> bool:
    """Whether the likelihood is a product, with the others' failures as suspensions in each mode's factor."""
    return modes == 1 or not (data.has_intervals or np.isfinite(data.right_truncation).any())


def suspending_others(data: Observations, is_own: Array) -> Observations:
    """A failure in an interval is suspended at its start, so only separable rows keep their likelihood."""
    return data._replace(upper=np.where(is_own, data.upper, np.inf))


def rows_of_mode(data: Observations, is_own: Array) -> Rows:
    """In the plainest form, which has the quickest solver."""
    rows = suspending_others(data, is_own).as_rows()
    if np.all(data.exact[is_own]) and np.all(data.lower > 0):
        rows = rows._replace(upper=None, flag=is_own, flag_means_exact=True)
    return rows._replace(weight=None) if np.all(data.weight == 1) else rows


class ModesModel(CompositeModel):
    """Every mode has its coordinates, since those of a mode that is designed out may bear on the others."""

    title = "Weibull failure modes"

    def __init__(self, state: KnownModes) -> None:
        self.state, self.single = state, state.single
        self.active = [j for j in range(len(state.labels)) if j not in state.removed]

    @cached_property
    def is_separable(self) -> bool:
        return is_separable(self.state.data, len(self.state.labels))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        names = (f"{name}[{label}]" for label in self.state.labels for name in ("shape", "scale"))
        return tuple(Parameter(name, "log") for name in names)

    def values(self) -> Array:
        return np.array([(e.shape, e.scale) for e in self.state.estimates]).ravel()

    @property
    def coordinates(self) -> Array:
        return np.asarray(np.log(self.values()))

    @property
    def coordinate_covariance(self) -> Array:
        return self.state.covariance

    @property
    def loglik(self) -> float:
        return self.state.loglik

    def rows_of(self, mode: int) -> Rows | None:
        """None if the mode has no likelihood of its own."""
        return rows_of_mode(self.state.data, self.state.codes == mode) if self.is_separable else None

    @cached_property
    def _factors(self) -> list[WeibullModel]:
        return [WeibullModel(e, Model(), self.rows_of(j)) for j, e in enumerate(self.state.estimates)]

    @cached_property
    def _joint(self) -> JointLikelihood:
        return JointLikelihood(self.state.data, self.state.codes)

    def loglik_at(self, coordinates: Array) -> tuple[float, Array]:
        if not self.is_separable:
            return self._joint.at(coordinates)[:2]
        parts = [
            mode.loglik_at(at) for mode, at in zip(self._factors, coordinates.reshape(-1, 2), strict=True)
        ]
        return sum(value for value, _ in parts), np.concatenate([gradient for _, gradient in parts])

    def distribution_at(self, coordinates: Array) -> CompetingRisks:
        with np.errstate(over="ignore"):
            shapes, scales = np.exp(coordinates.reshape(-1, 2)[self.active]).T.tolist()
        return CompetingRisks(tuple(shapes), tuple(scales))

    def shares(self) -> dict[Hashable, float]:
        shares = self.distribution_at(self.coordinates)._shares()
        return {
            self.state.labels[j]: float(s) for j, s in zip(self.active, shares / shares.sum(), strict=True)
        }

    def observations(self) -> Observations:
        if not self.state.removed:
            return self.state.data
        if not self.is_separable:
            raise DataError(
                "With intervals or right truncation, the rows cannot show the life without a mode. "
                "Plot the whole fit, which draws each mode's line."
            )
        return suspending_others(self.state.data, np.isin(self.state.codes, self.active))

    def simulator(self) -> tuple[Sampler, int]:
        """Rows are resampled, so that each keeps its mode."""
        return resampler(self.state.data), len(self.state.codes)

    def refit(self, samples: Rows) -> Array:
        data, codes = self.state.data, self.state.codes
        weights = np.broadcast_to(1.0 if samples.weight is None else samples.weight, samples.lower.shape)
        if not self.is_separable:
            found = (
                JointLikelihood(data._replace(weight=w), codes).maximise(self.coordinates) for w in weights
            )
            return np.array([at[0] if at else np.full(len(self.coordinates), np.nan) for at in found])
        columns = []
        for mode in range(len(self.state.labels)):
            rows = rows_of_mode(data, codes == mode)._replace(weight=weights)
            e = as_estimate(
                Layout(rows.map(lambda column: np.broadcast_to(column, weights.shape))).fit(Model())
            )
            columns += [e.shape, e.scale]
        return np.asarray(np.log(np.column_stack(columns)))

    @cached_property
    def _failures(self) -> dict[Hashable, float]:
        """Weights that are all below 1 count in units of the largest."""
        failed = self.state.codes != RUNNING
        weight = self.state.data.weight[failed]
        counts = np.bincount(self.state.codes[failed], weight) / min(weight.max(), 1)
        return {self.state.labels[j]: float(counts[j]) for j in self.active}

    @property
    def status(self) -> Status:
        return Status.few_failures if min(self._failures.values()) < 2 else Status.converged

    def doubts(self) -> list[str]:
        return [
            f"Mode {label!r} rests on {count:.3g} failure{'' if count == 1 else 's'}, so its shape is little more "
            "than a guess. Use " + option("method", "profile") + " for intervals, or join it with a like mode."
            for label, count in self._failures.items()
            if count < _FEW_FAILURES
        ]

    def _remarks(self) -> list[str]:
        shares = ", ".join(f"{label} {share:.1%}" for label, share in self.shares().items())
        remarks = [f"Chance of ending in each mode: {shares}"]
        if removed := ", ".join(str(self.state.labels[j]) for j in self.state.removed):
            remarks.insert(0, f"Designed out: {removed}")
        return remarks

    def legend(self) -> tuple[str, dict[str, float]]:
        return "System", {}
