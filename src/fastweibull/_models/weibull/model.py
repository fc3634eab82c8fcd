"""One fitted distribution of any family, as intervals, printouts and plots see it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from fastweibull._data.layout import Layout, as_estimate
from fastweibull._data.messages import caveat, describe_sample
from fastweibull._data.observations import Observations, explain_failure, observations, unchanged_rows
from fastweibull._distributions.families import Life, LifeArray, population_of
from fastweibull._inference.intervals import Intervals, normal_quantile
from fastweibull._inference.posterior import PosteriorSample, importance_sample, normal_sample
from fastweibull._inference.protocol import Description, FittedModel, Parameter, Row
from fastweibull._inference.question import Ends, Question
from fastweibull._inference.replicates import Simulations
from fastweibull._models.weibull.bootstrap import bootstrap
from fastweibull._models.weibull.defaults import (
    likelihood_ratio_band,
    printed_intervals,
    warn_if_far_from_quadratic,
)
from fastweibull._models.weibull.profile import Profile
from fastweibull._models.weibull.statistics import Quantities, relative_covariance
from fastweibull._models.weibull.wald import UNRELIABLE_LOCATION, Wald, warn_if_unreliable
from fastweibull._models.weibull.zero_fraction import zero_fraction_interval
from fastweibull._native import core
from fastweibull._native.errors import DataError, FitError, warn
from fastweibull._native.message import Message, option, parts_of
from fastweibull._native.records import (
    PARAMETERS,
    Array,
    Condensed,
    Estimate,
    Model,
    Outcome,
    Rows,
    has_estimate,
)
from fastweibull._results.status import STATUS_BY_OUTCOME

METHOD_NAMES = {
    "mle": "maximum likelihood",
    "moments": "the method of moments",
    "rry": "rank regression on y",
    "rrx": "rank regression on x",
    "wasp": "the WAsP method",
}

# What a plot may spend on a bootstrap band.
_BAND_REFITS = 999
_MAX_UNITS_TO_REFIT = 2000
_LOCATION_SEARCH_COST = 10  # in fits at a known location
_GENERAL_LIKELIHOOD_COST = 10  # of intervals or truncation, in right-censored rows

_DISTRIBUTIONS_AT_ONCE = 32
_WIDEST_BIN = 1 / 32  # in log hazard: the log-likelihood is then good to 1e-9 for each failure

SamplingTerms = tuple[Any, Any]
"""A sandwich's degrees of freedom, and the factor by which it runs too small."""

_PARAMETERS = (
    Parameter("shape", "log"),
    Parameter("scale", "log"),
    Parameter("location"),
    Parameter("zero_fraction", "logit"),
)


def _logliks_of(rows: Rows, options: Model, points: Array) -> Array:
    """Return the log-likelihood of the same rows at each fw_point."""
    copies = Layout(rows.map(lambda column: np.broadcast_to(column, (len(points), len(column)))))
    return core.group_logliks(copies, options, points)


