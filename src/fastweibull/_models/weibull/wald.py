"""Intervals from the curvature of the likelihood, on scales where they cannot leave their range.

The formulas serve one fit or an array of them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._distributions.base import hazard_of
from fastweibull._distributions.families import LifeArray
from fastweibull._distributions.log_location_scale import beyond_zeros
from fastweibull._distributions.weibull import WeibullArray
from fastweibull._inference.intervals import Delta, standard_error
from fastweibull._inference.question import Ends, Question
from fastweibull._models.weibull.zero_fraction import zero_fraction_interval
from fastweibull._native.errors import warn
from fastweibull._native.message import option
from fastweibull._native.records import PARAMETERS, Array, Estimate

if TYPE_CHECKING:
    from fastweibull._models.weibull.model import WeibullModel

UNRELIABLE_LOCATION = "With a shape of 2 or less, Wald intervals for the location are unreliable."

_DIFFERENCE_STEP = 1e-4  # in standard errors
_CLOSED_FORMS = ("sf", "cdf", "quantile")
_WEIBULL_FORMS = (*_CLOSED_FORMS, "hazard", "mean")


def warn_if_unreliable(fit: WeibullModel) -> None:
    """Many fits share one warning, with a count."""
    if "location" not in fit.options.free:
        return
    shape, lacks_error = np.asarray(fit.shape), np.isnan(fit.se_location)
    caveats = {
        "The location has no standard error, so Wald intervals treat it as known.": lacks_error & (shape > 0),
        UNRELIABLE_LOCATION + " Use " + option("method", "profile") + ".": ~lacks_error & (shape <= 2),
    }
    for message, applies in caveats.items():
        if count := np.count_nonzero(applies):
            among = f"For the fits of {count:,} of {shape.size:,} groups: " if shape.ndim else ""
            warn(among + message)


Step = dict[str, Any]
"""A move of the log shape, the log scale, location / scale and the log odds of a zero, under the parameters' names."""


def weibull_steps(covariance: dict[str, dict[str, Any]]) -> list[Step]:
    """Return uncorrelated steps of one standard error, which are the columns of the covariance's Cholesky factor.

    Each parameter has its covariances with itself and with those after it. They may be arrays, for many fits.
    """
    steps: list[Step] = []
    for name, column in covariance.items():
        left = dict(column)
        for step in steps:
            left = {other: value - step[name] * step[other] for other, value in left.items()}
        error = np.sqrt(np.maximum(left.pop(name), 0))
        divisor = error + (error == 0)  # a parameter that is known has covariances of 0
        steps.append({name: error} | {other: value / divisor for other, value in left.items()})
    return steps


def _steps_of(e: Estimate, free: Sequence[str] = PARAMETERS) -> list[Step]:
    """Return the steps of the free parameters. A location that has no standard error is taken as known."""
    with_location = e.cov_shape_location, e.cov_scale_location, e.var_location
    if "location" in free and np.isnan(e.var_location).any():
        with_location = tuple(np.nan_to_num(with_location))
    covariance = {
        "shape": {"shape": e.var_shape, "scale": e.cov_shape_scale, "location": with_location[0]},
        "scale": {"scale": e.var_scale, "location": with_location[1]},
        "location": {"location": with_location[2]},
    }
    return weibull_steps(
        {name: {other: covariance[name][other] for other in free[i:]} for i, name in enumerate(free)}
    )


def _slopes(steps: list[Step], **gradient: Any) -> Iterator[Array]:
    """Yield the slope along each step of a function with this gradient."""
    for step in steps:
        terms = [gradient[name] * move for name, move in step.items() if name in gradient]
        if terms:
            yield reduce(np.add, terms)


def standard_value_at(e: Estimate, t: Any, steps: list[Step] | None = None) -> tuple[Array, Array]:
    """Return z, which for the Weibull is the log cumulative hazard, at times above the location, and its variance."""
    reduced = np.maximum(t - e.location, 0) / e.scale
    z, of_location = e.shape * np.log(reduced), np.where(e.var_location > 0, -e.shape / reduced, 0)
    return z, standard_error(
        _slopes(steps or _steps_of(e), shape=z, scale=-e.shape, location=of_location)
    ) ** 2


def log_quantile_at(e: Estimate, z: Any, steps: list[Step] | None = None) -> tuple[Array, Array]:
    """Return log((quantile - location) / scale), and the variance of the quantile over (quantile - location) ** 2."""
    y = np.asarray(z / e.shape)
    of_location = np.where(e.var_location > 0, np.exp(-y), 0)
    return y, standard_error(_slopes(steps or _steps_of(e), shape=-y, scale=1, location=of_location)) ** 2


