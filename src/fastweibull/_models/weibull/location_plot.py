"""The profile likelihood of the location."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from fastweibull._inference.intervals import normal_quantile
from fastweibull._native import core
from fastweibull._native.errors import warn
from fastweibull._native.message import argument
from fastweibull._native.records import Model, Outcome
from fastweibull._report.plots.canvas import finish, literal, number
from fastweibull._report.plots.fitted import DEFAULT_LEVEL, Style
from fastweibull._results.status import STATUS_BY_OUTCOME, Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fastweibull._models.weibull.model import WeibullModel

_MAX_POINTS, _MIN_POINTS = 41, 15
_ROWS_TO_REFIT = 10_000_000  # each point is a fit, so large samples get fewer
_DEPTH = 4.0  # the fall in log-likelihood to show: about twice that of the 95% interval
_MIN_GAP, _MAX_DISTANCE = 1e-3, 3.0  # in gaps from the location to the first failure, and in scales


def draw_profile(ax: Axes, fit: WeibullModel, style: Style) -> None:
    """Plot the highest log-likelihood at each location, around the fit's own."""
    model, rows = fit.options, fit.checked_rows()
    held = Model(
        shape=model.shape, scale=model.scale, zeros=model.zeros, missing=model.missing, family=model.family
    )
    of_zeros = fit.loglik - fit.estimate.loglik

    def profile(location: float) -> float:
        found = core.fit(rows, held._replace(location=float(location)), 0)
        return float(found.loglik + of_zeros) if found.outcome == Outcome.OK else np.nan

    ceiling = fit.observations().upper.min()
    gap = ceiling - fit.location if ceiling < np.inf else fit.scale
    least, most = model.location_bounds
    least = max(least, fit.location - _MAX_DISTANCE * fit.scale, 0 if fit.zero_fraction else -np.inf)
    most = min(most, fit.location + (1 - _MIN_GAP) * gap)
    step = fit.se_location if fit.se_location > 0 else gap / 8
    low, high = (_end_of_plot(profile, fit.location, limit, step) for limit in (least, most))

    points = int(np.clip(_ROWS_TO_REFIT // len(rows.lower), _MIN_POINTS, _MAX_POINTS))
    # The profile turns fastest just short of the first failure.
    near = fit.location + gap - np.geomspace(gap + fit.location - low, gap + fit.location - high, points // 2)
    locations = np.union1d(np.linspace(low, high, points), [fit.location, *near[1:-1]])
    (line,) = ax.plot(
        locations,
        [profile(location) for location in locations],
        label=literal(style.label or "Profile likelihood"),
    )

    status = STATUS_BY_OUTCOME[fit.estimate.outcome]
    how = status.replace("_", " ") if "location" in model.free else "fixed"
    label = f"Location {number(fit.location, 6)} ({how})"
    ax.plot(fit.location, profile(fit.location), "o", color=line.get_color(), label=label)
    if style.level and "location" in model.free and status == Status.converged:
        cut = fit.loglik - normal_quantile(style.level) ** 2 / 2
        ax.axhline(
            cut,
            color="0.4",
            linestyle="--",
            linewidth=1,
            label=f"{number(100 * style.level)}% likelihood-ratio limit",
        )
    elif style.level not in (None, DEFAULT_LEVEL):
        warn(
            f"This location ({how}) has no likelihood-ratio limit, so "
            + argument("level")
            + " has no effect."
        )
    if ceiling - high < (high - low) / 10:
        ax.axvline(
            ceiling, color="0.4", linestyle=":", linewidth=1, label=f"Upper limit, {number(ceiling, 6)}"
        )
    ax.locator_params(axis="x", nbins=6)
    ax.ticklabel_format(axis="y", useOffset=False, scilimits=(-9, 9))
    finish(ax, "Location", "Log-likelihood")


def _end_of_plot(profile: Callable[[float], float], centre: float, limit: float, step: float) -> float:
    """Step from the centre toward the limit until the profile has fallen far enough."""
    floor = profile(centre) - _DEPTH
    while step < abs(limit - centre):
        location = centre + float(np.copysign(step, limit - centre))
        if not profile(location) > floor:
            return location
        step *= 1.5
    return limit
