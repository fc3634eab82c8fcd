"""What every plot needs of its axes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Formatter

from fastweibull._native.errors import DataError
from fastweibull._native.extras import require
from fastweibull._native.records import Array

_CELLS = 400  # along each axis: finer than a marker or a line is wide
_SMALLEST_IN_FULL, _LARGEST_IN_FULL = 1e-4, 1e7


def axes(ax: Axes | None, projection: str | None = None) -> Axes:
    """Return the caller's axes, or those of a new figure. Only then is pyplot imported, as it looks for a display."""
    if ax is None:
        figure = require("matplotlib.pyplot", "plot").figure(layout="constrained")
        ax = figure.add_subplot(projection=projection)
    if not isinstance(ax, Axes):
        raise DataError(f"ax must be one Matplotlib Axes, or None for a new figure, not {ax!r:.60}.", "ax")
    return ax


def panels(given: Any, count: int) -> list[Axes]:
    """Return so many of the caller's axes, or those of a new figure with two to a row."""
    if given is None:
        across, down = min(count, 2), (count + 1) // 2
        figure = require("matplotlib.pyplot", "plot").figure(
            figsize=(5.6 * across, 4.2 * down), layout="constrained"
        )
        return [figure.add_subplot(down, across, place + 1) for place in range(count)]
    if len(flat := np.ravel(given)) < count:
        raise DataError(f"axes must hold {count} Matplotlib Axes, or be None for a new figure.", "axes")
    return [axes(ax) for ax in flat[:count]]


def finish(ax: Axes, x: str, y: str, **legend: Any) -> None:
    """Label the axes, and add a grid and the legend."""
    ax.set(xlabel=x, ylabel=y, axisbelow=True)
    ax.grid(visible=True, alpha=0.3)
    ax.legend(fontsize="small", title_fontsize="small", **legend)


def distinguishable(x: Array, y: Array) -> Array:
    """Return the indices of enough points of a monotone curve to look like all of it. Lone points all stay."""
    if len(x) <= 2 * _CELLS:
        return np.arange(len(x))
    across, up = (np.floor((v - v[0]) / (np.ptp(v) or 1) * _CELLS) for v in (x, y))
    moved = (np.diff(across) != 0) | (np.diff(up) != 0)
    moved[-1] = True
    return np.flatnonzero(np.append(True, moved))


def number(value: float, digits: int = 4) -> str:
    """Return a value to so many digits, written out in full unless that would be long."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.15g}" if abs(rounded) < _LARGEST_IN_FULL else f"{rounded:.{digits}g}"


class OneNotation(Formatter):
    """Writes all of an axis's ticks in full, or else all with an exponent."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        if all(_SMALLEST_IN_FULL <= abs(value) < _LARGEST_IN_FULL for value in values if value):
            return [number(value, 12) for value in values]
        return [
            np.format_float_scientific(float(f"{value:.12g}"), trim="-") if value else "0" for value in values
        ]


def literal(words: str) -> str:
    """Return the user's words, such that a dollar sign starts no formula and an underscore hides no label."""
    escaped = words.replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + escaped if words.startswith("_") else escaped
