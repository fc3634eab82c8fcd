"""What every plot needs of its axes."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fastweibull._native.errors import DataError
from fastweibull._native.extras import require
from fastweibull._native.records import Array

_CELLS = 400  # along each axis: finer than a marker or a line is wide


def axes(ax: Axes | None, projection: str | None = None) -> Axes:
    """The caller's axes, or those of a new figure. Only then is pyplot imported, as it looks for a display."""
    if ax is None:
        figure = require("matplotlib.pyplot", "plot").figure(layout="constrained")
        ax = figure.add_subplot(projection=projection)
    if not isinstance(ax, Axes):
        raise DataError(f"ax must be one Matplotlib Axes, or None for a new figure, not {ax!r:.60}.", "ax")
    return ax


def finish(ax: Axes, x: str, y: str, **legend: Any) -> None:
    """Label the axes, and add a grid and the legend."""
    ax.set(xlabel=x, ylabel=y, axisbelow=True)
    ax.grid(visible=True, alpha=0.3)
    ax.legend(fontsize="small", title_fontsize="small", **legend)


def distinguishable(x: Array, y: Array) -> Array:
    """The indices of enough points of a monotone curve to look like all of it. Lone points all stay."""
    if len(x) <= 2 * _CELLS:
        return np.arange(len(x))
    across, up = (np.floor((v - v[0]) / (np.ptp(v) or 1) * _CELLS) for v in (x, y))
    moved = (np.diff(across) != 0) | (np.diff(up) != 0)
    moved[-1] = True
    return np.flatnonzero(np.append(True, moved))


def number(value: float, digits: int = 4) -> str:
    """A value to so many digits, written out in full unless that would be long."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.15g}" if abs(rounded) < 1e7 else f"{rounded:.{digits}g}"


def as_text(words: str) -> str:
    """The user's words, such that a dollar sign starts no formula and an underscore hides no label."""
    return "\N{ZERO WIDTH SPACE}" * words.startswith("_") + words.replace("$", r"\$")
