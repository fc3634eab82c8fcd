"""Likelihood-ratio intervals whose critical values come from the bootstrap.

The signed root of the likelihood ratio is far nearer a pivot than an estimate is, and it has a value even for a
sample with no maximum. Each end is where the data's root reaches a quantile of the simulated ones (Jeng and
Meeker, 2000). The location is known.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fastweibull._distributions.families import LifeArray
from fastweibull._inference.intervals import (
    Intervals,
    Target,
    normal_quantile,
    rank_of_end,
    report_failed_refits,
)
from fastweibull._inference.question import Ends, Question
from fastweibull._inference.replicates import Simulations
from fastweibull._inference.study import Study
from fastweibull._models.weibull.profile import Profile
from fastweibull._models.weibull.study import at_full_size
from fastweibull._models.weibull.zero_fraction import zero_fraction_interval
from fastweibull._native import core
from fastweibull._native.errors import warn
from fastweibull._native.message import option
from fastweibull._native.records import Array

if TYPE_CHECKING:
    from fastweibull._models.weibull.model import WeibullModel

# A curve is tabulated at this many log shapes each side of the estimate, over this many standard errors.
_CURVE_POINTS = 64
_CURVE_REACH = 12
_WIDEST_CURVE = 6.0
_LOG_SCALES = (-700.0, 700.0)
_BISECTIONS = 52
_CURVE_TOLERANCE = 1e-6
_NUDGE = 1e-4
BYTES_FOR_A_ROOT = 32  # with its filtered and sorted copies

_MAX_CALIBRATIONS = 9  # along one argument; the critical values change slowly, and are interpolated between

# Shares of the simulated samples that have no maximum.
_NEAR_A_LIMIT = 0.01
_MAX_WITHOUT_MAXIMUM = 0.05
_FAR_FROM_A_LIMIT = 4.0  # in the root: even a truth at the end of a 95% interval is then 2 away

_Quantity = Callable[[LifeArray], Array]


class _Hypothesis(NamedTuple):
    """Mirrors fw_hypothesis. With no intercepts, it holds the shape."""

    intercept: Array = np.empty(0)
    first_log_shape: float = 0.0
    step: float = 0.0


def _element(target: Target, place: tuple[int, ...], coordinates: Array) -> Array:
    return np.asarray(target(coordinates)[place])


def critical_values(
    roots: Array, level: float, lacking: float, *, may_hold_shape: bool, is_doubtful: bool = False
) -> Array:
    """Return for each column of simulated roots the signed distances in the root from the estimate to the two ends.

    `lacking` is the share of the samples that have no maximum.
    """
    found = roots[~np.isnan(roots).any(axis=1)]
    report_failed_refits(len(roots) - len(found), len(roots))
    rank = rank_of_end(level, len(found))
    critical = np.asarray(-np.sort(found, axis=0)[[-rank, rank - 1]].T)
    if lacking > _MAX_WITHOUT_MAXIMUM or is_doubtful:
        cure = ", or a shape that is known from elsewhere, given as " + option("shape")
        warn(
            "These data say so little that samples like them may have no estimate. The intervals count such "
            "samples, but one end may miss more often than it claims, and the other less. More data would cure "
            "that" + (cure if may_hold_shape else "") + "."
        )
    if lacking > _NEAR_A_LIMIT:
        # A limit cuts the simulated roots short, but would not if the truth were at the interval's other end.
        critical[:, 0] = np.minimum(critical[:, 0], -normal_quantile(level))
        critical[:, 1] = np.maximum(critical[:, 1], normal_quantile(level))
    return critical


class Calibrated(Intervals):
    """The intervals of a fit at one level."""

    def __init__(self, fit: WeibullModel, level: float, simulations: Simulations, study: Study) -> None:
        fit = fit.uncorrected()
        super().__init__(fit, level)
        self._fit, self._level, self._simulations, self._study = fit, level, simulations, study
        self._profile, self._free = Profile(fit, level), fit.options.free
        data, population = fit.observations(), study.population
        self._may_lack_a_scale = len(self._free) > 1 and bool(np.isfinite(data.right_truncation).all())
        failed = ~data.right_censored
        logs = np.log(data.upper[failed] - fit.location)
        self._reference = math.exp(np.average(logs, weights=data.weight[failed])) if len(logs) else fit.scale
        # The last step's error in the log-likelihood is about its cube for each failure.
        self._tolerance = 0.03 / math.sqrt(1 + study.share * fit.n_events)
        reach = min(_CURVE_REACH * math.sqrt(fit.estimate.var_shape / study.share), _WIDEST_CURVE)
        self._step = reach / _CURVE_POINTS
        self._shapes = population.shape * np.exp(self._step * np.arange(-_CURVE_POINTS, _CURVE_POINTS + 1))

    def _value(self, quantity: _Quantity, shape: Any, scale: Any) -> Array:
        with np.errstate(all="ignore"):
            return quantity(
                self._fit._family.array(shape, scale, self._fit.location, self._fit.zero_fraction)
            )

    def _direction(self, quantity: _Quantity) -> int:
        """Return the sign of its slope in the scale; or in the shape, if only that is free."""
        shape, scale = self._study.population.shape, self._study.population.scale
        moved = (shape, scale * (1 + _NUDGE)) if "scale" in self._free else (shape * (1 + _NUDGE), scale)
        before, after = self._value(quantity, shape, scale), self._value(quantity, *moved)
        return int(after > before) - int(after < before)

    def _hypothesis(self, quantity: _Quantity, direction: int, has_peak: bool) -> _Hypothesis | None:
        """Return the curve on which the quantity has its true value, as far as doubles can follow it.

        If the quantity has a peak in the scale, the curve has two branches, and this is the estimate's. It is no use
        where they meet near the estimate.
        """
        if len(self._free) == 1:
            return _Hypothesis()
        shapes, population = self._shapes, self._study.population
        true, centre = self._value(quantity, population.shape, population.scale), math.log(population.scale)
        low, high = (np.full(len(shapes), end) for end in _LOG_SCALES)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            value = self._value(quantity, shapes, np.exp(middle))
            is_past = value > true if direction > 0 else value < true
            if has_peak:
                is_falling = self._value(quantity, shapes, np.exp(middle + _NUDGE)) < value
                is_past = is_past | is_falling if direction > 0 else is_past & is_falling
            is_past = np.where(np.isfinite(value), is_past, middle > centre)
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        missed = np.flatnonzero(~np.isclose(value, true, rtol=_CURVE_TOLERANCE, atol=_CURVE_TOLERANCE))
        first = missed[missed <= _CURVE_POINTS].max(initial=-1) + 1
        end = missed[missed >= _CURVE_POINTS].min(initial=len(shapes))
        followed = min(_CURVE_POINTS - first, end - _CURVE_POINTS) if has_peak else end - first
        if followed < _CURVE_POINTS / 4:
            return None
        intercept = shapes * (middle - math.log(self._reference))
        return _Hypothesis(intercept[first:end], math.log(shapes[first]), self._step)

    def _critical_values(self, hypotheses: list[_Hypothesis]) -> Array:
        """Return for each a row of the signed distances in the root from the estimate to the two ends."""
        options = self._fit.options
        self._simulations.check_size(BYTES_FOR_A_ROOT * len(hypotheses))
        roots, has_maximum = core.simulate_signed_roots(
            self._study, options, self._simulations, hypotheses, self._reference, self._tolerance
        )
        return critical_values(
            at_full_size(roots, self._study.share),
            self._level,
            1 - has_maximum.mean() if len(self._free) > 1 else 0,
            may_hold_shape="shape" in self._fit._family.names,
            is_doubtful=self._nearly_lacks_a_scale(),
        )

    def _nearly_lacks_a_scale(self) -> bool:
        """Under right truncation, the samples whose intervals miss are those that seem farthest from that limit."""
        return self._may_lack_a_scale and self._profile.parameter_end("scale", _FAR_FROM_A_LIMIT) == math.inf

    def _calibrate(self, quantities: list[_Quantity], has_peak: bool = False) -> Array:
        """A quantity that has no curve to follow keeps the normal distribution's critical values."""
        critical = np.tile([-self.critical_value, self.critical_value], (len(quantities), 1))
        directions = np.array([self._direction(quantity) for quantity in quantities])
        hypotheses = {
            i: hypothesis
            for i in np.flatnonzero(directions).tolist()
            if (hypothesis := self._hypothesis(quantities[i], directions[i], has_peak))
        }
        if hypotheses:
            critical[list(hypotheses)] = self._critical_values(list(hypotheses.values()))
        return np.where(directions[:, None] < 0, -critical[:, ::-1], critical)

    def parameters(self) -> dict[str, Ends]:
        intercept = self._shapes * (math.log(self._study.population.scale) - math.log(self._reference))
        of = {"shape": _Hypothesis(), "scale": _Hypothesis(intercept, math.log(self._shapes[0]), self._step)}
        critical = self._critical_values([of[name] for name in self._free])
        end = self._profile.parameter_end
        return {
            name: (np.asarray(end(name, low)), np.asarray(end(name, high)))
            for name, (low, high) in zip(self._free, critical.tolist(), strict=True)
        } | zero_fraction_interval(self._fit, "bootstrap", self.critical_value)

    def of(self, target: Target) -> Ends:
        def quantity(element: Target) -> _Quantity:
            return lambda w: np.apply_along_axis(element, -1, self._fit.coordinates_of(w))

        shape = np.shape(target(self._fit.coordinates))
        elements = [partial(_element, target, place) for place in np.ndindex(shape)]
        ends = [
            [self._profile.at(value).of(element)[int(value > 0)] for value in values]
            for element, values in zip(elements, self._calibrate(list(map(quantity, elements))), strict=True)
        ]
        low, high = np.array(ends, float).reshape(-1, 2).T
        return low.reshape(shape), high.reshape(shape)

    def answer(self, question: Question) -> Ends:
        columns = np.broadcast_arrays(question.argument, 0.0 if question.given is None else question.given)
        pairs, inverse = np.unique(
            np.stack([c.ravel() for c in columns], axis=1), axis=0, return_inverse=True
        )
        questions = [
            Question(question.kind, np.asarray(argument), None if question.given is None else np.asarray(age))
            for argument, age in pairs
        ]
        quantities: list[_Quantity] = [
            partial(q.linked, least_value=self._fit.least_value) for q in questions
        ]

        moved = np.flatnonzero([self._direction(quantity) for quantity in quantities])
        chosen = moved
        if len(moved) > _MAX_CALIBRATIONS and min(len(np.unique(column)) for column in columns) == 1:
            chosen = moved[np.linspace(0, len(moved) - 1, _MAX_CALIBRATIONS).round().astype(int)]
        critical = np.tile([-self.critical_value, self.critical_value], (len(questions), 1))
        if len(chosen):
            found = self._calibrate([quantities[i] for i in chosen], has_peak=question.kind == "pdf")
            critical[moved] = np.transpose([np.interp(moved, chosen, side) for side in found.T])

        ends = [
            [self._profile.end(q, value) for value in values]
            for q, values in zip(questions, critical.tolist(), strict=True)
        ]
        low, high = np.reshape(ends, (-1, 2))[inverse.ravel()].T
        return low.reshape(columns[0].shape), high.reshape(columns[0].shape)
