"""Likelihood-ratio intervals. This file says what to hold and how far to look; the core does the search."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fastweibull._data.messages import failure
from fastweibull._distributions.base import hazard_of
from fastweibull._distributions.families import LifeArray
from fastweibull._distributions.log_location_scale import beyond_zeros
from fastweibull._inference.intervals import LikelihoodRatio
from fastweibull._inference.question import Ends, Question
from fastweibull._models.weibull.edge import Edge
from fastweibull._models.weibull.wald import log_quantile_at, standard_value_at
from fastweibull._models.weibull.zero_fraction import zero_fraction_interval
from fastweibull._native import core
from fastweibull._native.errors import DataError, FitError
from fastweibull._native.message import option
from fastweibull._native.records import Array, Held, Outcome, RatioSearch

if TYPE_CHECKING:
    from fastweibull._models.weibull.model import WeibullModel

_MAX_LOG = 700.0
_LOG_HAZARDS = (-40.0, 6.7)  # beyond these, survival is 1 or 0 to the last bit
_EDGE_POINTS = 8  # enough to find the stretch of an edge that holds an extreme
_MIN_EDGE_SHAPE = 0.01  # of the estimate, where the region reaches 0: doubles cannot hold the scale below it
_NEGLIGIBLE_LOG_HAZARD = 30
_FAR = 1e3  # a shape at which an estimated location is as good as at minus infinity
_SLOPES_IN_SCALE = {"hazard": (-1,), "cdf": (-1,), "pdf": (-1, 1)}  # other answers rise with it

WITHOUT_A_MAXIMUM = (Outcome.BIAS_CORRECTED, Outcome.CORRECTED_TO_BOUND)

_End = Callable[[float, float, float], float]
"""From an argument, a zero fraction and a signed critical value, one end of an interval."""


def holds_a_point(question: Question) -> bool:
    """Whether an answer fixes one point of the distribution, which the core can hold in a fit."""
    return question.given is None and question.kind in ("quantile", "sf", "cdf")


def _signed_link(question: Question, least: float, sign: float, life: LifeArray) -> Array:
    return sign * question.linked(life, least)


class Profile(LikelihoodRatio):
    """The intervals of a fit at one level. The critical value is negative for a lower end."""

    def __init__(self, fit: WeibullModel, level: float) -> None:
        fit = fit.uncorrected()
        super().__init__(fit, level)
        self._fit, self._zeros, self._n = fit, fit.zero_count, fit.n
        self._model, self._standard = fit.options, fit._family.standard
        e = self._best = fit.estimate
        self._condensed = fit.condensed_rows()
        if self._condensed is None:
            fit.checked_rows()
        else:  # A deviance is a small difference, so both its terms must come from the same rows.
            self._condensed_loglik, _ = core.loglik_at(
                self._condensed.rows, self._model, e.shape, e.scale, e.location
            )
        if e.outcome in WITHOUT_A_MAXIMUM:
            raise FitError(
                "This likelihood has no maximum to compare with. Use " + option("method", "bootstrap") + "."
            )
        self._least, self._most = self._model.location_bounds
        self._fits_location = "location" in self._model.free
        self.is_planar = self._model.free == ("shape", "scale") and not self._zeros
        self._origin = e.location
        if self._fits_location:
            # A far bound stands in for minus infinity, so that a refit that heads there has a likelihood.
            self._spread = e.scale / max(e.shape, 1)
            self._origin = max(self._least, e.location - 10 * max(_FAR, e.shape) * self._spread)
            self._model = self._model._replace(location="fit", location_bounds=(self._origin, self._most))

    def _search(
        self,
        held: Held,
        start: float,
        error: float,
        critical_value: float,
        limits: tuple[float, float],
        origin: float = 0,
        z: float = 0,
    ) -> float:
        """The coordinate at the end, or an infinity if there is none within the limits."""
        if critical_value == 0:
            return start
        step = abs(critical_value) * float(error)
        step = min(step if step > 0 else 1, 1)
        if self._fits_location:
            step /= 4  # its profile can fall and rise again
        limit = limits[critical_value > 0]
        start, step = min(max(start, limits[0]), limits[1]), math.copysign(step, critical_value)
        search = RatioSearch(held, origin, z, start, self._best.loglik, step, limit, abs(critical_value))
        end = self._find_end(search)
        return math.copysign(math.inf, critical_value) if end == limit else end

    def _find_end(self, search: RatioSearch) -> float:
        """On the condensed rows, unless they fail their error bound where the search ends."""
        if self._condensed:
            outcome, end = core.ratio_end(
                self._condensed, self._model, search._replace(loglik=self._condensed_loglik)
            )
            if not outcome:
                return end
        rows = self._fit.checked_rows()
        outcome, end = core.ratio_end(rows, self._model, search)
        if outcome:
            raise failure(outcome, None, rows, self._model)
        return end

    def parameter_end(self, name: str, critical_value: float) -> float:
        e = self._best
        if name == "location":
            gap, resolved = e.ceiling - e.location, max(1e-12 * self._spread, 8 * math.ulp(e.ceiling))
            limits = (math.log(max(e.ceiling - self._most, resolved)), math.log(e.ceiling - self._origin))
            error = e.scale * math.sqrt(e.var_location) / gap
            location = e.ceiling - math.exp(
                self._search(Held.LOCATION, math.log(gap), error, -critical_value, limits, e.ceiling)
            )
            return min(max(location, self._least), self._most)

        start = math.log(getattr(e, name))
        least, most = (start - 20, start + 20) if name == "shape" else (-_MAX_LOG, _MAX_LOG)
        if self._fits_location and self._least < self._origin:
            most = math.log(max(_FAR, 2 * e.shape) * (1 if name == "shape" else self._spread))
        error = math.sqrt(getattr(e, f"var_{name}"))
        return math.exp(self._search(Held[name.upper()], start, error, critical_value, (least, most)))

    def _along_one_parameter(self, function: Callable[[LifeArray], float], critical_value: float) -> float:
        """With at most one free parameter, whatever follows from it is monotone in it."""
        best = self._fit.population
        values = [function(best)]
        for name in self._model.free:
            for sign in (-1, 1):
                end = np.clip(
                    self.parameter_end(name, sign * critical_value),
                    -1e300 if name == "location" else 1e-300,
                    1e300,
                )
                values.append(function(replace(best, **{name: end})))
        return max(values) if critical_value > 0 else min(values)

    def _quantile(self, p: float, zero_fraction: float, critical_value: float) -> float:
        e, hazard = self._best, float(beyond_zeros(hazard_of(p), zero_fraction))
        if hazard == math.inf or (hazard == 0 and zero_fraction > 0):
            return hazard
        if hazard == 0:
            return self.parameter_end("location", critical_value) if self._fits_location else e.location
        if len(self._model.free) < 2:
            return self._along_one_parameter(lambda w: w.quantile(-math.expm1(-hazard)), critical_value)
        z = float(self._standard.value_at(hazard))
        y, variance = log_quantile_at(e, z)
        start, error = math.log(e.scale) + float(y), math.sqrt(variance)
        limits = (-_MAX_LOG, _MAX_LOG)
        if self._fits_location:
            reach = e.location - self._origin + math.exp(start)
            start, error = math.log(reach), min(error * math.exp(start), self._spread) / reach
            limits = (math.log(max(1e-9 * reach, 8 * math.ulp(self._origin))), _MAX_LOG)
        elif e.location:
            limits = (math.log(8 * math.ulp(e.location)), _MAX_LOG)
        end = self._search(Held.QUANTILE, start, error, critical_value, limits, self._origin, z)
        return self._least if end == -math.inf and self._fits_location else self._origin + math.exp(end)

    def _log_survival(
        self, t: float, zero_fraction: float, critical_value: float, limits: tuple[float, float]
    ) -> float:
        """`limits` are those of the log cumulative hazard."""
        of_zeros = math.log1p(-zero_fraction) if t >= 0 else 0.0
        if not self._origin < t < math.inf:
            return of_zeros if t < math.inf else -math.inf
        if len(self._model.free) < 2:
            return of_zeros + self._along_one_parameter(lambda w: -w.cumulative_hazard(t), critical_value)
        z, variance = standard_value_at(self._best, t)
        least, most = self._standard.value_at(np.exp(limits)).tolist()
        end = self._search(Held.HAZARD, float(z), math.sqrt(variance), -critical_value, (least, most), t)
        return of_zeros - min(float(self._standard.cumulative_hazard(end)), math.exp(_MAX_LOG))

    def _with_zeros(self, end: _End, argument: float, critical_value: float) -> float:
        """The zeros' likelihood is a separate factor, so split the deviance in the way that reaches farthest."""
        from scipy.optimize import minimize_scalar

        sign = math.copysign(1, critical_value)

        def shortfall(spent: float) -> float:
            """`spent` is the part of the critical value that moves the share of zeros."""
            share = core.share_ends(self._zeros, self._n, -spent * critical_value).clip(1e-300, 1 - 1e-16)
            reached = end(argument, float(share), critical_value * math.sqrt(1 - spent**2))
            # A quantile stays at 0 until the share falls below its probability. A slope leads the search off that flat.
            return -(reached or spent - 1) if sign > 0 else reached

        inside = minimize_scalar(shortfall, bounds=(0, 1), options={"xatol": 1e-5})
        return -sign * min(float(inside.fun), shortfall(0.0), shortfall(1.0))

    def end(self, question: Question, critical_value: float) -> Array:
        """One end, at a critical value of the caller's in place of the level's."""
        if not holds_a_point(question):
            if (found := self._end_on_edge(question, critical_value)) is not None:
                return found
            return LikelihoodRatio.answer(self.at(critical_value), question)[int(critical_value > 0)]
        if self._model.free == ("shape", "location"):
            raise DataError(
                "With a fixed scale and an estimated location, use "
                + option("method", "wald")
                + " for this.",
                "method",
            )
        end: _End = self._quantile
        if question.kind != "quantile":
            # An estimated location makes the lower end of a tiny probability 0 in any case.
            is_fine = question.kind == "cdf" and not self._fits_location
            end = partial(
                self._log_survival, limits=(-_MAX_LOG, _LOG_HAZARDS[1]) if is_fine else _LOG_HAZARDS
            )
            critical_value *= -1 if question.kind == "cdf" else 1

        def one(argument: float) -> float:
            if math.isnan(argument):
                return argument
            if self._zeros:
                return self._with_zeros(end, argument, critical_value)
            return end(argument, 0, critical_value)

        with np.errstate(all="ignore"):
            ends = np.reshape([one(a) for a in question.argument.ravel().tolist()], question.argument.shape)
        if question.kind == "quantile":
            return ends
        return np.asarray(np.exp(ends) if question.kind == "sf" else abs(np.expm1(ends)))

    def edge(
        self, critical_value: float, shapes: tuple[float, float], points: int, with_tips: bool = False
    ) -> Edge:
        """The upper edge if the critical value is positive. Only the shape and the scale may be free."""
        e, has_heavy_tail = self._best, self._fit.population._tail_index < math.inf

        def scale_at(shape: float) -> float:
            held = copy.copy(self)
            held._model = self._model._replace(shape=shape)
            inside = self._fit.scale_at_shape(shape)
            far = math.exp(min(_NEGLIGIBLE_LOG_HAZARD / shape, _MAX_LOG / 2))
            if inside == math.inf and critical_value < 0:  # as under right truncation; far enough is as good
                inside = e.scale * far
            elif inside == 0:  # as for the loglogistic under left truncation
                inside = e.scale / far
            if not inside < math.inf:
                return inside
            error = 1 / (shape * math.sqrt(e.exact + e.left + e.interval))
            end = held._search(Held.SCALE, math.log(inside), error, critical_value, (-_MAX_LOG, _MAX_LOG))
            # A heavy tail's hazard has a limit as the scale falls, which a scale of 0 would not give.
            return max(math.exp(end), e.scale / math.exp(_MAX_LOG / 2) if has_heavy_tail else 0)

        return Edge(scale_at, shapes, _MIN_EDGE_SHAPE * e.shape, self._fit.population, points, with_tips)

    def shape_ends(self, critical_value: float) -> tuple[float, float]:
        low, high = (self.parameter_end("shape", sign * abs(critical_value)) for sign in (-1, 1))
        return low, high

    def _end_on_edge(self, question: Question, critical_value: float) -> Array | None:
        """None unless the region lies in the plane of shape and scale, below some shape."""
        if not self.is_planar or critical_value == 0:
            return None
        shapes = self.shape_ends(critical_value)
        if not shapes[0] < shapes[1] < math.inf:
            return None
        if question.kind == "moment" and self._best.location < 0:  # which need not rise with the scale
            return None
        slopes = _SLOPES_IN_SCALE.get(question.kind, (1,))
        is_a_rate = question.kind in ("hazard", "pdf")  # whose log falls steeply toward a shape of 0
        edges = [self.edge(slope * critical_value, shapes, _EDGE_POINTS, is_a_rate) for slope in slopes]
        sign, least = math.copysign(1, critical_value), self._fit.least_value
        with np.errstate(all="ignore"):
            ends = np.array(question.linked(self._fit.distribution, least), float)
        # A heavy tail has a moment only above some shape, so the estimate's may be infinite and an end not.
        order = {"mean": 1, "moment": question.argument}.get(question.kind, 0)
        if order >= replace(self._fit.population, shape=shapes[sign < 0] or math.ulp(1))._tail_index:
            return np.where(np.isnan(ends), np.nan, np.inf)
        for place in np.ndindex(ends.shape):
            if np.isfinite(ends[place]) or (order and ends[place] == np.inf):
                signed = partial(_signed_link, question.element(place), least, sign)
                ends[place] = sign * max(edge.highest(signed) for edge in edges)
        return question.unlinked(ends, least)

    def at(self, critical_value: float) -> Profile:
        """The same intervals at another level."""
        other = copy.copy(self)
        other.critical_value = abs(critical_value)
        return other

    def parameters(self) -> dict[str, Ends]:
        reach, end = self.critical_value, self.parameter_end
        ends = {
            name: (np.asarray(end(name, -reach)), np.asarray(end(name, reach))) for name in self._model.free
        }
        return ends | zero_fraction_interval(self._fit, "profile", reach)

    def answer(self, question: Question) -> Ends:
        if self.is_planar or holds_a_point(question):
            return self.end(question, -self.critical_value), self.end(question, self.critical_value)
        return super().answer(question)