def _moved(life: LifeArray, step: Step, size: float) -> LifeArray:
    """Return the distribution after a multiple of the step."""
    shape, scale, location, share = life.shape, life.scale, life.location, life.zero_fraction
    return replace(
        life,
        shape=shape * np.exp(size * step["shape"]) if "shape" in step else shape,
        scale=scale * np.exp(size * step["scale"]) if "scale" in step else scale,
        location=location + scale * size * step["location"] if "location" in step else location,
        zero_fraction=share / (share + (1 - share) * np.exp(-size * step["zero_fraction"]))
        if "zero_fraction" in step
        else share,
    )


def _linearised(question: Question, life: LifeArray) -> tuple[Array, Any, Any]:
    """Return `question.linked` and its slopes in the log shape and the log scale; but z, for a probability.

    This needs a known location, no zeros, no given age, and a kind that has a closed form in the family.
    """
    shape = life.shape
    if question.kind == "quantile":
        y = life._standard.value_at(hazard_of(question.argument)) / shape
        return np.log(life.scale) + y, -y, 1
    if question.kind == "mean":
        from scipy.special import digamma, gammaln

        return np.log(life.scale) + gammaln(1 + 1 / shape), -digamma(1 + 1 / shape) / shape, 1
    z = life._standardised(question.argument)
    if question.kind == "hazard":
        return life._log_hazard(question.argument), 1 + z, -shape
    return z, z, -shape


class WeibullDelta(Delta):
    """The delta method for a distribution whose parameters may be arrays, each element with its own covariance."""

    def _linked_ends(self, question: Question, life: LifeArray, steps: list[Step], is_plain: bool) -> Ends:
        """Return the ends on the question's own scale. `is_plain` says: a known location, and no zeros."""
        closed_forms = _WEIBULL_FORMS if isinstance(life, WeibullArray) else _CLOSED_FORMS
        if is_plain and question.given is None and question.kind in closed_forms:
            centre, of_shape, of_scale = _linearised(question, life)
            ends = self._around(centre, _slopes(steps, shape=of_shape, scale=of_scale))
            if question.kind not in ("sf", "cdf"):
                return ends
            least, most = map(life._standard.log_cumulative_hazard, ends)
            return (least, most) if question.kind == "cdf" else (-most, -least)

        def slope_along(step: Step) -> Array:
            above, below = (
                question.linked(_moved(life, step, size), self.model.least_value)
                for size in (_DIFFERENCE_STEP, -_DIFFERENCE_STEP)
            )
            change = (above - below) / (2 * _DIFFERENCE_STEP)
            # An answer that is at an end of its range does not move; but a step that is NaN has no slope.
            return np.where(np.isnan(change) & ~np.isnan(next(iter(step.values()))), 0, change)

        centre = question.linked(life, self.model.least_value)
        if question.kind != "pdf" or not steps or list(steps[0]) != ["scale"]:
            return self._around(centre, map(slope_along, steps))
        # At a known shape the density peaks where the scale is t, and its slope of 0 there would give no width. So
        # take its range over the scale's own interval, and add the share of zeros in quadrature.
        reach = self.critical_value * steps[0]["scale"]
        to_peak = np.clip(np.log(life._reduced(question.argument)), -reach, reach)
        values = [
            question.linked(_moved(life, {"scale": move}, 1), self.model.least_value)
            for move in (-reach, reach, to_peak)
        ]
        of_zeros = self.critical_value * standard_error(map(slope_along, steps[1:]))
        down, up = (
            np.where(np.isfinite(centre), np.hypot(extreme(values, axis=0) - centre, of_zeros), 0)
            for extreme in (np.min, np.max)
        )
        return centre - down, centre + up

    def _ends(self, question: Question, life: LifeArray, steps: list[Step], is_plain: bool) -> Ends:
        low, high = self._linked_ends(question, life, steps, is_plain)
        if question.kind in ("mean", "moment") and steps and "shape" in steps[0]:
            # A heavy tail has no such moment below some shape. At an estimate there, no slope gives a lower end.
            order = 1 if question.kind == "mean" else question.argument
            least_index = life._tail_index * np.exp(-self.critical_value * steps[0]["shape"])
            high = np.where(least_index <= order, np.inf, high)
            low = np.where((least_index <= order) & ~np.isfinite(low), -np.inf, low)
        return question.unlinked(low, self.model.least_value), question.unlinked(high, self.model.least_value)


