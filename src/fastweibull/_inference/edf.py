"""Distances between a fitted distribution and the data's own, for a batch of samples at once.

Each value becomes its cumulative hazard within its truncation window, which is a unit exponential if the
fit is right. With F the Kaplan-Meier estimate of these on the probability scale u, the statistics are the
largest |F - u|, and n times the integral of (F - u) ** 2, plain or over u (1 - u). They run as far as F is
known, and are the textbook statistics for complete and for singly censored data.
"""

from typing import Any

import numpy as np

from fastweibull._records import Array, Rows


def residuals(rows: Rows, shape: Any, scale: Any, location: Any) -> Array:
    """The parameters broadcast against the rows."""

    def hazard(x: Any) -> Array:
        return np.asarray((np.maximum(x - location, 0) / scale) ** shape)

    with np.errstate(all="ignore"):
        at_entry = 0 if rows.entry is None else hazard(rows.entry)
        gathered = hazard(rows.lower) - at_entry
        if rows.cutoff is None:
            return gathered
        window = hazard(rows.cutoff) - at_entry
        return np.asarray(gathered + np.log(np.expm1(-window) / np.expm1(gathered - window)))


def move_off_the_ends(residual: Array) -> Array:
    """A value on its truncation point was rounded there, and would make Anderson-Darling infinite.

    It goes a quarter of the way to its nearest neighbour, the middle of what could have been so rounded.
    """
    inner = residual[(residual > 0) & (residual < np.inf)]
    return np.clip(residual, inner.min(initial=1) / 4, inner.max(initial=0) + np.log(4))


def distance(statistic: str, residual: Array, censored: Any) -> Array:
    """One statistic for each sample along the last axis."""
    n = residual.shape[-1]
    at_risk = np.arange(n, 0, -1)
    if censored is None:
        hazard, after = np.sort(residual), 1 - (at_risk - 1) / n
    else:
        # Doubles that are not negative sort as their bits do, and the last bit can carry the flag.
        keys = np.sort((np.abs(residual).view(np.int64) & ~1) | censored)
        hazard, after = keys.view(float), 1 - np.cumprod(1 - (~keys & 1) / at_risk, axis=-1)
    before = np.concatenate([np.zeros_like(after[..., :1]), after[..., :-1]], axis=-1)
    u = -np.expm1(-hazard)
    if statistic == "ks":
        return np.asarray(np.maximum(after - u, u - before).max(axis=-1))

    # Each integral is a sum of antiderivatives at the steps of F, and one more where F stops short of 1.
    last, last_u = after[..., -1], u[..., -1]
    if statistic == "cvm":
        low, high = u - before, u - after
        steps = (low * low * low - high * high * high).sum(axis=-1)
        return np.asarray(n / 3 * (steps + np.where(last < 1, (last_u - last) ** 3, 0)))
    log_u, jump, middle = np.log(np.maximum(u, 1e-300)), after - before, after + before
    with np.errstate(invalid="ignore"):
        steps = (jump * (2 - middle) * hazard - jump * middle * log_u).sum(axis=-1)
        end = np.where(last < 1, last**2 * log_u[..., -1] + (1 - last) ** 2 * hazard[..., -1] - last_u, -1)
    return np.asarray(n * (steps + end))
