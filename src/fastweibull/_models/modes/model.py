"""Failures of known causes."""

from __future__ import annotations

import math
from collections.abc import Hashable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fastweibull._data.layout import Layout, as_estimate
from fastweibull._data.observations import Observations, no_rows
from fastweibull._distributions.competing import CompetingRisks
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference.intervals import Intervals
from fastweibull._inference.protocol import Parameter
from fastweibull._inference.replicates import Sampler, Simulations
from fastweibull._inference.study import resampling
from fastweibull._models.composite.model import Component, CompositeModel
from fastweibull._models.modes.bootstrap import BootstrapByMode
from fastweibull._models.modes.joint import RUNNING, condensed_likelihood, joint_likelihood, rows_by_mode
from fastweibull._models.weibull.model import WeibullModel
from fastweibull._native import core
from fastweibull._native.errors import DataError
from fastweibull._native.message import option
from fastweibull._native.records import Array, Estimate, Model, Rows
from fastweibull._results.status import Status

_FEW_FAILURES = 4  # twice a mode's parameters
_WIDEST_BIN = 1 / 32  # in log hazard: the log-likelihood is then good to 1e-9 for each failure


class KnownModes(NamedTuple):
    """The state of a fit of known modes."""

    labels: tuple[Hashable, ...]
    estimates: tuple[Estimate, ...]
    covariance: Array
    """Of each mode's log shape and log scale in turn."""
    loglik: float
    single: Estimate
    data: Observations | None
    """None, as are the codes, if the rows were not kept."""
    codes: Array | None
    """Each row's mode, as a place in `labels`, or RUNNING."""
    removed: tuple[int, ...] = ()
    """The modes that are designed out."""


def is_separable(data: Observations, modes: int) -> bool:
    """Whether the likelihood is a product, with the others' failures as suspensions in each mode's factor."""
    return modes == 1 or not (data.has_intervals or np.isfinite(data.right_truncation).any())


def suspending_others(data: Observations, is_own: Array) -> Observations:
    """Suspend the other failures. An interval is suspended at its start, so the rows must be separable."""
    return data._replace(upper=np.where(is_own, data.upper, np.inf))


def rows_of_mode(data: Observations, is_own: Array) -> Rows:
    """Return one mode's rows in their plainest form, which has the quickest solver."""
    rows = suspending_others(data, is_own).as_rows()
    if np.all(data.exact[is_own]) and np.all(data.lower > 0):
        rows = rows._replace(upper=None, flag=is_own, flag_means_exact=True)
    return rows._replace(weight=None) if np.all(data.weight == 1) else rows


