"""A fit that is made of several Weibulls, with each of them beside the whole."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from fastweibull._distributions.mixture import WeibullMixture
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference.modes.known import ModesModel
from fastweibull._inference.protocol import FittedModel
from fastweibull._inference.question import Ends
from fastweibull._native.records import Array
from fastweibull._report.plots import fitted
from fastweibull._report.plots.canvas import number

_CURVE_POINTS = 400


class _Part(NamedTuple):
    name: str
    own: Weibull
    share: float | None
    """None for a mode, to which every unit is open."""

    @property
    def label(self) -> str:
        return f"{self.name}: shape {number(self.own.shape, 3)}, scale {number(self.own.scale)}"


class _OneMode(ModesModel):
    """A mode with the others' failures as suspensions. Its band would hide the system's."""

    def band(self, x: Array, level: float) -> tuple[str, Ends] | None:
        return None


def _parts(model: FittedModel) -> Iterator[_Part]:
    if isinstance(model, ModesModel):
        for j in model.active:
            e, name = model.state.estimates[j], str(model.state.labels[j])
            # Matplotlib takes $ for mathematics, and leaves out a label that starts with _.
            name = " " * name.startswith("_") + name.replace("$", r"\$")
            yield _Part(name, Weibull(e.shape, e.scale), None)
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


def _draw_mode_with_points(ax: Axes, model: ModesModel, mode: int, part: _Part) -> None:
    others = tuple(j for j in range(len(model.state.labels)) if j != mode)
    drawn = len(ax.lines)
    fitted.plot(_OneMode(model.state._replace(removed=others)), "probability", ax)
    line, points = ax.lines[drawn : drawn + 2]
    line.set(label=part.label, linestyle="--", linewidth=1.2)
    points.set(label=None, markerfacecolor="none", markeredgewidth=1)


def plot(model: FittedModel, kind: str, ax: Axes | None) -> Axes:
    """Draw one of the kinds of `fitted.plot`."""
    ax = fitted.plot(model, kind, ax)
    parts = list(_parts(model))
    if len(parts) < 2:
        return ax
    if kind == "probability" and isinstance(model, ModesModel) and model.is_separable:
        for mode, part in zip(model.active, parts, strict=True):
            bottom, top = ax.get_ylim()
            _draw_mode_with_points(ax, model, mode, part)
            lowest_point = np.min(ax.lines[-1].get_ydata(), initial=np.inf)
            ax.set_ylim(min(bottom, 0.7 * lowest_point), top)  # a steep mode's line falls far below the data
    else:
        (left, right), heights = ax.get_xlim(), ax.get_ylim()
        x = (np.geomspace if kind == "probability" else np.linspace)(max(left, 0), right, _CURVE_POINTS)
        for part in parts:
            ax.plot(x, _curve(model, part, kind, x), "--", linewidth=1.2, label=part.label)
        ax.set(xlim=(left, right), ylim=heights)
    ax.legend(fontsize="small", loc="upper left" if kind == "probability" else "best")
    return ax
