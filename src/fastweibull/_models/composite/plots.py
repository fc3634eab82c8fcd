"""A fit that is made of several Weibulls, with each of them beside the whole."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fastweibull._models.composite.model import Component, CompositeModel
from fastweibull._native.records import Array
from fastweibull._report.plots import fitted
from fastweibull._report.plots.canvas import literal, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVE_POINTS = 400
_MARGIN_BELOW = 0.7  # the lowest point, as a factor of its hazard


def _label(part: Component) -> str:
    name = literal(part.name) if part.share is None else f"{number(100 * part.share, 3)}%"
    return f"{name}: shape {number(part.own.shape, 3)}, scale {number(part.own.scale)}"


def _curve(model: CompositeModel, part: Component, kind: str, x: Array) -> Array:
    """A part's own curve; but its share of the density, so that the parts add up to the whole."""
    if kind != "histogram":
        function = {"probability": "cumulative_hazard", "survival": "sf", "hazard": "hazard"}[kind]
        return np.asarray(getattr(part.own, function)(x))
    whole, data = model.distribution, model.observations()
    first, last = data.entry.min(), data.right_truncation.max()
    window = whole.sf(first) - (whole.sf(last) if last < np.inf else 0)
    density = part.own.hazard(x) * whole.sf(x) if part.share is None else part.share * part.own.pdf(x)
    return np.where((first <= x) & (x <= last), density / window, np.nan)


def plot(model: CompositeModel, kind: str, ax: Axes | None, style: fitted.Style) -> Axes:
    """Draw one of the kinds of `fitted.plot`."""
    ax = fitted.plot(model, kind, ax, style)
    parts = model.components()
    if len(parts) < 2:
        return ax
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    on_paper = kind == "probability"
    x = (np.geomspace if on_paper else np.linspace)(max(left, 0), right, _CURVE_POINTS)
    for part in parts:
        (line,) = ax.plot(x, _curve(model, part, kind, x), "--", linewidth=1.2, label=_label(part))
        if on_paper and part.alone is not None:
            time, hazard = fitted.points_on_paper(part.alone, ax)
            ax.plot(time, hazard, "o", ms=4.5, color=line.get_color(), markerfacecolor="none")
            bottom = min(bottom, _MARGIN_BELOW * hazard.min(initial=np.inf))
    ax.set(xlim=(left, right), ylim=(bottom, top))  # a steep part's line runs far beyond the data
    ax.legend(fontsize="small", loc="upper left" if on_paper else "best")
    return ax