class ModesModel(CompositeModel):
    """Every mode has its coordinates, since those of a mode that is designed out may bear on the others."""

    title = "Weibull failure modes"

    def __init__(self, state: KnownModes, failure_unit: float = 1.0) -> None:
        """`failure_unit` is needed only where there are no rows to show it."""
        self.state, self.single, self._failure_unit = state, state.single, failure_unit
        self.active = [j for j in range(len(state.labels)) if j not in state.removed]

    @property
    def is_separable(self) -> bool:
        """Modes that were fitted jointly have no log-likelihoods of their own."""
        return not math.isnan(self.state.estimates[0].loglik)

    @property
    def has_rows(self) -> bool:
        return self.state.data is not None

    def _rows(self) -> tuple[Observations, Array]:
        """Return the rows and their codes."""
        if self.state.data is None or self.state.codes is None:
            raise no_rows()
        return self.state.data, self.state.codes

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
        """Return the rows of a mode's own likelihood, or None if it has none or they were not kept."""
        if not (self.has_rows and self.is_separable):
            return None
        data, codes = self._rows()
        return rows_of_mode(data, codes == mode)

    @cached_property
    def _likelihood(self) -> core.ModesLikelihood:
        return joint_likelihood(*self._rows(), len(self.state.labels))

    @cached_property
    def _condensed(self) -> tuple[core.ModesLikelihood, float]:
        groups = rows_by_mode(*self._rows(), len(self.state.labels))
        return condensed_likelihood(groups, max(e.shape for e in self.state.estimates))

    def quadratic_at(self, coordinates: Array) -> tuple[float, Array, Array]:
        if self.is_separable:
            likelihood, width = self._condensed
            if not width or coordinates[::2].max() <= math.log(_WIDEST_BIN / width):
                return likelihood.at(coordinates)
        return self._likelihood.at(coordinates)

    def intervals(self, method: str, level: float, simulations: Simulations) -> Intervals:
        of_system = partial(super().intervals, method, level, simulations)
        if not (method == "bootstrap" and self.is_separable and self.has_rows):
            return of_system()
        factors = [WeibullModel(e, Model(), self.rows_of(j)) for j, e in enumerate(self.state.estimates)]
        return BootstrapByMode(self, level, simulations, factors, self.active, of_system)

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
        data, codes = self._rows()
        if not self.state.removed:
            return data
        if not self.is_separable:
            raise DataError(
                "With intervals or right truncation, the rows cannot show the life without a mode. "
                "Plot the whole fit, which draws each mode's line."
            )
        return suspending_others(data, np.isin(codes, self.active))

    def components(self) -> list[Component]:
        def component(j: int) -> Component:
            state, e = self.state, self.state.estimates[j]
            others = tuple(i for i in range(len(state.labels)) if i != j)
            alone = ModesModel(state._replace(removed=others)) if self.is_separable else None
            return Component(str(state.labels[j]), Weibull(e.shape, e.scale), alone=alone)

        return [component(j) for j in self.active]

    def tested_rows(self) -> Observations:
        if self.state.removed:
            raise DataError(
                "No unit was run with a mode designed out, so there is nothing to test. Test the whole fit."
            )
        return self.observations()

    def for_sample(self, sample: Observations, rng: np.random.Generator) -> ModesModel:
        """Each failure gets a mode, with chances in proportion to their hazards at its time."""
        log_hazards = self.distribution_at(self.coordinates)._parts._log_hazard(sample.lower[:, None])
        modes = np.argmax(log_hazards + rng.gumbel(size=log_hazards.shape), axis=1)
        return ModesModel(self.state._replace(data=sample, codes=np.where(sample.exact, modes, RUNNING)))

    def simulator(self) -> tuple[Sampler, int]:
        """Rows are resampled, so that each keeps its mode."""
        data, codes = self._rows()
        return resampling(data), len(codes)

    def refit(self, samples: Rows) -> Array:
        (data, codes), modes = self._rows(), len(self.state.labels)
        weights = np.broadcast_to(1.0 if samples.weight is None else samples.weight, samples.lower.shape)
        if not self.is_separable:
            found = (
                joint_likelihood(data._replace(weight=w), codes, modes).maximise(self.coordinates)
                for w in weights
            )
            return np.array([at[0] if at else np.full(len(self.coordinates), np.nan) for at in found])
        columns = []
        for mode in range(modes):
            rows = rows_of_mode(data, codes == mode)._replace(weight=weights)
            e = as_estimate(
                Layout(rows.map(lambda column: np.broadcast_to(column, weights.shape))).fit(Model())
            )
            columns += [e.shape, e.scale]
        return np.asarray(np.log(np.column_stack(columns)))

    @property
    def failure_unit(self) -> float:
        """The weight that counts as one failure: 1, or the largest if all are below that."""
        if not self.has_rows:
            return self._failure_unit
        data, codes = self._rows()
        return min(float(data.weight.max(where=codes != RUNNING, initial=0)), 1.0)

    @cached_property
    def _failures(self) -> dict[Hashable, float]:
        unit, state = self.failure_unit, self.state
        counts = [(e.exact + e.left + e.interval) / unit for e in state.estimates]
        return {state.labels[j]: counts[j] for j in self.active}

    @property
    def smallest_count(self) -> float:
        return min(self._failures.values())

    @property
    def status(self) -> Status:
        return Status.few_failures if self.smallest_count < 2 else Status.converged

    def doubts(self) -> list[str]:
        return [
            f"Mode {label!r} rests on {count:.3g} failure{'' if count == 1 else 's'}, so its shape is little more "
            "than a guess. Use "
            + option("method", "profile")
            + " for intervals, or join it with a like mode."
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
