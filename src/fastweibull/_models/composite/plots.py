"""A fit that is made of several Weibulls, with each of them beside the whole."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fastweibull._distributions.mixture import WeibullMixture
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference.protocol import FittedModel
from fastweibull._models.modes.model import ModesModel
from fastweibull._native.records import Array
from fastweibull._report.plots import fitted
from fastweibull._report.plots.canvas import literal, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVE_POINTS = 400
_MARGIN_BELOW = 0.7  # the lowest point, as a factor of its hazard


class _Part(NamedTuple):
    name: str
    own: Weibull
    share: float | None
    """None for a mode, to which every unit is open."""

    @property
    def label(self) -> str:
        return f"{self.name}: shape {number(self.own.shape, 3)}, scale {number(self.own.scale)}"


def _parts(model: FittedModel) -> Iterator[_Part]:
    if isinstance(model, ModesModel):
        for j in model.active:
            e = model.state.estimates[j]
            yield _Part(literal(str(model.state.labels[j])), Weibull(e.shape, e.scale), None)
    elif isinstance(whole := model.distribution, WeibullMixture) and np.isfinite(whole.scales).all():
        for shape, scale, share in zip(whole.shapes, whole.scales, whole.shares, strict=True):
            yield _Part(f"{number(100 * share, 3)}%", Weibull(shape, scale), share)


def _curve(model: FittedModel, part: _Part, kind: str, x: Array) -> Array:
    """A part's own curve; but its share of the density, so that the parts add up to the whole."""
    if kind != "histogram":
        function = {"probability": "cumulative_hazard", "survival": "sf", "hazard": "hazard"}[kind]
        return np.asarray(getattr(part.own, function)(x))
    whole, data = model.distribution, model.observations()
    first, last = data.entry.min(), data.right_truncation.max()
    window = whole.sf(first) - (whole.sf(last) if last < np.inf else 0)
    density = part.own.hazard(x) * whole.sf(x) if part.share is None else part.share * part.own.pdf(x)
    return np.where((first <= x) & (x <= last), density / window, np.nan)


def _points(model: ModesModel, mode: int, ax: Axes) -> tuple[Array, Array]:
    """A mode's failures on Weibull paper, with the others' as suspensions."""
    others = tuple(j for j in range(len(model.state.labels)) if j != mode)
    return fitted.points_on_paper(ModesModel(model.state._replace(removed=others)), ax)


def plot(model: FittedModel, kind: str, ax: Axes | None, style: fitted.Style) -> Axes:
    """Draw one of the kinds of `fitted.plot`."""
    ax = fitted.plot(model, kind, ax, style)
    parts = list(_parts(model))
    if len(parts) < 2:
        return ax
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    on_paper = kind == "probability"
    x = (np.geomspace if on_paper else np.linspace)(max(left, 0), right, _CURVE_POINTS)
    for place, part in enumerate(parts):
        (line,) = ax.plot(x, _curve(model, part, kind, x), "--", linewidth=1.2, label=part.label)
        if on_paper and isinstance(model, ModesModel) and model.is_separable:
            time, hazard = _points(model, model.active[place], ax)
            ax.plot(time, hazard, "o", ms=4.5, color=line.get_color(), markerfacecolor="none")
            bottom = min(bottom, _MARGIN_BELOW * hazard.min(initial=np.inf))
    ax.set(xlim=(left, right), ylim=(bottom, top))  # a steep part's line runs far beyond the data
    ax.legend(fontsize="small", loc="upper left" if on_paper else "best")
    return ax
