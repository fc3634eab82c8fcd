"""Intervals from the curvature of the likelihood, on scales where they cannot leave their range.

The formulas serve one fit or an array of them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._distributions.base import hazard_of
from fastweibull._distributions.weibull import beyond_zeros
from fastweibull._inference.intervals import Delta
from fastweibull._inference.question import Ends, Question
from fastweibull._models.weibull.statistics import quantile_of, relative_covariance
from fastweibull._native.errors import warn
from fastweibull._native.message import option
from fastweibull._native.records import Array, Estimate

if TYPE_CHECKING:
    from fastweibull._models.weibull.model import WeibullModel

UNRELIABLE_LOCATION = "With a shape of 2 or less, Wald intervals for the location are unreliable."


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


def _variance(e: Estimate, *gradient: Any) -> Array:
    """Of a function with this gradient in log shape, log scale and location / scale."""
    covariance = relative_covariance(e)
    covariance[..., 2, :] = covariance[..., :, 2] = np.nan_to_num(covariance[..., 2, :])
    slopes = np.stack(np.broadcast_arrays(*gradient), axis=-1)
    return np.asarray(np.maximum(np.einsum("...i,...ij,...j", slopes, covariance, slopes), 0))


def log_hazard_at(e: Estimate, t: Any) -> tuple[Array, Array]:
    """The log cumulative hazard at times above the location, and its variance."""
    reduced = np.maximum(t - e.location, 0) / e.scale
    z = e.shape * np.log(reduced)
    return z, _variance(e, z, -e.shape, np.where(e.var_location > 0, -e.shape / reduced, 0))


def log_quantile_at(e: Estimate, log_hazard: Any) -> tuple[Array, Array]:
    """log((quantile - location) / scale), and the variance of the quantile over (quantile - location) ** 2."""
    y = np.asarray(log_hazard / e.shape)
    return y, _variance(e, -y, 1, np.where(e.var_location > 0, np.exp(-y), 0))


class Wald(Delta):
    """The intervals of a fit at one level."""

    def __init__(self, fit: WeibullModel, level: float) -> None:
        super().__init__(fit, level)
        self._estimate, self._model = fit.estimate, fit.options
        self._reaches = (-self.critical_value, self.critical_value)
        self._zero_fraction = np.asarray(fit.zero_fraction)
        with np.errstate(all="ignore"):
            self._zeros_variance = self._zero_fraction / (fit.n - fit.zero_count)  # of log(1 - zero_fraction)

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
            return {name: (end(name, low), end(name, high)) for name in self._model.free}

    def answer(self, question: Question) -> Ends:
        if question.given is None and question.kind in ("quantile", "sf"):
            return (self._survival if question.kind == "sf" else self._quantile)(question.argument)
        return super().answer(question)

    def _quantile(self, p: Array) -> Ends:
        """On the log scale above a known location, and on the plain scale with an estimated one.

        The share of zeros moves an end by an amount of its own, and the two add in quadrature.
        """
        e = self._estimate
        centre = quantile_of(e, p, self._zero_fraction)

        def end(reach: float) -> Array:
            inside = np.where(
                e.var_location > 0, reach * np.exp(y) * error, np.exp(y + reach * error) - np.exp(y)
            )
            # At the edge, only the location counts.
            at_edge = reach * np.sqrt(np.nan_to_num(e.var_location)) * (y < 0)
            move = e.scale * np.where(np.isinf(y), at_edge, inside)
            zeros_hazard = hazard_of(self._zero_fraction)
            share = -np.expm1(-zeros_hazard * np.exp(-reach * np.sqrt(self._zeros_variance) / zeros_hazard))
            of_zeros = np.where((zeros_hazard > 0) & (centre < np.inf), quantile_of(e, p, share) - centre, 0)
            return np.asarray(centre + np.copysign(np.hypot(move, of_zeros), reach))

        with np.errstate(all="ignore"):
            y, variance = log_quantile_at(e, np.log(beyond_zeros(hazard_of(p), self._zero_fraction)))
            error = np.sqrt(variance)
            low, high = map(end, self._reaches)
        least = np.where(e.var_location > 0, self._model.location_bounds[0], e.location)
        return np.maximum(low, np.where(self._zero_fraction > 0, 0, least)), high

    def _survival(self, t: Array) -> Ends:
        """On the scale of log(-log S)."""
        with np.errstate(all="ignore"):
            z, variance = log_hazard_at(self._estimate, t)
            own, of_zeros = np.exp(z), hazard_of(self._zero_fraction) * (t >= 0)
            total = own + of_zeros
            variance = (
                np.where(own > 0, (own / total) ** 2 * variance, 0) + self._zeros_variance / total / total
            )
            error = np.where((total > 0) & (total < np.inf), np.sqrt(variance), 0)
            low, high = (np.exp(-total * np.exp(-reach * error)) for reach in self._reaches)
        return low, high
