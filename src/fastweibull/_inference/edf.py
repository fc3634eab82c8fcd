"""Distances between a fitted distribution and the data's own, for a batch of samples at once.

Each value becomes its cumulative hazard within its truncation window, which is a unit exponential if the
fit is right. With F their empirical distribution on the probability scale u, the statistics are the largest
|F - u|, and n times the integral of (F - u) ** 2, plain or over u (1 - u), as far as F is known.

A suspension spreads its share of F over later values as the fit would. That gives the textbook statistics
for complete and singly censored data, and is much steadier in the tail than Kaplan-Meier's estimate.
"""

from typing import Any

import numpy as np

from fastweibull._native.records import Array, Rows

_ON_THE_POINT = (
    1e-6  # relative: a value this near its right truncation point is on it, but for its last digits
)
_MOST_SPREAD_HAZARD = 12  # past this, a suspension's slope would cost the integrals their digits


def residuals(rows: Rows, shape: Any, scale: Any, location: Any) -> Array:
    """The parameters broadcast against the rows."""

    def hazard(x: Any) -> Array:
        return np.asarray((np.maximum(x - location, 0) / scale) ** shape)

    with np.errstate(all="ignore"):
        at_entry = 0 if rows.entry is None else hazard(rows.entry)
        gathered = hazard(rows.lower) - at_entry
        if rows.right_truncation is None:
            return gathered
        window = hazard(rows.right_truncation) - at_entry
        remaining = abs(np.expm1(gathered - window))
        return np.where(gathered == np.inf, np.inf, gathered + np.log(abs(np.expm1(-window)) / remaining))


def move_off_the_ends(residual: Array, rows: Rows) -> Array:
    """A value on its truncation point was rounded there, and would make Anderson-Darling infinite.

    It goes a quarter of the way to its nearest neighbour, the middle of what could have been so rounded.
    """
    on_an_end = (
        (residual <= 0)
        | (residual == np.inf)
        | (rows.right_truncation - rows.lower <= _ON_THE_POINT * abs(rows.lower))
    )
    inner = residual[~on_an_end]
    return np.where(
        on_an_end, np.clip(residual, inner.min(initial=1) / 4, inner.max(initial=0) + np.log(4)), residual
    )


@np.errstate(all="ignore")  # a failed refit's NaN passes through
def distance(statistic: str, residual: Array, censored: Any) -> Array:
    """One statistic for each sample along the last axis."""
    n = residual.shape[-1]
    if censored is None:
        hazard, failed, slope = np.sort(residual), np.ones(n), np.ones(n)
    else:
        # Doubles that are not negative sort as their bits do, and the last bit can carry the flag.
        keys = np.sort((np.abs(residual).view(np.int64) & ~1) | censored)
        hazard, failed = keys.view(float), ~keys & 1
        spread = (1 - failed) * np.exp(np.minimum(hazard, _MOST_SPREAD_HAZARD)) / n
        slope = 1 - (np.cumsum(spread, axis=-1) - spread)

    # On the stretch that ends at each value, F - u = slope (1 - u) - at_risk.
    u, at_risk = -np.expm1(-hazard), np.arange(n, 0, -1) / n
    before = slope * (1 - u) - at_risk
    if statistic == "ks":
        return np.asarray(np.maximum(before + failed / n, -before).max(axis=-1))
    width, last_left = np.diff(u, prepend=0), 1 - u[..., -1]
    if statistic == "cvm":
        rise = slope * width
        stretches = width * (before * (before + rise) + rise * rise / 3)
        tail = last_left**3 / 3
    else:
        log_u = np.log(np.maximum(u, 1e-300))
        of_hazard = at_risk**2 * np.diff(hazard, prepend=0)
        stretches = of_hazard + (slope - at_risk) ** 2 * np.diff(log_u, prepend=0) - slope**2 * width
        tail = -log_u[..., -1] - last_left
    return np.asarray(n * (stretches.sum(axis=-1) + failed[..., -1] * slope[..., -1] ** 2 * tail))