class WeibullModel(Quantities, FittedModel):
    """`rows` is None if the data were not kept. For Wald's formulas, the estimate's fields may be arrays."""

    def __init__(
        self, estimate: Estimate, options: Model, rows: Rows | None, condensed: Condensed | None = None
    ) -> None:
        self.estimate = self._estimate = estimate
        self.options = self._model = options
        self._rows = rows
        self._kept = condensed

    @cached_property
    def sampling_terms(self) -> SamplingTerms | None:
        return None

    @property
    def zero_count(self) -> Any:
        return self._zeros

    def problem(self) -> Exception | None:
        """Why there is no estimate, for a group of Fits that has none."""
        outcome = self.estimate.outcome
        return None if has_estimate(outcome) else explain_failure(outcome, self._rows, self.options)

    @cached_property
    def _unchanged_rows(self) -> Rows:
        return unchanged_rows(self._rows, self.options, self.estimate)

    def checked_rows(self) -> Rows:
        """The caller's columns, once they are known to be as they were."""
        return self._unchanged_rows

    def condensed_rows(self, most_shape: float | None = None) -> Condensed | None:
        """A few thousand rows with the same likelihood near the estimate, or at every shape up to the one given.

        None if the sample is small, or does not condense.
        """
        if most_shape is None and self._kept is not None:
            return self._kept
        if self._rows is None or len(self._rows.lower) < core.MIN_CONDENSED_ROWS:
            return None
        return core.condense(self.checked_rows(), self.options, most_shape or self.shape)[1]

    @cached_property
    def _near_estimate(self) -> Condensed | None:
        return self.condensed_rows()

    def _rows_for(self, shape: float) -> Rows:
        condensed = self._near_estimate
        if condensed and (self._rows is None or shape * condensed.width <= _WIDEST_BIN):
            return condensed.rows
        return self.checked_rows()

    def observations(self) -> Observations:
        return observations(self.checked_rows(), self.options)

    def uncorrected(self) -> WeibullModel:
        """A shape that is corrected for bias is not at the maximum, which likelihood ratios need."""
        return self.refitted(bias_correction=False) if self.options.bias_correction else self

    def refitted(self, **changes: Any) -> WeibullModel:
        """The same rows under other options. The result may have no estimate."""
        options, rows = self.options._replace(**changes), self.checked_rows()
        estimate, condensed = core.fit_and_keep(rows, options, 0)
        return WeibullModel(estimate, options, rows, condensed)

    def searched_rows(self) -> Rows | None:
        """Those on which a likelihood-ratio interval would be found. They are not checked."""
        return self._rows if self._kept is None else self._kept.rows

    @property
    def is_truncated(self) -> bool:
        rows = self._rows or self.searched_rows()
        return rows is not None and not (rows.entry is None and rows.right_truncation is None)

    def scale_at_shape(self, shape: float) -> float:
        """The best scale for that shape. Infinite or 0 if the likelihood rises without end, and NaN if it has none."""
        e = core.fit(self._rows_for(shape), self.options._replace(shape=shape, bias_correction=False), 0)
        if e.outcome == Outcome.SCALE_TO_ZERO:
            return 0.0
        return math.inf if e.outcome in (Outcome.SCALE_TO_INFINITY, Outcome.FLAT) else e.scale

    @cached_property
    def _is_free(self) -> Array:
        return np.array([*(name in self.options.free for name in PARAMETERS), self.zero_count > 0])

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(p for p, is_free in zip(_PARAMETERS, self._is_free, strict=True) if is_free)

    def coordinates_of(self, weibull: Any) -> Array:
        """On the last axis, for anything that has the four parameters as attributes."""
        with np.errstate(divide="ignore"):
            odds = np.log(weibull.zero_fraction / (1 - weibull.zero_fraction))
        every = np.broadcast_arrays(np.log(weibull.shape), np.log(weibull.scale), weibull.location, odds)
        return np.stack(every, axis=-1)[..., self._is_free]

    @cached_property
    def coordinates(self) -> Array:
        return self.coordinates_of(self)

    @property
    def coordinate_covariance(self) -> Array:
        covariance, units = np.zeros((4, 4)), np.array([1, 1, self.scale])
        covariance[:3, :3] = np.nan_to_num(relative_covariance(self.estimate)) * np.outer(units, units)
        if self.zero_count:
            covariance[3, 3] = 1 / (self.zero_count * (1 - self.zero_fraction))
        return covariance[self._is_free][:, self._is_free]

    def distribution_at(self, coordinates: Array) -> LifeArray:
        values = {p.name: p.value_at(at) for p, at in zip(self.parameters, coordinates, strict=True)}
        return self._family.array(
            **{"shape": self.shape, "scale": self.scale, "location": self.location} | values
        )

    @property
    def distribution(self) -> Life:
        return self._family.distribution(self.shape, self.scale, self.location, self.zero_fraction)

    @property
    def population(self) -> LifeArray:
        """The distribution without its zeros, in the terms of the core."""
        return population_of(self.estimate, self.options.family)

    def loglik_at(self, coordinates: Array) -> tuple[float, Array]:
        return self.quadratic_at(coordinates)[:2]

    def quadratic_at(self, coordinates: Array) -> tuple[float, Array, Array]:
        at, (least, most) = self.distribution_at(coordinates), self.parameter_range("location")
        is_allowed = "location" not in self.options.free or least <= at.location <= most
        if not (is_allowed and 0 < at.shape < np.inf and 0 < at.scale < np.inf and at.zero_fraction < 1):
            return -np.inf, np.zeros(len(coordinates)), np.zeros((len(coordinates),) * 2)
        point = (at.shape, at.scale, at.location)
        loglik, slopes, curvatures = core.equations(self._rows_for(at.shape), self.options, point, at.scale)
        zeros, n, share = self.zero_count, self.n, at.zero_fraction
        with np.errstate(all="ignore"):
            units = np.array([at.shape, 1, 1 / at.scale])
            if zeros:
                loglik += zeros * np.log(share) + (n - zeros) * np.log1p(-share)
            gradient = np.append(slopes * units, zeros - n * share)
            hessian = np.diag([*gradient[:2], 0, -n * share * (1 - share)])
            hessian[:3, :3] += curvatures * units * units[:, None]
        return loglik, gradient[self._is_free], hessian[self._is_free][:, self._is_free]

    def logliks_at(self, coordinates: Array) -> Array:
        at, count = self.distribution_at(coordinates.T), len(coordinates)
        points = np.stack(np.broadcast_arrays(at.location, at.scale, at.shape, np.zeros(count)), axis=-1)
        is_allowed = np.full(count, True)
        if "location" in self.options.free:
            least, most = self.parameter_range("location")
            is_allowed = (least <= at.location) & (at.location <= most)
        logliks, condensed = np.full(count, -np.inf), self._near_estimate
        is_near = points[:, 2] * (condensed.width if condensed else 0) <= _WIDEST_BIN
        for chosen in filter(np.any, (is_allowed & is_near, is_allowed & ~is_near)):
            rows = self._rows_for(points[chosen, 2].max())
            logliks[chosen] = _logliks_of(rows, self.options, points[chosen])
        if zeros := self.zero_count:
            logliks += zeros * np.log(at.zero_fraction) + (self.n - zeros) * np.log1p(-at.zero_fraction)
        return logliks

    def distributions_at(self, coordinates: Array) -> Iterator[LifeArray]:
        for first in range(0, len(coordinates), _DISTRIBUTIONS_AT_ONCE):
            yield self.distribution_at(coordinates[first : first + _DISTRIBUTIONS_AT_ONCE].T[..., None, None])

    def _chart(self, moves: Array) -> Array:
        """Moves are straight in the log shape and the log cumulative hazard at the time where that is best known.

        With heavy censoring, the likelihood is nearly normal in these, and a curved ridge in the log scale.
        """
        coordinates = self.coordinates + moves
        if self.options.free == ("shape", "scale"):
            slope, of_shape = self.estimate.cov_shape_scale / self.estimate.var_shape, moves[:, 0]
            with np.errstate(over="ignore", invalid="ignore"):
                move = slope - (slope * (1 + of_shape) - moves[:, 1]) * np.exp(-of_shape)
            coordinates[:, 1] = self.coordinates[1] + move
        return coordinates

    def posterior_sample(self) -> PosteriorSample:
        if self.method != "mle":
            raise DataError(
                "A fit by "
                + option("method", self.method)
                + " has no likelihood to give its uncertainty. Fit by "
                + option("method", "mle")
                + ".",
                "method",
            )
        if "location" in self.options.free and np.isnan(self.se_location):
            warn("The location has no standard error, so this interval treats it as known.")
        if self._rows is None:
            return normal_sample(self, self._chart)
        fit = self.uncorrected()
        return importance_sample(fit, fit._chart)

    def refit(self, samples: Rows) -> Array:
        e = as_estimate(Layout(samples).fit(self.options._replace(zeros="error", missing="error")))
        return self.coordinates_of(self._family.array(e.shape, e.scale, e.location, self.zero_fraction))

    @property
    def estimated_location(self) -> Any:
        return self.location if "location" in self.options.free else None

    @property
    def least_value(self) -> float:
        least = self.options.location_bounds[0] if "location" in self.options.free else self.options.location
        return min(float(least), 0 if self.options.zeros == "mixture" else math.inf)

    def parameter_range(self, name: str) -> Ends:
        if name != "location":
            least = -np.inf if name == "mu" else 0.0
            return np.asarray(least), np.full(np.shape(self.shape), 1 if name == "zero_fraction" else np.inf)
        least, most = self.options.location_bounds
        return np.asarray(least), np.asarray(np.minimum(most, self.estimate.ceiling))

    def reported_ends(self, ends: dict[str, Ends]) -> dict[str, Ends]:
        return self._family.reported_ends(ends)

    def intervals(self, method: str, level: float, simulations: Simulations) -> Intervals:
        if method == "bootstrap":
            return bootstrap(self, level, simulations)
        if self.method != "mle":
            raise DataError(
                "A fit by "
                + option("method", self.method)
                + f" has no {method} intervals. Use "
                + option("method", "bootstrap")
                + ".",
                "method",
            )
        if method == "profile":
            return Profile(self, level)
        warn_if_unreliable(self)
        warn_if_far_from_quadratic(self)
        return Wald(self, level)

    def describe(self) -> Description:
        e, options, (method, ends) = self.estimate, self.options, printed_intervals(self)
        ends, rows = self.reported_ends(ends), []
        for p in self._family.parameters:
            source = np.float64(getattr(e, p.source))
            error = abs(p.slope(source)) * getattr(e, f"var_{p.source}") ** 0.5
            estimated = (float(error), ends[p.name]) if p.source in options.free else (0,)
            rows.append(Row(p.name, float(p.value(source)), *estimated))
        if "location" in options.free:
            rows.append(Row("location", self.location, self.se_location, ends["location"]))
        elif self.location:
            rows.append(Row("location", self.location, 0))
        kind = "wald" if method == "Wald" else "profile"
        for name, interval in zero_fraction_interval(self, kind, normal_quantile(0.95)).items():
            share = self.zero_fraction
            error = math.sqrt(share * (1 - share) / self.n) if 0 < share < 1 else math.nan
            rows.append(Row(name, share, error, interval))
        title = f"{self._family.title} fit by {METHOD_NAMES[options.method]}: {STATUS_BY_OUTCOME[e.outcome]}"
        heading = f"95% {method} interval" if self.method == "mle" else "95% interval"
        sample = describe_sample(e, options.zeros == "mixture")
        notes = self.doubts(is_by_wald=method == "Wald")
        if has_estimate(e.outcome):
            notes.insert(0, f"log-likelihood {self.loglik:.3f}   AIC {self.aic:.2f}")
            if options.is_by_ranks and self.r_squared > 0:
                notes[0] += f"   r-squared {self.r_squared:.4f}"
        return Description(title, sample, rows, notes, heading)

    def doubts(self, is_by_wald: bool = True) -> list[str]:
        if problem := self.problem():
            return [Message(*parts_of(problem))]
        outcome, options = self.estimate.outcome, self.options
        if outcome and "location" in options.free and not options.is_by_ranks:
            effect = " The other errors and intervals treat the location as known, and may be far too narrow."
            return [caveat(outcome, options) + effect]
        if outcome:
            return [caveat(outcome, options)]
        if options.method != "mle":
            remedy = option("method", "bootstrap", text="the bootstrap")
            return ["This method has no standard errors, but " + remedy + " gives intervals."]
        return [UNRELIABLE_LOCATION] if "location" in options.free and self.shape <= 2 and is_by_wald else []

    def legend(self) -> tuple[str, dict[str, float]]:
        values = self._family.reported(self.shape, self.scale)
        return self._family.title, values | ({"location": self.location} if self.location else {})

    @property
    def zero_share(self) -> float:
        return float(self.zero_fraction)

    def without_zeros(self) -> WeibullModel:
        if not self.zero_fraction:
            return self
        return WeibullModel(self.estimate, self.options._replace(zeros="drop"), self._rows, self._kept)

    def fitted_points(self) -> tuple[Array, Array] | None:
        if self.method not in ("rry", "rrx"):
            return None
        time, position = core.row_positions(self.checked_rows(), self.options)
        return time, position

    def band(self, x: Array, level: float) -> tuple[str, Ends] | None:
        """The likelihood ratio's if it is quick, else Wald's if it is sound, else the bootstrap's if it is quick."""
        free, question = self.options.free, Question("sf", x)
        if not free:
            return None
        if ends := likelihood_ratio_band(self, x, level):
            return "likelihood ratio", ends
        if self.method == "mle" and ("location" not in free or (self.shape > 2 and self.se_location > 0)):
            return "Wald", Wald(self, level).answer(question)
        data = self.observations()
        cost = max(len(data.weight), self.n) * (_LOCATION_SEARCH_COST if "location" in free else 1)
        if data.has_intervals or np.isfinite([data.entry.max(), data.right_truncation.min()]).any():
            cost *= _GENERAL_LIKELIHOOD_COST
        if cost > _MAX_UNITS_TO_REFIT:
            return None
        try:
            return "bootstrap", bootstrap(
                self, level, Simulations(_BAND_REFITS, np.random.default_rng(0))
            ).answer(question)
        except FitError:  # too few of the refits have an estimate
            return None
