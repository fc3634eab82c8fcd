"""Bootstrap intervals: which kind a fit gets, and the kind that is made from the refits' estimates.

At a known location, a refit's error is turned round and applied to the estimate: if refitting moved the
line on probability paper by some map, the truth is taken to be the estimate moved by the inverse map. That
error has one distribution whatever the truth, for complete data and for a test stopped at a failure, so
the intervals are then exact. With an estimated location they are plain percentiles of the refits.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fastweibull._distributions.base import hazard_of
from fastweibull._distributions.families import LifeArray
from fastweibull._distributions.log_location_scale import beyond_zeros
from fastweibull._inference.intervals import Intervals, Target, rank_of_end, report_failed_refits
from fastweibull._inference.question import Ends, Question
from fastweibull._inference.replicates import Simulations
from fastweibull._inference.study import Study
from fastweibull._models.weibull.calibrated import Calibrated
from fastweibull._models.weibull.profile import WITHOUT_A_MAXIMUM
from fastweibull._models.weibull.study import at_full_size, study_of
from fastweibull._models.weibull.zero_fraction import zero_fraction_interval
from fastweibull._native import core
from fastweibull._native.errors import warn
from fastweibull._native.message import option
from fastweibull._native.records import Array

if TYPE_CHECKING:
    from fastweibull._models.weibull.model import WeibullModel

_FEW_FAILURES = 10


def _warn_of_coverage(fit: WeibullModel, reason: str) -> None:
    """Name an alternative only if it works for this fit."""
    model = fit.options
    # Holding the location at its estimate would give intervals that cover far less often than these.
    if "location" in model.free and (fit.estimate.outcome in WITHOUT_A_MAXIMUM or model.method != "mle"):
        remedy = "If the location is known from elsewhere, give it as " + option("location") + "."
    elif model.method != "mle":
        remedy = (
            "Prefer a fit by "
            + option("method", "mle")
            + ", and its intervals by "
            + option("method", "profile")
            + "."
        )
    else:
        remedy = (
            "Prefer " + option("method", "wald" if model.free == ("shape", "location") else "profile") + "."
        )
    warn(f"{reason}, so these intervals may cover less often than they claim. " + remedy)


def bootstrap(fit: WeibullModel, level: float, simulations: Simulations) -> Intervals:
    rank_of_end(level, simulations.size)
    simulations.check_size()
    has_location = "location" in fit.options.free
    study = study_of(fit)
    if len(study.classes) and fit.n_events - fit.zero_count < _FEW_FAILURES:
        _warn_of_coverage(
            fit, "The bootstrap must draw new weights for these rows, and they hold few failures"
        )
    if has_location:
        _warn_of_coverage(fit, "The bootstrap has no pivot for an estimated location")
    if fit.method == "mle" and fit.options.free and not (study.has_pivots or has_location):
        return Calibrated(fit, level, simulations, study)
    return Bootstrap(fit, level, simulations, study)


class Bootstrap(Intervals):
    """The intervals of a fit at one level."""

    def __init__(self, fit: WeibullModel, level: float, simulations: Simulations, study: Study) -> None:
        super().__init__(fit, level)
        self._fit, self._free, self._family = fit, fit.options.free, fit._family
        draws = core.simulate_estimates(study, fit.options, simulations)
        shape, scale, location = draws[:, ~np.isnan(draws[0])]
        report_failed_refits(simulations.size - len(shape), simulations.size)
        self._rank = rank_of_end(level, len(shape))

        in_shape, in_scale = (
            at_full_size(np.log(refitted) - np.log(true), study.share) * study.share**0.5
            for refitted, true in ((shape, study.population.shape), (scale, study.population.scale))
        )
        if "location" in self._free:
            self._shape, self._location, move = shape, np.minimum(location, fit.estimate.ceiling), in_scale
        else:
            self._shape, self._location = fit.shape * np.exp(-in_shape), np.full_like(shape, fit.location)
            move = -in_scale * np.exp(in_shape)
        self._log_scale = np.log(fit.scale) + move
        zeros = fit.zero_count
        self._zero_fraction = (
            simulations.rng.beta(zeros + 0.5, fit.n - zeros + 0.5, len(shape)) if zeros else 0.0
        )

    def _ends(self, draws: Array) -> Ends:
        ordered = np.sort(draws)
        return ordered[..., self._rank - 1], ordered[..., -self._rank]

    def parameters(self) -> dict[str, Ends]:
        with np.errstate(over="ignore"):
            draws = {"shape": self._shape, "scale": np.exp(self._log_scale), "location": self._location}
        ends = {name: self._ends(draws[name]) for name in self._free}
        return ends | zero_fraction_interval(self._fit, "bootstrap", self.critical_value)

    def _distributions(self) -> LifeArray:
        with np.errstate(over="ignore"):
            return self._family.array(
                self._shape, np.exp(self._log_scale), self._location, self._zero_fraction
            )

    def of(self, target: Target) -> Ends:
        return self._ends(
            np.stack([target(draw) for draw in self._fit.coordinates_of(self._distributions())], -1)
        )

    def answer(self, question: Question) -> Ends:
        if question.given is None and question.kind == "quantile":
            return self._quantile(question.argument)
        if question.given is None and question.kind in ("sf", "cdf"):
            hazard = self._cumulative_hazard(question.argument)
            return self._ends(np.exp(-hazard) if question.kind == "sf" else -np.expm1(-hazard))
        return self._ends(question.with_axes(1).answer(self._distributions()))

    def _quantile(self, p: Array) -> Ends:
        """In logs: from a few rows, a draw's scale can overflow while its quantile does not."""
        with np.errstate(all="ignore"):
            hazard = beyond_zeros(hazard_of(p[..., None]), self._zero_fraction)
            time = self._location + np.exp(
                self._log_scale + self._family.standard.value_at(hazard) / self._shape
            )
        return self._ends(np.where((hazard == 0) & (self._zero_fraction > 0), 0, time))

    def _cumulative_hazard(self, t: Array) -> Array:
        """Of each draw, on a new last axis. It is worked in logs for the same reason."""
        t = t[..., None]
        with np.errstate(all="ignore"):
            z = self._shape * (np.log(np.maximum(t - self._location, 0)) - self._log_scale)
            hazard = self._family.standard.cumulative_hazard(z)
        return np.asarray(hazard - np.log1p(-self._zero_fraction * (t >= 0)))
