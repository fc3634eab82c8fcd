"""Intervals for every group of a batch at once. A question's axes come first, and the groups' last."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.layout import Layout, as_estimate
from fastweibull._distributions.families import LifeArray
from fastweibull._inference.intervals import normal_quantile
from fastweibull._inference.question import Ends, Question
from fastweibull._models.weibull.model import WeibullModel
from fastweibull._models.weibull.profile import Profile, holds_a_point
from fastweibull._models.weibull.zero_fraction import zero_fraction_interval
from fastweibull._native import core
from fastweibull._native.records import Array

if TYPE_CHECKING:
    from fastweibull._models.grouped.model import GroupsModel

_LOOSE_VARIANCE = 0.1  # of the log shape, or of the log hazard at the scale
_MAX_BEND = 0.7  # two extremes need 1 in an elliptic region

_Target = Callable[[LifeArray], Array]


def _log_of(name: str, life: LifeArray) -> Array:
    return np.asarray(np.log(getattr(life, name)))


class ManyProfile:
    """Likelihood-ratio intervals, which the core finds for all the groups together.

    A single fit's slower search serves an estimated location, a long region, and any end
    that the core does not reach, as when it does not exist.
    """

    def __init__(self, fits: GroupsModel, layout: Layout, level: float) -> None:
        self.model, self.critical_value = fits, normal_quantile(level)
        self._layout, self._level = layout, level
        self._options = fits.options._replace(bias_correction=False)
        is_corrected = fits.options.bias_correction
        table = layout.fit(self._options) if is_corrected else np.array(fits.estimate[:-1], float)
        self._table = table.reshape(len(table), -1)
        self._maxima = WeibullModel(as_estimate(self._table), self._options, None)

    def _may_have_two_extremes(self, question: Question | None) -> Array:
        """Return for each group whether the quantity may bend by more than its slope across the region.

        The log hazard rate bends with the log of the shape. Other quantities have been seen to do so only where no
        failure's time is known.
        """
        e = self._maxima.estimate
        if question is None or holds_a_point(question) or len(self._options.free) < 2:
            return np.full(len(self._maxima.shape), False)
        slope = e.shape * np.sqrt(e.var_scale - e.cov_shape_scale**2 / e.var_shape)
        is_prone = (e.exact == 0) | (question.kind == "hazard")
        return np.asarray(is_prone & (self.critical_value * e.var_shape > _MAX_BEND * slope))

    @np.errstate(all="ignore")
    def _linked_ends(self, target: _Target, question: Question | None = None) -> Array:
        """Return the target at each group's lower and upper end, or NaN where the core cannot be trusted with it."""

        def quantity(points: Array) -> Array:
            shape, scale, zero_fraction = np.moveaxis(points, -1, 0)
            values = target(self.model._family.array(shape, scale, self._options.floor, zero_fraction))
            return np.where(np.isnan(shape), np.nan, values)

        def from_side(side: int, table: Array) -> Array:
            return quantity(
                core.group_ends(self._layout, self._options, table, quantity, self.critical_value, side)
            )

        fits, e = self._maxima, self._maxima.estimate
        # A density peaks in the scale, so an iteration could end on the wrong side of that.
        if "location" in self._options.free or (question and question.kind == "pdf"):
            return np.full((2, len(fits.shape)), np.nan)
        ends = from_side(0, self._table)
        if (is_bent := self._may_have_two_extremes(question)).any():
            others = [from_side(side, np.where(is_bent, self._table, np.nan)) for side in (-1, 1)]
            lows, highs = np.stack([ends, *others], axis=1)
            ends = np.where(is_bent, [lows.min(axis=0), highs.max(axis=0)], ends)
        if self._layout.rows.right_truncation is not None:  # which bends a long region into a ridge
            ends[:, np.maximum(e.var_shape, e.shape**2 * e.var_scale) > _LOOSE_VARIANCE] = np.nan
        centre = quantity(np.stack([fits.shape, fits.scale, fits.zero_fraction], axis=-1))
        ends = np.where(np.isinf(centre) & (fits.zero_count == 0), centre, ends)
        if question and question.kind == "mean":  # which a heavy tail loses at some shape
            ends[
                :, fits.population._tail_index * np.exp(-2 * self.critical_value * e.var_shape**0.5) <= 1
            ] = np.nan
        return ends

    def _finish(self, ends: Array, search: Callable[[Profile], Any]) -> Array:
        """Fill in the groups, on the last axis, that have an estimate but lack an end."""
        fits, ends = self.model, ends.reshape((*ends.shape[:-1], *self._layout.shape))
        axes = ends.ndim - fits.group_axes
        is_lacking = np.asarray(np.isnan(ends).any(axis=tuple(range(axes))))
        found = fits.each_group(
            lambda number: search(Profile(fits.group(number), self._level)),
            ends.shape[:axes],
            "profile interval",
            among=is_lacking,
        )
        return np.where(is_lacking, found, ends)

    def parameters(self) -> dict[str, Ends]:
        names = self._options.free
        ends = np.empty((len(names), 2, len(self._maxima.shape)))
        for i, name in enumerate(names):
            ends[i] = np.exp(self._linked_ends(partial(_log_of, name)))
        ends = self._finish(ends, lambda one: list(one.parameters().values())[: len(names)])
        found = {name: (low, high) for name, (low, high) in zip(names, ends, strict=True)}
        return found | zero_fraction_interval(self.model, "profile", self.critical_value)

    def answer(self, question: Question) -> Ends:
        """Here the question has no axes for the groups."""
        is_asked = ~np.isnan(question.argument + (0 if question.given is None else question.given))
        ends = np.full((2, *is_asked.shape, *self._layout.shape), np.nan)
        for place in np.ndindex(is_asked.shape):
            if is_asked[place]:
                ends[:, *place] = self._answer_one(question.element(place))
        return ends[0], ends[1]

    def _answer_one(self, question: Question) -> Array:
        least = self.model.least_value
        linked = self._linked_ends(partial(question.linked, least_value=least), question)
        return self._finish(question.unlinked(linked, least), lambda one: one.answer(question))
