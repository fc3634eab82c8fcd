"""A regression's likelihood-ratio intervals, with critical values from the bootstrap.

The method is that of weibull/calibrated.py. Each simulated unit keeps the covariates of its row, and the core finds
the signed roots: see csrc/regression/signed_roots.h.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fastweibull._data.design.blocks import take_rows
from fastweibull._data.memory import check_memory
from fastweibull._inference.intervals import Target, rank_of_end, standard_steps
from fastweibull._inference.question import Ends
from fastweibull._inference.region import slopes_along
from fastweibull._inference.replicates import Simulations
from fastweibull._inference.study import can_run_again, experiment, resampling
from fastweibull._models.regression.profile import LinearTarget, RegressionProfile
from fastweibull._models.regression.residuals import FittedRows
from fastweibull._models.weibull.calibrated import BYTES_FOR_A_ROOT, critical_values
from fastweibull._native import core
from fastweibull._native.errors import DataError
from fastweibull._native.message import option
from fastweibull._native.records import Array, Design

if TYPE_CHECKING:
    from fastweibull._models.regression.model import RegressionModel

_STEP = 0.01  # of a second difference, in standard errors


def _element(target: Target, place: tuple[int, ...], shape: tuple[int, ...]) -> Target:
    def value(coordinates: Array) -> Array:
        return np.asarray(target(coordinates)[place])

    if not isinstance(target, LinearTarget):
        return value
    weights = np.broadcast_to(np.asarray(target.weights), (*shape, target.weights.shape[-1]))
    return LinearTarget(
        value, weights[place], np.broadcast_to(target.given, shape)[place], target.is_standardised
    )


class RegressionBootstrap(RegressionProfile):
    """Each end is that of a profile interval, at its own critical value."""

    def __init__(self, model: RegressionModel, level: float, simulations: Simulations) -> None:
        super().__init__(model, level)
        if model.is_large:
            raise DataError(
                f"The bootstrap takes at most {core.MAX_DESIGN_COLUMNS:,} coefficients. Use "
                + option("method", "profile")
                + ".",
                "method",
            )
        rank_of_end(level, simulations.size)
        self._level, self._simulations, self._fitted = level, simulations, FittedRows.of(model)
        check_memory(len(self._fitted.left_out), 16 * model.solution.free_count, "method")
        data = self._fitted.data
        self._study = experiment(data, self._fitted.population) if can_run_again(data) else resampling(data)

    def _roots(self, gradients: Array) -> tuple[Array, Array]:
        """Return a row of signed roots for each simulated sample, and whether each has a maximum."""
        design, simulations, batches = self.model.design.expanded(), self._simulations, []
        simulations.check_size(BYTES_FOR_A_ROOT * len(gradients))
        for size in simulations.batches(self._study.usual_rows):
            rows, origin = self._study.draw(simulations.rng, size)
            places = self._fitted.places[origin.ravel()]
            scale, shape = take_rows(design.scale, places), take_rows(design.shape, places)
            offset = None if design.offset is None else design.offset[places]
            samples = Design(rows.map(np.ravel), scale, shape, offset)
            bounds = np.arange(size + 1, dtype=np.int64) * origin.shape[1]
            batches.append(core.design_roots(design, self.model.solution.options, samples, bounds, gradients))
        roots, has_maximum = map(np.concatenate, zip(*batches, strict=True))
        return roots, has_maximum

    def _bend(self, element: Target, gradient: Array) -> float:
        """Return the mean by which the root for a curved hypothesis exceeds that for the core's tangent to it.

        It is half the difference in their curvatures, summed over standard steps along the tangent, in standard errors.
        """
        at, steps, s = self.model.coordinates, standard_steps(self.model), self.model.solution
        slopes = steps @ gradient
        error = float(np.linalg.norm(slopes))
        steps = np.linalg.svd(slopes[None])[2][1:] @ steps
        with np.errstate(all="ignore"):
            curvature = (
                sum(element(at + step) + element(at - step) - 2 * element(at) for step in _STEP * steps)
                / _STEP**2
            )
        if s.has_one_shape and s.options.shape is None:  # the tangent is straight in 1 / shape
            curvature += gradient[-1] * np.sum(steps[:, -1] ** 2)
        return float(curvature / (2 * error)) if np.isfinite(curvature) else 0.0

    def _critical_values(self, target: Target, centre: Array) -> Array:
        """Return each element's two. One that is infinite or does not move keeps the normal distribution's."""
        s = self.model.solution
        errors, gradients = s.errors[: s.free_count], np.zeros((centre.size, len(s.errors)))
        slopes = slopes_along(target, self.model.coordinates, np.diag(errors))
        gradients[:, : len(errors)] = slopes.reshape(len(errors), -1).T / errors
        moves = np.isfinite(centre.ravel()) & np.isfinite(gradients).all(axis=1) & gradients.any(axis=1)
        critical = np.tile([-self.critical_value, self.critical_value], (centre.size, 1))
        if moves.any():
            roots, has_maximum = self._roots(gradients[moves])
            if not isinstance(target, LinearTarget):
                places = np.argwhere(moves.reshape(centre.shape))
                roots += [
                    self._bend(_element(target, tuple(place), centre.shape), gradient[: len(errors)])
                    for place, gradient in zip(places, gradients[moves], strict=True)
                ]
            lacking = 1 - float(has_maximum.mean())
            may_hold_shape = s.options.shape is None and "shape" in s.family.names
            critical[moves] = critical_values(roots, self._level, lacking, may_hold_shape=may_hold_shape)
        return critical.reshape(*centre.shape, 2)

    def of(self, target: Target) -> Ends:
        centre = np.asarray(target(self.model.coordinates), float)
        critical, profile = self._critical_values(target, centre), RegressionProfile(self.model, self._level)
        ends = np.empty_like(critical)
        for place in np.ndindex(centre.shape):
            element = _element(target, place, centre.shape)
            for side, value in enumerate(critical[place].tolist()):
                profile.critical_value = abs(value)
                ends[place][side] = profile.of(element)[value > 0]
        return ends[..., 0], ends[..., 1]
