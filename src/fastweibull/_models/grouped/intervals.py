"""Intervals for every group of a batch at once. A question's axes come first, and the groups' last."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fastweibull._data.layout import Layout, as_estimate
from fastweibull._distributions.weibull import WeibullArray
from fastweibull._inference.intervals import Intervals, normal_quantile
from fastweibull._inference.question import Ends, Question
from fastweibull._models.weibull.model import WeibullModel
from fastweibull._models.weibull.profile import holds_a_point
from fastweibull._models.weibull.statistics import relative_covariance
from fastweibull._models.weibull.wald import Wald
from fastweibull._models.weibull.zero_fraction import zero_fraction_interval
from fastweibull._native import core
from fastweibull._native.errors import FitError, warn
from fastweibull._native.message import Message, parts_of
from fastweibull._native.records import Array, has_estimate

# Lengths are in standard errors.
_DIFFERENCE_STEP = 1e-4

# Of the log shape, or of the log hazard at the scale. In simulations, no group below these had a second extreme.
_LOOSE_VARIANCE, _LOOSE_VARIANCE_WITH_INTERVALS = 0.1, 0.2

_Target = Callable[[WeibullArray], Array]


def _scaled_odds(share: Any, log_factor: Any) -> Array:
    """The share whose odds are these times exp(log_factor)."""
    return np.asarray(share / (share + (1 - share) * np.exp(-log_factor)))


class ManyWald(Wald):
    """Wald's own formulas take arrays of fits. This adds the delta method for the other questions."""

    def __init__(self, fits: WeibullModel, level: float) -> None:
        super().__init__(fits, level)
        self._fits = fits

    def answer(self, question: Question) -> Ends:
        if question.given is None and question.kind in ("quantile", "sf"):
            return super().answer(question)
        fits, least = self._fits, self._fits.least_value

        def linked(move: Array) -> Array:
            shape, scale, location, odds = np.moveaxis(move, -1, 0)
            moved = WeibullArray(
                fits.shape * np.exp(shape),
                fits.scale * np.exp(scale),
                fits.location + fits.scale * location,
                _scaled_odds(fits.zero_fraction, odds),
            )
            return question.linked(moved, least)

        with np.errstate(all="ignore"):
            covariance = np.zeros((*np.shape(fits.shape), 4, 4))
            covariance[..., :3, :3] = relative_covariance(fits.estimate)
            covariance[..., 2, :] = covariance[..., :, 2] = np.nan_to_num(covariance[..., 2, :])
            zeros = fits.zero_count
            covariance[..., 3, 3] = np.where(zeros > 0, 1 / (zeros * (1 - fits.zero_fraction)), 0)
            steps = _DIFFERENCE_STEP * np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
            centre = linked(np.zeros(4))
            slopes = np.zeros((*centre.shape, 4))
            for i, axis in enumerate(np.eye(4)):
                if np.any(steps[..., i] > 0):
                    step = steps[..., i, None] * axis
                    change = (linked(step) - linked(-step)) / (2 * steps[..., i])
                    slopes[..., i] = np.where(np.isnan(change), 0, change)
            variance = np.einsum("...i,...ij,...j", slopes, covariance, slopes)
            is_open = np.isinf(slopes).any(axis=-1)
            reach = np.where(is_open, np.inf, self.critical_value * np.sqrt(np.maximum(variance, 0)))
            reach = np.where(np.isfinite(centre), reach, 0)
            return question.unlinked(centre - reach, least), question.unlinked(centre + reach, least)


