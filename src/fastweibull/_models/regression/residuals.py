"""Each row on the scale of its own cumulative hazard, where a true model makes them all unit exponentials."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fastweibull._data.design.blocks import combine
from fastweibull._data.design.messages import refusal_of
from fastweibull._data.observations import Observations, observations
from fastweibull._distributions.families import Family, LifeArray
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference.protocol import Description, FittedModel, Parameter
from fastweibull._native import core
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array

if TYPE_CHECKING:
    from fastweibull._models.regression.model import RegressionModel

KINDS = ("standardized", "cox_snell", "martingale", "deviance", "dfbeta")
_MAX_DFBETAS = 1 << 28


class FittedRows(NamedTuple):
    """The rows in the likelihood: where each lies among those given, what it holds, and its distribution."""

    places: Array
    data: Observations
    distribution: LifeArray
    left_out: Array
    family: Family

    @classmethod
    def of(cls, model: RegressionModel) -> FittedRows:
        design, s = model.design, model.solution
        rows, left_out = design.rows, model.problem.left_out(s.options)
        is_running = (rows.upper == np.inf) if rows.flag is None else rows.flag != rows.flag_means_exact
        places = np.flatnonzero(~(left_out | (is_running & (rows.lower <= 0))))
        data = observations(rows.map(lambda column: column[places]), s.options)
        b, c = np.split(s.estimate.coefficients, [model.scale_columns])
        with np.errstate(all="ignore"):
            log_scale = combine(design.scale, b, len(left_out)) + (
                0 if design.offset is None else design.offset
            )
            shape = np.exp(combine(design.shape, c, len(left_out))[places])
            return cls(
                places, data, model.family.array(shape, np.exp(log_scale[places])), left_out, model.family
            )

    def population(self, rows: Array) -> LifeArray:
        """Return the distributions of those rows of `data`."""
        return self.family.array(self.distribution.shape[rows], self.distribution.scale[rows])

    def hazards(self) -> Observations:
        """Open lower ends stay open."""
        lower, upper, entry, limit = (
            np.where(times > 0, self.distribution.cumulative_hazard(times), -np.inf)
            for times in (self.data.lower, self.data.upper, self.data.entry, self.data.right_truncation)
        )
        return Observations(lower, upper, self.data.weight, entry, limit)


def _mean_between(low: Array, high: Array) -> Array:
    """Return a unit exponential's mean between the ends; or `low`, for an exact or right-censored row."""
    width = high - low
    return np.where((width > 0) & (width < np.inf), low + 1 - width / np.expm1(width), low)


def _dfbeta(model: RegressionModel) -> Array:
    """Return each row's gradient times the inverse information: a Newton step from the fit without that row."""
    model.refuse_if_penalised("The dfbeta residuals", "kind")
    s, design = model.solution, model.design
    count = len(design.rows.lower)
    if model.is_large or count * s.free_count > _MAX_DFBETAS:
        raise DataError(
            f"A dfbeta for each of {count:,} rows and {s.free_count:,} parameters is too many.", "kind"
        )
    plain = core.regress(design, s.options, 0) if s.robust else s.estimate
    if plain.refusal is not None:
        raise refusal_of(plain, model.problem, s.options)
    each_row = np.arange(count, dtype=np.int64), count
    scores = core.cluster_scores(design, s.options, None, s.estimate.coefficients, each_row)
    changes = scores @ np.asarray(plain.covariance)[:, : s.free_count]
    return np.where(model.problem.left_out(s.options)[:, None], np.nan, changes)


def residuals(model: RegressionModel, kind: str) -> Array:
    if kind == "dfbeta":
        return _dfbeta(model)
    fitted = FittedRows.of(model)
    lower, upper, _, entry, limit = fitted.hazards()
    entry = np.maximum(entry, 0)
    failed = (upper < np.inf) | (limit < np.inf)
    low, high = np.maximum(lower, entry), np.minimum(upper, limit)

    def within_window(hazard: Array) -> Array:
        """Return -log of the probability of lasting so long, for a row that was seen."""
        rest = np.log(-np.expm1(hazard - limit)) - np.log(-np.expm1(entry - limit))
        return np.asarray(hazard - entry - np.where(limit < np.inf, rest, 0))

    with np.errstate(all="ignore"):
        if kind == "standardized":
            values = model.family.standard.value_at(_mean_between(low, high))
        else:
            start, end = within_window(low), within_window(high)
            failed &= (end < np.inf) | (low == high)
            values = cox_snell = _mean_between(start, end)
        if kind in ("martingale", "deviance"):
            values = failed - cox_snell
        if kind == "deviance":
            deviance = -2 * (values + np.where(failed, np.log(cox_snell), 0))
            values = -np.sign(values) * np.sqrt(np.where(cox_snell < np.inf, np.maximum(deviance, 0), np.inf))
    # A row that was censored at 0 counts, but has gathered no hazard.
    found = np.where(fitted.left_out, np.nan, -np.inf if kind == "standardized" else 0)
    found[fitted.places] = values
    return found


class ResidualModel(FittedModel):
    """The rows' cumulative hazards, with their censoring and truncation, as a sample of the unit exponential."""

    parameters: tuple[Parameter, ...] = ()
    coordinates = np.empty(0)
    coordinate_covariance = np.empty((0, 0))

    def __init__(self, model: RegressionModel) -> None:
        self._model = model

    def loglik_at(self, coordinates: Array) -> tuple[float, Array]:
        return self._model.solution.estimate.loglik, coordinates

    def distribution_at(self, coordinates: Array) -> Weibull:
        return Weibull(1, 1)

    def describe(self) -> Description:
        return self._model.describe()

    def observations(self) -> Observations:
        return FittedRows.of(self._model).hazards()

    def legend(self) -> tuple[str, dict[str, float]]:
        return "Expected if the model holds", {}

    def band(self, x: Array, level: float) -> None:
        return None
