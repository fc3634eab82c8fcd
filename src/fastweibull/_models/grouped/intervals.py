"""Intervals for every group of a batch at once. A question's axes come first, and the groups' last."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from fastweibull._data.layout import Layout, as_estimate
from fastweibull._distributions.weibull import WeibullArray
from fastweibull._inference.intervals import Intervals, normal_quantile
from fastweibull._inference.question import Ends, Question
from fastweibull._models.weibull.model import WeibullModel
from fastweibull._models.weibull.statistics import relative_covariance
from fastweibull._models.weibull.wald import Wald
from fastweibull._native.errors import FitError, warn
from fastweibull._native.message import Message, parts_of
from fastweibull._native.records import Array, has_estimate

# Lengths are in standard errors.
_DIFFERENCE_STEP = 1e-4
_TOLERANCE = 1e-7

_MAX_STEPS = 80
_MAX_SHAPE_FACTOR = 2.0  # in one step
_MAX_MOVE = 2.0  # in one step, of the log hazard or the log odds of a zero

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


def _step_to_end(deviance_left: Array, gradient: Array, inverse: Array, slopes: Array) -> Array:
    """Step to the maximum of the local quadratic, then along the slopes as far as the deviance allows."""
    to_top, onward = (np.einsum("ijg,jg->ig", inverse, vector) for vector in (gradient, slopes))
    room = np.maximum(deviance_left + (gradient * to_top).sum(axis=0), 0)
    variance = (slopes * onward).sum(axis=0)
    return np.asarray(to_top + np.where(variance == 0, 0, np.sqrt(room / variance)) * onward)


def _relaxed(last_share: Array, last_step: Array, step: Array) -> Array:
    """The share of a step to take. A curved target makes the steps swing, and Aitken's rule then shortens them."""
    change = step - last_step
    share = -last_share * (last_step * change).sum(axis=0) / (change**2).sum(axis=0)
    return np.asarray(np.where((last_step * step).sum(axis=0) < 0, share, np.minimum(2 * last_share, 1)))


def _safe_share(at: Array, step: Array) -> Array:
    most = np.where(step[0] > 0, _MAX_SHAPE_FACTOR - 1, 1 - 1 / _MAX_SHAPE_FACTOR) * at[0]
    return np.asarray(np.minimum(most / abs(step[0]), _MAX_MOVE / abs(step[1:]).max(axis=0)))