class ManyProfile:
    """Likelihood-ratio intervals, which the core finds for all the groups together.

    `one_group` gives a single fit's slower search. It serves an estimated location, a long region, and any end
    that the core does not reach, as when it does not exist.
    """

    def __init__(
        self, fits: WeibullModel, layout: Layout, level: float, one_group: Callable[[int], Intervals]
    ) -> None:
        self.model, self.critical_value = fits, normal_quantile(level)
        self._options, self._layout, self._one_group = (
            fits.options._replace(bias_correction=False),
            layout,
            one_group,
        )
        table = (
            layout.fit(self._options) if fits.options.bias_correction else np.array(fits.estimate[:-1], float)
        )
        self._table = table.reshape(len(table), -1)
        self._maxima = WeibullModel(as_estimate(self._table), self._options, None)
        self._groups = np.flatnonzero(has_estimate(self._maxima.estimate.outcome))

    def _may_have_two_extremes(self, is_linear: bool) -> Array:
        """Return whether each group's region is so long that the core could stop at a lesser extreme.

        Right truncation bends the region. Without it, only a quantity that is not linear in the shape and the
        intercept can have two, and that is met with where no failure's time is known.
        """
        e = self._maxima.estimate
        if self._layout.rows.right_truncation is not None:
            return np.asarray(np.maximum(e.var_shape, e.shape**2 * e.var_scale) > _LOOSE_VARIANCE)
        most = np.where(e.interval > 0, _LOOSE_VARIANCE_WITH_INTERVALS, _LOOSE_VARIANCE)
        return np.asarray((e.exact == 0) & (e.var_shape > most) & (not is_linear))

    def _linked_ends(self, target: _Target, is_linear: bool = True) -> Array:
        """Return the target at each group's lower and upper end, or NaN where the core does not reach it."""

        def quantity(points: Array) -> Array:
            shape, scale, zero_fraction = np.moveaxis(points, -1, 0)
            values = target(WeibullArray(shape, scale, self._options.floor, zero_fraction))
            return np.where(np.isnan(shape), np.nan, values)

        e = self._maxima
        if "location" in self._options.free:
            return np.full((2, len(e.shape)), np.nan)
        with np.errstate(all="ignore"):
            centre = quantity(np.stack([e.shape, e.scale, e.zero_fraction], axis=-1))
            ends = core.group_ends(self._layout, self._options, self._table, quantity, self.critical_value)
            ends[:, self._may_have_two_extremes(is_linear)] = np.nan
            return np.where(np.isinf(centre) & (e.zero_count == 0), centre, quantity(ends))

    def _finish(self, ends: Array, search: Callable[[Intervals], Any]) -> Array:
        """Fill in the groups, on the last axis, that have an estimate but lack an end."""
        is_lacking = np.asarray(np.isnan(ends).any(axis=tuple(range(ends.ndim - 1))))
        problems = []
        for group in self._groups[is_lacking[self._groups]].tolist():
            try:
                ends[..., group] = search(self._one_group(group))
            except FitError as error:
                ends[..., group] = np.nan
                problems.append(error)
        if problems:
            count = f"{len(problems):,} of {len(self._maxima.shape):,} groups have no profile interval. "
            warn(Message(count, *parts_of(problems[0])))
        return ends.reshape((*ends.shape[:-1], *self._layout.shape))

    def parameters(self) -> dict[str, Ends]:
        names = self._options.free
        ends = np.empty((len(names), 2, len(self._maxima.shape)))
        for i, name in enumerate(names):
            ends[i] = np.exp(self._linked_ends(lambda w, name=name: np.log(getattr(w, name))))  # type: ignore[misc]
        ends = self._finish(ends, lambda one: list(one.parameters().values())[: len(names)])
        return {
            name: (low, high) for name, (low, high) in zip(names, ends, strict=True)
        } | zero_fraction_interval(self.model, "profile", self.critical_value)

    def answer(self, question: Question) -> Ends:
        """Here the question has no axes for the groups."""
        argument, given = np.broadcast_arrays(
            question.argument, 0.0 if question.given is None else question.given
        )
        ends = np.full((2, *argument.shape, len(self._maxima.shape)), np.nan)
        for place in np.ndindex(argument.shape):
            one = Question(question.kind, np.asarray(argument[place]))
            if question.given is not None:
                one = one._replace(given=np.asarray(given[place]))
            if not np.isnan(argument[place] + given[place]):
                ends[:, *place] = self._answer_one(one).reshape(2, -1)
        low, high = ends.reshape((*ends.shape[:-1], *self._layout.shape))
        return low, high

    def _answer_one(self, question: Question) -> Array:
        if (
            question.kind == "pdf"
        ):  # it peaks in the scale, so an iteration could end on the wrong side of that
            linked = np.full((2, len(self._maxima.shape)), np.nan)
        else:
            linked = self._linked_ends(
                partial(question.linked, least_value=self.model.least_value), holds_a_point(question)
            )
        return self._finish(
            question.unlinked(linked, self.model.least_value), lambda one: one.answer(question)
        )
