"""The fit of one shape, with a scale for each group, to many sets of groups at once.

Newton's method runs in the shape and the groups' intercepts, in which the log-likelihood without truncation is
concave. No two intercepts meet in the Hessian, so each is eliminated by itself.
"""

from typing import NamedTuple

import numpy as np

from fastweibull._data.layout import Layout
from fastweibull._native.records import Array, Estimate, Model

_MAX_STEPS = 100
_TOLERANCE = 1e-20  # on the Newton decrement, which is the squared distance left in standard errors
_ROUNDING = 1e-13  # relative, in a log-likelihood or a step
_MAX_MOVE = 3.0  # of an intercept, in one step


class CommonShape(NamedTuple):
    """Each field has a row for each set, and some a column for each group. A set with no maximum has NaN."""

    shape: Array
    scales: Array
    loglik: Array
    var_log_shape: Array
    var_log_scales: Array
    """If the shape were known."""
    levers: Array
    """The slope of each best log scale in the log shape."""


def _start(separate: Estimate) -> tuple[Array, Array]:
    """Each group's reference and intercept: where its own fit knows the cumulative hazard best, and that hazard."""
    intercept = np.clip(-separate.shape * separate.cov_shape_scale / separate.var_shape, -3, 30)
    return separate.scale * np.exp(-intercept / separate.shape), intercept


def fit_common_shape(layout: Layout, model: Model, separate: Estimate, threads: int = 0) -> CommonShape:
    """`separate` has the groups' own fits, with a row for each set. In the layout, the sets follow each other."""
    sets, size = np.asarray(separate.shape).shape
    numbers = np.arange(sets * size).reshape(sets, size)
    figures = CommonShape(*(np.full((sets, size)[:axes], np.nan) for axes in (1, 2, 1, 1, 2, 2)))
    with np.errstate(all="ignore"):
        precision = 1 / np.asarray(separate.var_shape)
        shape = precision.sum(axis=1) / (precision / separate.shape).sum(axis=1)
        reference, intercept = _start(separate)
        at, step = np.column_stack([shape, intercept]), np.zeros((sets, size + 1))
        best, active = np.full(sets, -np.inf), np.flatnonzero(np.isfinite(at).all(axis=1))
        for _ in range(_MAX_STEPS):
            if not active.size:
                break
            trial = at[active] + step[active]
            shape, intercept = trial[:, :1], trial[:, 1:]
            points = np.stack(np.broadcast_arrays(model.floor, reference[active], shape, intercept), axis=-1)
            found = layout.likelihoods(model, points.reshape(-1, 4), threads, numbers[active].ravel())
            value, of_shape, of_intercept, shape_shape, mixed, information = (
                figure.reshape(-1, size)
                for figure in (found.value, *found.gradient[:2], *found[2:4], abs(found.intercept_intercept))
            )
            # With the intercepts eliminated, and the shape measured in units of its present value.
            slopes = mixed / information
            score = (of_shape + slopes * of_intercept).sum(axis=1)
            curvature = (of_shape - shape_shape - slopes * mixed).sum(axis=1)
            growth = np.clip(score / abs(curvature), -0.5, 1)[:, None]
            moves = of_intercept / information + slopes * growth
            newton = np.column_stack([shape * growth, moves])
            newton /= np.maximum(abs(moves).max(axis=1, keepdims=True) / _MAX_MOVE, 1)

            loglik = value.sum(axis=1)
            has_risen = loglik >= best[active] - _ROUNDING * (abs(value) + information).sum(axis=1)
            decrement = score**2 / abs(curvature) + (of_intercept**2 / information).sum(axis=1)
            is_still = np.maximum(abs(growth[:, 0]), abs(moves).max(axis=1)) < 100 * _ROUNDING
            is_done = has_risen & (curvature > 0) & ((decrement < _TOLERANCE) | is_still)
            scales = reference[active] * np.exp(intercept / shape)
            reached = (
                shape[:, 0],
                scales,
                loglik,
                1 / curvature,
                1 / (information * shape**2),
                (slopes - intercept) / shape,
            )
            for figure, values in zip(figures, reached, strict=True):
                figure[active[is_done]] = values[is_done]

            at[active[has_risen]], best[active[has_risen]] = trial[has_risen], loglik[has_risen]
            step[active] = np.where(has_risen[:, None], newton, step[active] / 2)
            active = active[~is_done & np.isfinite(best[active])]
    return figures
