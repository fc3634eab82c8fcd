"""The plot of an estimate of survival that assumes no distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fastweibull._native.records import Array
from fastweibull._report.plots.canvas import axes, distinguishable, finish, literal


def plot_steps(
    ax: Axes | None,
    label: str,
    lower: Array,
    upper: Array,
    survival: Array,
    band: tuple[Array, Array] | None,
    end: float = np.inf,
) -> Axes:
    """Draw a curve that falls to each `survival` somewhere between `lower` and `upper`.

    A box shows each fall whose place the data leave open. `band` holds bounds for `survival`. The curve
    stays level up to `end`, if that is finite.
    """
    if end < np.inf:
        lower, upper = np.append(lower, end), np.append(upper, end)
        survival = np.append(survival, np.append(1, survival)[-1])
        band = band and (
            np.append(band[0], np.append(1, band[0])[-1]),
            np.append(band[1], np.append(1, band[1])[-1]),
        )
    ax, before = axes(ax), np.append(1, survival)[:-1]
    is_finite = upper < np.inf
    x = np.append(0, np.column_stack([lower, np.where(is_finite, upper, lower)]))
    y = np.append(1, np.column_stack([before, np.where(is_finite, survival, before)]))
    shown = distinguishable(x, y)
    (line,) = ax.plot(x[shown], y[shown], label=literal(label))
    style: dict[str, Any] = {"color": line.get_color(), "alpha": 0.2, "linewidth": 0}
    if (is_open := is_finite & (lower < upper)).any():
        boxes = np.column_stack([lower, upper, np.full(len(lower), np.nan)])[is_open].ravel()
        ax.fill_between(boxes, np.repeat(survival[is_open], 3), np.repeat(before[is_open], 3), **style)
    if band is not None and len(upper):
        shown = distinguishable(upper, survival)
        ax.fill_between(upper[shown], band[0][shown], band[1][shown], step="post", **style)
    ax.set_ylim(0, 1.02)
    finish(ax, "Value", "Survival")
    return ax
