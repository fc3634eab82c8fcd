"""The joint confidence region of the shape and the scale."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from fastweibull._models.weibull.model import WeibullModel
from fastweibull._models.weibull.profile import Profile
from fastweibull._native.errors import DataError
from fastweibull._native.message import option
from fastweibull._native.records import Array
from fastweibull._report.plots.canvas import OneNotation, finish, literal, number
from fastweibull._report.plots.fitted import DEFAULT_LEVEL, Style
from fastweibull._report.plots.paper import mark_log_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHAPES = 61
_MAX_FACTOR = 1e3  # a factor from the estimate, at which an open region is cut off
_MAX_LINEAR_SPAN = 30  # a region that spans more than this factor of scales gets a log axis


def outline(fit: WeibullModel, level: float) -> tuple[Array, Array]:
    """Return the scales and shapes at which the deviance is the chi-square quantile for two degrees of freedom.

    The region can be long and curved, but each shape cuts it in one interval of scales.
    """
    deviance = -2 * math.log1p(-level)

    def ends(model: WeibullModel, name: str, deviance: float) -> Array:
        found = Profile(model, math.erf(math.sqrt(deviance / 2))).parameters()[name]
        return np.clip(found, getattr(fit, name) / _MAX_FACTOR, getattr(fit, name) * _MAX_FACTOR)

    low, high = np.log(ends(fit, "shape", deviance))
    shapes = np.exp(low + (high - low) * np.sin(np.linspace(0, np.pi / 2, _SHAPES)) ** 2)
    scales = np.full((_SHAPES, 2), np.nan)
    for row, shape in zip(scales, shapes, strict=True):
        held = fit.refitted(shape=float(shape))
        if not held.problem():
            row[:] = ends(held, "scale", max(deviance - 2 * (fit.loglik - held.loglik), 0))
    return np.append(scales[:, 0], scales[::-1, 1]), np.append(shapes, shapes[::-1])


def draw_contour(ax: Axes, fit: WeibullModel, style: Style) -> None:
    if fit.method != "mle" or fit.options.free != ("shape", "scale"):
        raise DataError(
            "A contour needs a fit of the shape and the scale, or of mu and sigma, at a known location, by "
            + option("method", "mle")
            + ".",
            "kind",
        )
    fit, level = fit.uncorrected(), style.level or DEFAULT_LEVEL
    scales, shapes = outline(fit, level)
    family = fit._family
    across, up = (next(p for p in family.parameters if p.source == name) for name in ("scale", "shape"))
    x, y, centre = across.value(scales), up.value(shapes), (across.value(fit.scale), up.value(fit.shape))
    shown = (
        f"{name} {number(value, 3 if name == up.name else 4)}"
        for name, value in family.reported(fit.shape, fit.scale).items()
    )
    colour = ax.plot(*centre, "o", label=f"{literal(style.label or 'Estimate')}: {', '.join(shown)}")[
        0
    ].get_color()
    ax.plot(x, y, color=colour)
    ax.fill(x, y, color=colour, alpha=0.12, linewidth=0)
    is_in_units = across.name == "scale"
    if is_in_units and np.nanmax(scales) > _MAX_LINEAR_SPAN * np.nanmin(scales):
        ax.set_xscale("log")
        mark_log_axis(ax.xaxis)
    else:
        ax.locator_params(axis="x", nbins=5)
        ax.xaxis.set_major_formatter(OneNotation())
    unit = f" ({literal(style.column)})" if style.column and is_in_units else ""
    finish(
        ax,
        across.name.capitalize() + unit,
        up.name.capitalize(),
        title=f"{number(100 * level)}% joint likelihood-ratio region",
        loc="upper right",
    )