class ManyProfile:
    """Likelihood-ratio intervals by Venzon and Moolgavkar's (1988) iteration, run on all the groups together.

    The coordinates are the shape over its estimate, the intercept at the fitted scale, and the change in the log
    odds of a zero. Without truncation the log-likelihood is concave in them, so each end is the only solution.
    `one_group` gives a single fit's slower search. It serves an estimated location, and any end that the
    iteration does not reach, as when it does not exist.
    """

    def __init__(
        self, fits: WeibullModel, layout: Layout, level: float, one_group: Callable[[int], Intervals]
    ) -> None:
        options = fits.options._replace(bias_correction=False)
        if fits.options.bias_correction:
            fits = WeibullModel(as_estimate(layout.fit(options)), options, None)
        self._options, self._layout, self._one_group = options, layout, one_group
        self._least, self._critical_value = fits.least_value, normal_quantile(level)
        self._shape, self._scale, self._zeros, self._n, self._share, self._loglik, outcome = map(
            np.ravel,
            (
                fits.shape,
                fits.scale,
                fits.zero_count,
                fits.n,
                fits.zero_fraction,
                fits.estimate.loglik,
                fits.estimate.outcome,
            ),
        )
        self._groups = np.flatnonzero(has_estimate(outcome))

    def _distributions(self, groups: Array, at: Array) -> WeibullArray:
        shape = self._shape[groups] * at[0]
        scale = self._scale[groups] * np.exp(at[1] / shape)
        return WeibullArray(shape, scale, self._options.location, _scaled_odds(self._share[groups], at[2]))

    def _expansion(self, groups: Array, at: Array) -> tuple[Array, Array, Array]:
        """The log-likelihood less its maximum, its gradient, and the inverse information, on the first axes."""
        ratio, free = at[0], self._options.free
        points = np.broadcast_arrays(
            self._options.floor, self._scale[groups], self._shape[groups] * ratio, at[1]
        )
        found = self._layout.likelihoods(self._options, np.stack(points, axis=-1), chosen=groups)
        of_shape = (found.gradient[0] - found.shape_shape) / ratio**2 if "shape" in free else np.inf
        of_intercept = -found.intercept_intercept if "scale" in free else np.inf
        mixed = -found.shape_intercept / ratio
        inverse = np.zeros((3, 3, len(groups)))
        inverse[0, 0] = 1 / (of_shape - mixed**2 / of_intercept)
        inverse[1, 1] = 1 / (of_intercept - mixed**2 / of_shape)
        inverse[0, 1] = inverse[1, 0] = -mixed * inverse[0, 0] / of_intercept

        zeros, n, best = self._zeros[groups], self._n[groups], self._share[groups]
        share = _scaled_odds(best, at[2])
        inverse[2, 2] = np.where(zeros > 0, 1 / (n * share * (1 - share)), 0)
        loss = found.value - self._loglik[groups] + zeros * at[2] - n * np.log1p(best * np.expm1(at[2]))
        return loss, np.array([found.gradient[0] / ratio, found.gradient[1], zeros - n * share]), inverse

    def _slopes(self, target: _Target, groups: Array, at: Array, errors: Array) -> Array:
        slopes = np.zeros_like(at)
        for i in np.flatnonzero((errors > 0).any(axis=1)):
            step = _DIFFERENCE_STEP * errors[i] * np.eye(3)[i][:, None]
            above, below = (target(self._distributions(groups, at + move)) for move in (step, -step))
            slopes[i] = np.where(errors[i] > 0, (above - below) / (2 * step[i]), 0)
        return slopes

    def _end(self, target: _Target, sign: int) -> Array:
        """The target at each group's lower or upper end, or NaN where the iteration does not reach it."""
        ends, groups = np.full(len(self._shape), np.nan), self._groups
        if "location" in self._options.free:
            return ends
        at = np.outer([1.0, 0, 0], np.ones(len(groups)))
        loss, gradient, inverse = self._expansion(groups, at)
        # Rows that have changed since the fit are left to the single search, which says so.
        is_active = abs(loss) <= 1e-9 * (abs(self._loglik) + self._n)[groups]
        centre = target(self._distributions(groups, at))
        is_certain = is_active & np.isinf(centre) & (self._zeros[groups] == 0)
        ends[groups[is_certain]] = centre[is_certain]
        is_active &= np.isfinite(centre)
        units, last_step, share = np.sqrt(np.diagonal(inverse).T), np.zeros_like(at), np.ones(len(groups))
        usable = inverse
        for _ in range(_MAX_STEPS):
            is_concave = (inverse[0, 0] >= 0) & (inverse[1, 1] >= 0)
            usable = np.where(is_concave, inverse, usable)
            slopes = sign * self._slopes(target, groups, at, np.sqrt(np.diagonal(usable).T))
            step = _step_to_end(self._critical_value**2 + 2 * loss, gradient, usable, slopes)
            standard = np.where(units > 0, step / units, 0)
            is_done = is_active & is_concave & (abs(standard) <= _TOLERANCE).all(axis=0)
            ends[groups[is_done]] = target(self._distributions(groups[is_done], (at + step)[:, is_done]))
            share = np.minimum(_relaxed(share, last_step, standard), _safe_share(at, step))
            at = at + share * step
            kept = is_active & ~is_done & np.isfinite(at).all(axis=0)
            if not kept.any():
                break
            state: tuple[Any, ...] = (groups, at, usable, units, standard, share, is_active)
            groups, at, usable, units, last_step, share, is_active = (each[..., kept] for each in state)
            loss, gradient, inverse = self._expansion(groups, at)
        return ends

    def _linked_ends(self, target: _Target) -> Array:
        with np.errstate(all="ignore"):
            return np.array([self._end(target, -1), self._end(target, 1)])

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
            count = f"{len(problems):,} of {len(self._shape):,} groups have no profile interval. "
            warn(Message(count, *parts_of(problems[0])))
        return ends.reshape((*ends.shape[:-1], *self._layout.shape))

    def parameters(self) -> dict[str, Ends]:
        names = self._options.free
        ends = np.empty((len(names), 2, len(self._shape)))
        for i, name in enumerate(names):
            ends[i] = np.exp(self._linked_ends(lambda w, name=name: np.log(getattr(w, name))))  # type: ignore[misc]
        ends = self._finish(ends, lambda one: list(one.parameters().values()))
        return {name: (low, high) for name, (low, high) in zip(names, ends, strict=True)}

    def answer(self, question: Question) -> Ends:
        """Here the question has no axes for the groups."""
        argument, given = np.broadcast_arrays(
            question.argument, 0.0 if question.given is None else question.given
        )
        ends = np.full((2, *argument.shape, len(self._shape)), np.nan)
        for place in np.ndindex(argument.shape):
            one = Question(question.kind, np.asarray(argument[place]))
            if question.given is not None:
                one = one._replace(given=np.asarray(given[place]))
            if not np.isnan(argument[place] + given[place]):
                ends[:, *place] = self._answer_one(one).reshape(2, -1)
        low, high = ends.reshape((*ends.shape[:-1], *self._layout.shape))
        return low, high

    def _answer_one(self, question: Question) -> Array:
        linked = self._linked_ends(lambda weibull: question.linked(weibull, self._least))
        return self._finish(question.unlinked(linked, self._least), lambda one: one.answer(question))