class Wald(WeibullDelta):
    """The intervals of one fit or many. With many, an answer has the question's axes and then the fits'."""

    model: WeibullModel

    def __init__(self, fit: WeibullModel, level: float) -> None:
        super().__init__(fit, level)
        self._estimate, self._model = fit.estimate, fit.options
        self._reaches = (-self.critical_value, self.critical_value)

    def parameters(self) -> dict[str, Ends]:
        """Shape and scale on the log scale; the location on its own, kept within its bounds."""
        e, (least, most) = self._estimate, self._model.location_bounds

        def end(name: str, reach: float) -> Any:
            if name != "location":
                return getattr(e, name) * np.exp(reach * np.sqrt(getattr(e, f"var_{name}")))
            return np.clip(
                e.location + e.scale * reach * np.sqrt(e.var_location), least, np.minimum(most, e.ceiling)
            )

        low, high = self._reaches
        with np.errstate(all="ignore"):
            ends = {name: (end(name, low), end(name, high)) for name in self._model.free}
        return ends | zero_fraction_interval(self.model, "wald", self.critical_value)

    def answer(self, question: Question) -> Ends:
        fit, e, has_zeros = self.model, self._estimate, self._model.zeros == "mixture"
        question = question.with_axes(np.ndim(e.shape))
        is_plain = not has_zeros and "location" not in self._model.free
        with np.errstate(all="ignore"):
            steps, share, zeros_variance = _steps_of(e, self._model.free), 0.0, 0.0
            if has_zeros:
                share, zeros = fit.zero_fraction, np.asarray(fit.zero_count)
                zeros_variance = share / (fit.n - zeros)  # of log(1 - share)
                steps.append({"zero_fraction": np.where(zeros > 0, (zeros * (1 - share)) ** -0.5, 0)})
            if is_plain or question.given is not None or question.kind not in ("quantile", "sf", "cdf"):
                return self._ends(
                    question, fit._family.array(e.shape, e.scale, e.location, share), steps, is_plain
                )
            if question.kind == "quantile":
                return self._quantile(question.argument, steps, share, zeros_variance)
            least, most = self._cumulative_hazard(question.argument, steps, share, zeros_variance)
            return (
                (np.exp(-most), np.exp(-least))
                if question.kind == "sf"
                else (-np.expm1(-least), -np.expm1(-most))
            )

    def _quantile(self, p: Array, steps: list[Step], zero_fraction: Any, zeros_variance: Any) -> Ends:
        """On the log scale above a known location, and on the plain scale with an estimated one.

        The share of zeros moves an end by an amount of its own, and the two add in quadrature.
        """
        e, family = self._estimate, self.model._family

        def quantile(share: Any) -> Array:
            return family.array(e.shape, e.scale, e.location, share)._time_of(hazard_of(p))

        centre = quantile(zero_fraction)

        def end(reach: float) -> Array:
            inside = np.where(
                e.var_location > 0, reach * np.exp(y) * error, np.exp(y + reach * error) - np.exp(y)
            )
            # At the edge, only the location counts.
            at_edge = reach * np.sqrt(np.nan_to_num(e.var_location)) * (y < 0)
            move = e.scale * np.where(np.isinf(y), at_edge, inside)
            zeros_hazard = hazard_of(zero_fraction)
            share = -np.expm1(-zeros_hazard * np.exp(-reach * np.sqrt(zeros_variance) / zeros_hazard))
            of_zeros = np.where((zeros_hazard > 0) & (centre < np.inf), quantile(share) - centre, 0)
            return np.asarray(centre + np.copysign(np.hypot(move, of_zeros), reach))

        y, variance = log_quantile_at(
            e, family.standard.value_at(beyond_zeros(hazard_of(p), zero_fraction)), steps
        )
        error = np.sqrt(variance)
        low, high = map(end, self._reaches)
        least = np.where(e.var_location > 0, self._model.location_bounds[0], e.location)
        return np.maximum(low, np.where(zero_fraction > 0, 0, least)), high

    def _cumulative_hazard(
        self, t: Array, steps: list[Step], zero_fraction: Any, zeros_variance: Any
    ) -> Ends:
        """On the log scale."""
        z, variance = standard_value_at(self._estimate, t, steps)
        standard = self.model._family.standard
        own, slope = standard.cumulative_hazard(z), np.exp(standard.log_hazard(z))
        total = own + hazard_of(zero_fraction) * (t >= 0)
        variance = np.where(own > 0, (slope / total) ** 2 * variance, 0) + zeros_variance / total / total
        error = np.where((total > 0) & (total < np.inf), np.sqrt(variance), 0)
        low, high = (total * np.exp(reach * error) for reach in self._reaches)
        return low, high
