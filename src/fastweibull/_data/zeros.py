"""What to tell the user about exact zeros, which the Weibull density cannot hold."""

from math import inf

import numpy as np

from fastweibull._data.rows import BOUNDS
from fastweibull._native.message import Message, joined, option
from fastweibull._native.records import Array, Estimate, Model, Rows, Screening

_MIN_VALUES_FOR_A_STEP = 10
_STEP_TOLERANCE = 0.01  # of a step
_MAX_BIAS = 0.5  # of the shape, in standard errors
_DROP, _MIXTURE = option("zeros", "drop"), option("zeros", "mixture")


def _step_that_explains_zeros(rows: Rows) -> float | None:
    """The step of values that were rounded, if the zeros are no commoner than the values at the first step."""
    values = np.asarray(rows.lower, float)
    positive = values[(values > 0) & (values < inf)]
    if rows.upper is not None or rows.weight is not None or len(positive) < _MIN_VALUES_FOR_A_STEP:
        return None
    steps = positive / (step := float(positive.min()))
    is_on_grid = np.all(abs(steps - steps.round()) < _STEP_TOLERANCE)
    return step if is_on_grid and np.sum(values == 0) <= np.sum(steps.round() == 1) else None


def zero_remedy(rows: Rows, model: Screening, is_from_fit: bool) -> str:
    if step := _step_that_explains_zeros(rows):
        resolution = option("resolution", float(f"{step:.6g}"), text=f"resolution={step:.6g}")
        rounding = Message(
            f"If the values were rounded to the nearest {step:.6g}, give " + resolution,
            "; if they were rounded down, give their bounds as " + BOUNDS + ".",
        )
    else:
        rounding = Message(
            "For values below a detection limit or before the first inspection, or rounded down to whole units, give ",
            "their bounds as " + BOUNDS + ". For values rounded to the nearest step, give that step as ",
            option("resolution") + ".",
        )
    if isinstance(model, Model) and model.method != "mle":
        rounding += " Either needs " + option("method", "mle") + "."
    dropping = (
        _DROP
        + " fits only the values above 0, and "
        + option("zeros", 0.01)
        + " puts that number in their place."
    )
    if is_from_fit and not model.has_sampling_weights:
        true_zeros = "For true zeros, such as calms or units dead on arrival, use " + _MIXTURE + "; "
        calms = option("zeros", "mixture", text=true_zeros) + dropping
        return joined([rounding, calms] if step else [calms, rounding])
    return rounding + " Otherwise " + dropping


def _normal_cdf(z: Array) -> Array:
    from scipy.special import ndtr

    return np.asarray(ndtr(z))


def doubt_about_zero_mass(e: Estimate, model: Model, rows: Rows, resolution: float | None) -> str | None:
    """A warning, where the share of zeros among the rows is not their share in the population.

    The estimate may hold arrays, for many groups.
    """
    if model.zeros != "mixture" or not np.any(e.zeros):
        return None
    if rows.entry is not None or rows.right_truncation is not None:
        return (
            "The zero fraction is the share of zeros among these rows, and takes no account of their truncation. The "
            "other estimates do, but the mean, the quantiles and survival may be biased."
        )
    if resolution is None or model.method != "mle":
        return None
    is_lognormal = model.family == "lognormal"
    # To lose the share F of the lowest values raises the log of the shape by about -F log F.
    with np.errstate(all="ignore"):
        z = e.shape * np.log(np.maximum(resolution / 2 - e.location, 0) / e.scale)
        # The loglogistic's lower tail is the Weibull's, but the lognormal's is far thinner.
        lost = _normal_cdf(z) if is_lognormal else -np.expm1(-np.exp(z))
        is_biased = -lost * np.log(lost) > _MAX_BIAS * np.sqrt(e.var_shape)
    if not np.any(is_biased & np.greater(e.zeros, 0) & np.greater(e.var_shape, 0)):
        return None
    fault, parameters = (
        ("spread is too low", "mu and sigma") if is_lognormal else ("shape is too high", "shape and scale")
    )
    return Message(
        f"Values below {resolution / 2:g} round to 0, but "
        + _MIXTURE
        + " takes every zero for a true one, so the ",
        f"{fault}. " + _DROP + f" gives the right {parameters}. If rounding explains all the zeros, ",
        "leave out " + option("zeros") + ".",
    )
